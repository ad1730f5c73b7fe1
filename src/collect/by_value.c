/*
 * by_value.c
 *		Finding the first matches in the order of a scalar column.
 *
 * Iterators only go forward by document, which for "newest first" is the worst order there is.  So
 * we search a slice at a time: the clause AND a range of the best values not yet covered, sized
 * from the column's points to hold a few times k matches.  That range is planned like any other, so
 * it leads by the index or skips by block min/max as the other clauses suggest.  Each slice is
 * larger than the last, and the search ends at the first that lies behind the threshold.
 *
 * Matches that still need a recheck on the row are sorted first, and rechecked from the best down.
 */
#include "postgres.h"

#include "collect/topk.h"
#include "segment/field_reader.h"
#include "segment/points.h"
#include "storage/recent.h"

#define FIRST_SLICE_MATCHES 2.5 /* times k */
#define SLICE_GROWTH 4

/* Doubtful matches are sorted in groups of this many times k, within these limits. */
#define DOUBTFUL_PER_RANK 16
#define MIN_DOUBTFUL 256
#define MAX_DOUBTFUL 65536

/* How many rows ahead of its recheck a doubtful match's heap page is prefetched */
#define PREFETCH_DISTANCE 8

struct InvValueSearch
{
	InvSearch *search;
	int column;
	InvClause *clause;
	InvClause *slice;
	InvClause *sliced;	/* clause AND slice */
	InvInterval bounds; /* the keys that the clause itself allows in the column */
	InvPostponed postponed;
};

/* A match that has to be rechecked on its row. */
typedef struct Doubtful
{
	int64 key;
	InvDoc doc;
	ItemPointerData tid;
	bool isnull;
} Doubtful;

/* One segment of the search. */
typedef struct Target
{
	InvValueSearch *values;
	InvCollector *collector;
	int number;
	const InvField *field;
	InvInterval left; /* the keys not yet covered */
	InvRank best;
} Target;

InvValueSearch *
inv_value_search_create(InvSearch *search, InvClause *clause, int column, bool any_order)
{
	InvValueSearch *values = palloc(sizeof(InvValueSearch));
	InvClause *sliced = inv_clause_make(INV_CLAUSE_AND, 0);
	bool is_and = clause->kind == INV_CLAUSE_AND;
	int count = is_and ? clause->nchildren : clause->kind != INV_CLAUSE_TRUE;

	*values = (InvValueSearch){search, column,
							   clause, inv_clause_make(INV_CLAUSE_RANGE, column),
							   sliced, {PG_INT64_MIN, PG_INT64_MAX}};
	values->slice->moving = true;
	if (any_order)
		values->postponed = inv_postpone_rechecks(clause, search->schema, search->heap);
	sliced->children = palloc((count + 1) * sizeof(InvClause *));
	for (int i = 0; i < count; i++)
	{
		InvClause *child = is_and ? clause->children[i] : clause;
		const InvKeySet *keys = &child->keys;

		sliced->children[sliced->nchildren++] = child;
		if (child->kind == INV_CLAUSE_RANGE && child->column == column && keys->count > 0)
			values->bounds =
				(InvInterval){keys->intervals[0].low, keys->intervals[keys->count - 1].high};
	}
	sliced->children[sliced->nchildren++] = values->slice;
	return values;
}

static inline bool
is_descending(const Target *target)
{
	return target->collector->topk->order.ssup_reverse;
}

/* The best rank that a document with a key not yet covered can have. */
static InvRank
best_left(const Target *target)
{
	InvSearch *search = target->values->search;
	int64 key = is_descending(target) ? target->left.high : target->left.low;

	return (InvRank){
		inv_value_of_key(target->field, &search->schema->columns[target->values->column], key),
		false, inv_sequence(target->number, 0)};
}

static int
compare_doubtful(const void *a, const void *b, void *argument)
{
	const Doubtful *left = a;
	const Doubtful *right = b;
	const SortSupportData *order = argument;

	if (left->isnull != right->isnull)
		return left->isnull == order->ssup_nulls_first ? -1 : 1;
	if (!left->isnull && left->key != right->key)
		return (left->key < right->key) != order->ssup_reverse ? -1 : 1;
	return (left->doc > right->doc) - (left->doc < right->doc);
}

