/*
 * bounded_key.c
 *		Finding the ranges of a sort key's inputs, and comparing the key's range with the top k.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "utils/fmgroids.h"

#include "executor/bounded_key.h"
#include "executor/key_bound.h"
#include "executor/score_sum.h"

/* A segment is cut into about this many runs, to find the most promising one. */
#define RUNS 64

typedef struct Input
{
	InvKeyInput *input;
	Oid type;
	InvScore *score;  /* or else */
	int column;		  /* or, if that is -1, */
	ExprState *value; /* which does not depend on the row */
	int summand;	  /* of a score: its place among the different ones */
	InvRealRange in_segment;
} Input;

struct InvBoundedKey
{
	InvScanState *state;
	const InvTopK *topk;
	Oid type;
	InvKeyBound *bound;
	int ninputs;
	Input *inputs;
	InvRealRange worst; /* of the top k */
};

static bool
is_column(Node *node, void *rows)
{
	return inv_rows_column(rows, node) >= 0;
}

static int
add_summand(List **summands, Node *score)
{
	ListCell *cell;

	foreach(cell, *summands)
		if (equal(((InvSummand *) lfirst(cell))->score, score))
			return foreach_current_index(cell);
	*summands = list_concat(*summands, inv_score_sum(score));
	return list_length(*summands) - 1;
}

InvBoundedKey *
inv_bounded_key_create(InvScanState *state, Node *expression, const InvTopK *topk, List **summands)
{
	InvBoundedKey *key = palloc(sizeof(InvBoundedKey));

	*key = (InvBoundedKey){state, topk, exprType(expression),
						   inv_key_bound_create(expression, is_column, &state->rows)};
	key->ninputs = list_length(key->bound->inputs);
	key->inputs = palloc(key->ninputs * sizeof(Input));
	for (int i = 0; i < key->ninputs; i++)
	{
		InvKeyInput *given = list_nth(key->bound->inputs, i);
		Input *input = &key->inputs[i];

		*input = (Input){given, exprType(given->expression),
						 .column = inv_rows_column(&state->rows, given->expression)};
		if (inv_is_score_parameter(given->expression))
		{
			input->score = inv_scores_find(&state->scores, given->expression);
			input->summand = add_summand(summands, given->expression);
		}
		else if (input->column < 0)
			input->value = ExecInitExpr((Expr *) given->expression, &state->css.ss.ps);
	}
	return key;
}

bool
inv_bounded_key_is_partly_unknown(const InvBoundedKey *key)
{
	return key->bound->is_partly_unknown;
}

void
inv_bounded_key_begin(InvBoundedKey *key)
{
	for (Input *input = key->inputs; input < key->inputs + key->ninputs; input++)
	{
		NullableDatum value;

		if (input->value == NULL)
			continue;
		value.value = ExecEvalExprSwitchContext(input->value, key->state->css.ss.ps.ps_ExprContext,
												&value.isnull);
		input->input->range = input->in_segment =
			inv_range_of_datum(input->type, value.value, value.isnull);
	}
}

static InvRealRange
column_range(const InvBoundedKey *key, InvSegment *segment, const Input *input, int64 min,
			 int64 max)
{
	const InvColumn *column = &key->state->schema->columns[input->column];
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
						  inv_may_be_null(key->state, segment, input->column)};
}

void
inv_bounded_key_enter(InvBoundedKey *key, InvSegment *segment)
{
	for (Input *input = key->inputs; input < key->inputs + key->ninputs; input++)
	{
		if (input->score != NULL)
			input->in_segment =
				(InvRealRange){0, 0, inv_may_be_null(key->state, segment, input->score->column)};
		else if (input->column >= 0)
		{
			const InvColumnData *keys = &inv_segment_field(segment, input->column)->column;

			input->in_segment = column_range(key, segment, input, keys->min, keys->max);
		}
	}
}

void
inv_bounded_key_narrow(InvBoundedKey *key, InvSegment *segment, InvDoc end)
{
	for (Input *input = key->inputs; input < key->inputs + key->ninputs; input++)
	{
		InvColumnReader reader;
		int64 min = PG_INT64_MAX;
		int64 max = PG_INT64_MIN;

		if (input->column < 0)
			continue;
		inv_column_open(&reader, &inv_segment_field(segment, input->column)->column);
		for (uint32 block = 0; block < inv_column_nblocks(end); block++)
		{
			InvSummary summary;

			inv_column_summary(&reader, 0, block, &summary);
			min = Min(min, summary.min);
			max = Max(max, summary.max);
		}
		inv_column_close(&reader);
		input->in_segment = column_range(key, segment, input, min, max);
	}
}

