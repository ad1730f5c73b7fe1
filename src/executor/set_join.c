/*
 * set_join.c
 *		The node that reads sets of values, and runs an Inverted Scan with them as clauses.
 *
 * The planner expects each set to be one batch.  If one is larger, the scan runs once for each
 * combination of batches.  Each run is in order only within itself, so a join that has promised an
 * order then sorts the rows of all runs.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "miscadmin.h"

#include "compat.h"
#include "executor/set_input.h"
#include "executor/set_join.h"
#include "executor/state.h"
#include "executor/wrapper.h"

#include INV_EXPLAIN_FORMAT_H
#include INV_EXPLAIN_STATE_H /* NOLINT(readability-duplicate-include): one header before 18 */

typedef struct SetJoinState
{
	CustomScanState css;
	int nsets;
	InvSetInput *sets;
	PlanState *scan;
	List *sort_keys;
	TupleTableSlot *sorted_slot;
	uint64 most_batches; /* in any execution */

	/* Where this execution has got to */
	bool started;
	bool finished;
	uint64 batches;
	Tuplesortstate *sort;
} SetJoinState;

/* Gives the sets to the scans.  A Result stands above one if a condition is checked only once. */
static void
connect_scans(PlanState *node, List *batches)
{
	if (IsA(node, AppendState))
		for (int i = 0; i < ((AppendState *) node)->as_nplans; i++)
			connect_scans(((AppendState *) node)->appendplans[i], batches);
	else if (IsA(node, MergeAppendState))
		for (int i = 0; i < ((MergeAppendState *) node)->ms_nplans; i++)
			connect_scans(((MergeAppendState *) node)->mergeplans[i], batches);
	else if (IsA(node, ResultState))
		connect_scans(outerPlanState(node), batches);
	else if (IsA(node, CustomScanState) &&
			 ((CustomScan *) node->plan)->methods == &inv_scan_methods)
		((InvScanState *) node)->values.sets = batches;
	else
		elog(ERROR, "inverted set join has no inverted scan");
}

static void
begin_join(CustomScanState *node, EState *estate, int flags)
{
	SetJoinState *state = (SetJoinState *) node;
	CustomScan *plan = (CustomScan *) node->ss.ps.plan;
	List *set_orders = linitial(plan->custom_private);
	List *batches = NIL;

	inv_wrapper_begin(node, flags & ~EXEC_FLAG_REWIND);
	state->scan = llast(node->custom_ps);
	state->sort_keys = lsecond(plan->custom_private);
	state->sorted_slot =
		ExecInitExtraTupleSlot(estate, ExecGetResultType(state->scan), &TTSOpsMinimalTuple);
	state->nsets = list_length(set_orders);
	state->sets = palloc(state->nsets * sizeof(InvSetInput));

	for (int i = 0; i < state->nsets; i++)
	{
		List *order = list_nth(set_orders, i);

		inv_set_input_init(&state->sets[i], list_nth(node->custom_ps, i), linitial_oid(order),
						   lsecond_oid(order));
		batches = lappend(batches, &state->sets[i].batch);
	}
	connect_scans(state->scan, batches);
}

static void
start_batch(SetJoinState *state)
{
	state->batches++;
	state->most_batches = Max(state->most_batches, state->batches);
	ExecReScan(state->scan);
}

/* Turns to the next combination of batches, as an odometer does.  Returns false after the last. */
static bool
next_batch(SetJoinState *state)
{
	int turning = 0;

	while (turning < state->nsets && !state->sets[turning].has_more)
		turning++;
	if (turning == state->nsets)
		return false;
	inv_set_input_next(&state->sets[turning]);
	for (int i = 0; i < turning; i++)
		inv_set_input_first(&state->sets[i]);
	start_batch(state);
	return true;
}

static TupleTableSlot *
next_from_scan(SetJoinState *state)
{
	while (!state->finished)
	{
		TupleTableSlot *slot = ExecProcNode(state->scan);

		if (!TupIsNull(slot))
			return slot;
		state->finished = !next_batch(state);
	}
	return NULL;
}

static void
sort_all_batches(SetJoinState *state)
{
	state->sort = inv_begin_sort(ExecGetResultType(state->scan), state->sort_keys);
	for (TupleTableSlot *slot; (slot = next_from_scan(state)) != NULL;)
		tuplesort_puttupleslot(state->sort, slot);
	tuplesort_performsort(state->sort);
}

static void
start_execution(SetJoinState *state)
{
	bool has_more = false;

	state->started = true;
	for (int i = 0; i < state->nsets; i++)
	{
		inv_set_input_first(&state->sets[i]);
		has_more |= state->sets[i].has_more;
		if (state->sets[i].batch.count == 0)
		{
			state->finished = true;
			return;
		}
	}
	start_batch(state);
	if (has_more && state->sort_keys != NIL)
		sort_all_batches(state);
}

static TupleTableSlot *
execute_join(CustomScanState *node)
{
	SetJoinState *state = (SetJoinState *) node;
	TupleTableSlot *row = state->sorted_slot;

	if (!state->started)
		start_execution(state);
	if (state->sort != NULL)
		tuplesort_gettupleslot(state->sort, true, false, row, NULL);
	else
		row = next_from_scan(state);
	if (TupIsNull(row))
		return NULL;
	inv_wrapper_take_row(node, row);
	return inv_wrapper_project(node);
}

static void
reset_execution(SetJoinState *state)
{
	ExecClearTuple(state->sorted_slot);
	if (state->sort != NULL)
		tuplesort_end(state->sort);
	state->sort = NULL;
	state->started = state->finished = false;
	state->batches = 0;
}

/* A set is kept unless its parameters have changed, and then its plan rescans itself when read. */
static void
rescan_join(CustomScanState *node)
{
	SetJoinState *state = (SetJoinState *) node;

	reset_execution(state);
	inv_wrapper_pass_changes(node);
	for (int i = 0; i < state->nsets; i++)
		if (state->sets[i].plan->chgParam != NULL)
			inv_set_input_reset(&state->sets[i]);
}

static void
end_join(CustomScanState *node)
{
	SetJoinState *state = (SetJoinState *) node;

	reset_execution(state);
	for (int i = 0; i < state->nsets; i++)
		inv_set_input_reset(&state->sets[i]);
	inv_wrapper_end(node);
}

static void
explain_join(CustomScanState *node, List *ancestors, ExplainState *es)
{
	uint64 batches = ((SetJoinState *) node)->most_batches;

	if (es->analyze && (batches > 1 || es->format != EXPLAIN_FORMAT_TEXT))
		ExplainPropertyUInteger("Batches", NULL, batches, es);
}

static const CustomExecMethods exec_methods = {.CustomName = INV_SET_JOIN_NAME,
											   .BeginCustomScan = begin_join,
											   .ExecCustomScan = execute_join,
											   .EndCustomScan = end_join,
											   .ReScanCustomScan = rescan_join,
											   .ExplainCustomScan = explain_join};

static Node *
create_state(CustomScan *plan)
{
	SetJoinState *state = (SetJoinState *) newNode(sizeof(SetJoinState), T_CustomScanState);

	state->css.methods = &exec_methods;
	return (Node *) state;
}

const CustomScanMethods inv_set_join_methods = {.CustomName = INV_SET_JOIN_NAME,
												.CreateCustomScanState = create_state};
