/*
 * row_paths.c
 *		Paths and plans for scans that return rows: plain, parameterized, sorted and with sets.
 */
#include "postgres.h"

#include "optimizer/appendinfo.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "optimizer/tlist.h"

#include "compat.h"
#include "planner/planner.h"
#include "rewrite/rewrite.h"

/*
 * The share of its rows that the scan will be asked for.  We expect less than all only if no sort,
 * aggregate or join stands between the scan and a LIMIT or a cursor.
 */
static double
expected_fraction(const PlannerInfo *root, const Path *path)
{
	double fraction = root->tuple_fraction;

	if (fraction <= 0 || root->query_pathkeys != NIL || root->parse->hasAggs ||
		bms_membership(root->all_baserels) != BMS_SINGLETON)
		return 1;
	return Min(fraction >= 1 ? fraction / path->rows : fraction, 1);
}

/*
 * The conditions are divided again here, from those that the planner hands over.  They are in the
 * order that security requires, and translated if the path was moved to another partition.
 */
static Plan *
plan_rows(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist, List *restrictions,
		  List *children)
{
	IndexOptInfo *index = inv_row_path_conditions(&path->path)->target.index;
	InvConditions conditions =
		inv_divide_conditions(root, index, inv_planner_schema(index), restrictions);
	CustomScan *scan = makeNode(CustomScan);
	InvScanSpec spec;

	if (!inv_add_set_conditions(&conditions, lsecond(path->custom_private)))
		elog(ERROR, "inverted scan cannot answer the sets that it was planned with");
	spec = inv_make_spec(&conditions, INV_SCAN_ROWS);
	spec.defers_heap = boolVal(lthird(path->custom_private));
	if (path->path.pathkeys != NIL)
		inv_match_order(&conditions.target, &spec);
	else
		spec.fraction = expected_fraction(root, &path->path);

	/* Only a statement that locks or changes rows ever rechecks one. */
	if (root->rowMarks != NIL || root->parse->commandType != CMD_SELECT)
		spec.recheck = inv_recheck_clauses(&conditions, &spec, restrictions);

	scan->scan.plan.targetlist = tlist;
	scan->scan.plan.qual = extract_actual_clauses(conditions.filters, false);
	scan->scan.scanrelid = rel->relid;
	scan->flags = path->flags;
	inv_spec_store(&spec, scan);
	return &scan->scan.plan;
}

static const CustomPathMethods row_path_methods = {.CustomName = INV_SCAN_NAME,
												   .PlanCustomPath = plan_rows};

/* Its private list has the conditions, the sets, and whether the heap is left to a node above. */
static CustomPath *
make_path(const InvConditions *conditions, ParamPathInfo *parameters)
{
	RelOptInfo *rel = conditions->target.index->rel;
	CustomPath *path = makeNode(CustomPath);

	path->path.pathtype = T_CustomScan;
	path->path.parent = rel;
	path->path.pathtarget = rel->reltarget;
	path->path.param_info = parameters;
	path->path.parallel_safe = rel->consider_parallel;
	path->path.rows = parameters != NULL ? parameters->ppi_rows : rel->rows;
	path->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	path->custom_private =
		list_make3(memcpy(palloc(sizeof(InvConditions)), conditions, sizeof(InvConditions)), NIL,
				   makeBoolean(false));
	path->methods = &row_path_methods;
	return path;
}

/* Whether a B-tree gives the leading key's order, and answers every condition that we would. */
static bool
btree_sorts(const InvConditions *conditions, List *keys, const ParamPathInfo *parameters)
{
	ListCell *cell;

	foreach(cell, conditions->target.index->rel->pathlist)
	{
		const IndexPath *path = lfirst(cell);
		bool answers = IsA(path, IndexPath) && path->path.param_info == parameters &&
					   path->path.pathkeys != NIL &&
					   linitial(path->path.pathkeys) == linitial(keys);

		for (int i = 0; answers && i < list_length(conditions->pushed); i++)
			answers =
				is_redundant_with_indexclauses(list_nth(conditions->pushed, i), path->indexclauses);
		if (answers)
			return true;
	}
	return false;
}

/*
 * Makes the path a sorted one, or returns false.  Each further pass of a sorted scan evaluates the
 * filters again, so they must not be volatile.
 */
static bool
make_ordered(const InvConditions *conditions, bool heap_free, Path *path)
{
	InvScanSpec spec = {0};
	List *keys = inv_match_order(&conditions->target, &spec);

	if (keys == NIL ||
		inv_is_volatile(conditions->target.root,
						(Node *) extract_actual_clauses(conditions->filters, false)) ||
		btree_sorts(conditions, keys, path->param_info))
		return false;
	path->pathkeys = keys;
	path->parallel_safe &=
		is_parallel_safe(conditions->target.root, (Node *) list_make2(spec.sort_keys, spec.limits));
	inv_cost_ordered(conditions, heap_free, &spec, path);
	return true;
}