void
inv_bounded_key_set_worst(InvBoundedKey *key)
{
	key->worst = inv_range_of_datum(key->type, key->topk->heap[0].key, key->topk->heap[0].isnull);
}

/* Whether a row whose inputs lie in their present ranges may enter a full top k. */
static bool
may_compete(const InvBoundedKey *key)
{
	const InvTopK *topk = key->topk;
	InvRealRange range = inv_key_bound_evaluate(key->bound);

	if (topk->order.ssup_nulls_first && range.may_be_null)
		return true;
	if (topk->heap[0].isnull)
		return !topk->order.ssup_nulls_first;
	return topk->order.ssup_reverse ? range.high >= key->worst.low : range.low <= key->worst.high;
}

bool
inv_bounded_key_may_compete(InvBoundedKey *key, const InvKeyScore *scores)
{
	for (Input *input = key->inputs; input < key->inputs + key->ninputs; input++)
	{
		input->input->range = input->in_segment;
		if (input->score != NULL)
			input->input->range.high = scores[input->summand].assumed;
	}
	return may_compete(key);
}

bool
inv_bounded_key_admits(InvBoundedKey *key, InvSegment *segment, InvDoc doc)
{
	for (Input *input = key->inputs; input < key->inputs + key->ninputs; input++)
	{
		NullableDatum value;

		if (input->value != NULL)
			continue;
		if (input->score != NULL)
			value = inv_score_value(input->score);
		else
			value.value =
				inv_rows_value(&key->state->rows, segment, input->column, doc, &value.isnull);
		input->input->range = inv_range_of_datum(input->type, value.value, value.isnull);
	}
	return may_compete(key);
}

/* How good a key the block's rows can have with a score of 1.  Higher is better. */
static double
promise_of_block(InvBoundedKey *key, InvSegment *segment, InvColumnReader *readers, uint32 block)
{
	InvRealRange range;

	for (int i = 0; i < key->ninputs; i++)
	{
		Input *input = &key->inputs[i];
		InvSummary summary;

		if (input->score != NULL)
			input->input->range = (InvRealRange){1, 1};
		else if (input->column >= 0)
		{
			inv_column_summary(&readers[i], 0, block, &summary);
			input->input->range = column_range(key, segment, input, summary.min, summary.max);
		}
	}
	range = inv_key_bound_evaluate(key->bound);
	return key->topk->order.ssup_reverse ? range.high : -range.low;
}

/* Judges each run of blocks by its last.  Returns the first block of the best. */
static uint32
find_best_run(InvBoundedKey *key, InvSegment *segment, uint32 length)
{
	InvColumnReader *readers = palloc(key->ninputs * sizeof(InvColumnReader));
	uint32 nblocks = inv_column_nblocks(segment->ndocs);
	uint32 best = 0;
	double best_promise = -INFINITY;

	for (int i = 0; i < key->ninputs; i++)
		if (key->inputs[i].column >= 0)
			inv_column_open(&readers[i],
							&inv_segment_field(segment, key->inputs[i].column)->column);
	for (uint32 end = nblocks; end >= length; end -= length)
	{
		double promise = promise_of_block(key, segment, readers, end - 1);

		if (promise >= best_promise)
		{
			best = end - length;
			best_promise = promise;
		}
	}
	for (int i = 0; i < key->ninputs; i++)
		if (key->inputs[i].column >= 0)
			inv_column_close(&readers[i]);
	pfree(readers);
	return best;
}

bool
inv_bounded_key_best_run(InvBoundedKey *key, InvSegment *segment, InvDoc *from, InvDoc *to)
{
	uint32 length = inv_column_nblocks(segment->ndocs) / RUNS + 1;

	*from = find_best_run(key, segment, length) * INV_WINDOW_BITS;
	*to = Min(*from + length * INV_WINDOW_BITS, segment->ndocs);
	return *from >= length * INV_WINDOW_BITS;
}
