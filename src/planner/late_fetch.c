/*
 * late_fetch.c
 *		Visiting the heap only for the rows that survive a query's joins, sort and limit.
 *
 * If a scan reads the heap only for columns that the select list shows, it can give each row's TID
 * in their place.  An Inverted Fetch on top of the plan then reads them.  The planner cannot search
 * for such plans, since all the paths of a relation have the same columns.  So its final paths are
 * copied, from the top down to the scan, with narrower targets.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/tlist.h"

#include "executor/fetch.h"
#include "planner/planner.h"
#include "rewrite/rewrite.h"
#include "score/score_call.h"

/* The fetch reads rows in no order, so it must spare this many times the visits that it makes. */
#define MIN_SAVING 2

typedef struct Deferral
{
	PlannerInfo *root;
	RelOptInfo *table;
	List *columns; /* of Var */
	Var *tid;
} Deferral;

/* On the nullable side of a join, the TID's column would have to be marked as such. */
static Path **
join_input(JoinPath *join, const RelOptInfo *table, double *runs)
{
	JoinType type = join->jointype;

	if (bms_is_subset(table->relids, join->outerjoinpath->parent->relids))
		return type == JOIN_INNER || type == JOIN_LEFT || type == JOIN_SEMI || type == JOIN_ANTI
				   ? &join->outerjoinpath
				   : NULL;
	*runs = IsA(join, NestPath) ? *runs * join->outerjoinpath->rows : 1;
	return type == JOIN_INNER || type == JOIN_RIGHT ? &join->innerjoinpath : NULL;
}

/*
 * Where the path keeps the input that has the table's rows, or NULL if we cannot pass a TID through
 * it.  *runs is how many times the path is read to its end, and is turned into that of the input.
 */
static Path **
find_input(const Deferral *deferral, Path *path, double *runs)
{
	switch (nodeTag(path))
	{
		case T_LimitPath:
			if (deferral->root->limit_tuples > 0)
				*runs = Min(1, deferral->root->limit_tuples / ((LimitPath *) path)->subpath->rows);
			else if (((LimitPath *) path)->limitOffset == NULL)
				*runs = path->rows / ((LimitPath *) path)->subpath->rows;
			return &((LimitPath *) path)->subpath;
		case T_SortPath:
			/* The Sort under a set join has the keys of its input, and does not run. */
			if (((SortPath *) path)->subpath->pathkeys != path->pathkeys)
				*runs = 1;
			return &((SortPath *) path)->subpath;
		case T_IncrementalSortPath:
			return &((SortPath *) path)->subpath;
		case T_MaterialPath:
			*runs = Min(*runs, 1);
			return &((MaterialPath *) path)->subpath;
		case T_ProjectionPath:
			return &((ProjectionPath *) path)->subpath;
		case T_GatherPath:
			return &((GatherPath *) path)->subpath;
		case T_GatherMergePath:
			return &((GatherMergePath *) path)->subpath;
		case T_NestPath:
		case T_MergePath:
		case T_HashPath:
			return join_input((JoinPath *) path, deferral->table, runs);
		default:
			return inv_is_set_join(path) ? (Path **) &llast(((CustomPath *) path)->custom_paths)
										 : NULL;
	}
}

static Size
path_size(const Path *path)
{
	switch (nodeTag(path))
	{
		case T_LimitPath:
			return sizeof(LimitPath);
		case T_SortPath:
			return sizeof(SortPath);
		case T_IncrementalSortPath:
			return sizeof(IncrementalSortPath);
		case T_MaterialPath:
			return sizeof(MaterialPath);
		case T_ProjectionPath:
			return sizeof(ProjectionPath);
		case T_GatherPath:
			return sizeof(GatherPath);
		case T_GatherMergePath:
			return sizeof(GatherMergePath);
		case T_NestPath:
			return sizeof(NestPath);
		case T_MergePath:
			return sizeof(MergePath);
		case T_HashPath:
			return sizeof(HashPath);
		default:
			Assert(IsA(path, CustomPath));
			return sizeof(CustomPath);
	}
}

/* A placeholder counts as a column, because it is computed at its own level. */
static List *
list_columns(Node *expression)
{
	return pull_var_clause(expression, PVC_INCLUDE_PLACEHOLDERS);
}

static bool
is_deferred(const Deferral *deferral, Node *expression)
{
	List *columns = list_columns(expression);

	return list_length(list_difference(columns, deferral->columns)) < list_length(columns);
}

/* An expression that has a deferred column is left to the fetch, and gives way to its others. */
static PathTarget *
narrow_target(const Deferral *deferral, const PathTarget *target)
{
	PathTarget *narrow = create_empty_pathtarget();
	List *others = NIL;
	ListCell *cell;

	foreach(cell, target->exprs)
		if (is_deferred(deferral, lfirst(cell)))
			others = list_concat(others, list_columns(lfirst(cell)));
		else
			add_column_to_pathtarget(
				narrow, lfirst(cell),
				get_pathtarget_sortgroupref(target, foreach_current_index(cell)));
	add_new_columns_to_pathtarget(narrow, list_difference(others, deferral->columns));
	add_column_to_pathtarget(narrow, &deferral->tid->xpr, 0);
	return set_pathtarget_cost_width(deferral->root, narrow);
}

static Path *
narrow_path(const Deferral *deferral, const Path *original)
{
	Path *path = memcpy(palloc(path_size(original)), original, path_size(original));
	double runs = 1;
	Path **input;

	check_stack_depth();
	if (inv_is_set_join(path))
		((CustomPath *) path)->custom_paths = list_copy(((CustomPath *) path)->custom_paths);
	path->pathtarget = narrow_target(deferral, path->pathtarget);
	input = find_input(deferral, path, &runs);
	if (input != NULL)
		*input = narrow_path(deferral, *input);
	else
		inv_row_path_defer_heap(path);
	return path;
}

