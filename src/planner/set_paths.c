/*
 * set_paths.c
 *		Paths and plans for an Inverted Set Join: a scan that has taken over joins as set clauses.
 *
 * A further join to a set is added to the same node, and an aggregation is done by its scan.  Both
 * start from a set join that is among the paths of their input.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "executor/set_join.h"
#include "planner/aggregation.h"

/*
 * In operators: comparing two values of a set, if they are passed by value and if they are not, and
 * putting one into the clause.
 */
#define COMPARE_WORD_OPERATORS 0.4
#define COMPARE_OPERATORS 2
#define LOOKUP_OPERATORS 4

static List *
sort_keys_of(const Sort *sort)
{
	List *keys = NIL;

	for (int i = 0; i < sort->numCols; i++)
		keys = lappend(keys, list_make4_oid(sort->sortOperators[i], sort->collations[i],
											sort->nullsFirst[i], sort->sortColIdx[i]));
	return keys;
}

/*
 * The Sort above a sorted scan never runs.  It is there so that the server puts the keys in the
 * scan's output and tells how to compare them, which a join of several batches needs.
 */
static Plan *
plan_set_join(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist, List *restrictions,
			  List *children)
{
	CustomScan *join = makeNode(CustomScan);
	Plan *scan = llast(children);
	List *set_orders = NIL;
	List *sort_keys = NIL;
	ListCell *cell;

	if (IsA(scan, Sort))
	{
		sort_keys = sort_keys_of((Sort *) scan);
		llast(children) = scan = outerPlan(scan);
	}
	foreach(cell, (List *) lsecond(path->custom_private))
	{
		const InvSet *set = lfirst(cell);

		set_orders = lappend(set_orders, list_make2_oid(set->sort_operator, set->collation));
	}

	join->scan.plan.targetlist = tlist;
	join->flags = path->flags;
	join->custom_plans = children;
	join->custom_scan_tlist = copyObject(scan->targetlist);
	join->custom_private = list_make2(set_orders, sort_keys);
	join->methods = &inv_set_join_methods;
	return &join->scan.plan;
}

static const CustomPathMethods set_join_methods = {.CustomName = INV_SET_JOIN_NAME,
												   .PlanCustomPath = plan_set_join};

static Cost
set_cost(const Path *input)
{
	bool by_value = get_typbyval(exprType(linitial(input->pathtarget->exprs)));
	double sorting =
		log2(input->rows + 1) * (by_value ? COMPARE_WORD_OPERATORS : COMPARE_OPERATORS);

	return input->total_cost + input->rows * (sorting + LOOKUP_OPERATORS) * cpu_operator_cost;
}

static Path *
join_path(PlannerInfo *root, RelOptInfo *rel, IndexOptInfo *index, List *sets, Path *scan)
{
	CustomPath *custom = makeNode(CustomPath);
	Path *path = &custom->path;
	ListCell *cell;

	*path = *scan;
	path->parent = rel;
	path->parallel_safe &= rel->consider_parallel;
	foreach(cell, sets)
	{
		Path *input = ((InvSet *) lfirst(cell))->path;
		Cost cost = set_cost(input);

		path->startup_cost += cost;
		path->total_cost += cost;
		path->parallel_safe &= input->parallel_safe;
		inv_add_disabled_nodes(path, input);
		custom->custom_paths = lappend(custom->custom_paths, input);
	}
	path->total_cost += path->rows * cpu_operator_cost;

	if (scan->pathkeys != NIL)
		scan = (Path *) create_sort_path(root, scan->parent, scan, scan->pathkeys, -1);
	custom->custom_paths = lappend(custom->custom_paths, scan);
	custom->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	custom->custom_private = list_make2(index, sets);
	custom->methods = &set_join_methods;
	return path;
}

static const CustomPath *
find_set_join(const RelOptInfo *rel)
{
	ListCell *cell;

	foreach(cell, rel->pathlist)
	{
		const Path *path = lfirst(cell);

		if (IsA(path, ProjectionPath))
			path = ((const ProjectionPath *) path)->subpath;
		if (IsA(path, CustomPath) && ((const CustomPath *) path)->methods == &set_join_methods)
			return (const CustomPath *) path;
	}
	return NULL;
}

static void
add_paths(PlannerInfo *root, const InvJoin *join, IndexOptInfo *index, List *earlier_sets)
{
	InvSet *set = inv_match_set(root, index, join);
	List *sets;
	ListCell *cell;

	if (set == NULL ||
		set->path->rows * (INV_SET_VALUE_BYTES + set->path->pathtarget->width) > work_mem * 1024.0)
		return;
	sets = lappend(list_copy(earlier_sets), set);
	foreach(cell, inv_set_scan_paths(root, index, sets, join->rel))
		add_path(join->rel, join_path(root, join->rel, index, sets, lfirst(cell)));
}

/*
 * EvalPlanQual would have to test a changed row against the one row of the set that it had joined,
 * so a statement that locks or changes rows keeps the server's joins.
 */
void
inv_add_set_join_paths(PlannerInfo *root, const InvJoin *join)
{
	const CustomPath *earlier;
	List *indexes;
	ListCell *cell;

	if (join->rel->reloptkind != RELOPT_JOINREL || root->rowMarks != NIL ||
		join->outer->lateral_relids != NULL || join->inner->lateral_relids != NULL ||
		join->rel->lateral_relids != NULL || join->inner->cheapest_total_path->param_info != NULL)
		return;
	earlier = IS_JOIN_REL(join->outer) ? find_set_join(join->outer) : NULL;
	indexes = earlier != NULL ? list_make1(linitial(earlier->custom_private))
							  : inv_usable_indexes(root, join->outer);
	if (indexes == NIL || !inv_join_only_filters(root, join))
		return;
	foreach(cell, indexes)
		add_paths(root, join, lfirst(cell),
				  earlier != NULL ? lsecond(earlier->custom_private) : NIL);
}

bool
inv_has_set_join(const RelOptInfo *rel)
{
	return IS_JOIN_REL(rel) && find_set_join(rel) != NULL;
}

Path *
inv_set_join_parts(PlannerInfo *root, RelOptInfo *input, InvAggregateRequest request)
{
	const CustomPath *rows = find_set_join(input);
	IndexOptInfo *index = linitial(rows->custom_private);
	Path *scan;

	request.parent = index->rel;
	request.joined_sets = lsecond(rows->custom_private);
	scan = inv_aggregate_path(root, index, &request);
	return scan != NULL ? join_path(root, input, index, request.joined_sets, scan) : NULL;
}
