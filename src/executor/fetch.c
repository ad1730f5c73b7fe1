/*
 * fetch.c
 *		The node that reads from the heap the columns that an Inverted Scan has left out.
 *
 * The scan found each row visible to the statement's snapshot, so the row is still there.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "executor/executor.h"
#include "utils/builtins.h"
#include "utils/rel.h"

#include "compat.h"
#include "executor/fetch.h"
#include "executor/wrapper.h"

#include INV_EXPLAIN_FORMAT_H
#include INV_EXPLAIN_STATE_H /* NOLINT(readability-duplicate-include): one header before 18 */

typedef struct FetchState
{
	CustomScanState css;
	PlanState *child;
	AttrNumber tid_column;
	List *columns; /* the table's attribute numbers */
	IndexFetchTableData *fetch;
	TupleTableSlot *row;
} FetchState;

static void
begin_fetch(CustomScanState *node, EState *estate, int flags)
{
	FetchState *state = (FetchState *) node;
	CustomScan *plan = (CustomScan *) node->ss.ps.plan;
	const Var *last = castNode(Var, llast_node(TargetEntry, plan->custom_scan_tlist)->expr);
	Relation table = ExecOpenScanRelation(estate, (Index) last->varno, flags);
	ListCell *cell;

	inv_wrapper_begin(node, flags);
	state->child = linitial(node->custom_ps);
	state->tid_column = (AttrNumber) linitial_int(plan->custom_private);
	for_each_from(cell, plan->custom_scan_tlist, list_length(state->child->plan->targetlist))
		state->columns = lappend_int(state->columns,
									 castNode(Var, lfirst_node(TargetEntry, cell)->expr)->varattno);
	state->row = table_slot_create(table, &estate->es_tupleTable);
	state->fetch = table_index_fetch_begin(table);

	/* WHERE CURRENT OF finds a cursor's row through this and the scan tuple's TID. */
	node->ss.ss_currentRelation = table;
}

static void
release_row(FetchState *state)
{
	ExecClearTuple(state->css.ss.ss_ScanTupleSlot);
	ExecClearTuple(state->row);
	table_index_fetch_reset(state->fetch);
}

/* The TID is the index's, unless the scan visited the heap and gave the version that it saw. */
static void
fetch_row(FetchState *state, ItemPointer tid)
{
	Snapshot snapshot = state->css.ss.ps.state->es_snapshot;
	ItemPointerData version = *tid;
	bool call_again = false;

	if (!table_index_fetch_tuple(state->fetch, &version, snapshot, state->row, &call_again, NULL) &&
		!table_tuple_fetch_row_version(state->css.ss.ss_currentRelation, tid, snapshot, state->row))
		elog(ERROR, "a row that was visible to the scan is gone");
}

static TupleTableSlot *
execute_fetch(CustomScanState *node)
{
	FetchState *state = (FetchState *) node;
	TupleTableSlot *input = ExecProcNode(state->child);
	TupleTableSlot *slot = node->ss.ss_ScanTupleSlot;
	ListCell *cell;

	if (TupIsNull(input))
	{
		release_row(state);
		return NULL;
	}
	inv_wrapper_take_row(node, input);
	fetch_row(state, (ItemPointer) DatumGetPointer(slot->tts_values[state->tid_column - 1]));
	foreach(cell, state->columns)
	{
		int at = input->tts_tupleDescriptor->natts + foreach_current_index(cell);

		slot->tts_values[at] = slot_getattr(state->row, lfirst_int(cell), &slot->tts_isnull[at]);
	}
	slot->tts_tid = state->row->tts_tid;
	slot->tts_tableOid = state->row->tts_tableOid;
	return inv_wrapper_project(node);
}

static void
rescan_fetch(CustomScanState *node)
{
	FetchState *state = (FetchState *) node;

	release_row(state);
	inv_wrapper_pass_changes(node);
	if (state->child->chgParam == NULL)
		ExecReScan(state->child);
}

static void
end_fetch(CustomScanState *node)
{
	FetchState *state = (FetchState *) node;

	release_row(state);
	table_index_fetch_end(state->fetch);
	inv_wrapper_end(node);
}

static void
explain_fetch(CustomScanState *node, List *ancestors, ExplainState *es)
{
	TupleDesc descriptor = RelationGetDescr(node->ss.ss_currentRelation);
	List *names = NIL;
	ListCell *cell;

	foreach(cell, ((FetchState *) node)->columns)
		names = lappend(names, (char *) quote_identifier(NameStr(
								   TupleDescAttr(descriptor, lfirst_int(cell) - 1)->attname)));
	ExplainPropertyList("Columns", names, es);
}

static const CustomExecMethods exec_methods = {.CustomName = INV_FETCH_NAME,
											   .BeginCustomScan = begin_fetch,
											   .ExecCustomScan = execute_fetch,
											   .EndCustomScan = end_fetch,
											   .ReScanCustomScan = rescan_fetch,
											   .ExplainCustomScan = explain_fetch};

static Node *
create_state(CustomScan *plan)
{
	FetchState *state = (FetchState *) newNode(sizeof(FetchState), T_CustomScanState);

	state->css.methods = &exec_methods;
	return (Node *) state;
}

const CustomScanMethods inv_fetch_methods = {.CustomName = INV_FETCH_NAME,
											 .CreateCustomScanState = create_state};
