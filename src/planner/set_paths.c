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
#include "optimizer/paths.h"
#include "optimizer/tlist.h"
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

		set_orders = lappend(set_orders,
							 list_make2_oid(set->sort_operator,
											castNode(OpExpr, set->equality->clause)->inputcollid));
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

static int
count_scans(const Path *path)
{
	if (IsA(path, AppendPath))
		return list_length(((const AppendPath *) path)->subpaths);
	return IsA(path, MergeAppendPath) ? list_length(((const MergeAppendPath *) path)->subpaths) : 1;
}

static Cost
set_cost(const Path *input, int nscans)
{
	bool by_value = get_typbyval(exprType(linitial(input->pathtarget->exprs)));
	double sorting =
		log2(input->rows + 1) * (by_value ? COMPARE_WORD_OPERATORS : COMPARE_OPERATORS);

	return input->total_cost +
		   input->rows * (sorting + nscans * LOOKUP_OPERATORS) * cpu_operator_cost;
}

static Path *
join_path(PlannerInfo *root, RelOptInfo *rel, RelOptInfo *table, List *sets, Path *scan)
{
	CustomPath *custom = makeNode(CustomPath);
	Path *path = &custom->path;
	ListCell *cell;

	*path = *scan;
	path->type = T_CustomPath;
	path->pathtype = T_CustomScan;
	path->parent = rel;
	path->parallel_safe &= rel->consider_parallel;
	foreach(cell, sets)
	{
		Path *input = ((InvSet *) lfirst(cell))->path;
		Cost cost = set_cost(input, count_scans(scan));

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
	custom->custom_private = list_make2(table, sets);
	custom->methods = &set_join_methods;
	return path;
}

bool
inv_is_set_join(const Path *path)
{
	return IsA(path, CustomPath) && ((const CustomPath *) path)->methods == &set_join_methods;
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
		if (inv_is_set_join(path))
			return (const CustomPath *) path;
	}
	return NULL;
}

/* The table itself, or its partitions or children that are left after pruning. */
static List *
list_leaves(const PlannerInfo *root, RelOptInfo *table)
{
	List *leaves = NIL;
	ListCell *cell;

	if (!root->simple_rte_array[table->relid]->inh)
		return list_make1(table);
	foreach(cell, root->append_rel_list)
	{
		RelOptInfo *child = root->simple_rel_array[lfirst_node(AppendRelInfo, cell)->child_relid];

		if (child != NULL && bms_equal(child->top_parent_relids, table->relids) &&
			!root->simple_rte_array[child->relid]->inh && !is_dummy_rel(child))
			leaves = lappend(leaves, child);
	}
	return leaves;
}

/* A scan of each leaf, unordered and sorted.  A list stays empty if some leaf has no such scan. */
static void
scan_leaves(PlannerInfo *root, List *leaves, List *sets, List **plain, List **sorted)
{
	ListCell *leaf;
	ListCell *cell;

	foreach(leaf, leaves)
	{
		Path *any = NULL;
		Path *in_order = NULL;

		foreach(cell, inv_usable_indexes(root, lfirst(leaf)))
			inv_offer_set_scans(root, lfirst(cell), sets, &any, &in_order);
		if (any == NULL)
			break;
		*plain = lappend(*plain, any);
		if (in_order != NULL &&
			(*sorted == NIL ||
			 compare_pathkeys(in_order->pathkeys, ((Path *) linitial(*sorted))->pathkeys) ==
				 PATHKEYS_EQUAL))
			*sorted = lappend(*sorted, in_order);
	}
	if (list_length(*plain) < list_length(leaves))
		*plain = NIL;
	if (list_length(*sorted) < list_length(leaves))
		*sorted = NIL;
}

/* The parent of an Append is the table, so that it can prune partitions at run time. */
static void
add_join(PlannerInfo *root, RelOptInfo *rel, RelOptInfo *table, List *sets, List *scans)
{
	Path *path;

	if (scans == NIL)
		return;
	path = linitial(scans);
	if (path->parent != table)
	{
		path = path->pathkeys != NIL
				   ? (Path *) create_merge_append_path(root, table, scans, path->pathkeys, NULL)
				   : (Path *) create_append_path(root, table, scans, NIL, NIL, NULL, 0, false, -1);
		path->pathtarget = rel->reltarget;
	}
	add_path(rel, join_path(root, rel, table, sets, path));
}

static Path *
values_path(PlannerInfo *root, RelOptInfo *inner, const InvSet *set)
{
	PathTarget *output = create_empty_pathtarget();

	add_column_to_pathtarget(output, set->value, 0);
	return (Path *) create_projection_path(root, inner, inner->cheapest_total_path,
										   set_pathtarget_cost_width(root, output));
}

/*
 * EvalPlanQual would have to test a changed row against the one row of the set that it had joined,
 * so a statement that locks or changes rows keeps the server's joins.
 */
void
inv_add_set_join_paths(PlannerInfo *root, const InvJoin *join)
{
	RelOptInfo *table = IS_JOIN_REL(join->outer) ? inv_set_join_table(join->outer) : join->outer;
	List *plain = NIL;
	List *sorted = NIL;
	List *leaves;
	List *sets;
	InvSet *set;

	if (table == NULL || table->rtekind != RTE_RELATION ||
		join->rel->reloptkind != RELOPT_JOINREL || root->rowMarks != NIL ||
		join->outer->lateral_relids != NULL || join->inner->lateral_relids != NULL ||
		join->rel->lateral_relids != NULL || join->inner->cheapest_total_path->param_info != NULL)
		return;
	if ((!root->simple_rte_array[table->relid]->inh && inv_usable_indexes(root, table) == NIL) ||
		(set = inv_match_set(root, join)) == NULL)
		return;
	leaves = list_leaves(root, table);

	/* Each leaf's clause has a copy of the values. */
	set->path = values_path(root, join->inner, set);
	if (list_length(leaves) * set->path->rows *
			(INV_SET_VALUE_BYTES + set->path->pathtarget->width) >
		work_mem * 1024.0)
		return;
	sets = lappend(table != join->outer ? list_copy(inv_set_join_sets(join->outer)) : NIL, set);
	scan_leaves(root, leaves, sets, &plain, &sorted);
	add_join(root, join->rel, table, sets, plain);
	add_join(root, join->rel, table, sets, sorted);
}

RelOptInfo *
inv_set_join_table(const RelOptInfo *rel)
{
	const CustomPath *join = IS_JOIN_REL(rel) ? find_set_join(rel) : NULL;

	return join != NULL ? linitial(join->custom_private) : NULL;
}

List *
inv_set_join_sets(const RelOptInfo *input)
{
	return lsecond(find_set_join(input)->custom_private);
}

Path *
inv_set_join_above(PlannerInfo *root, RelOptInfo *input, Path *scans)
{
	return join_path(root, input, inv_set_join_table(input), inv_set_join_sets(input), scans);
}
