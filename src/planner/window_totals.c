/*
 * window_totals.c
 *		Totals beside a page of rows, such as count(*) OVER () with a LIMIT.
 *
 * The server would hold every match in a tuplestore to put the total on the first row.  If an index
 * can compute the totals alone, they move to an InitPlan over the same table and conditions, as the
 * server does with min() and max().  The rest of the query can then stop at its LIMIT.  Both scans
 * use the statement's snapshot, so the totals are those of the rows that are being paged through.
 */
#include "postgres.h"

#include "catalog/pg_aggregate.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/paramassign.h"
#include "optimizer/pathnode.h"
#include "optimizer/planmain.h"
#include "optimizer/planner.h"
#include "optimizer/subselect.h"
#include "rewrite/rewriteManip.h"

#include "compat.h"
#include "planner/planner.h"
#include "planner/windows.h"

typedef struct Totals
{
	List *calls;  /* distinct WindowFuncs */
	List *params; /* the Param that stands for each */
} Totals;

static bool
has_limit(const Query *query)
{
	return query->limitCount != NULL &&
		   !(IsA(query->limitCount, Const) && ((Const *) query->limitCount)->constisnull);
}

/* With no ORDER BY, all rows are peers, so only a frame in ROWS mode ends at the current one. */
static bool
frames_all_rows(const WindowClause *window)
{
	int options = window->frameOptions;

	return (options & FRAMEOPTION_START_UNBOUNDED_PRECEDING) != 0 &&
		   (options & FRAMEOPTION_EXCLUSION) == 0 &&
		   ((options & FRAMEOPTION_END_UNBOUNDED_FOLLOWING) != 0 ||
			(options & (FRAMEOPTION_END_CURRENT_ROW | FRAMEOPTION_ROWS)) ==
				FRAMEOPTION_END_CURRENT_ROW);
}

/* The calls in windows that have no keys.  Returns NIL unless all of them are totals. */
static List *
find_totals(const PlannerInfo *root)
{
	List *totals = NIL;
	ListCell *cell;

	foreach(cell, inv_window_calls(root))
	{
		WindowFunc *call = lfirst(cell);
		const WindowClause *window = inv_window_of(root, call);

		if (window->partitionClause != NIL || window->orderClause != NIL)
			continue;
		if (!call->winagg || !frames_all_rows(window))
			return NIL;
		totals = list_append_unique(totals, call);
	}
	return totals;
}

/*
 * Collects the conditions of a query that reads only rel, and returns false for any other.  Views
 * that have been pulled up leave several levels of FROM.
 */
static bool
find_conditions(Node *from, const RelOptInfo *rel, List **conditions)
{
	while (IsA(from, FromExpr) && list_length(((FromExpr *) from)->fromlist) == 1)
	{
		*conditions = list_concat(*conditions, (List *) ((FromExpr *) from)->quals);
		from = linitial(((FromExpr *) from)->fromlist);
	}
	return IsA(from, RangeTblRef) && ((RangeTblRef *) from)->rtindex == rel->relid;
}

/* These nodes refer to the planner's state for one query level, and cannot be copied to another. */
static bool
is_tied_to_level(Node *node, void *context)
{
	if (node == NULL)
		return false;
	return IsA(node, SubPlan) || IsA(node, AlternativeSubPlan) || IsA(node, PlaceHolderVar) ||
		   expression_tree_walker(node, is_tied_to_level, context);
}

static List *
append_target(List *targets, Expr *expression)
{
	return lappend(
		targets, makeTargetEntry(expression, (AttrNumber) (list_length(targets) + 1), NULL, false));
}

static Expr *
make_aggregate(const WindowFunc *call)
{
	Aggref *aggregate = makeNode(Aggref);
	ListCell *cell;

	aggregate->aggfnoid = call->winfnoid;
	aggregate->aggtype = call->wintype;
	aggregate->aggcollid = call->wincollid;
	aggregate->inputcollid = call->inputcollid;
	aggregate->aggfilter = call->aggfilter;
	aggregate->aggstar = call->winstar;
	aggregate->aggkind = AGGKIND_NORMAL;
	aggregate->aggsplit = AGGSPLIT_SIMPLE;
	aggregate->aggno = aggregate->aggtransno = -1;
	aggregate->location = call->location;
	foreach(cell, call->args)
	{
		aggregate->aggargtypes = lappend_oid(aggregate->aggargtypes, exprType(lfirst(cell)));
		aggregate->args = append_target(aggregate->args, lfirst(cell));
	}
	return &aggregate->xpr;
}

/*
 * SELECT totals FROM table WHERE conditions, under the table's policies.  The planner has made
 * lists of the conditions, and expects to be given expressions.
 */
static Query *
make_totals_query(const PlannerInfo *root, const RelOptInfo *rel, List *calls, List *conditions)
{
	Query *query = makeNode(Query);
	RangeTblEntry *entry = copyObject(root->simple_rte_array[rel->relid]);
	RangeTblRef *table = makeNode(RangeTblRef);
	ListCell *cell;

	foreach(cell, entry->securityQuals)
		lfirst(cell) = make_ands_explicit(lfirst(cell));
	foreach(cell, calls)
		query->targetList = append_target(query->targetList, make_aggregate(lfirst(cell)));
	table->rtindex = (int) rel->relid;
	query->commandType = CMD_SELECT;
	query->canSetTag = true;
	query->hasAggs = true;
	query->rtable = list_make1(entry);
	query->jointree = makeFromExpr(list_make1(table), (Node *) make_ands_explicit(conditions));
	inv_share_permissions(query, root->parse);

	query = copyObject(query);
	ChangeVarNodes((Node *) query, (int) rel->relid, 1, 0);
	return query;
}