/* The fetch would compute such a score from the vector. */
static bool
has_score(Node *node, void *context)
{
	return node != NULL && !IsA(node, PlaceHolderVar) &&
		   (inv_is_score_call(node) || expression_tree_walker(node, has_score, context));
}

static bool
is_only_shown(const RelOptInfo *table, AttrNumber column)
{
	Relids needed = table->attr_needed[column - table->min_attr];

	return bms_membership(needed) == BMS_SINGLETON && bms_is_member(0, needed);
}

/*
 * The columns that the index lacks, and that neither a join nor the order needs.  Returns false if
 * the select list cannot be left to the fetch.
 */
static bool
choose_columns(Deferral *deferral, const InvConditions *conditions)
{
	const RelOptInfo *table = deferral->table;
	List *shown = NIL;
	List *kept = NIL;
	ListCell *cell;

	foreach(cell, deferral->root->processed_tlist)
	{
		const TargetEntry *entry = lfirst(cell);
		List **columns =
			entry->ressortgroupref != 0 || has_score((Node *) entry->expr, NULL) ? &kept : &shown;

		*columns = list_concat(*columns, list_columns((Node *) entry->expr));
	}
	deferral->columns = NIL;
	foreach(cell, list_difference(shown, kept))
	{
		Var *column = lfirst(cell);

		if (IsA(column, Var) && column->varno == (int) table->relid && column->varattno > 0 &&
			is_only_shown(table, column->varattno) &&
			!inv_is_heap_free(conditions, list_make1(column)))
			deferral->columns = list_append_unique(deferral->columns, column);
	}
	return deferral->columns != NIL &&
		   !inv_is_volatile(deferral->root, (Node *) deferral->root->processed_tlist);
}

/* Whether the path has a scan of the table that can be spared enough visits to the heap. */
static bool
is_worth_deferring(Deferral *deferral, Path *top)
{
	const InvConditions *conditions;
	Path *scan = top;
	double runs = 1;
	PathTarget outputs = {.type = T_PathTarget};
	List *narrow;

	for (Path **input; (input = find_input(deferral, scan, &runs)) != NULL;)
		scan = *input;
	if (scan->parent != deferral->table ||
		runs * scan->rows * (1 + scan->parallel_workers) * deferral->table->allvisfrac <
			MIN_SAVING * top->rows ||
		(conditions = inv_row_path_conditions(scan)) == NULL ||
		!inv_is_heap_free(conditions, NIL) || !choose_columns(deferral, conditions))
		return false;
	deferral->tid = makeVar((int) deferral->table->relid, SelfItemPointerAttributeNumber, TIDOID,
							-1, InvalidOid, 0);
	outputs.exprs = inv_scan_outputs(&conditions->target);
	narrow = narrow_target(deferral, &outputs)->exprs;
	return inv_is_heap_free(conditions, list_delete_last(narrow));
}

static Plan *
plan_fetch(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist, List *restrictions,
		   List *children)
{
	List *input = copyObject(((Plan *) linitial(children))->targetlist);
	CustomScan *fetch = makeNode(CustomScan);

	fetch->scan.plan.targetlist = tlist;
	fetch->flags = path->flags;
	fetch->custom_plans = children;
	fetch->custom_private =
		list_make1_int(tlist_member(linitial(path->custom_private), input)->resno);
	fetch->custom_scan_tlist = add_to_flat_tlist(input, lsecond(path->custom_private));
	fetch->methods = &inv_fetch_methods;
	return &fetch->scan.plan;
}

static const CustomPathMethods fetch_methods = {.CustomName = INV_FETCH_NAME,
												.PlanCustomPath = plan_fetch};

/* The costs stay as they were, so the choice among the final paths does too. */
static Path *
fetch_path(const Deferral *deferral, RelOptInfo *final, const Path *original)
{
	CustomPath *custom = makeNode(CustomPath);

	custom->path = *original;
	custom->path.type = T_CustomPath;
	custom->path.pathtype = T_CustomScan;
	custom->path.parent = final;
	custom->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	custom->custom_paths = list_make1(narrow_path(deferral, original));
	custom->custom_private = list_make2(deferral->tid, deferral->columns);
	custom->methods = &fetch_methods;
	return &custom->path;
}

/*
 * A subquery without a limit is left alone: an outer one could not bound its sort through a fetch.
 * So is WITH TIES, whose node finds its keys by their places in the query's own target list.
 */
void
inv_fetch_late(PlannerInfo *root, RelOptInfo *final)
{
	const Query *query = root->parse;
	ListCell *cell;

	if (query->commandType != CMD_SELECT || root->rowMarks != NIL || query->setOperations != NULL ||
		query->limitOption == LIMIT_OPTION_WITH_TIES ||
		(root->parent_root != NULL && query->limitCount == NULL))
		return;
	for (int i = 1; i < root->simple_rel_array_size; i++)
	{
		Deferral deferral = {root, root->simple_rel_array[i]};

		if (deferral.table == NULL || deferral.table->reloptkind != RELOPT_BASEREL ||
			deferral.table->indexlist == NIL)
			continue;
		foreach(cell, final->pathlist)
			if (is_worth_deferring(&deferral, lfirst(cell)))
				lfirst(cell) = fetch_path(&deferral, final, lfirst(cell));
	}
}
