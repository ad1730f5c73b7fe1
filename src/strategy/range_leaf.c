/*
 * range_leaf.c
 *		Planning a range, an IN list or a NULL test.
 */
#include "postgres.h"

#include <math.h>

#include "utils/float.h"

#include "iterator/costs.h"
#include "segment/column.h"
#include "strategy/selection.h"

/* The rate at which values are read is trusted once they cost this share of the index's work. */
#define TRIAL_SHARE 0.125

typedef struct Range
{
	const InvField *field;
	InvKeySet keys;
	bool indexed;
	InvBlockSurvey survey;
	double index_work;
} Range;

/* The result is valid until the range is translated for another segment. */
static InvKeySet
ordinal_keys(const InvSegmentContext *context, const InvColumn *column, const InvField *field,
			 InvRange *range)
{
	uint64 place[] = {context->incarnation, context->segment_id};
	InvOrdinalsReader ordinals;
	MemoryContext old_context;
	InvKeySet keys;

	if (range->is_translated && memcmp(place, range->translated_for, sizeof(place)) == 0)
		return range->translation;
	inv_ordinals_open(&ordinals, &field->ordinals, column);
	keys = inv_range_keys(range, column, &ordinals);
	inv_ordinals_close(&ordinals);

	old_context = MemoryContextSwitchTo(GetMemoryChunkContext(range));
	range->translation.count = 0;
	range->translation.nulls = false;
	inv_keyset_add_set(&range->translation, &keys);
	MemoryContextSwitchTo(old_context);
	memcpy(range->translated_for, place, sizeof(place));
	range->is_translated = true;
	return keys;
}

/*
 * The range in this segment's terms.  A bound that the segment does not reach is dropped, so that
 * ranges which select the same documents look the same to the cache.
 */
static InvKeySet
segment_keys(const InvSegmentContext *context, const InvColumn *column, const InvField *field,
			 const InvClause *clause)
{
	InvKeySet keys = clause->keys;

	if (column->kind == INV_COLUMN_ORDINAL && clause->range != NULL)
		keys = ordinal_keys(context, column, field, clause->range);

	keys = inv_keyset_clip(&keys, field->column.min, field->column.max);
	keys.nulls &= field->column.nnulls > 0;
	if (keys.count > 0 && keys.intervals[0].low == field->column.min)
		keys.intervals[0].low = PG_INT64_MIN;
	if (keys.count > 0 && keys.intervals[keys.count - 1].high == field->column.max)
		keys.intervals[keys.count - 1].high = PG_INT64_MAX;
	return keys;
}

/* When most documents match, it is quicker to collect those that do not. */
static inline bool
collects_misses(const InvPlan *plan, double ndocs)
{
	return plan->estimated_docs > ndocs / 2;
}

static void
estimate_keys(InvSegmentContext *context, InvPlan *plan)
{
	const InvColumn *column = &context->segment->schema->columns[plan->clause->column];
	const InvField *field = inv_segment_field(context->segment, plan->clause->column);
	const InvColumnData *data = &field->column;
	Range *range = palloc0(sizeof(Range));
	const InvKeySet *keys = &range->keys;
	double ndocs = data->ndocs;
	double nulls;

	range->field = field;
	range->keys = segment_keys(context, column, field, plan->clause);
	range->indexed =
		column->is_key && (column->kind == INV_COLUMN_FIXED || column->kind == INV_COLUMN_ORDINAL);
	plan->state = range;
	plan->keys = keys;
	plan->verdict = inv_keyset_classify(keys, data->min, data->max, data->nnulls > 0);
	if (plan->verdict != INV_MAYBE)
		return;

	range->survey = inv_survey_blocks(data, keys);
	nulls = keys->nulls ? data->nnulls : 0;
	plan->exact = inv_keyset_is_null_test(keys);
	if (plan->exact)
		plan->estimated_docs = nulls + (keys->count > 0 ? ndocs - data->nnulls : 0);
	else if (range->indexed)
		plan->estimated_docs = nulls + inv_count_points(&field->points, keys, &plan->exact);
	else
		plan->estimated_docs = range->survey.estimated_docs;

	/* The survey is a sample, and may have missed the blocks that match. */
	range->survey.open = Max(range->survey.open, plan->estimated_docs / ndocs);
	plan->open = range->survey.open;
	plan->cost = plan->estimated_docs;
	plan->flexible = true;

	range->index_work = get_float8_infinity();
	if (range->indexed)
	{
		bool of_misses = collects_misses(plan, ndocs);

		range->index_work =
			keys->count * INV_COST_INTERVAL +
			inv_docset_work(of_misses ? ndocs - plan->estimated_docs : plan->estimated_docs,
							ndocs) +
			(of_misses || keys->nulls ? ndocs / 64 * 4 * INV_COST_BITSET_WORD : 0);
	}
	plan->work = Min(range->index_work,
					 inv_column_work(data, keys, &range->survey, inv_demand_all(context)));
}