static void
add_paths(PlannerInfo *root, IndexOptInfo *index, const InvSchema *schema, Relids outer)
{
	RelOptInfo *rel = index->rel;
	ParamPathInfo *parameters = get_baserel_parampathinfo(root, rel, outer);
	List *joins = parameters != NULL ? parameters->ppi_clauses : NIL;
	List *restrictions = list_concat_copy(rel->baserestrictinfo, joins);
	InvConditions conditions;
	bool heap_free;
	Path *path;
	int workers;

	if (inv_btree_suffices(root, index, restrictions))
		return;
	conditions = inv_divide_conditions(root, index, schema, restrictions);
	heap_free = inv_is_heap_free(&conditions, inv_scan_outputs(&conditions.target));
	if (bms_equal(outer, rel->lateral_relids))
	{
		path = &make_path(&conditions, parameters)->path;
		if (make_ordered(&conditions, heap_free, path))
			add_path(rel, path);
	}
	else if (list_difference_ptr(conditions.pushed, rel->baserestrictinfo) == NIL)
		return;

	if (conditions.templates == NIL && index->indpred == NIL && !heap_free)
		return;
	path = &make_path(&conditions, parameters)->path;
	inv_cost_rows(&conditions, heap_free, path);

	/* Workers cannot pay off if the whole scan costs less than starting them. */
	workers =
		outer == NULL && path->total_cost > parallel_setup_cost ? inv_parallel_workers(rel) : 0;
	add_path(rel, path);
	if (workers > 0)
	{
		path = &make_path(&conditions, NULL)->path;
		path->parallel_aware = true;
		path->parallel_workers = workers;
		inv_cost_rows(&conditions, heap_free, path);
		add_partial_path(rel, path);
	}
}

static Path *
make_set_path(const InvConditions *conditions, List *sets)
{
	PlannerInfo *root = conditions->target.root;
	const RelOptInfo *joined = ((const InvSet *) llast(sets))->joined;
	RelOptInfo *rel = conditions->target.index->rel;
	CustomPath *custom = make_path(conditions, NULL);
	Path *path = &custom->path;

	lsecond(custom->custom_private) = sets;
	path->pathtarget = joined->reltarget;
	path->rows = joined->rows;
	if (IS_OTHER_REL(rel))
	{
		path->pathtarget = copy_pathtarget(joined->reltarget);
		path->pathtarget->exprs =
			(List *) inv_in_child_terms(root, (Node *) joined->reltarget->exprs, rel);
		path->rows =
			clamp_row_est(joined->rows * rel->rows /
						  find_base_rel(root, bms_singleton_member(rel->top_parent_relids))->rows);
	}
	return path;
}

void
inv_offer_set_scans(PlannerInfo *root, IndexOptInfo *index, List *sets, Path **plain, Path **sorted)
{
	InvConditions conditions =
		inv_divide_conditions(root, index, inv_planner_schema(index), index->rel->baserestrictinfo);
	bool heap_free;
	Path *path;

	if (!inv_add_set_conditions(&conditions, sets))
		return;
	path = make_set_path(&conditions, sets);
	heap_free = inv_is_heap_free(&conditions, path->pathtarget->exprs);
	inv_cost_rows(&conditions, heap_free, path);
	if (*plain == NULL || compare_path_costs(path, *plain, TOTAL_COST) < 0)
		*plain = path;

	path = make_set_path(&conditions, sets);
	if (make_ordered(&conditions, heap_free, path) &&
		(*sorted == NULL || compare_path_costs(path, *sorted, STARTUP_COST) < 0))
		*sorted = path;
}

const InvConditions *
inv_row_path_conditions(const Path *path)
{
	const CustomPath *custom = (const CustomPath *) path;

	return IsA(path, CustomPath) && custom->methods == &row_path_methods
			   ? linitial(custom->custom_private)
			   : NULL;
}

void
inv_row_path_defer_heap(Path *path)
{
	CustomPath *custom = castNode(CustomPath, path);

	custom->custom_private = list_copy(custom->custom_private);
	lthird(custom->custom_private) = makeBoolean(true);
}

static List *
add_outer_set(List *sets, Relids outer)
{
	ListCell *cell;

	foreach(cell, sets)
		if (bms_equal(lfirst(cell), outer))
			return sets;
	return lappend(sets, outer);
}

void
inv_add_row_paths(PlannerInfo *root, RelOptInfo *rel, IndexOptInfo *index)
{
	InvSchema *schema = inv_planner_schema(index);
	List *outer_sets = list_make1(rel->lateral_relids);
	ListCell *cell;

	/*
	 * The planner has found the outer relations that give our bitmap scans their values, those of
	 * equivalence classes included.  It has not looked at INCLUDE columns, or into NOT.
	 */
	foreach(cell, rel->ppilist)
		outer_sets = add_outer_set(outer_sets, lfirst_node(ParamPathInfo, cell)->ppi_req_outer);
	foreach(cell, rel->joininfo)
	{
		RestrictInfo *join = lfirst_node(RestrictInfo, cell);
		InvTarget target = {root, index, schema};

		if (join_clause_is_movable_to(join, rel) &&
			inv_template_match(&target, join->clause) != NIL)
			outer_sets = add_outer_set(
				outer_sets, bms_add_members(bms_difference(join->clause_relids, rel->relids),
											rel->lateral_relids));
	}

	foreach(cell, outer_sets)
		add_paths(root, index, schema, lfirst(cell));
}
