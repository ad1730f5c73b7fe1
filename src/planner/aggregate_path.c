/*
 * aggregate_path.c
 *		The path and plan for a scan that counts, or aggregates column values, itself.
 *
 * Its scan tuple is the group's value, if it has groups, and then each aggregate.  The target list
 * and HAVING are ordinary expressions over those.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/stratnum.h"
#include "access/transam.h"
#include "catalog/pg_aggregate.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/tlist.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
#include "utils/syscache.h"

#include "compat.h"
#include "collect/aggregates.h"
#include "planner/planner.h"

typedef struct Aggregation
{
	const InvTarget *target;
	bool partial;
	Node *group;
	int group_column;
	List *calls;
	List *aggregates;
} Aggregation;

static bool
sorts_by_operator(const InvColumn *column, Oid opno, Oid collation, CompareType *order)
{
	Oid opfamily;
	Oid type;

	return get_ordering_op_properties(opno, &opfamily, &type, order) &&
		   inv_column_sorts_as(column, opfamily, type, collation);
}

/* The built-in aggregates that name a sort operator are min and max, under whatever name. */
static bool
match_extreme(const Aggref *call, const InvColumn *column, InvAggregateKind *kind)
{
	HeapTuple tuple = SearchSysCache1(AGGFNOID, ObjectIdGetDatum(call->aggfnoid));
	Oid opno;
	CompareType order;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for aggregate %u", call->aggfnoid);
	opno = ((Form_pg_aggregate) GETSTRUCT(tuple))->aggsortop;
	ReleaseSysCache(tuple);

	if (call->aggfnoid >= FirstGenbkiObjectId || !OidIsValid(opno) ||
		!sorts_by_operator(column, opno, call->inputcollid, &order))
		return false;
	*kind = order == COMPARE_LT ? INV_AGG_MIN : INV_AGG_MAX;
	return true;
}

static bool
match_function(const Aggref *call, const InvColumn *column, InvAggregateKind *kind)
{
	switch (call->aggfnoid)
	{
		case F_COUNT_ANY:
			*kind = INV_AGG_COUNT;
			return true;
		case F_SUM_INT2:
		case F_SUM_INT4:
		case F_SUM_INT8:
		case F_SUM_FLOAT4:
		case F_SUM_FLOAT8:
		case F_SUM_NUMERIC:
			*kind = INV_AGG_SUM;
			return column->type == linitial_oid(call->aggargtypes);
		case F_AVG_INT2:
		case F_AVG_INT4:
		case F_AVG_INT8:
		case F_AVG_FLOAT4:
		case F_AVG_FLOAT8:
		case F_AVG_NUMERIC:
			*kind = INV_AGG_AVG;
			return column->type == linitial_oid(call->aggargtypes);
		default:
			return match_extreme(call, column, kind);
	}
}

static bool
add_aggregate(Aggregation *aggregation, Aggref *call)
{
	const InvTarget *target = aggregation->target;
	InvAggregateKind kind = INV_AGG_COUNT_ROWS;
	int column = 0;

	if (list_member(aggregation->calls, call))
		return true;
	if (call->aggfilter != NULL || call->aggdistinct != NIL || call->aggorder != NIL ||
		call->aggkind != AGGKIND_NORMAL)
		return false;
	if (call->aggfnoid != F_COUNT_)
	{
		if (list_length(call->args) != 1)
			return false;
		column = inv_target_column(target, (Node *) linitial_node(TargetEntry, call->args)->expr);
		if (column < 0 || !match_function(call, &target->schema->columns[column], &kind) ||
			(aggregation->partial &&
			 !inv_aggregate_can_be_partial(kind, target->schema->columns[column].type)))
			return false;
	}
	aggregation->calls = lappend(aggregation->calls, call);
	aggregation->aggregates = lappend(aggregation->aggregates, list_make2_int(kind, column));
	return true;
}

static bool
needs_more_than_index(Node *node, void *context)
{
	Aggregation *aggregation = context;

	if (node == NULL || equal(node, aggregation->group))
		return false;
	if (IsA(node, Aggref))
		return !add_aggregate(aggregation, (Aggref *) node);
	if (IsA(node, Var) || IsA(node, PlaceHolderVar) || IsA(node, GroupingFunc))
		return true;
	return expression_tree_walker(node, needs_more_than_index, context);
}

static bool
match_group(Aggregation *aggregation, const InvAggregateRequest *request)
{
	const InvTarget *target = aggregation->target;
	int column = inv_target_column(target, request->group);
	CompareType order;

	aggregation->group = request->group;
	aggregation->group_column = column;
	return column >= 0 && OidIsValid(request->sort_operator) &&
		   sorts_by_operator(&target->schema->columns[column], request->sort_operator,
							 exprCollation(request->group), &order);
}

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

static bool
match_request(Aggregation *aggregation, const InvAggregateRequest *request)
{
	aggregation->group_column = -1;
	if (request->group != NULL && !match_group(aggregation, request))
		return false;
	aggregation->partial = request->partial;
	return !needs_more_than_index((Node *) request->target->exprs, aggregation) &&
		   !needs_more_than_index((Node *) request->having, aggregation) &&
		   (aggregation->group != NULL || aggregation->calls != NIL);
}

static CustomScan *
make_plan(const InvConditions *conditions, const Aggregation *aggregation,
		  const InvAggregateRequest *request)
{
	InvScanSpec spec = inv_make_spec(conditions, INV_SCAN_AGGREGATE);
	CustomScan *scan = makeNode(CustomScan);
	List *outputs = aggregation->group != NULL ? list_make1(aggregation->group) : NIL;

	spec.column = aggregation->group_column;
	spec.aggregates = aggregation->aggregates;
	spec.partial = aggregation->partial;
	spec.group_operator = request->sort_operator;
	if (aggregation->group != NULL)
		spec.functions = lappend_oid(spec.functions, get_opcode(request->equality_operator));
	inv_spec_take_over(&spec, (Node *) list_make2(aggregation->group, aggregation->calls));
	scan->scan.scanrelid = conditions->target.index->rel->relid;
	scan->scan.plan.qual = request->having;
	scan->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	scan->custom_scan_tlist = add_to_flat_tlist(NIL, list_concat(outputs, aggregation->calls));
	inv_spec_store(&spec, scan);
	return scan;
}

Path *
inv_aggregate_path(PlannerInfo *root, IndexOptInfo *index, const InvAggregateRequest *request)
{
	RelOptInfo *rel = index->rel;
	InvConditions conditions;
	Aggregation aggregation = {&conditions.target};
	CustomPath *custom;
	Path *path;

	if (rel->lateral_relids != NULL || has_gating_condition(rel) ||
		inv_btree_suffices(root, index, rel->baserestrictinfo))
		return NULL;
	conditions =
		inv_divide_conditions(root, index, inv_planner_schema(index), rel->baserestrictinfo);
	inv_add_set_conditions(&conditions, request->sets);
	if (conditions.filters != NIL || !match_request(&aggregation, request))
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
	path->rows = request->group == NULL
					 ? 1
					 : estimate_num_groups(root, list_make1(request->group), rel->rows, NULL, NULL);
	inv_cost_aggregate(&conditions, aggregation.aggregates, path);
	path->rows = clamp_row_est(path->rows *
							   clauselist_selectivity(root, request->having, 0, JOIN_INNER, NULL));
	return path;
}
