/*
 * aggregates.c
 *		The transition and final steps of the aggregates that a scan computes itself.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/datum.h"
#include "utils/float.h"
#include "utils/fmgrprotos.h"
#include "utils/numeric.h"

#include "collect/aggregates.h"

static inline bool
is_extreme(const InvAggregate *aggregate)
{
	return aggregate->kind == INV_AGG_MIN || aggregate->kind == INV_AGG_MAX;
}

static inline bool
is_float(const InvAggregate *aggregate)
{
	return aggregate->input->type == FLOAT4OID || aggregate->input->type == FLOAT8OID;
}

bool
inv_aggregate_can_be_partial(InvAggregateKind kind, Oid type)
{
	if (kind != INV_AGG_SUM && kind != INV_AGG_AVG)
		return true;
	return type == INT2OID || type == INT4OID ||
		   (kind == INV_AGG_SUM && (type == FLOAT4OID || type == FLOAT8OID));
}

void
inv_aggregate_prepare(InvAggregate *aggregate, const InvSchema *schema, MemoryContext context)
{
	aggregate->context = context;
	if (aggregate->kind == INV_AGG_COUNT_ROWS)
		return;
	aggregate->input = &schema->columns[aggregate->column];
	aggregate->reader = inv_field_reader_create(aggregate->input);
	if (is_extreme(aggregate))
		fmgr_info(aggregate->input->compare, &aggregate->compare);
}

static void
free_value(const InvAggregate *aggregate, const InvAggregateState *state)
{
	if (state->value != (Datum) 0 && !aggregate->input->typbyval)
		pfree(DatumGetPointer(state->value));
}

void
inv_aggregate_reset(const InvAggregate *aggregate, InvAggregateState *state)
{
	free_value(aggregate, state);
	*state = (InvAggregateState){0};
}

static void
store_value(const InvAggregate *aggregate, InvAggregateState *state, Datum value)
{
	MemoryContext old_context = MemoryContextSwitchTo(aggregate->context);

	free_value(aggregate, state);
	state->value = datumCopy(value, aggregate->input->typbyval, aggregate->input->typlen);
	MemoryContextSwitchTo(old_context);
}

static inline void
add_integer(InvAggregateState *state, int64 value)
{
	state->sum_low += (uint64) value;
	state->sum_high += (state->sum_low < (uint64) value) - (value < 0);
}

/* sum(real) adds in single precision, and a sum starts from its first value, which keeps -0. */
static void
add_float(const InvAggregate *aggregate, InvAggregateState *state, Datum value)
{
	bool single = aggregate->input->type == FLOAT4OID;
	double number = single ? DatumGetFloat4(value) : DatumGetFloat8(value);

	if (aggregate->kind == INV_AGG_SUM && state->count == 0)
		state->sum = number;
	else if (aggregate->kind == INV_AGG_SUM && single)
		state->sum = float4_pl((float4) state->sum, (float4) number);
	else
		state->sum = float8_pl(state->sum, number);
}

/* Of equal values the later wins, as in the server's transition functions. */
static bool
add_extreme(InvAggregate *aggregate, InvAggregateState *state, Datum value)
{
	int order = state->count == 0
					? 0
					: DatumGetInt32(FunctionCall2Coll(
						  &aggregate->compare, aggregate->input->collation, value, state->value));

	if (aggregate->kind == INV_AGG_MIN ? order > 0 : order < 0)
		return false;
	store_value(aggregate, state, value);
	return true;
}

static void
add_value(InvAggregate *aggregate, InvAggregateState *state, Datum value)
{
	if (is_extreme(aggregate))
	{
		add_extreme(aggregate, state, value);
		state->field = NULL;
	}
	else if (aggregate->kind == INV_AGG_COUNT)
		;
	else if (is_float(aggregate))
		add_float(aggregate, state, value);
	else if (aggregate->input->type == NUMERICOID)
		store_value(aggregate, state,
					state->count == 0 ? value
									  : DirectFunctionCall2(numeric_add, state->value, value));
	else
		add_integer(state, inv_key_from_datum(aggregate->input->type, value));
	state->count++;
}

void
inv_aggregate_add_input(InvAggregate *aggregate, InvAggregateState *state, NullableDatum input)
{
	if (aggregate->kind == INV_AGG_COUNT_ROWS)
		state->count++;
	else if (!input.isnull)
		add_value(aggregate, state, input.value);
}

void
inv_aggregate_add_doc(InvAggregate *aggregate, InvAggregateState *state, InvDoc doc)
{
	InvFieldReader *reader = aggregate->reader;
	int64 key;
	bool isnull;

	if (!inv_column_get(&reader->keys, doc, &key))
		return;

	if (is_extreme(aggregate))
	{
		/* state->key is the best so far in this segment, whether or not it beat the others. */
		if (state->field != reader->field ||
			(aggregate->kind == INV_AGG_MIN ? key < state->key : key > state->key))
		{
			add_extreme(aggregate, state, inv_field_reader_get(reader, doc, &isnull));
			state->field = reader->field;
			state->key = key;
		}
	}
	else if (aggregate->kind != INV_AGG_COUNT)
	{
		if (aggregate->input->kind != INV_COLUMN_FIXED || is_float(aggregate))
		{
			add_value(aggregate, state, inv_field_reader_get(reader, doc, &isnull));
			return;
		}
		add_integer(state, key);
	}
	state->count++;
}

static Datum
integer_sum(const InvAggregateState *state)
{
	Datum shift = NumericGetDatum(int64_to_numeric(INT64CONST(1) << 32));
	Datum sum = NumericGetDatum(int64_to_numeric(state->sum_high));

	for (int bits = 32; bits >= 0; bits -= 32)
		sum = DirectFunctionCall2(
			numeric_add, DirectFunctionCall2(numeric_mul, sum, shift),
			NumericGetDatum(int64_to_numeric((int64) (state->sum_low >> bits & PG_UINT32_MAX))));
	return sum;
}

Datum
inv_aggregate_result(const InvAggregate *aggregate, const InvAggregateState *state, bool *isnull)
{
	Oid type;
	Datum sum;

	*isnull = false;
	if (aggregate->kind == INV_AGG_COUNT_ROWS || aggregate->kind == INV_AGG_COUNT)
		return Int64GetDatum(state->count);
	if (aggregate->kind == INV_AGG_AVG && aggregate->partial)
	{
		Datum pair[] = {Int64GetDatum(state->count), Int64GetDatum((int64) state->sum_low)};

		return PointerGetDatum(
			construct_array(pair, 2, INT8OID, sizeof(int64), FLOAT8PASSBYVAL, TYPALIGN_DOUBLE));
	}
	*isnull = state->count == 0;
	if (*isnull || is_extreme(aggregate))
		return state->value;

	type = aggregate->input->type;
	if (is_float(aggregate) && aggregate->kind == INV_AGG_AVG)
		return Float8GetDatum(state->sum / (double) state->count);
	if (is_float(aggregate))
		return type == FLOAT4OID ? Float4GetDatum((float4) state->sum) : Float8GetDatum(state->sum);
	if (aggregate->kind == INV_AGG_SUM && (type == INT2OID || type == INT4OID))
		return Int64GetDatum((int64) state->sum_low);

	sum = type == NUMERICOID ? state->value : integer_sum(state);
	if (aggregate->kind == INV_AGG_SUM)
		return sum;
	return DirectFunctionCall2(numeric_div, sum, NumericGetDatum(int64_to_numeric(state->count)));
}
