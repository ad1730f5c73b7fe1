/*
 * selection.c
 *		Measuring a set of keys on a column, and the choice between index, column and heap.
 */
#include "postgres.h"

#include <math.h>

#include "iterator/costs.h"
#include "segment/column.h"
#include "segment/points.h"
#include "strategy/selection.h"

/* Bounds on the work of an estimate */
#define MAX_DESCENTS 3
#define MAX_COUNTED_INTERVALS 32

static double
overlap_fraction(const InvKeySet *keys, int64 min, int64 max)
{
	double covered = 0;
	int first = inv_keyset_search(keys, min);
	int end = Min(inv_keyset_search(keys, max) + 1, keys->count);
	int sampled = Min(end - first, MAX_COUNTED_INTERVALS);

	if (min > max || sampled <= 0)
		return 0;
	for (int i = first; i < first + sampled; i++)
		if (keys->intervals[i].low <= max)
			covered += (double) ((uint64) Min(keys->intervals[i].high, max) -
								 (uint64) Max(keys->intervals[i].low, min)) +
					   1;
	return Min(1, covered * (end - first) / sampled / ((double) ((uint64) max - (uint64) min) + 1));
}

/*
 * Adds the summaries [first, end) of a level to the survey, which counts documents for now.  Only
 * a few of the MAYBE ones are looked into, and they stand for the rest.
 */
static void
survey_level(InvColumnReader *reader, const InvKeySet *keys, int level, uint32 first, uint32 end,
			 double weight, InvBlockSurvey *survey)
{
	uint64 span = (uint64) INV_WINDOW_BITS << (level * INV_SUMMARY_SHIFT);
	uint32 ndocs = reader->data->ndocs;
	uint32 undecided[INV_SUMMARY_FANOUT];
	int nundecided = 0;
	double undecided_docs = 0;
	double sampled_docs = 0;
	int stride;

	for (uint32 index = first; index < end && index * span < ndocs; index++)
	{
		double docs = (double) Min(span, ndocs - index * span);
		InvSummary summary;
		InvVerdict verdict;

		inv_column_summary(reader, level, index, &summary);
		verdict = inv_keyset_classify(keys, summary.min, summary.max, summary.nnulls > 0);
		if (verdict == INV_MAYBE && level > 0)
		{
			undecided[Min(nundecided, INV_SUMMARY_FANOUT - 1)] = index;
			nundecided = Min(nundecided + 1, INV_SUMMARY_FANOUT);
			undecided_docs += docs;
		}
		else if (verdict == INV_MAYBE)
		{
			survey->open += weight * docs;
			survey->maybe += weight * docs;
			survey->estimated_docs +=
				weight *
				((docs - summary.nnulls) * overlap_fraction(keys, summary.min, summary.max) +
				 (keys->nulls ? summary.nnulls : 0));
		}
		else if (verdict == INV_YES)
		{
			survey->open += weight * docs;
			survey->estimated_docs += weight * docs;
		}
	}

	/* On sorted data, a range has a MAYBE summary at each of its ends, so sample at least two. */
	stride = nundecided <= MAX_DESCENTS ? 1 : (nundecided + 1) / 2;
	for (int i = 0; i < nundecided; i += stride)
		sampled_docs += (double) Min(span, ndocs - undecided[i] * span);
	for (int i = 0; i < nundecided; i += stride)
		survey_level(reader, keys, level - 1, undecided[i] * INV_SUMMARY_FANOUT,
					 (undecided[i] + 1) * INV_SUMMARY_FANOUT,
					 weight * undecided_docs / sampled_docs, survey);
}

InvBlockSurvey
inv_survey_blocks(const InvColumnData *data, const InvKeySet *keys)
{
	InvBlockSurvey survey = {0};
	InvColumnReader reader;

	inv_column_open(&reader, data);
	survey_level(&reader, keys, INV_SUMMARY_LEVELS - 1, 0, PG_UINT32_MAX, 1, &survey);
	inv_column_close(&reader);
	survey.open = Min(1, survey.open / data->ndocs);
	survey.maybe = Min(1, survey.maybe / data->ndocs);
	return survey;
}

