/*
 * facets.c
 *		Counting matches, and grouping them by a column's values.
 *
 * Groups are kept in a tree ordered by the column's comparator, since keys mean nothing outside
 * their segment.  Within a segment, a hash table takes a key straight to its group.  If the groups
 * outgrow memory, the greatest are dropped, and left for another pass over the same view.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "lib/rbtree.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "search/facets.h"

#define MIN_GROUPS 16

typedef struct Group
{
	Datum value;
	int64 nrows;
	InvAggregateState states[FLEXIBLE_ARRAY_MEMBER];
} Group;

/* The tree moves the contents of its nodes about, so they only point to groups. */
typedef struct GroupNode
{
	RBTNode node;
	Datum value;
	Group *group;
} GroupNode;

typedef struct KeyEntry
{
	int64 key;
	Group *group; /* NULL if it belongs to another pass */
	char status;
} KeyEntry;

#define SH_PREFIX keys
#define SH_ELEMENT_TYPE KeyEntry
#define SH_KEY_TYPE int64
#define SH_KEY key
#define SH_HASH_KEY(table, key) ((uint32) (((uint64) (key) *UINT64CONST(0x9E3779B97F4A7C15)) >> 32))
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

typedef struct Limit
{
	bool set;
	Datum value;
} Limit;

struct InvFacets
{
	InvSearch *search;
	InvClause *clause;
	int group_column;
	const InvColumn *column; /* NULL without grouping */
	InvFieldReader *reader;
	FmgrInfo compare;
	InvAggregate *aggregates;
	int naggregates;
	bool reads_values; /* there is an aggregate other than count(*) */
	MemoryContext context;
	MemoryContext pass_context;
	MemoryContext scratch;

	/* This pass takes the groups in [from, before) and, if it is the first, the NULLs. */
	bool started;
	Limit from;
	Limit before;
	Group *null_group; /* also the only group without grouping */
	RBTree *groups;
	int64 ngroups;
	int64 max_groups;
	keys_hash *keys;
	RBTreeIterator output;
};

static inline int
compare_values(InvFacets *facets, Datum a, Datum b)
{
	return DatumGetInt32(FunctionCall2Coll(&facets->compare, facets->column->collation, a, b));
}

static int
compare_nodes(const RBTNode *a, const RBTNode *b, void *facets)
{
	return compare_values(facets, ((const GroupNode *) a)->value, ((const GroupNode *) b)->value);
}

static void
keep_node(RBTNode *existing, const RBTNode *other, void *facets)
{
}

static RBTNode *
allocate_node(void *facets)
{
	return MemoryContextAlloc(((InvFacets *) facets)->pass_context, sizeof(GroupNode));
}

static void
free_node(RBTNode *node, void *facets)
{
	pfree(node);
}

static Datum
copy_value(const InvFacets *facets, Datum value, MemoryContext context)
{
	MemoryContext old_context = MemoryContextSwitchTo(context);

	value = datumCopy(value, facets->column->typbyval, facets->column->typlen);
	MemoryContextSwitchTo(old_context);
	return value;
}

static Group *
make_group(const InvFacets *facets)
{
	return MemoryContextAllocZero(facets->pass_context,
								  offsetof(Group, states) +
									  facets->naggregates * sizeof(InvAggregateState));
}

static void
drop_greatest_groups(InvFacets *facets)
{
	for (int64 keep = facets->ngroups * 3 / 4; facets->ngroups > keep; facets->ngroups--)
	{
		RBTreeIterator iterator;
		RBTNode *node;
		Group *group;

		rbt_begin_iterate(facets->groups, RightLeftWalk, &iterator);
		node = rbt_iterate(&iterator);
		group = ((GroupNode *) node)->group;
		rbt_delete(facets->groups, node);

		if (facets->before.set && !facets->column->typbyval)
			pfree(DatumGetPointer(facets->before.value));
		facets->before = (Limit){true, group->value};
		for (int i = 0; i < facets->naggregates; i++)
			inv_aggregate_space(&facets->aggregates[i], &group->states[i], true);
		pfree(group);
	}
	keys_reset(facets->keys);
}

