/*
 * grouping.c
 *		The ways in which scans can do a query's aggregation.
 *
 * One scan of one table does it all.  Parallel workers, the scans of several partitions, or the
 * batches of a set join each do a part, and the server's Finalize Aggregate puts the parts
 *together.
 */
#include "postgres.h"

#include "optimizer/appendinfo.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/planner.h"
#include "optimizer/prep.h"
#include "optimizer/tlist.h"
#include "utils/selfuncs.h"

#include "planner/planner.h"

static Path *
cheapest_scan(PlannerInfo *root, RelOptInfo *rel, const InvAggregateRequest *request)
{
	Path *best = NULL;
	ListCell *cell;

	foreach(cell, inv_usable_indexes(root, rel))
	{
		Path *path = inv_aggregate_path(root, lfirst(cell), request);

		if (path != NULL && (best == NULL || path->total_cost < best->total_cost))
			best = path;
	}
	return best;
}

/* The output of a partial aggregation: the group's value and each aggregate's transition state. */
static PathTarget *
partial_target(PlannerInfo *root, const InvAggregateRequest *whole)
{
	PathTarget *target = create_empty_pathtarget();
	List *parts = pull_var_clause((Node *) list_concat_copy(whole->target->exprs, whole->having),
								  PVC_INCLUDE_AGGREGATES | PVC_RECURSE_WINDOWFUNCS |
									  PVC_INCLUDE_PLACEHOLDERS);
	ListCell *cell;

	if (whole->group != NULL)
		add_column_to_pathtarget(
			target, (Expr *) whole->group,
			linitial_node(SortGroupClause, root->parse->groupClause)->tleSortGroupRef);
	foreach(cell, parts)
	{
		Expr *part = copyObject(lfirst(cell));

		if (IsA(part, Aggref))
			mark_partial_aggref((Aggref *) part, AGGSPLIT_INITIAL_SERIAL);
		add_new_column_to_pathtarget(target, part);
	}
	return set_pathtarget_cost_width(root, target);
}

static void
add_finalizing_path(PlannerInfo *root, const RelOptInfo *input, const InvAggregateRequest *whole,
					Path *parts)
{
	AggClauseCosts costs = {0};
	double groups = whole->group == NULL ? 1
										 : estimate_num_groups(root, list_make1(whole->group),
															   input->rows, NULL, NULL);

	get_agg_clause_costs(root, AGGSPLIT_FINAL_DESERIAL, &costs);
	add_path(whole->parent,
			 (Path *) create_agg_path(root, whole->parent, parts, whole->target,
									  whole->group != NULL ? AGG_HASHED : AGG_PLAIN,
									  AGGSPLIT_FINAL_DESERIAL, root->parse->groupClause,
									  whole->having, &costs, groups));
}

static Path *
gather_parts(PlannerInfo *root, RelOptInfo *input, InvAggregateRequest request)
{
	Path *scan;
	double rows;

	request.workers = inv_parallel_workers(input);
	if (request.workers == 0 || (scan = cheapest_scan(root, input, &request)) == NULL)
		return NULL;
	rows = scan->rows * request.workers;
	return (Path *) create_gather_path(root, input, scan, request.target, NULL, &rows);
}

/*
 * Adds a scan for each unpruned partition of rel.  Returns false if no index can aggregate one of
 * them.
 */
static bool
scan_partitions(PlannerInfo *root, RelOptInfo *rel, const InvAggregateRequest *request,
				List **scans)
{
	for (int i = -1; (i = bms_next_member(rel->live_parts, i)) >= 0;)
	{
		RelOptInfo *child = rel->part_rels[i];
		InvAggregateRequest own = *request;
		AppendRelInfo *mapping = root->append_rel_array[child->relid];

		if (is_dummy_rel(child))
			continue;
		own.parent = child;
		own.group = adjust_appendrel_attrs(root, request->group, 1, &mapping);
		own.target = copy_pathtarget(request->target);
		own.target->exprs =
			(List *) adjust_appendrel_attrs(root, (Node *) own.target->exprs, 1, &mapping);

		if (IS_PARTITIONED_REL(child))
		{
			if (!scan_partitions(root, child, &own, scans))
				return false;
			continue;
		}
		*scans = lappend(*scans, cheapest_scan(root, child, &own));
		if (llast(*scans) == NULL)
			return false;
	}
	return true;
}

/*
 * The paths have the table and its partitions as their parents, not the grouped relation, because
 * Append needs that to prune partitions at run time.
 */
static Path *
append_parts(PlannerInfo *root, RelOptInfo *input, const InvAggregateRequest *request)
{
	List *scans = NIL;
	Path *append;

	if (!scan_partitions(root, input, request, &scans) || scans == NIL)
		return NULL;
	append = (Path *) create_append_path(root, input, scans, NIL, NIL, NULL, 0, false, -1);
	append->pathtarget = request->target;
	return append;
}

void
inv_add_grouping_paths(PlannerInfo *root, RelOptInfo *input, RelOptInfo *grouped,
					   const GroupPathExtraData *extra)
{
	Query *query = root->parse;
	InvAggregateRequest whole = {grouped, grouped->reltarget, (List *) extra->havingQual};
	InvAggregateRequest partial;
	Path *path = NULL;

	if (!(IS_SIMPLE_REL(input) || inv_has_set_join(input)) || query->groupingSets != NIL ||
		list_length(query->groupClause) > 1)
		return;
	if (query->groupClause != NIL)
	{
		whole.group = get_sortgroupclause_expr(linitial(query->groupClause), extra->targetList);
		whole.sort_operator = linitial_node(SortGroupClause, query->groupClause)->sortop;
		whole.equality_operator = linitial_node(SortGroupClause, query->groupClause)->eqop;
	}

	if (IS_SIMPLE_REL(input) && !IS_PARTITIONED_REL(input))
	{
		bool worth_sharing;

		if ((path = cheapest_scan(root, input, &whole)) == NULL)
			return;
		worth_sharing = grouped->consider_parallel && path->total_cost > parallel_setup_cost;
		add_path(grouped, path);
		if (!worth_sharing)
			return;
	}

	/*
	 * The parts are combined by hashing.  We test the keys ourselves, because GROUPING_CAN_USE_HASH
	 * may overlook a key that WHERE makes constant.
	 */
	if ((extra->flags & GROUPING_CAN_PARTIAL_AGG) == 0 || !grouping_is_hashable(query->groupClause))
		return;
	partial = whole;
	partial.parent = input;
	partial.target = partial_target(root, &whole);
	partial.having = NIL;
	partial.partial = true;
	if (IS_JOIN_REL(input))
		path = inv_set_join_parts(root, input, partial);
	else
		path = IS_PARTITIONED_REL(input) ? append_parts(root, input, &partial)
										 : gather_parts(root, input, partial);
	if (path != NULL)
		add_finalizing_path(root, input, &whole, path);
}