/* Rechecks the match and offers it, if it can compete.  Returns false if no worse key can. */
static bool
offer_doubtful(const Target *target, InvSegmentScan *scan, Doubtful *match)
{
	InvCollector *collector = target->collector;
	const InvColumn *column = &scan->search->schema->columns[target->values->column];
	InvRank rank = {match->isnull ? 0 : inv_value_of_key(target->field, column, match->key),
					match->isnull, inv_sequence(target->number, match->doc)};
	bool goes_on;

	CHECK_FOR_INTERRUPTS();
	if (inv_topk_is_competitive(collector->topk, rank) &&
		inv_search_recheck(scan->search, &target->values->postponed, &match->tid))
		collector->collect(collector, scan, match->doc);

	/* Different keys may stand for equal values, and then an earlier document wins. */
	rank.sequence = inv_sequence(target->number, 0);
	goes_on = !inv_topk_is_behind(collector->topk, rank);
	if (!column->typbyval && !match->isnull)
		pfree(DatumGetPointer(rank.key));
	return goes_on;
}

/* Without a limit every match is rechecked, which is quicker in heap order. */
static void
offer_best_first(const Target *target, InvSegmentScan *scan, Doubtful *matches, int count)
{
	InvTopK *topk = target->collector->topk;
	int prefetched = 0;

	if (topk->k > 0)
		qsort_arg(matches, count, sizeof(Doubtful), compare_doubtful, &topk->order);
	for (int i = 0; i < count; i++)
	{
		for (; prefetched < Min(i + PREFETCH_DISTANCE, count); prefetched++)
			inv_prefetch_whole(scan->search->heap->table,
							   ItemPointerGetBlockNumber(&matches[prefetched].tid));
		if (!offer_doubtful(target, scan, &matches[i]))
			break;
	}
}

/* Takes the scan's matches from doc on.  None of them ranks before best. */
static void
collect_doubtful(const Target *target, InvSegmentScan *scan, InvDoc doc, InvRank best)
{
	InvTopK *topk = target->collector->topk;
	int capacity = Max(MIN_DOUBTFUL, Min(DOUBTFUL_PER_RANK * topk->k, MAX_DOUBTFUL));
	Doubtful *matches = MemoryContextAlloc(scan->context.memory, capacity * sizeof(Doubtful));
	InvColumnReader keys;

	inv_column_open(&keys, &target->field->column);
	while (doc != INV_NO_MORE_DOCS && !inv_topk_is_behind(topk, best))
	{
		int count = 0;

		for (; doc != INV_NO_MORE_DOCS && count < capacity; doc = inv_segment_scan_next(scan))
		{
			Doubtful *match = &matches[count++];

			match->doc = doc;
			match->isnull = !inv_column_get(&keys, doc, &match->key);
			inv_segment_scan_tid(scan, doc, &match->tid);
		}
		offer_best_first(target, scan, matches, count);
		best.sequence = inv_sequence(target->number, doc);
	}
	inv_column_close(&keys);
}

/* Searches the documents that clause matches, none of which ranks before best. */
static void
collect_matches(const Target *target, InvClause *clause, InvRank best)
{
	InvCollector *collector = target->collector;
	InvSegmentScan *scan;
	InvDoc doc;

	if (inv_topk_is_behind(collector->topk, best))
		return;
	scan = inv_search_enter(target->values->search, target->number, clause, INV_LIST);
	while (scan != NULL && (doc = inv_segment_scan_next(scan)) != INV_NO_MORE_DOCS)
	{
		CHECK_FOR_INTERRUPTS();
		if (scan->context.needs_recheck)
		{
			collect_doubtful(target, scan, doc, best);
			break;
		}

		/* If many keys are equal, the threshold soon rules out the rest of the slice. */
		best.sequence = inv_sequence(target->number, doc + 1);
		if (collector->collect(collector, scan, doc) && inv_topk_is_behind(collector->topk, best))
			break;
	}
}

static void
collect_nulls(const Target *target)
{
	if (target->field->column.nnulls == 0)
		return;
	target->values->slice->keys = (InvKeySet){.nulls = true};
	collect_matches(target, target->values->sliced,
					(InvRank){0, true, inv_sequence(target->number, 0)});
}