/* Finds or makes the group of a value.  Returns NULL if it belongs to another pass. */
static Group *
group_of_value(InvFacets *facets, Datum value)
{
	GroupNode probe = {.value = value};
	GroupNode *node;
	bool is_new;

	/* Freed groups leave their memory allocated, so once it has run out we go by their number. */
	if (facets->max_groups == PG_INT64_MAX && facets->ngroups >= MIN_GROUPS &&
		MemoryContextMemAllocated(facets->pass_context, false) > get_hash_memory_limit())
		facets->max_groups = facets->ngroups;
	if (facets->ngroups > facets->max_groups)
		drop_greatest_groups(facets);

	if ((facets->from.set && compare_values(facets, value, facets->from.value) < 0) ||
		(facets->before.set && compare_values(facets, value, facets->before.value) >= 0))
		return NULL;

	node = (GroupNode *) rbt_insert(facets->groups, &probe.node, &is_new);
	if (is_new)
	{
		node->group = make_group(facets);
		node->value = node->group->value = copy_value(facets, value, facets->pass_context);
		facets->ngroups++;
	}
	return node->group;
}

static pg_noinline Group *
group_of_new_key(InvFacets *facets, int64 key, InvDoc doc)
{
	bool isnull;
	bool found;
	Group *group = group_of_value(facets, inv_field_reader_get(facets->reader, doc, &isnull));

	if (facets->keys->members > facets->ngroups * 2 + INV_WINDOW_BITS)
		keys_reset(facets->keys);
	return keys_insert(facets->keys, key, &found)->group = group;
}

static inline Group *
group_of_doc(InvFacets *facets, InvDoc doc)
{
	const KeyEntry *entry;
	int64 key;

	if (facets->column == NULL || !inv_column_get(&facets->reader->keys, doc, &key))
		return facets->null_group;
	entry = keys_lookup(facets->keys, key);
	return likely(entry != NULL) ? entry->group : group_of_new_key(facets, key, doc);
}

static void
add_docs(InvFacets *facets, const InvDoc *docs, int count)
{
	for (int i = 0; i < count; i++)
	{
		Group *group = group_of_doc(facets, docs[i]);

		if (group == NULL)
			continue;
		group->nrows++;
		for (int j = 0; facets->reads_values && j < facets->naggregates; j++)
			if (facets->aggregates[j].reader != NULL)
				inv_aggregate_add_doc(&facets->aggregates[j], &group->states[j], docs[i]);
	}
}

static void
add_segment(InvFacets *facets, InvMatches *matches)
{
	InvDoc docs[INV_BATCH_SIZE];

	if (facets->column != NULL)
	{
		const InvField *field = inv_segment_field(matches->segment, facets->group_column);

		if (facets->column->kind == INV_COLUMN_ORDINAL && field != facets->reader->field)
			keys_reset(facets->keys);
		inv_field_reader_attach(facets->reader, field);
	}
	for (int i = 0; i < facets->naggregates; i++)
		if (facets->aggregates[i].reader != NULL)
			inv_field_reader_attach(
				facets->aggregates[i].reader,
				inv_segment_field(matches->segment, facets->aggregates[i].column));

	for (int count; (count = inv_matches_next_batch(matches, docs)) > 0;)
	{
		MemoryContext old_context = MemoryContextSwitchTo(facets->scratch);

		add_docs(facets, docs, count);
		MemoryContextSwitchTo(old_context);
		MemoryContextReset(facets->scratch);
	}
}

static bool
pending_is_match(InvSearch *search, int row, InvClause *clause, Datum *values, bool *isnull)
{
	return inv_search_pending(search, row, clause, values, isnull) &&
		   search->heap->visible(search->heap, &search->view->pending[row].tid);
}

static void
add_pending_row(InvFacets *facets, const Datum *values, const bool *isnull)
{
	MemoryContext old_context = MemoryContextSwitchTo(facets->scratch);
	Group *group = facets->column == NULL || isnull[facets->group_column]
					   ? facets->null_group
					   : group_of_value(facets, values[facets->group_column]);

	for (int i = 0; group != NULL && i < facets->naggregates; i++)
	{
		InvAggregate *aggregate = &facets->aggregates[i];

		if (aggregate->reader != NULL && !isnull[aggregate->column])
			inv_aggregate_add_value(aggregate, &group->states[i], values[aggregate->column]);
	}
	if (group != NULL)
		group->nrows++;
	MemoryContextSwitchTo(old_context);
	MemoryContextReset(facets->scratch);
}

