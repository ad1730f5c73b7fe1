/*
 * window_totals.c
 *		Totals beside a page of rows, such as count(*) OVER () with a LIMIT.
 *
 * The server would hold every match in a tuplestore to put the total on the first row.  Instead the
 * totals move to InitPlans over the same tables and conditions, as the server does with min() and
 * max().  The rest of the query can then stop when it has its page.  All these plans use the
 * statement's snapshot, so the totals are those of the rows that are being paged through.
 */
#include "postgres.h"

#include "catalog/pg_aggregate.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/paramassign.h"
#include "optimizer/pathnode.h"
#include "optimizer/planmain.h"
#include "optimizer/subselect.h"
#include "parser/parse_oper.h"
#include "utils/fmgroids.h"

#include "compat.h"
#include "match/conditions.h"
#include "rewrite/rewrite.h"
#include "rewrite/windows.h"
#include "score/score_call.h"

typedef struct Totals
{
	List *queries; /* an InvRepeat for each InitPlan */
	List *calls;   /* the WindowFuncs, in the order of those queries' outputs */
	List *params;  /* the Param that stands for each */
} Totals;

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

/*
 * The calls in windows that have no keys.  Returns NIL unless all of them are totals.  A run
 * condition stands for an outer query's WHERE, and would be lost with its window.
 */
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
		if (!call->winagg || !frames_all_rows(window) || inv_run_conditions(root, call) != NIL)
			return NIL;
		totals = list_append_unique(totals, call);
	}
	return totals;
}

static Node *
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
		aggregate->args =
			lappend(aggregate->args,
					makeTargetEntry(lfirst(cell), (AttrNumber) (foreach_current_index(cell) + 1),
									NULL, false));
	}
	return (Node *) aggregate;
}

static bool
is_best_score(const WindowFunc *call)
{
	return (call->winfnoid == F_MAX_FLOAT4 || call->winfnoid == F_MAX_FLOAT8) &&
		   call->aggfilter == NULL && inv_contains_score_call(linitial(call->args));
}

/* The best score is that of the top 1, for which most matches need not be scored. */
static Query *
best_score_query(const PlannerInfo *root, const WindowFunc *call)
{
	Query *query = inv_repeat_query(root);
	SortGroupClause *order = makeNode(SortGroupClause);

	get_sort_group_operators(call->wintype, false, true, true, NULL, &order->eqop, &order->sortop,
							 NULL);
	inv_mark_descending(order);
	inv_add_output(query, linitial(call->args), order);
	query->limitCount = (Node *) makeConst(INT8OID, -1, InvalidOid, sizeof(int64), Int64GetDatum(1),
										   false, FLOAT8PASSBYVAL);
	query->limitOption = LIMIT_OPTION_COUNT;
	return query;
}

