/*
 * facet_spill.c
 *		Sorting the rows that cannot be added to a group in memory.
 *
 * A sorted tuple has the keys, the inputs of the aggregates that have one, and then the numbers of
 * the set and the pass, each only if there are several.
 */
#include "postgres.h"

#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "executor/tuptable.h"
#include "miscadmin.h"
#include "utils/tuplesort.h"

#include "collect/facet_spill.h"

struct InvFacetSpill
{
	const InvFacetRequest *request;
	int set_place; /* in the tuple, or -1 */
	int pass_place;
	Tuplesortstate *sort;
	bool is_sorted;
	TupleTableSlot *input;
	TupleTableSlot *output;
	InvSpilledRow row;
};

typedef struct SortKeys
{
	int count;
	AttrNumber columns[INV_MAX_GROUP_KEYS + 2];
	Oid operators[INV_MAX_GROUP_KEYS + 2];
	Oid collations[INV_MAX_GROUP_KEYS + 2];
	bool nulls_first[INV_MAX_GROUP_KEYS + 2];
} SortKeys;

static void
add_sort_key(SortKeys *keys, int place, Oid sort_operator, Oid collation)
{
	if (place < 0)
		return;
	keys->columns[keys->count] = (AttrNumber) (place + 1);
	keys->operators[keys->count] = sort_operator;
	keys->collations[keys->count++] = collation;
}

static Tuplesortstate *
begin_sort(const InvFacetSpill *spill, TupleDesc descriptor)
{
	const InvFacetRequest *request = spill->request;
	SortKeys keys = {0};

	add_sort_key(&keys, spill->set_place, Int4LessOperator, InvalidOid);
	for (int i = 0; i <= request->nkeys; i++)
	{
		if (i == request->ngrouped)
			add_sort_key(&keys, spill->pass_place, Int4LessOperator, InvalidOid);
		if (i < request->nkeys)
			add_sort_key(&keys, i, request->keys[i].sort_operator, request->keys[i].collation);
	}
	return tuplesort_begin_heap(descriptor, keys.count, keys.columns, keys.operators,
								keys.collations, keys.nulls_first, work_mem, NULL, TUPLESORT_NONE);
}

InvFacetSpill *
inv_spill_create(const InvFacetRequest *request)
{
	InvFacetSpill *spill = palloc0(sizeof(InvFacetSpill));
	List *types = NIL;
	TupleDesc descriptor;

	for (int i = 0; i < request->nkeys; i++)
		types = lappend_oid(types, request->keys[i].type);
	for (int i = 0; i < request->naggregates; i++)
		if (request->aggregates[i].kind != INV_AGG_COUNT_ROWS)
			types = lappend_oid(types, request->aggregates[i].kind == INV_AGG_COUNT
										   ? BOOLOID
										   : request->aggregates[i].input->type);
	spill->set_place = request->nsets > 1 ? list_length(types) : -1;
	if (request->nsets > 1)
		types = lappend_oid(types, INT4OID);
	spill->pass_place = request->npasses > 1 ? list_length(types) : -1;
	if (request->npasses > 1)
		types = lappend_oid(types, INT4OID);

	descriptor = CreateTemplateTupleDesc(list_length(types));
	for (int i = 0; i < list_length(types); i++)
		TupleDescInitEntry(descriptor, (AttrNumber) (i + 1), NULL, list_nth_oid(types, i), -1, 0);
	spill->request = request;
	spill->sort = begin_sort(spill, descriptor);
	spill->input = MakeSingleTupleTableSlot(descriptor, &TTSOpsVirtual);
	spill->output = MakeSingleTupleTableSlot(descriptor, &TTSOpsMinimalTuple);
	spill->row.keys = palloc0(request->nkeys * sizeof(NullableDatum));
	spill->row.inputs = palloc0(request->naggregates * sizeof(NullableDatum));
	return spill;
}

void
inv_spill_end(InvFacetSpill *spill)
{
	ExecClearTuple(spill->output);
	tuplesort_end(spill->sort);
}

static inline void
put_value(TupleTableSlot *tuple, int place, NullableDatum value)
{
	tuple->tts_values[place] = value.value;
	tuple->tts_isnull[place] = value.isnull;
}

static inline NullableDatum
get_value(const TupleTableSlot *tuple, int place)
{
	return (NullableDatum){tuple->tts_values[place], tuple->tts_isnull[place]};
}

void
inv_spill_add(InvFacetSpill *spill, int set, const NullableDatum *keys, int pass,
			  const NullableDatum *inputs)
{
	const InvFacetRequest *request = spill->request;
	TupleTableSlot *tuple = ExecClearTuple(spill->input);
	int place = 0;

	for (int i = 0; i < request->nkeys; i++)
		put_value(tuple, place++, keys[i]);
	for (int i = 0; i < request->naggregates; i++)
		if (request->aggregates[i].kind != INV_AGG_COUNT_ROWS)
			put_value(tuple, place++,
					  request->aggregates[i].pass == pass ? inputs[i]
														  : (NullableDatum){.isnull = true});
	if (spill->set_place >= 0)
		put_value(tuple, spill->set_place, (NullableDatum){Int32GetDatum(set)});
	if (spill->pass_place >= 0)
		put_value(tuple, spill->pass_place, (NullableDatum){Int32GetDatum(pass)});
	tuplesort_puttupleslot(spill->sort, ExecStoreVirtualTuple(tuple));
}

const InvSpilledRow *
inv_spill_next(InvFacetSpill *spill)
{
	const InvFacetRequest *request = spill->request;
	TupleTableSlot *tuple = spill->output;
	InvSpilledRow *row = &spill->row;
	int place = 0;

	CHECK_FOR_INTERRUPTS();
	if (!spill->is_sorted)
		tuplesort_performsort(spill->sort);
	spill->is_sorted = true;
	if (!tuplesort_gettupleslot(spill->sort, true, false, tuple, NULL))
		return NULL;

	slot_getallattrs(tuple);
	for (int i = 0; i < request->nkeys; i++)
		row->keys[i] = get_value(tuple, place++);
	for (int i = 0; i < request->naggregates; i++)
		if (request->aggregates[i].kind != INV_AGG_COUNT_ROWS)
			row->inputs[i] = get_value(tuple, place++);
	if (spill->set_place >= 0)
		row->set = DatumGetInt32(tuple->tts_values[spill->set_place]);
	if (spill->pass_place >= 0)
		row->pass = DatumGetInt32(tuple->tts_values[spill->pass_place]);
	return row;
}
