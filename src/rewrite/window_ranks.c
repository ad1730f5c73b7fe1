/*
 * window_ranks.c
 *		Stopping early under row_number(), rank() and dense_rank().
 *
 * These rise from each row of a window to the next, but the planner makes no use of that.  For
 * ORDER BY rank it sorts all the rows again.  For WHERE rank <= k the executor does stop, by what
 * it calls a run condition, but the plan below has been chosen for reading to the end.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "catalog/pg_opfamily.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "utils/fmgroids.h"

#include "compat.h"
#include "rewrite/windows.h"

/* The share of the rows that the server expects a LIMIT of unknown size to take */
#define UNKNOWN_FRACTION 0.1

/* Other functions may have to read the whole window before they return anything. */
const WindowClause *
inv_ranking_window(const PlannerInfo *root, List *calls)
{
	const WindowClause *window = calls != NIL ? inv_window_of(root, linitial(calls)) : NULL;
	ListCell *cell;

	foreach(cell, calls)
	{
		const WindowFunc *call = lfirst(cell);

		if ((call->winfnoid != F_ROW_NUMBER && call->winfnoid != F_RANK_ &&
			 call->winfnoid != F_DENSE_RANK_) ||
			call->winref != window->winref || window->partitionClause != NIL ||
			window->orderClause == NIL)
			return NULL;
	}
	return window;
}

/* A run condition on a function that only rises is always an upper bound. */
static Node *
find_last_rank(const PlannerInfo *root, List *calls)
{
	ListCell *cell;

	if (inv_ranking_window(root, calls) == NULL)
		return NULL;
	foreach(cell, calls)
	{
		List *conditions = inv_run_conditions(root, lfirst(cell));
		Node *bound = conditions != NIL ? inv_run_condition_bound(linitial(conditions)) : NULL;
		Oid type = exprType(bound);

		if (type == INT2OID || type == INT4OID || type == INT8OID)
			return bound;
	}
	return NULL;
}

Node *
inv_last_rank(const PlannerInfo *root)
{
	return root->parse->hasWindowFuncs ? find_last_rank(root, inv_window_calls(root)) : NULL;
}

double
inv_ranks_wanted(PlannerInfo *root, List *calls)
{
	Node *bound = find_last_rank(root, calls);
	const Const *last;

	if (bound == NULL)
		return 0;
	/* Estimating would call stable functions, which the server calls only if there is a row. */
	last = (Const *) (IsA(bound, Param) ? estimate_expression_value(root, bound) : bound);
	if (!IsA(last, Const))
		return UNKNOWN_FRACTION;
	if (last->constisnull)
		return 1;
	return Max(1, last->consttype == INT8OID   ? (double) DatumGetInt64(last->constvalue)
				  : last->consttype == INT4OID ? DatumGetInt32(last->constvalue)
											   : DatumGetInt16(last->constvalue));
}

/*
 * The leading keys of ORDER BY that the window's output is sorted by.  No two rows have the same
 * row_number(), so it settles all the keys after it.
 */
static List *
rank_order(const PlannerInfo *root, List *ranks)
{
	ListCell *cell;

	foreach(cell, root->sort_pathkeys)
	{
		const PathKey *key = lfirst(cell);
		Expr *sorted = linitial_node(EquivalenceMember, key->pk_eclass->ec_members)->em_expr;

		if (key->pk_opfamily != INTEGER_BTREE_FAM_OID || key->pk_cmptype != COMPARE_LT ||
			!list_member(ranks, sorted))
			return list_truncate(list_copy(root->sort_pathkeys), foreach_current_index(cell));
		if (((WindowFunc *) sorted)->winfnoid == F_ROW_NUMBER)
			break;
	}
	return root->sort_pathkeys;
}

/*
 * Sorts the rows of each rank by the remaining keys of ORDER BY.  The server would take a window
 * function to have one value, and so expect to sort all the rows at once.  The path is therefore
 * costed with the window's own keys, which make the same groups.
 */
static Path *
sort_within_ranks(PlannerInfo *root, Path *ranked)
{
	int sorted = list_length(ranked->pathkeys);
	List *keys =
		list_concat_copy(root->window_pathkeys, list_copy_tail(root->sort_pathkeys, sorted));
	IncrementalSortPath *path = create_incremental_sort_path(
		root, ranked->parent, ranked, keys, list_length(root->window_pathkeys), -1);

	path->spath.path.pathkeys = root->sort_pathkeys;
	path->nPresortedCols = sorted;
	return &path->spath.path;
}

void
inv_revise_ranked_paths(PlannerInfo *root, RelOptInfo *windowed)
{
	List *calls = inv_window_calls(root);
	List *order = inv_ranking_window(root, calls) != NULL ? rank_order(root, calls) : NIL;
	double wanted = inv_ranks_wanted(root, calls);
	List *paths = windowed->pathlist;
	ListCell *cell;

	if (order == NIL && wanted == 0)
		return;
	windowed->pathlist = NIL;
	foreach(cell, paths)
	{
		Path *path = lfirst(cell);

		if (wanted > 0)
		{
			double share = inv_share_wanted(wanted, path->rows);

			path->total_cost = path->startup_cost + share * (path->total_cost - path->startup_cost);
			path->rows = clamp_row_est(share * path->rows);
		}
		if (order != NIL)
			path->pathkeys = order;
		if (order != NIL && list_length(order) < list_length(root->sort_pathkeys) &&
			root->window_pathkeys != NIL && enable_incremental_sort)
			path = sort_within_ranks(root, path);
		add_path(windowed, path);
	}
}