/* Whether our scans do the aggregating, and the nodes above them only put their parts together. */
static bool
aggregates_in_index(const Path *path)
{
	ListCell *cell;

	switch (nodeTag(path))
	{
		case T_CustomPath:
			return strcmp(((const CustomPath *) path)->methods->CustomName, INV_SCAN_NAME) == 0;
		case T_ProjectionPath:
			return aggregates_in_index(((const ProjectionPath *) path)->subpath);
		case T_GatherPath:
			return aggregates_in_index(((const GatherPath *) path)->subpath);
		case T_AggPath:
			return DO_AGGSPLIT_COMBINE(((const AggPath *) path)->aggsplit) &&
				   aggregates_in_index(((const AggPath *) path)->subpath);
		case T_AppendPath:
			foreach(cell, ((const AppendPath *) path)->subpaths)
				if (!aggregates_in_index(lfirst(cell)))
					return false;
			return true;
		case T_MinMaxAggPath:
			foreach(cell, ((const MinMaxAggPath *) path)->mmaggregates)
				if (!aggregates_in_index(lfirst_node(MinMaxAggInfo, cell)->path))
					return false;
			return true;
		default:
			return false;
	}
}

/*
 * Makes the query an InitPlan, and returns a Param for each of its columns.  Returns NIL if its
 * best plan would read the rows, which the main scan might then have to do a second time.
 */
static List *
plan_totals(PlannerInfo *root, Query *query)
{
	PlannerInfo *subroot = inv_subquery_planner(root->glob, query, root);
	Path *path = fetch_upper_rel(subroot, UPPERREL_FINAL, NULL)->cheapest_total_path;
	List *params = NIL;
	SubPlan *init_plan;
	ListCell *cell;

	if (!aggregates_in_index(path))
		return NIL;
	foreach(cell, query->targetList)
	{
		Node *total = (Node *) lfirst_node(TargetEntry, cell)->expr;

		params = lappend(params, generate_new_exec_param(root, exprType(total), exprTypmod(total),
														 exprCollation(total)));
	}
	SS_make_initplan_from_plan(root, subroot, create_plan(subroot, path), linitial(params));

	/* An InitPlan that sets several parameters is of the kind that a row comparison has. */
	init_plan = llast_node(SubPlan, root->init_plans);
	for_each_from(cell, params, 1)
	{
		init_plan->subLinkType = ROWCOMPARE_SUBLINK;
		init_plan->setParam = lappend_int(init_plan->setParam, lfirst_node(Param, cell)->paramid);
		init_plan->plan_name = psprintf("InitPlan %d", init_plan->plan_id);
	}
	return params;
}

static Node *
replace_totals(Node *node, void *context)
{
	const Totals *totals = context;
	ListCell *call;
	ListCell *param;

	if (node == NULL)
		return NULL;
	forboth(call, totals->calls, param, totals->params)
	{
		if (equal(node, lfirst(call)))
			return copyObjectImpl(lfirst(param));
	}
	return expression_tree_mutator(node, replace_totals, context);
}

void
inv_detach_totals(PlannerInfo *root, RelOptInfo *rel)
{
	const RangeTblEntry *entry = root->simple_rte_array[rel->relid];
	Totals totals = {0};
	List *conditions = NIL;
	Node *copied;
	ListCell *cell;

	if (!has_limit(root->parse) || entry->tablesample != NULL ||
		!find_conditions((Node *) root->parse->jointree, rel, &conditions) ||
		(totals.calls = find_totals(root)) == NIL)
		return;
	copied = (Node *) list_make3(totals.calls, conditions, entry->securityQuals);
	if (is_tied_to_level(copied, NULL) || contain_volatile_functions(copied))
		return;
	totals.params = plan_totals(root, make_totals_query(root, rel, totals.calls, conditions));
	if (totals.params == NIL)
		return;

	foreach(cell, root->processed_tlist)
	{
		TargetEntry *target = lfirst_node(TargetEntry, cell);

		target->expr = (Expr *) replace_totals((Node *) target->expr, &totals);
	}

	/*
	 * The server will still make paths for the emptied windows.  With this frame it does not expect
	 * them to read all their input first, and so keeps the paths that start fast.
	 */
	foreach(cell, totals.calls)
		inv_window_of(root, lfirst(cell))->frameOptions =
			FRAMEOPTION_NONDEFAULT | FRAMEOPTION_ROWS | FRAMEOPTION_START_UNBOUNDED_PRECEDING |
			FRAMEOPTION_END_CURRENT_ROW;
	if (root->tuple_fraction >= 1 && inv_window_calls(root) == NIL)
		root->limit_tuples = root->tuple_fraction;
}

static bool
is_emptied_window(const Path *path, List *calls)
{
	ListCell *cell;

	if (!IsA(path, WindowAggPath))
		return false;
	foreach(cell, calls)
		if (lfirst_node(WindowFunc, cell)->winref ==
			((const WindowAggPath *) path)->winclause->winref)
			return false;
	return true;
}

/* The server computes the windows that have no keys last, so they are at the top of each path. */
void
inv_drop_emptied_windows(PlannerInfo *root, RelOptInfo *windowed)
{
	List *calls = inv_window_calls(root);
	List *paths = windowed->pathlist;
	ListCell *cell;

	if (paths == NIL || !is_emptied_window(linitial(paths), calls))
		return;
	windowed->pathlist = NIL;
	foreach(cell, paths)
	{
		Path *path = lfirst(cell);
		PathTarget *target = path->pathtarget;

		while (is_emptied_window(path, calls))
			path = ((WindowAggPath *) path)->subpath;
		add_path(windowed, (Path *) create_projection_path(root, windowed, path, target));
	}
}
