/*
 * set_input.c
 *		Reading a plan's rows as a set of values.
 *
 * The values are sorted, on disk if need be.  Equal ones then come together, so no two batches
 * share a value, and no row of a table can match more than one batch.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/datum.h"

#include "compat.h"
#include "executor/set_input.h"
#include "executor/set_join.h"

#define INITIAL_CAPACITY 64

void
inv_set_input_init(InvSetInput *input, PlanState *plan, Oid sort_operator, Oid collation)
{
	Form_pg_attribute column = TupleDescAttr(ExecGetResultType(plan), 0);

	*input =
		(InvSetInput){.batch = {.typlen = column->attlen, .typbyval = column->attbyval},
					  .plan = plan,
					  .sort_operator = sort_operator,
					  .order = {.ssup_cxt = CurrentMemoryContext, .ssup_collation = collation}};
	PrepareSortSupportFromOrderingOp(sort_operator, &input->order);
	input->context =
		AllocSetContextCreate(CurrentMemoryContext, "inverted set", ALLOCSET_DEFAULT_SIZES);
}

static void
sort_values(InvSetInput *input)
{
	MemoryContext old_context = MemoryContextSwitchTo(input->context);

	input->sort = tuplesort_begin_datum(TupleDescAttr(ExecGetResultType(input->plan), 0)->atttypid,
										input->sort_operator, input->order.ssup_collation, false,
										work_mem, NULL, TUPLESORT_RANDOMACCESS);
	input->capacity = INITIAL_CAPACITY;
	input->batch.values = palloc(input->capacity * sizeof(Datum));
	MemoryContextSwitchTo(old_context);

	for (;;)
	{
		TupleTableSlot *slot = ExecProcNode(input->plan);
		bool isnull;
		Datum stored;
		Datum value;

		if (TupIsNull(slot))
			break;
		value = stored = slot_getattr(slot, 1, &isnull);
		if (isnull)
			continue;
		if (input->batch.typlen == -1)
			value = PointerGetDatum(PG_DETOAST_DATUM(stored));
		tuplesort_putdatum(input->sort, value, false);
		if (value != stored)
			pfree(DatumGetPointer(value));
	}
	tuplesort_performsort(input->sort);
}

static void
free_value(const InvSetInput *input, Datum value)
{
	if (!input->batch.typbyval)
		pfree(DatumGetPointer(value));
}

/* Finds the next value that is not the last one of the batch. */
static void
read_ahead(InvSetInput *input)
{
	const InvValueSet *batch = &input->batch;
	MemoryContext old_context = MemoryContextSwitchTo(input->context);
	bool isnull;

	for (;;)
	{
		CHECK_FOR_INTERRUPTS();
		input->has_more = inv_tuplesort_copy_datum(input->sort, &input->ahead, &isnull);
		if (!input->has_more || batch->count == 0 ||
			ApplySortComparator(batch->values[batch->count - 1], false, input->ahead, false,
								&input->order) != 0)
			break;
		free_value(input, input->ahead);
	}
	MemoryContextSwitchTo(old_context);
}

static void
empty_batch(InvSetInput *input)
{
	while (input->batch.count > 0)
		free_value(input, input->batch.values[--input->batch.count]);
}

static void
fill_batch(InvSetInput *input)
{
	InvValueSet *batch = &input->batch;
	Size limit = Min((Size) work_mem * 1024, MaxAllocSize / 2);

	for (Size bytes = 0; input->has_more && bytes < limit; read_ahead(input))
	{
		if (batch->count == input->capacity)
		{
			input->capacity *= 2;
			batch->values = repalloc(batch->values, input->capacity * sizeof(Datum));
		}
		batch->values[batch->count++] = input->ahead;
		bytes += INV_SET_VALUE_BYTES;
		if (!batch->typbyval)
			bytes += datumGetSize(input->ahead, false, batch->typlen);
	}
}

void
inv_set_input_first(InvSetInput *input)
{
	if (input->is_first)
		return;
	if (input->sort == NULL)
		sort_values(input);
	else
		tuplesort_rescan(input->sort);
	if (input->has_more)
		free_value(input, input->ahead);
	empty_batch(input);
	read_ahead(input);
	fill_batch(input);
	input->is_first = true;
}

void
inv_set_input_next(InvSetInput *input)
{
	Assert(input->has_more);
	empty_batch(input);
	fill_batch(input);
	input->is_first = false;
}

void
inv_set_input_reset(InvSetInput *input)
{
	if (input->sort != NULL)
		tuplesort_end(input->sort);
	MemoryContextReset(input->context);
	input->sort = NULL;
	input->batch.values = NULL;
	input->batch.count = 0;
	input->is_first = input->has_more = false;
}
