/*
 * score_order.c
 *		Turning the top-k threshold of a sort key into a threshold on the sum of its scores.
 *
 * For a key that is that sum, they are the same.  For any other, we look for the highest T such
 * that the key cannot compete while each score is below T and each column within its segment's
 * range.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "utils/float.h"
#include "utils/fmgroids.h"

#include "executor/key_bound.h"
#include "executor/score_order.h"
#include "executor/score_sum.h"

/* Covers the rounding of scores to float4, and of the arithmetic on them. */
#define THRESHOLD_SLACK 1e-5

/* The range in which T is sought, and the steps that narrow it to about a thousandth */
#define LEAST_THRESHOLD 1e-12
#define GREATEST_THRESHOLD 1e6
#define BISECTIONS 15

/* T is sought again when this share of the top k has been replaced. */
#define REPLACED_SHARE 8

/* A segment is cut into about this many runs, to find the most promising one. */
#define RUNS 64

typedef struct Input
{
	InvKeyInput *input;
	Oid type;
	InvScore *score;  /* or else */
	int column;		  /* or, if that is -1, */
	ExprState *value; /* which does not depend on the row */
	InvRealRange in_segment;
} Input;

struct InvScoreOrder
{
	InvScanState *state;
	InvCollector *collector;
	Node *key;
	Oid type;
	List *summands;		/* with coefficients of 1 if the key is no sum */
	InvKeyBound *bound; /* NULL if it is one */
	int ninputs;
	Input *inputs;
	ExprState *floor; /* the filter rejects a row whose only score is below this */
	Oid floor_type;

	double least_sum; /* that follows from the floor */
	bool nulls_pass;
	InvRealRange worst; /* of the top k */
	int replaced;
	InvDoc done_from; /* a run of the segment that has been searched already */
	InvDoc done_to;
};

static inline InvScore *
score_of(const InvScoreOrder *order, const InvSummand *summand)
{
	return inv_scores_find(&order->state->scores, summand->score);
}

static bool
is_column(Node *node, void *rows)
{
	return inv_rows_column(rows, node) >= 0;
}

static void
prepare_bound(InvScoreOrder *order)
{
	InvScanState *state = order->state;

	order->bound = inv_key_bound_create(order->key, is_column, &state->rows);
	order->ninputs = list_length(order->bound->inputs);
	order->inputs = palloc(order->ninputs * sizeof(Input));
	for (int i = 0; i < order->ninputs; i++)
	{
		InvKeyInput *given = list_nth(order->bound->inputs, i);
		Input *input = &order->inputs[i];

		*input = (Input){given, exprType(given->expression),
						 .column = inv_rows_column(&state->rows, given->expression)};
		if (inv_is_score_parameter(given->expression))
		{
			input->score = inv_scores_find(&state->scores, given->expression);
			order->summands = list_concat(order->summands, inv_score_sum(given->expression));
		}
		else if (input->column < 0)
			input->value = ExecInitExpr((Expr *) given->expression, &state->css.ss.ps);
	}
}

static void
find_floor(InvScoreOrder *order, List *filter)
{
	ListCell *cell;

	foreach(cell, filter)
	{
		Node *score;
		Node *floor;

		if (inv_is_score_floor(lfirst(cell), &score, &floor) &&
			equal(score, ((InvSummand *) linitial(order->summands))->score) &&
			(IsA(floor, Const) ||
			 (IsA(floor, Param) && ((Param *) floor)->paramkind == PARAM_EXTERN &&
			  !inv_is_score_parameter(floor))))
		{
			order->floor = ExecInitExpr((Expr *) floor, &order->state->css.ss.ps);
			order->floor_type = exprType(floor);
		}
	}
}

InvScoreOrder *
inv_score_order_create(InvScanState *state, Node *key, List *filter, InvCollector *collector)
{
	InvScoreOrder *order = palloc(sizeof(InvScoreOrder));

	*order = (InvScoreOrder){state, collector, key, exprType(key)};
	if (collector->topk->order.ssup_reverse)
		order->summands = inv_score_sum(key);
	if (order->summands == NIL)
		prepare_bound(order);
	if (list_length(order->summands) == 1)
		find_floor(order, filter);
	return order;
}

bool
inv_score_order_is_sum(const InvScoreOrder *order)
{
	return order->bound == NULL;
}

static int
count_ranks(const InvScoreOrder *order)
{
	int count = 0;
	ListCell *cell;

	foreach(cell, order->summands)
		count += score_of(order, lfirst(cell))->is_rank;
	return count;
}