static void
estimate_range(InvSegmentContext *context, InvPlan *plan)
{
	const InvClause *clause = plan->clause;

	if (inv_column_is_unordered(&context->segment->schema->columns[clause->column]) &&
		clause->range != NULL && inv_range_compares(clause->range))
	{
		plan->leaf = &inv_unordered_leaf;
		plan->leaf->estimate(context, plan);
	}
	else
		estimate_keys(context, plan);
}

static void
choose_range(InvSegmentContext *context, InvPlan *plan, InvDemand demand)
{
	Range *range = plan->state;
	const InvColumnData *data = &range->field->column;

	/* A range that the segment decides costs nothing, and has a strategy only in EXPLAIN. */
	if (plan->verdict != INV_MAYBE)
	{
		plan->strategy =
			inv_choose_strategy(context, plan, (InvDemand){1, 1, 0},
								!range->indexed ? get_float8_infinity() : plan->estimated_docs,
								plan->verdict == INV_NO);
		return;
	}

	plan->strategy =
		inv_choose_strategy(context, plan, demand, range->index_work,
							inv_column_work(data, &range->keys, &range->survey, demand));
	if (context->countable && range->indexed && inv_range_strategy == INV_STRATEGY_AUTO)
		plan->strategy = INV_STRATEGY_INDEX;
	if (plan->strategy == INV_STRATEGY_HEAP)
		inv_heap_choose(context, plan);
	else if (plan->strategy == INV_STRATEGY_COLUMN && inv_coordinated_skip)
	{
		plan->two_phase = true;
		plan->cost = Max(1, rint(plan->open * data->ndocs));
		plan->match_cost = 1 + floor(log2(Max(range->keys.count, 1))) / 2;
	}
}

static void
add_nulls(InvDocSink *sink, const InvColumnData *data)
{
	InvColumnReader reader;
	InvWindow present;

	inv_sink_use_bitset(sink);
	inv_column_open(&reader, data);
	for (InvDoc base = sink->low; base < sink->high; base += INV_WINDOW_BITS)
	{
		uint64 *words = &sink->words[(base - sink->low) / 64];

		inv_column_present(&reader, base / INV_WINDOW_BITS, &present);
		for (int i = 0; i < INV_WINDOW_WORDS; i++)
			words[i] |= ~present.words[i];
	}
	inv_column_close(&reader);
}

static void
fill_range(InvSegmentContext *context, InvPlan *plan, InvDocSink *sink)
{
	const Range *range = plan->state;
	bool of_misses = collects_misses(plan, context->segment->ndocs);
	InvKeySet keys = of_misses ? inv_keyset_complement(&range->keys) : range->keys;

	inv_sink_add_points(sink, &range->field->points, &keys);
	if (keys.nulls && range->field->column.nnulls > 0)
		add_nulls(sink, &range->field->column);
	if (of_misses)
	{
		inv_sink_use_bitset(sink);
		for (Size i = 0; i < sink->span / 64; i++)
			sink->words[i] = ~sink->words[i];
	}
}

bool
inv_range_reconsider(InvSegmentContext *context, InvPlan *plan, InvDoc doc)
{
	const Range *range = plan->state;
	double work = (double) plan->iterator->counters.values * INV_COST_SIEVED_VALUE;

	if (plan->leaf != &inv_range_leaf || plan->strategy != INV_STRATEGY_COLUMN ||
		plan->switched != NULL || inv_range_strategy != INV_STRATEGY_AUTO ||
		work < TRIAL_SHARE * range->index_work ||
		work * (context->segment->ndocs - doc) < range->index_work * doc)
		return false;
	plan->switched = inv_context_collect(context, plan, fill_range);
	plan->switched->counters.switches = 1;
	return true;
}

static InvIterator *
build_range(InvSegmentContext *context, InvPlan *plan)
{
	const Range *range = plan->state;

	if (plan->strategy == INV_STRATEGY_INDEX)
		return inv_context_collect(context, plan, fill_range);
	if (plan->strategy == INV_STRATEGY_HEAP)
		return inv_heap_iterator(context, plan, NULL);
	return inv_column_iterator(&range->field->column, &range->keys, inv_coordinated_skip);
}

const InvLeafOps inv_range_leaf = {estimate_range, choose_range, build_range, .reads_values = true};
