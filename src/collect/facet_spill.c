/*
 * facet_spill.c
 *		Sorting the rows of the groups that did not fit in memory, and adding them up.
 *
 * A sorted tuple is the group's value, and then the input of each aggregate.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/tuptable.h"
#include "miscadmin.h"
#include "utils/datum.h"
#include "utils/memutils.h"
#include "utils/tuplesort.h"

#include "collect/facet_spill.h"

struct InvFacetSpill
{
	const InvColumn *column;
	FmgrInfo compare;
	InvAggregate *aggregates;
	int naggregates;
	Tuplesortstate *sort;
	bool is_sorted;
	TupleTableSlot *input;
	TupleTableSlot *next; /* the first row that has not been added up */
	MemoryContext scratch;
};

/* A count needs only to know whether its input is NULL. */
static bool
needs_values(const InvAggregate *aggregate)
{
	return aggregate->kind != INV_AGG_COUNT_ROWS && aggregate->kind != INV_AGG_COUNT;
}

InvFacetSpill *
inv_spill_create(const InvColumn *column, Oid sort_operator, InvAggregate *aggregates,
				 int naggregates)
{
	InvFacetSpill *spill = palloc(sizeof(InvFacetSpill));
	TupleDesc descriptor = CreateTemplateTupleDesc(1 + naggregates);

	TupleDescInitEntry(descriptor, 1, NULL, column->type, -1, 0);
	for (int i = 0; i < naggregates; i++)
		TupleDescInitEntry(descriptor, (AttrNumber) (i + 2), NULL,
						   needs_values(&aggregates[i]) ? aggregates[i].input->type : BOOLOID, -1,
						   0);
	*spill = (InvFacetSpill){
		.column = column,
		.aggregates = aggregates,
		.naggregates = naggregates,
		.sort = tuplesort_begin_heap(descriptor, 1, &(AttrNumber){1}, &sort_operator,
									 &(Oid){column->collation}, &(bool){false}, work_mem, NULL,
									 TUPLESORT_NONE),
		.input = MakeSingleTupleTableSlot(descriptor, &TTSOpsVirtual),
		.next = MakeSingleTupleTableSlot(descriptor, &TTSOpsMinimalTuple),
		.scratch = AllocSetContextCreate(CurrentMemoryContext, "inverted spilled row",
										 ALLOCSET_DEFAULT_SIZES)};
	fmgr_info(column->compare, &spill->compare);
	return spill;
}

void
inv_spill_end(InvFacetSpill *spill)
{
	ExecClearTuple(spill->next);
	tuplesort_end(spill->sort);
}

static TupleTableSlot *
begin_row(InvFacetSpill *spill, Datum group)
{
	TupleTableSlot *row = ExecClearTuple(spill->input);

	memset(row->tts_values, 0, (1 + spill->naggregates) * sizeof(Datum));
	memset(row->tts_isnull, true, (1 + spill->naggregates) * sizeof(bool));
	row->tts_values[0] = group;
	row->tts_isnull[0] = false;
	return row;
}

void
inv_spill_add_doc(InvFacetSpill *spill, Datum group, InvDoc doc)
{
	TupleTableSlot *row = begin_row(spill, group);

	for (int i = 0; i < spill->naggregates; i++)
	{
		InvFieldReader *reader = spill->aggregates[i].reader;
		int64 key;

		if (needs_values(&spill->aggregates[i]))
			row->tts_values[i + 1] = inv_field_reader_get(reader, doc, &row->tts_isnull[i + 1]);
		else if (reader != NULL)
			row->tts_isnull[i + 1] = !inv_column_get(&reader->keys, doc, &key);
	}
	tuplesort_puttupleslot(spill->sort, ExecStoreVirtualTuple(row));
}

void
inv_spill_add_row(InvFacetSpill *spill, Datum group, const Datum *values, const bool *isnull)
{
	TupleTableSlot *row = begin_row(spill, group);

	for (int i = 0; i < spill->naggregates; i++)
	{
		const InvAggregate *aggregate = &spill->aggregates[i];

		if (needs_values(aggregate))
			row->tts_values[i + 1] = values[aggregate->column];
		if (aggregate->reader != NULL)
			row->tts_isnull[i + 1] = isnull[aggregate->column];
	}
	tuplesort_puttupleslot(spill->sort, ExecStoreVirtualTuple(row));
}

static bool
read_row(InvFacetSpill *spill)
{
	CHECK_FOR_INTERRUPTS();
	if (!tuplesort_gettupleslot(spill->sort, true, false, spill->next, NULL))
		return false;
	slot_getallattrs(spill->next);
	return true;
}

int64
inv_spill_next(InvFacetSpill *spill, Datum *group, InvAggregateState *states)
{
	const InvColumn *column = spill->column;
	TupleTableSlot *row = spill->next;
	MemoryContext old_context;
	int64 nrows = 0;

	if (!spill->is_sorted)
	{
		tuplesort_performsort(spill->sort);
		spill->is_sorted = true;
		read_row(spill);
	}
	if (TTS_EMPTY(row))
		return 0;

	*group = datumCopy(row->tts_values[0], column->typbyval, column->typlen);
	old_context = MemoryContextSwitchTo(spill->scratch);
	do
	{
		MemoryContextReset(spill->scratch);
		for (int i = 0; i < spill->naggregates; i++)
			if (!row->tts_isnull[i + 1])
				inv_aggregate_add_value(&spill->aggregates[i], &states[i], row->tts_values[i + 1]);
		nrows++;
	} while (read_row(spill) && DatumGetInt32(FunctionCall2Coll(&spill->compare, column->collation,
																*group, row->tts_values[0])) == 0);
	MemoryContextSwitchTo(old_context);
	return nrows;
}