const char *
inv_score_order_obstacle(const InvScoreOrder *order)
{
	if (order->bound != NULL && order->bound->is_partly_unknown)
		return "the sort key has a column that the index lacks, or a function with no known bounds";
	if (count_ranks(order) > 0 && list_length(order->summands) > 1)
		return "the sort key combines a rank with other scores";
	return NULL;
}

static NullableDatum
summand_value(const Node *parameter, void *scores)
{
	return inv_score_value(inv_scores_find(scores, parameter));
}

void
inv_score_order_compute(const InvScoreOrder *order, InvRank *rank)
{
	double key =
		inv_score_sum_value(order->key, summand_value, &order->state->scores, &rank->isnull);

	rank->key = order->type == FLOAT4OID ? Float4GetDatum((float4) key) : Float8GetDatum(key);
}

/* Whether a row whose inputs lie in their present ranges may enter a full top k. */
static bool
may_compete(const InvScoreOrder *order)
{
	const InvTopK *topk = order->collector->topk;
	InvRealRange range = inv_key_bound_evaluate(order->bound);

	if (topk->order.ssup_nulls_first && range.may_be_null)
		return true;
	if (topk->heap[0].isnull)
		return !topk->order.ssup_nulls_first;
	return topk->order.ssup_reverse ? range.high >= order->worst.low
									: range.low <= order->worst.high;
}

static bool
may_compete_below(InvScoreOrder *order, double score)
{
	for (int i = 0; i < order->ninputs; i++)
	{
		Input *input = &order->inputs[i];

		input->input->range = input->in_segment;
		if (input->score != NULL)
			input->input->range.high = score;
	}
	return may_compete(order);
}

static double
bisect_threshold(InvScoreOrder *order)
{
	double low = LEAST_THRESHOLD;
	double high = GREATEST_THRESHOLD;

	if (may_compete_below(order, low))
		return 0;
	for (int i = 0; i < BISECTIONS; i++)
	{
		double middle = sqrt(low * high);

		*(may_compete_below(order, middle) ? &high : &low) = middle;
	}
	return low;
}

static double
sum_threshold(const InvScoreOrder *order)
{
	const InvTopK *topk = order->collector->topk;

	if (topk->heap[0].isnull)
		return topk->order.ssup_nulls_first ? get_float8_infinity() : 0;

	/* Denormal floats round by more than the slack. */
	return order->worst.low > 1e-30 ? order->worst.low : 0;
}

void
inv_score_order_raise_threshold(InvScoreOrder *order)
{
	InvCollector *collector = order->collector;
	const InvTopK *topk = collector->topk;

	if (!inv_topk_is_full(topk))
		return;
	order->worst = inv_range_of_datum(order->type, topk->heap[0].key, topk->heap[0].isnull);
	if (order->bound != NULL && order->replaced++ % (topk->k / REPLACED_SHARE + 1) != 0)
		return;
	collector->threshold = Max(collector->threshold, (order->bound != NULL ? bisect_threshold(order)
																		   : sum_threshold(order)) *
														 (1 - THRESHOLD_SLACK));

	/* Documents come in the order that breaks ties. */
	collector->ties_lose = IsA(order->key, Param) && order->bound == NULL && !topk->keep_ties &&
						   !topk->has_second_key && !topk->heap[0].isnull;
	if (collector->ties_lose)
		collector->to_beat = DatumGetFloat4(topk->heap[0].key);
}

static bool
has_null_summand(const InvScoreOrder *order)
{
	ListCell *cell;

	foreach(cell, order->summands)
		if (inv_score_value(score_of(order, lfirst(cell))).isnull)
			return true;
	return false;
}

bool
inv_score_order_admits(InvScoreOrder *order, InvSegment *segment, InvDoc doc)
{
	if (order->bound == NULL)
		return has_null_summand(order) == order->nulls_pass;
	if (doc >= order->collector->to || (doc >= order->done_from && doc < order->done_to))
		return false;
	if (!inv_topk_is_full(order->collector->topk))
		return true;
	for (int i = 0; i < order->ninputs; i++)
	{
		Input *input = &order->inputs[i];
		NullableDatum value;

		if (input->value != NULL)
			continue;
		if (input->score != NULL)
			value = inv_score_value(input->score);
		else
			value.value =
				inv_rows_value(&order->state->rows, segment, input->column, doc, &value.isnull);
		input->input->range = inv_range_of_datum(input->type, value.value, value.isnull);
	}
	return may_compete(order);
}