static void
rank_interval(InvPointsReader *reader, InvInterval interval, uint32 *from, uint32 *to)
{
	*from = interval.low == PG_INT64_MIN ? 0 : inv_points_rank(reader, interval.low);
	*to = interval.high == PG_INT64_MAX ? reader->data->count
										: inv_points_rank(reader, interval.high + 1);
	*to = Max(*from, *to);
}

double
inv_count_points(const InvPointsData *data, const InvKeySet *keys, bool *exact)
{
	int sampled = Min(keys->count, MAX_COUNTED_INTERVALS);
	InvPointsReader reader;
	double count = 0;

	inv_points_open(&reader, data);
	for (int i = 0; i < sampled; i++)
	{
		uint32 from;
		uint32 to;

		rank_interval(&reader, keys->intervals[(int64) i * keys->count / sampled], &from, &to);
		count += to - from;
	}
	inv_points_close(&reader);
	*exact = sampled == keys->count;
	return *exact ? count : Min(count * keys->count / sampled, data->count);
}

void
inv_sink_add_points(InvDocSink *sink, const InvPointsData *data, const InvKeySet *keys)
{
	InvDoc docs[INV_LEAF_SIZE + INV_ARRAY_SLACK];
	InvPointsReader reader;
	int64 decoded = -1;

	inv_points_open(&reader, data);
	for (int i = 0; i < keys->count; i++)
	{
		uint32 from;
		uint32 to;

		CHECK_FOR_INTERRUPTS();
		rank_interval(&reader, keys->intervals[i], &from, &to);
		while (from < to)
		{
			uint32 leaf = from / INV_LEAF_SIZE;
			uint32 end = Min(to, (leaf + 1) * INV_LEAF_SIZE);

			CHECK_FOR_INTERRUPTS();
			if (leaf != decoded)
				inv_points_docs(&reader, leaf, docs);
			decoded = leaf;
			inv_sink_add(sink, docs + from % INV_LEAF_SIZE, end - from);
			from = end;
		}
	}
	inv_points_close(&reader);
}

double
inv_column_work(const InvColumnData *data, const InvKeySet *keys, const InvBlockSurvey *survey,
				InvDemand demand)
{
	double blocks = inv_column_nblocks(data->ndocs) * demand.open;
	double pages = (double) data->values.size / BLCKSZ * demand.open * survey->maybe;
	double values = demand.candidates * survey->maybe;
	double singly = values * (INV_COST_VALUE + log2(Max(keys->count, 1)) * INV_COST_VALUE / 2);
	double by_vector = blocks * survey->maybe * Max(keys->count, 1) * INV_COST_BLOCK_SCAN;

	return Min(demand.candidates, blocks * survey->open) * INV_COST_VALUE +
		   (pages > 0 ? pages * -expm1(-values / pages) * INV_COST_PAGE : 0) +
		   Min(singly, by_vector) * inv_memory_factor(data->ndocs);
}

InvStrategy
inv_choose_strategy(const InvSegmentContext *context, const InvPlan *plan, InvDemand demand,
					double index_work, double column_work)
{
	double heap_work = inv_heap_work(context, plan, demand.candidates) + demand.rival_work;

	if (inv_range_strategy == INV_STRATEGY_COLUMN ||
		(inv_range_strategy == INV_STRATEGY_INDEX && !isinf(index_work)) ||
		(inv_range_strategy == INV_STRATEGY_HEAP && inv_heap_can_check(context, plan)))
		return inv_range_strategy;

	/*
	 * Add the other clauses' work.  If the range leads, they look only at its documents (by the
	 * index) or at its open blocks (by column).
	 */
	index_work += Min(demand.rival_work, plan->estimated_docs * INV_COST_SEEK) * context->fraction;
	column_work = (column_work + demand.rival_work * plan->open) * context->fraction;
	heap_work *= context->fraction;

	if (heap_work <= Min(index_work, column_work))
		return INV_STRATEGY_HEAP;
	return index_work < column_work ? INV_STRATEGY_INDEX : INV_STRATEGY_COLUMN;
}
