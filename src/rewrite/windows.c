/*
 * windows.c
 *		Which queries with window functions we take part in planning.
 *
 * Only a query level that reads a table with an inverted index is ever changed.
 */
#include "postgres.h"

#include "optimizer/optimizer.h"

#include "compat.h"
#include "match/conditions.h"
#include "rewrite/rewrite.h"
#include "rewrite/windows.h"

List *
inv_window_calls(const PlannerInfo *root)
{
	List *calls = NIL;
	ListCell *cell;

	foreach(cell, pull_var_clause((Node *) root->processed_tlist, PVC_INCLUDE_WINDOWFUNCS |
																	  PVC_INCLUDE_AGGREGATES |
																	  PVC_INCLUDE_PLACEHOLDERS))
		if (IsA(lfirst(cell), WindowFunc))
			calls = lappend(calls, lfirst(cell));
	return calls;
}

WindowClause *
inv_window_of(const PlannerInfo *root, const WindowFunc *call)
{
	return list_nth_node(WindowClause, root->parse->windowClause, (int) call->winref - 1);
}

List *
inv_run_conditions(const PlannerInfo *root, const WindowFunc *call)
{
	return list_concat_copy(inv_window_run_condition(inv_window_of(root, call)),
							inv_call_run_condition(call));
}

bool
inv_keeps_rows(const PlannerInfo *root)
{
	const Query *query = root->parse;

	return query->commandType == CMD_SELECT && !query->hasAggs && query->groupClause == NIL &&
		   query->groupingSets == NIL && !root->hasHavingQual && query->distinctClause == NIL &&
		   !query->hasTargetSRFs;
}

static bool
has_plain_windows(const PlannerInfo *root)
{
	return inv_enable_custom_scan && root->parse->hasWindowFuncs && root->rowMarks == NIL &&
		   inv_keeps_rows(root);
}

void
inv_prepare_windows(PlannerInfo *root, RelOptInfo *rel)
{
	InvPage page;

	if (!has_plain_windows(root))
		return;
	inv_detach_totals(root);
	page = inv_describe_page(root, inv_window_calls(root));
	if (page.may_stop)
		inv_expect_page(root, rel, &page);
}

void
inv_revise_window_paths(PlannerInfo *root, RelOptInfo *windowed)
{
	if (!has_plain_windows(root))
		return;
	for (int i = 1; i < root->simple_rel_array_size; i++)
	{
		if (root->simple_rel_array[i] != NULL &&
			root->simple_rel_array[i]->rtekind == RTE_RELATION &&
			inv_has_inverted_index(root, root->simple_rel_array[i]))
		{
			inv_drop_emptied_windows(root, windowed);
			inv_revise_ranked_paths(root, windowed);
			return;
		}
	}
}
