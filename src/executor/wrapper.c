/*
 * wrapper.c
 *		The children and the scan tuple of a node that stands above other plans.
 */
#include "postgres.h"

#include "executor/executor.h"

#include "executor/wrapper.h"

void
inv_wrapper_begin(CustomScanState *node, int flags)
{
	ListCell *cell;

	foreach(cell, castNode(CustomScan, node->ss.ps.plan)->custom_plans)
		node->custom_ps =
			lappend(node->custom_ps, ExecInitNode(lfirst(cell), node->ss.ps.state, flags));
}

void
inv_wrapper_end(CustomScanState *node)
{
	ListCell *cell;

	foreach(cell, node->custom_ps)
		ExecEndNode(lfirst(cell));
}

void
inv_wrapper_pass_changes(CustomScanState *node)
{
	ListCell *cell;

	if (node->ss.ps.chgParam != NULL)
		foreach(cell, node->custom_ps)
			UpdateChangedParamSet(lfirst(cell), node->ss.ps.chgParam);
}

void
inv_wrapper_take_row(CustomScanState *node, TupleTableSlot *row)
{
	TupleTableSlot *slot = ExecClearTuple(node->ss.ss_ScanTupleSlot);
	int natts = row->tts_tupleDescriptor->natts;

	slot_getsomeattrs(row, natts);
	for (int i = 0; i < natts; i++)
	{
		slot->tts_values[i] = row->tts_values[i];
		slot->tts_isnull[i] = row->tts_isnull[i];
	}
}

TupleTableSlot *
inv_wrapper_project(CustomScanState *node)
{
	PlanState *plan = &node->ss.ps;
	TupleTableSlot *slot = ExecStoreVirtualTuple(node->ss.ss_ScanTupleSlot);

	if (plan->ps_ProjInfo == NULL)
		return slot;
	ResetExprContext(plan->ps_ExprContext);
	plan->ps_ExprContext->ecxt_scantuple = slot;
	return ExecProject(plan->ps_ProjInfo);
}