/* The far end of a slice of about count documents. */
static int64
slice_end(const Target *target, double count)
{
	const InvColumnData *data = &target->field->column;
	const InvPointsData *points = &target->field->points;
	InvInterval left = target->left;
	bool descending = is_descending(target);
	int64 keys[INV_LEAF_SIZE];
	InvPointsReader reader;
	double rank;

	/* Without points, take the keys to be spread evenly. */
	if (points->count == 0)
	{
		double width = ((double) data->max - (double) data->min) * count / data->ndocs;

		if (width >= (double) ((uint64) left.high - (uint64) left.low))
			return descending ? left.low : left.high;
		return (int64) (descending ? (uint64) left.high - (uint64) width
								   : (uint64) left.low + (uint64) width);
	}

	inv_points_open(&reader, points);
	rank = descending ? inv_points_rank(&reader, left.high) - count
					  : inv_points_rank(&reader, left.low) + count;
	rank = Max(0, Min(rank, points->count - 1));
	inv_points_keys(&reader, (uint32) rank / INV_LEAF_SIZE, keys);
	inv_points_close(&reader);
	return Max(left.low, Min(keys[(uint32) rank % INV_LEAF_SIZE], left.high));
}

static void
collect_slices(Target *target, double count)
{
	InvInterval *left = &target->left;

	for (bool more = left->low <= left->high; more; count *= SLICE_GROWTH)
	{
		InvRank best = best_left(target);
		InvInterval slice = *left;
		int64 end;

		if (inv_topk_is_behind(target->collector->topk, best))
			return;
		end = slice_end(target, count);
		more = end != (is_descending(target) ? left->low : left->high);
		if (is_descending(target))
			left->high = (slice.low = end) - more;
		else
			left->low = (slice.high = end) + more;

		target->values->slice->keys = (InvKeySet){.count = 1, .intervals = &slice};
		collect_matches(target, target->values->sliced, best);
	}
}

static void
collect_segment(Target *target)
{
	InvTopK *topk = target->collector->topk;
	InvSearch *search = target->values->search;
	InvClause *clause = target->values->clause;
	uint64 pruned = search->stats.pruned;
	double wanted = FIRST_SLICE_MATCHES * topk->k;
	double expected;

	if (inv_topk_is_behind(topk, target->best))
	{
		search->stats.pruned++;
		return;
	}

	expected = topk->k > 0 ? inv_search_estimate(search, target->number, clause) : 0;
	if (expected <= 2 * wanted)
	{
		collect_matches(target, clause, target->best);
		return;
	}

	if (topk->order.ssup_nulls_first)
		collect_nulls(target);
	collect_slices(target, wanted / expected * target->field->column.ndocs);
	if (!topk->order.ssup_nulls_first)
		collect_nulls(target);

	/* A slice without matches must not count as a pruned segment in EXPLAIN. */
	search->stats.pruned = pruned;
}

static int
compare_targets(const void *a, const void *b, void *order)
{
	const InvRank *left = &((const Target *) a)->best;
	const InvRank *right = &((const Target *) b)->best;

	return ApplySortComparator(left->key, left->isnull, right->key, right->isnull, order);
}

void
inv_collect_by_value(InvValueSearch *values, InvCollector *collector)
{
	InvSearch *search = values->search;
	int nsegments = search->view->nsegments;
	Target *targets = palloc(nsegments * sizeof(Target));

	for (int i = 0; i < nsegments; i++)
	{
		const InvField *field = inv_segment_field(inv_search_segment(search, i), values->column);
		Target *target = &targets[i];

		*target = (Target){values,
						   collector,
						   i,
						   field,
						   {Max(field->column.min, values->bounds.low),
							Min(field->column.max, values->bounds.high)},
						   {0, true, inv_sequence(i, 0)}};
		if (target->left.low <= target->left.high &&
			(field->column.nnulls == 0 || !collector->topk->order.ssup_nulls_first))
			target->best = best_left(target);
	}

	qsort_arg(targets, nsegments, sizeof(Target), compare_targets, &collector->topk->order);
	for (int i = 0; i < nsegments; i++)
		collect_segment(&targets[i]);
	pfree(targets);
}