static void
begin_pass(InvFacets *facets)
{
	MemoryContext old_context;

	facets->from = facets->before;
	if (facets->from.set)
		facets->from.value = copy_value(facets, facets->from.value, facets->context);
	facets->before.set = false;
	facets->ngroups = 0;
	facets->max_groups = PG_INT64_MAX;

	MemoryContextReset(facets->pass_context);
	old_context = MemoryContextSwitchTo(facets->pass_context);
	facets->null_group = facets->started ? NULL : make_group(facets);
	facets->groups =
		rbt_create(sizeof(GroupNode), compare_nodes, keep_node, allocate_node, free_node, facets);
	facets->keys = keys_create(facets->pass_context, 128, NULL);
	MemoryContextSwitchTo(old_context);
	facets->started = true;
}

static void
run_pass(InvFacets *facets)
{
	InvSearch *search = facets->search;
	Datum values[INDEX_MAX_KEYS];
	bool isnull[INDEX_MAX_KEYS];

	begin_pass(facets);
	inv_search_rewind(search, true);
	for (InvMatches *matches;
		 (matches = inv_search_next(search, facets->clause, INV_LIST)) != NULL;)
		add_segment(facets, matches);
	for (int i = 0; i < inv_search_npending(search); i++)
		if (pending_is_match(search, i, facets->clause, values, isnull))
			add_pending_row(facets, values, isnull);
	rbt_begin_iterate(facets->groups, LeftRightWalk, &facets->output);
}

InvFacets *
inv_facets_create(InvSearch *search, InvClause *clause, int group_column,
				  const InvAggregate *aggregates, int naggregates)
{
	InvFacets *facets = palloc0(sizeof(InvFacets));

	facets->search = search;
	facets->clause = clause;
	facets->group_column = group_column;
	facets->context = CurrentMemoryContext;
	facets->pass_context =
		AllocSetContextCreate(facets->context, "inverted groups", ALLOCSET_DEFAULT_SIZES);
	facets->scratch =
		AllocSetContextCreate(facets->context, "inverted values", ALLOCSET_DEFAULT_SIZES);
	if (group_column != INV_NO_GROUPING)
	{
		facets->column = &search->schema->columns[group_column];
		facets->reader = inv_field_reader_create(facets->column);
		fmgr_info(facets->column->compare, &facets->compare);
	}

	facets->naggregates = naggregates;
	facets->aggregates = palloc0(naggregates * sizeof(InvAggregate));
	for (int i = 0; i < naggregates; i++)
	{
		facets->aggregates[i] = aggregates[i];
		inv_aggregate_prepare(&facets->aggregates[i], search->schema, facets->pass_context);
		facets->reads_values |= aggregates[i].kind != INV_AGG_COUNT_ROWS;
	}
	return facets;
}

static Group *
next_group(InvFacets *facets, bool *is_null_group)
{
	for (;;)
	{
		GroupNode *node = facets->started ? (GroupNode *) rbt_iterate(&facets->output) : NULL;
		Group *nulls = facets->null_group;

		*is_null_group = node == NULL;
		if (node != NULL)
			return node->group;
		facets->null_group = NULL;
		if (nulls != NULL && (nulls->nrows > 0 || facets->column == NULL))
			return nulls;
		if (facets->started && !facets->before.set)
			return NULL;
		run_pass(facets);
	}
}

bool
inv_facets_next(InvFacets *facets, Datum *values, bool *isnull)
{
	bool is_null_group;
	const Group *group = next_group(facets, &is_null_group);
	int first = facets->column != NULL;

	if (group == NULL)
		return false;
	if (facets->column != NULL)
	{
		values[0] = group->value;
		isnull[0] = is_null_group;
	}
	for (int i = 0; i < facets->naggregates; i++)
		values[first + i] = inv_aggregate_result(&facets->aggregates[i], &group->states[i],
												 group->nrows, &isnull[first + i]);
	return true;
}

int64
inv_search_count(InvSearch *search, InvClause *clause)
{
	Datum values[INDEX_MAX_KEYS];
	bool isnull[INDEX_MAX_KEYS];
	uint64 count = 0;

	for (InvMatches *matches; (matches = inv_search_next(search, clause, INV_COUNT)) != NULL;)
		count += inv_matches_count(matches);
	for (int i = 0; i < inv_search_npending(search); i++)
		count += pending_is_match(search, i, clause, values, isnull);
	return (int64) count;
}