/* Each best score has a query of its own, and the other totals share one. */
static Totals
plan_totals(PlannerInfo *root, List *calls)
{
	Totals totals = {0};
	Query *shared = inv_repeat_query(root);
	ListCell *cell;

	foreach(cell, calls)
	{
		if (!is_best_score(lfirst(cell)))
			continue;
		totals.calls = lappend(totals.calls, lfirst(cell));
		totals.queries =
			lappend(totals.queries, inv_plan_repeat(root, best_score_query(root, lfirst(cell)), 0));
	}
	foreach(cell, list_difference_ptr(calls, totals.calls))
	{
		totals.calls = lappend(totals.calls, lfirst(cell));
		inv_add_output(shared, make_aggregate(lfirst(cell)), NULL);
		shared->hasAggs = true;
	}
	if (shared->hasAggs)
		totals.queries = lappend(totals.queries, inv_plan_repeat(root, shared, 0));
	return totals;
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

/* The query as far as its plan depends on it: the keys that it is read by, and the columns. */
static Query *
page_query(const PlannerInfo *root, const InvPage *page)
{
	Query *query = inv_repeat_query(root);
	ListCell *cell;

	foreach(cell, page->scan_order)
	{
		Node *key = get_sortgroupclause_expr(lfirst(cell), root->processed_tlist);

		if (contain_window_function(key) || !inv_can_repeat(root, key))
			return NULL;
		inv_add_output(query, key, lfirst(cell));
	}
	foreach(cell, pull_var_clause((Node *) root->processed_tlist,
								  PVC_RECURSE_WINDOWFUNCS | PVC_INCLUDE_PLACEHOLDERS))
		if (IsA(lfirst(cell), Var))
			inv_add_output(query, lfirst(cell), NULL);
	return query;
}

/*
 * Totals that come from the index alone cost less than the tuplestore that they replace.  Others
 * read the rows a second time, which pays only if the page then saves more than that by stopping.
 */
static bool
is_worth_detaching(PlannerInfo *root, const Totals *totals, const InvPage *page)
{
	bool in_index = true;
	Cost cost = 0;
	Query *query;
	const InvRepeat *rows;
	double share;
	ListCell *cell;

	foreach(cell, totals->queries)
	{
		const Path *path = ((InvRepeat *) lfirst(cell))->whole;

		in_index &= aggregates_in_index(path);
		cost += path->total_cost;
	}
	if (in_index)
		return true;
	if (!page->may_stop || (query = page_query(root, page)) == NULL)
		return false;

	rows = inv_plan_repeat(root, query, page->wanted);
	share = inv_share_wanted(page->wanted, rows->first->rows);
	cost += rows->first->startup_cost * (1 - share) + rows->first->total_cost * share;
	return cost < rows->whole->total_cost + rows->whole->rows * cpu_tuple_cost;
}

/* Makes the query an InitPlan, and returns a Param for each of its columns. */
static List *
make_init_plan(PlannerInfo *root, const InvRepeat *query)
{
	List *params = NIL;
	SubPlan *init_plan;
	ListCell *cell;

	foreach(cell, query->root->parse->targetList)
	{
		Node *total = (Node *) lfirst_node(TargetEntry, cell)->expr;

		params = lappend(params, generate_new_exec_param(root, exprType(total), exprTypmod(total),
														 exprCollation(total)));
	}
	SS_make_initplan_from_plan(root, query->root, create_plan(query->root, query->whole),
							   linitial(params));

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

void
inv_detach_totals(PlannerInfo *root)
{
	List *calls = find_totals(root);
	InvPage page = inv_describe_page(root, list_difference(inv_window_calls(root), calls));
	Totals totals;
	ListCell *cell;

	if (calls == NIL || page.wanted == 0 ||
		!inv_can_repeat(root, (Node *) list_make2(calls, root->parse->jointree)))
		return;
	totals = plan_totals(root, calls);
	if (!is_worth_detaching(root, &totals, &page))
		return;
	foreach(cell, totals.queries)
		totals.params = list_concat(totals.params, make_init_plan(root, lfirst(cell)));
	inv_mutate_outputs(root, inv_substitute, &(InvSubstitution){totals.calls, totals.params});

	/*
	 * The server will still make paths for the emptied windows.  With this frame it does not expect
	 * them to read all their input first, and so keeps the paths that start fast.
	 */
	foreach(cell, totals.calls)
		inv_window_of(root, lfirst(cell))->frameOptions =
			FRAMEOPTION_NONDEFAULT | FRAMEOPTION_ROWS | FRAMEOPTION_START_UNBOUNDED_PRECEDING |
			FRAMEOPTION_END_CURRENT_ROW;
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

/*
 * The server computes the windows that have no keys last, so they are at the top of each path.  The
 * top window has the task of dropping the rows that fail a lower one's run condition, and hands it
 * on.
 */
static Path *
without_emptied_windows(PlannerInfo *root, WindowAggPath *top, List *calls)
{
	Path *path = top->subpath;

	while (is_emptied_window(path, calls))
		path = ((WindowAggPath *) path)->subpath;
	if (IsA(path, WindowAggPath))
	{
		((WindowAggPath *) path)->topwindow = true;
		((WindowAggPath *) path)->qual = top->qual;
	}
	return inv_project(root, top->path.parent, path, top->path.pathtarget);
}

void
inv_drop_emptied_windows(PlannerInfo *root, RelOptInfo *windowed)
{
	List *calls = inv_window_calls(root);
	List *paths = windowed->pathlist;
	ListCell *cell;

	windowed->pathlist = NIL;
	foreach(cell, paths)
		add_path(windowed, is_emptied_window(lfirst(cell), calls)
							   ? without_emptied_windows(root, lfirst(cell), calls)
							   : lfirst(cell));
}