static bool
may_be_null(const InvScoreOrder *order, InvSegment *segment, int column)
{
	return inv_segment_field(segment, column)->column.nnulls > 0 &&
		   !inv_clause_excludes_null(order->state->clause, column);
}

static InvRealRange
column_range(const InvScoreOrder *order, InvSegment *segment, const Input *input, int64 min,
			 int64 max)
{
	const InvColumn *column = &order->state->schema->columns[input->column];
	const InvField *field = inv_segment_field(segment, input->column);
	InvRealRange low;
	InvRealRange high;

	if (min > max)
		return INV_ONLY_NULL;

	/* A user's operator class may order the values in some other way. */
	if (column->kind == INV_COLUMN_ORDINAL && column->compare != F_NUMERIC_CMP)
		return INV_UNBOUNDED;
	low = inv_range_of_datum(input->type, inv_value_of_key(field, column, min), false);
	high = inv_range_of_datum(input->type, inv_value_of_key(field, column, max), false);
	return (InvRealRange){Min(low.low, high.low), Max(low.high, high.high),
						  may_be_null(order, segment, input->column)};
}

static void
enter_segment(InvScoreOrder *order, InvSegment *segment)
{
	for (int i = 0; i < order->ninputs; i++)
	{
		Input *input = &order->inputs[i];

		if (input->score != NULL)
			input->in_segment =
				(InvRealRange){0, 0, may_be_null(order, segment, input->score->column)};
		else if (input->column >= 0)
		{
			const InvColumnData *keys = &inv_segment_field(segment, input->column)->column;

			input->in_segment = column_range(order, segment, input, keys->min, keys->max);
		}
	}
	order->done_from = order->done_to = order->collector->from = 0;
	order->collector->to = segment->ndocs;
	order->collector->threshold = order->least_sum;
	order->collector->ties_lose = false;
	order->replaced = 0;
	inv_score_order_raise_threshold(order);
}

static void
collect_all(InvScoreOrder *order, int number, InvClause *clause)
{
	InvSegmentScan *scan = inv_search_enter(order->state->search, number, clause, INV_LIST);
	InvDoc doc;

	while (scan != NULL && (doc = inv_segment_scan_next(scan)) != INV_NO_MORE_DOCS)
		order->collector->collect(order->collector, scan, doc);
}

/* Bounds say nothing about a NULL sum, which by default sorts first, so such rows are all taken. */
static void
collect_null_sums(InvScoreOrder *order, int number)
{
	InvScanState *state = order->state;
	InvSearch *search = state->search;
	InvSegment *segment = inv_search_segment(search, number);
	InvSearchStats stats = search->stats;
	bool profiling = search->profiling;
	List *tests = NIL;
	ListCell *cell;

	foreach(cell, order->summands)
	{
		int column = score_of(order, lfirst(cell))->column;

		if (may_be_null(order, segment, column))
			tests = lappend(tests, inv_clause_null_test(state->schema, column, true));
	}
	if (tests == NIL)
		return;
	inv_search_leave(search);
	search->profiling = false;
	order->nulls_pass = true;
	collect_all(
		order, number,
		inv_clause_combine(
			state->schema, INV_CLAUSE_AND,
			list_make2(state->clause, inv_clause_combine(state->schema, INV_CLAUSE_OR, tests))));
	order->nulls_pass = false;
	inv_search_leave(search);
	search->profiling = profiling;
	search->stats = stats;
}

static void
collect_pruned(InvScoreOrder *order, int number, InvScoreTerm *terms)
{
	InvSegmentScan *scan =
		inv_search_enter(order->state->search, number, order->state->clause, INV_PROBE);
	ListCell *cell;

	if (scan == NULL)
		return;
	foreach(cell, order->summands)
	{
		const InvSummand *summand = lfirst(cell);
		InvScore *score = score_of(order, summand);

		if (score->is_rank)
		{
			inv_collect_by_rank(scan, inv_score_ranker(score, scan), summand->coefficient,
								order->collector);
			return;
		}
		terms[foreach_current_index(cell)] =
			(InvScoreTerm){inv_score_scorer(score, scan), summand->coefficient};
	}
	inv_collect_by_score(scan, terms, list_length(order->summands), order->collector);
}

