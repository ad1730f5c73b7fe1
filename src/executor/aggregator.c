/*
 * aggregator.c
 *		The mode of an Inverted Scan that returns aggregates of the matches instead of rows.
 */
#include "postgres.h"

#include "access/tableam.h"

#include "collect/facets.h"
#include "executor/state.h"

bool
inv_scan_is_count(const InvScanState *state)
{
	const InvScanSpec *spec = &state->spec;

	return spec->column == INV_NO_GROUPING && list_length(spec->aggregates) == 1 &&
		   linitial_int(linitial(spec->aggregates)) == INV_AGG_COUNT_ROWS;
}

void
inv_aggregator_init(InvScanState *state, EState *estate)
{
	ScanState *scan = &state->css.ss;

	inv_rows_init(&state->rows, state->index, state->schema, scan,
				  table_slot_create(scan->ss_currentRelation, &estate->es_tupleTable));

	/* Otherwise WHERE CURRENT OF would take a group for a row of the table. */
	scan->ss_currentRelation = NULL;
}

static void
collect_facets(InvScanState *state)
{
	MemoryContext old_context = MemoryContextSwitchTo(state->run_context);
	int count = list_length(state->spec.aggregates);
	InvAggregate *aggregates = palloc0(count * sizeof(InvAggregate));

	for (int i = 0; i < count; i++)
	{
		aggregates[i].kind = linitial_int(list_nth(state->spec.aggregates, i));
		aggregates[i].partial = state->spec.partial;
		aggregates[i].column = lsecond_int(list_nth(state->spec.aggregates, i));
	}
	state->facets = inv_facets_create(state->schema, state->spec.column, state->spec.group_operator,
									  aggregates, count);
	inv_facets_collect(state->facets, state->search, state->clause);
	MemoryContextSwitchTo(old_context);
}

bool
inv_aggregator_next(InvScanState *state)
{
	TupleTableSlot *slot = ExecClearTuple(state->css.ss.ss_ScanTupleSlot);
	MemoryContext old_context =
		MemoryContextSwitchTo(state->css.ss.ps.ps_ExprContext->ecxt_per_tuple_memory);
	bool found = true;

	if (inv_scan_is_count(state))
	{
		slot->tts_values[0] = Int64GetDatum(inv_search_count(state->search, state->clause));
		slot->tts_isnull[0] = false;
		state->finished = true;
	}
	else
	{
		if (state->facets == NULL)
			collect_facets(state);
		found = inv_facets_next(state->facets, slot->tts_values, slot->tts_isnull);
	}
	MemoryContextSwitchTo(old_context);
	if (found)
		ExecStoreVirtualTuple(slot);
	return found;
}

void
inv_aggregator_reset(InvScanState *state)
{
	if (state->facets != NULL)
		inv_facets_end(state->facets);
	state->facets = NULL;
}
