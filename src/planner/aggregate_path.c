/*
 * aggregate_path.c
 *		The path and plan for a scan that counts, or aggregates column values, itself.
 *
 * The target list and HAVING are ordinary expressions over its scan tuple, which is described in
 * executor/aggregate_spec.h.
 */
#include "postgres.h"

#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/tlist.h"
#include "utils/fmgroids.h"

#include "planner/aggregation.h"

static Plan *
plan_aggregate(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist,
			   List *restrictions, List *children)
{
	CustomScan *scan = copyObject(linitial_node(CustomScan, path->custom_private));

	scan->scan.plan.targetlist = tlist;
	return &scan->scan.plan;
}

static const CustomPathMethods aggregate_path_methods = {.CustomName = INV_SCAN_NAME,
														 .PlanCustomPath = plan_aggregate};

static bool
has_gating_condition(const RelOptInfo *rel)
{
	ListCell *cell;

	foreach(cell, rel->baserestrictinfo)
		if (lfirst_node(RestrictInfo, cell)->pseudoconstant)
			return true;
	return false;
}

static CustomScan *
make_plan(const InvConditions *conditions, const InvAggregation *aggregation,
		  const InvAggregateRequest *request)
{
	InvScanSpec spec = inv_make_spec(conditions, INV_SCAN_AGGREGATE);
	CustomScan *scan = makeNode(CustomScan);

	spec.aggregation = inv_aggregate_spec_pack(&aggregation->spec);
	spec.functions = list_concat_unique_oid(spec.functions, aggregation->equalities);
	inv_spec_take_over(
		&spec, (Node *) list_make3(aggregation->outputs, request->array, request->replaced));
	if (request->array != NULL)
		spec.functions = list_append_unique_oid(spec.functions, F_UNNEST_ANYARRAY);
	scan->scan.scanrelid = conditions->target.index->rel->relid;
	scan->scan.plan.qual = request->having;
	scan->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	scan->custom_scan_tlist = add_to_flat_tlist(NIL, aggregation->outputs);
	inv_spec_store(&spec, scan);
	return scan;
}

Path *
inv_aggregate_path(PlannerInfo *root, IndexOptInfo *index, const InvAggregateRequest *request)
{
	RelOptInfo *rel = index->rel;
	InvConditions conditions;
	InvAggregation aggregation;
	CustomPath *custom;
	Path *path;

	if (rel->lateral_relids != NULL || has_gating_condition(rel) ||
		inv_btree_suffices(root, index, rel->baserestrictinfo))
		return NULL;
	conditions =
		inv_divide_conditions(root, index, inv_planner_schema(index), rel->baserestrictinfo);
	if (conditions.filters != NIL || !inv_add_set_conditions(&conditions, request->joined_sets) ||
		!inv_match_aggregation(&conditions.target, request, &aggregation))
		return NULL;

	custom = makeNode(CustomPath);
	custom->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	custom->custom_private = list_make1(make_plan(&conditions, &aggregation, request));
	custom->methods = &aggregate_path_methods;

	path = &custom->path;
	path->pathtype = T_CustomScan;
	path->parent = request->parent;
	path->pathtarget = request->target;
	path->parallel_safe = request->parent->consider_parallel;
	path->parallel_aware = request->workers > 0;
	path->parallel_workers = request->workers;
	inv_cost_aggregate(&conditions, &aggregation, path);
	path->rows = clamp_row_est(path->rows *
							   clauselist_selectivity(root, request->having, 0, JOIN_INNER, NULL));
	return path;
}