/* How good a key the block's rows can have with a score of 1.  Higher is better. */
static double
promise_of_block(InvScoreOrder *order, InvSegment *segment, InvColumnReader *readers, uint32 block)
{
	InvRealRange range;

	for (int i = 0; i < order->ninputs; i++)
	{
		Input *input = &order->inputs[i];
		InvSummary summary;

		if (input->score != NULL)
			input->input->range = (InvRealRange){1, 1};
		else if (input->column >= 0)
		{
			inv_column_summary(&readers[i], 0, block, &summary);
			input->input->range = column_range(order, segment, input, summary.min, summary.max);
		}
	}
	range = inv_key_bound_evaluate(order->bound);
	return order->collector->topk->order.ssup_reverse ? range.high : -range.low;
}

/* Judges each run of blocks by its last.  Returns the first block of the best. */
static uint32
find_best_run(InvScoreOrder *order, InvSegment *segment, uint32 length)
{
	InvColumnReader *readers = palloc(order->ninputs * sizeof(InvColumnReader));
	uint32 nblocks = inv_column_nblocks(segment->ndocs);
	uint32 best = 0;
	double best_promise = -INFINITY;

	for (int i = 0; i < order->ninputs; i++)
		if (order->inputs[i].column >= 0)
			inv_column_open(&readers[i],
							&inv_segment_field(segment, order->inputs[i].column)->column);
	for (uint32 end = nblocks; end >= length; end -= length)
	{
		double promise = promise_of_block(order, segment, readers, end - 1);

		if (promise >= best_promise)
		{
			best = end - length;
			best_promise = promise;
		}
	}
	for (int i = 0; i < order->ninputs; i++)
		if (order->inputs[i].column >= 0)
			inv_column_close(&readers[i]);
	pfree(readers);
	return best;
}

/*
 * Tables grow at the end, so under a decay by age nearly every match beats those before it, and the
 * threshold never gets ahead.  Searching the most promising run first sets it high at once.
 */
static void
collect_best_run(InvScoreOrder *order, int number, InvScoreTerm *terms)
{
	InvSegment *segment = inv_search_segment(order->state->search, number);
	InvCollector *collector = order->collector;
	uint32 length = inv_column_nblocks(segment->ndocs) / RUNS + 1;
	InvDoc from = find_best_run(order, segment, length) * INV_WINDOW_BITS;
	InvDoc to = Min(from + length * INV_WINDOW_BITS, segment->ndocs);

	if (from < length * INV_WINDOW_BITS)
		return;
	collector->from = from;
	collector->to = to;
	collect_pruned(order, number, terms);
	order->done_from = from;
	order->done_to = to;
	collector->from = 0;
	collector->to = to < segment->ndocs ? segment->ndocs : from;
}

static InvRealRange
evaluate_range(const InvScoreOrder *order, ExprState *expression, Oid type)
{
	bool isnull;
	Datum value =
		ExecEvalExprSwitchContext(expression, order->state->css.ss.ps.ps_ExprContext, &isnull);

	return inv_range_of_datum(type, value, isnull);
}

/* Evaluates what does not depend on the row.  Returns whether some score is NULL for every row. */
static bool
begin_pass(InvScoreOrder *order)
{
	double floor =
		order->floor != NULL ? evaluate_range(order, order->floor, order->floor_type).low : 0;
	bool all_null = false;
	ListCell *cell;

	for (int i = 0; i < order->ninputs; i++)
	{
		Input *input = &order->inputs[i];

		if (input->value != NULL)
			input->input->range = input->in_segment =
				evaluate_range(order, input->value, input->type);
	}
	order->least_sum = 0;
	if (floor > LEAST_THRESHOLD && isfinite(floor))
		order->least_sum =
			floor * ((InvSummand *) linitial(order->summands))->coefficient * (1 - THRESHOLD_SLACK);
	foreach(cell, order->summands)
		all_null |= inv_score_is_always_null(score_of(order, lfirst(cell)));
	return all_null;
}

void
inv_score_order_collect(InvScoreOrder *order)
{
	InvSearch *search = order->state->search;
	int nsummands = list_length(order->summands);
	InvScoreTerm *terms = palloc(nsummands * sizeof(InvScoreTerm));
	bool all_null = search->view->nsegments > 0 && begin_pass(order);
	bool prunes = !all_null && (nsummands == 1 || (nsummands > 1 && count_ranks(order) == 0));

	order->nulls_pass = all_null;
	for (int number = 0; number < search->view->nsegments; number++)
	{
		enter_segment(order, inv_search_segment(search, number));
		if (order->bound == NULL && !all_null)
			collect_null_sums(order, number);
		if (order->bound != NULL && prunes)
			collect_best_run(order, number, terms);
		if (prunes)
			collect_pruned(order, number, terms);
		else
			collect_all(order, number, order->state->clause);
	}
}
