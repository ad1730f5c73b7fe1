/*
 * cache.c
 *		Which clauses the filter cache takes, under what key, and how it fills an entry.
 */
#include "postgres.h"

#include "common/hashfn.h"

#include "iterator/costs.h"
#include "iterator/iterators.h"
#include "strategy/cache.h"
#include "strategy/cache_store.h"

/* A clause that takes fewer nanoseconds than this is not worth a look-up in the cache. */
#define MIN_WORK 20000.0

/* Reading an entry must be this many times quicker than computing it. */
#define MIN_GAIN 8

/*
 * An entry is filled on this use of its clause.  An AND, OR or NOT waits longer than a leaf, since
 * entries for its parts can serve more queries.
 */
#define LEAF_USES 2
#define COMBINATION_USES 4

/* Filling may take this many times what the query would have spent on the clause anyway. */
#define MAX_OVERHEAD 4

typedef struct InvCacheUse
{
	StringInfoData key;
	uint64 hash;
	InvCacheEntry *entry; /* NULL if it is to be filled */
} InvCacheUse;

/* An AND or OR with one child left is that child. */
static inline bool
is_transparent(const InvPlan *plan)
{
	return plan->leaf == NULL && plan->nlive == 1 && plan->clause->kind != INV_CLAUSE_NOT;
}

static void
append_bytes(StringInfo key, const void *data, Size size)
{
	appendBinaryStringInfoNT(key, data, (int) size);
}

/*
 * Appends the plan's cache key, or returns false if it cannot be cached.  This runs before the
 * children are sorted by cost, so equal clauses give equal keys.
 */
static bool
append_plan(StringInfo key, const InvPlan *plan)
{
	InvClause *clause = plan->clause;
	int32 head[] = {clause->kind, 0, 0, 0};

	check_stack_depth();
	if (is_transparent(plan))
		return append_plan(key, plan->children[0]);
	if (clause->kind == INV_CLAUSE_DEFERRED || plan->uncacheable)
		return false;

	if (plan->keys != NULL)
	{
		const InvKeySet *keys = plan->keys;

		/*
		 * A bound such as now() changes with every query, so an entry would never be used again.
		 * The exception is a segment that lies wholly on one side of the bound.
		 */
		if (clause->moving && !inv_keyset_is_null_test(keys))
			return false;
		head[1] = clause->column;
		head[2] = keys->nulls;
		head[3] = keys->count;
		append_bytes(key, head, sizeof(head));
		if (keys->count > 0)
			append_bytes(key, keys->intervals, keys->count * sizeof(InvInterval));
		return true;
	}
	if (plan->leaf != NULL)
	{
		const StringInfoData *identity = inv_clause_identity(clause);

		append_bytes(key, identity->data, identity->len);
		return true;
	}

	head[1] = plan->min_match;
	head[2] = plan->nlive;
	append_bytes(key, head, sizeof(head));
	for (int i = 0; i < plan->nlive; i++)
		if (!append_plan(key, plan->children[i]))
			return false;
	return true;
}

/* What this query would spend on the clause without the cache. */
static double
work_anyway(const InvSegmentContext *context, const InvPlan *plan, InvDemand demand)
{
	if (plan->leaf == &inv_expansion_leaf)
		return Min(plan->work, inv_heap_work(context, plan, demand.candidates));
	return plan->work * context->fraction * demand.candidates / context->segment->ndocs;
}

static inline Size
entry_words(const InvSegmentContext *context)
{
	return TYPEALIGN(INV_WINDOW_BITS, context->segment->ndocs) / 64;
}

static bool
is_due(const InvSegmentContext *context, const InvPlan *plan, InvDemand demand, uint64 hash)
{
	int uses = inv_cache_misses(hash);

	/* One entry must not flush most of the others. */
	return uses >= (plan->leaf != NULL ? LEAF_USES : COMBINATION_USES) &&
		   entry_words(context) * sizeof(uint64) <= (Size) inv_filter_cache_size * 1024 / 4 &&
		   plan->work <= MAX_OVERHEAD * work_anyway(context, plan, demand);
}

