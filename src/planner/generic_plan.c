/*
 * generic_plan.c
 *		Letting a prepared search keep its plan.
 *
 * The plan cache plans a statement anew for as long as that has been cheaper than the generic plan,
 * as it is after a few rare words.  But a sorted scan that answers every condition chooses its
 * strategies when it runs, so a plan for the actual values would be the same.  Such a generic plan
 * is therefore given a cost below what the cache charges for planning.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"

#include "planner/planner.h"

/* The plan cache charges this for each table of a statement, and once more. */
#define PLANNING_COST (1000 * cpu_operator_cost)

static bool
has_parameter(Node *node, void *context)
{
	if (node != NULL && IsA(node, Param))
		return ((Param *) node)->paramkind == PARAM_EXTERN;
	if (node != NULL && IsA(node, Query))
		return query_tree_walker((Query *) node, has_parameter, context, 0);
	return expression_tree_walker(node, has_parameter, context);
}

/* A sort by an INCLUDE column reads all matches, so for a frequent word a B-tree does better. */
static bool
suits_any_value(const Path *path)
{
	const InvConditions *conditions;
	InvScanSpec spec = {0};

	if (!IsA(path, LimitPath))
		return false;
	path = ((const LimitPath *) path)->subpath;
	if (IsA(path, ProjectionPath))
		path = ((const ProjectionPath *) path)->subpath;
	conditions = inv_row_path_conditions(path);
	if (conditions == NULL || conditions->filters != NIL || path->pathkeys == NIL)
		return false;
	inv_match_order(&conditions->target, &spec);
	return spec.mode == INV_SCAN_BY_SCORE || conditions->target.schema->columns[spec.column].is_key;
}

/* A subquery in the select list has a plan of its own, which may depend on the values. */
void
inv_favour_generic_plan(PlannerInfo *root, RelOptInfo *final)
{
	Path *path = linitial(final->pathlist);

	if (root->parent_root != NULL || root->glob->boundParams != NULL ||
		root->parse->limitCount == NULL || !has_parameter((Node *) root->parse, NULL) ||
		contain_subplans((Node *) root->processed_tlist) || !suits_any_value(path))
		return;
	path->total_cost = Min(path->total_cost, PLANNING_COST);
	path->startup_cost = Min(path->startup_cost, path->total_cost);
}