static bool
has_range(const InvPlan *plan)
{
	check_stack_depth();
	for (int i = 0; i < plan->nlive; i++)
		if (has_range(plan->children[i]))
			return true;
	return plan->leaf != NULL && plan->leaf->reads_values;
}

bool
inv_cache_choose(InvSegmentContext *context, InvPlan *plan, InvDemand demand)
{
	uint64 place[] = {context->incarnation, context->segment_id};
	InvCacheUse use;

	if (inv_filter_cache_size == 0 || !context->cacheable || plan->work < MIN_WORK ||
		plan->work < MIN_GAIN * INV_COST_BITSET_WORD * (double) entry_words(context) ||
		is_transparent(plan) || (plan->leaf == &inv_term_leaf && !plan->two_phase))
		return false;

	/* If the user has forced a range strategy, run that instead of the cache. */
	if (inv_range_strategy != INV_STRATEGY_AUTO && plan->flexible && has_range(plan))
		return false;

	use.key = (StringInfoData){.data = palloc(128), .maxlen = 128};
	append_bytes(&use.key, place, sizeof(place));
	if (!append_plan(&use.key, plan))
		return false;
	use.hash = hash_bytes_extended((const unsigned char *) use.key.data, use.key.len, 0);
	use.entry = inv_cache_find(&use.key, use.hash, !context->dry_run);
	if (use.entry == NULL && (context->dry_run || !is_due(context, plan, demand, use.hash)))
		return false;

	plan->cache = memcpy(palloc(sizeof(use)), &use, sizeof(use));
	plan->strategy = INV_STRATEGY_CACHE;
	plan->two_phase = false;
	plan->match_cost = 0;
	if (use.entry != NULL)
	{
		context->cache_hits++;
		plan->estimated_docs = use.entry->count;
		plan->cost = Max(plan->estimated_docs, 1);
		plan->exact = true;
	}
	return true;
}

static void
fill_entry(InvSegmentContext *context, InvClause *clause, InvCacheEntry *entry)
{
	InvDoc ndocs = context->segment->ndocs;
	InvHeapAccess *heap = context->heap;
	double fraction = context->fraction;
	InvPlan *plan;
	InvIterator *iterator;

	/* An entry must hold for every snapshot, so no clause may be checked on the heap. */
	context->heap = NULL;
	context->fraction = 1;
	plan = inv_plan_estimate(context, clause);
	inv_plan_choose_part(context, plan, inv_demand_all(context));
	iterator = inv_plan_build(context, plan);
	context->heap = heap;
	context->fraction = fraction;

	for (InvDoc doc = inv_approximate_doc(iterator, 0); doc != INV_NO_MORE_DOCS;)
	{
		InvDoc base = doc - doc % INV_WINDOW_BITS;
		InvWindow *window = (InvWindow *) &entry->words[base / 64];

		CHECK_FOR_INTERRUPTS();
		inv_bitset_set_range(window->words, doc - base, Min(ndocs - base, INV_WINDOW_BITS));
		inv_approximate_window(iterator, base, window);
		inv_verify_window(iterator, base, window);
		entry->count += inv_window_count(window);
		doc = inv_approximate_doc(iterator, base + INV_WINDOW_BITS);
	}
}

InvIterator *
inv_cache_iterator(InvSegmentContext *context, InvPlan *plan)
{
	InvCacheUse *use = plan->cache;

	if (use->entry == NULL)
	{
		use->entry = inv_cache_allocate(&use->key, use->hash, entry_words(context));
		fill_entry(context, plan->clause, use->entry);
		inv_cache_insert(use->entry);
	}
	return inv_bitset_iterator(use->entry->words, context->segment->ndocs);
}
