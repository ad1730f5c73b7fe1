/*
 * windows.h
 *		Letting a query with window functions stop after the rows that it wants.
 */
#ifndef INV_WINDOWS_H
#define INV_WINDOWS_H

#include "nodes/pathnodes.h"

/*
 * windows.c.  The first is for when the planner looks up a table, which is before it has made use
 * of the conditions or the target list.  The second is for when it has made the windows' paths.
 */
extern void inv_prepare_windows(PlannerInfo *root, RelOptInfo *rel);
extern void inv_revise_window_paths(PlannerInfo *root, RelOptInfo *windowed);

/* The WindowFuncs in the query's target list */
extern List *inv_window_calls(const PlannerInfo *root);
extern WindowClause *inv_window_of(const PlannerInfo *root, const WindowFunc *call);
extern List *inv_run_conditions(const PlannerInfo *root, const WindowFunc *call);

/* Whether each row that FROM and WHERE give becomes one row of the query, before any LIMIT. */
extern bool inv_keeps_rows(const PlannerInfo *root);

/* window_page.c: the rows that are wanted of a query */
typedef struct InvPage
{
	double wanted;	  /* as in tuple_fraction: a count, a share, or 0 for all */
	List *order;	  /* of SortGroupClause */
	List *scan_order; /* in which the rows are read: that of the ranks, if there are any */
	bool may_stop;	  /* the other rows need not be read */
} InvPage;

static inline double
inv_share_wanted(double wanted, double rows)
{
	return wanted < 1 ? wanted : wanted / Max(rows, wanted);
}

/* The query level whose LIMIT cuts this one, or NULL.  Also gives the order that it cuts in. */
extern const PlannerInfo *inv_find_page_limit(const PlannerInfo *root, List **order);

/* The page as it is if these are the query's only window functions. */
extern InvPage inv_describe_page(PlannerInfo *root, List *calls);

/* Has the planner make paths in the page's order, and keep those that start fast. */
extern void inv_expect_page(PlannerInfo *root, RelOptInfo *rel, const InvPage *page);

/* window_queries.c: the paths of another query over the same rows */
typedef struct InvRepeat
{
	PlannerInfo *root;
	Path *whole; /* the cheapest for all its rows */
	Path *first; /* and for those that are wanted */
} InvRepeat;

/* Whether an expression or join tree can be copied to another query, and means the same there. */
extern bool inv_can_repeat(const PlannerInfo *root, Node *node);

/* A query with the same FROM and WHERE, and as yet no outputs. */
extern Query *inv_repeat_query(const PlannerInfo *root);

/* If an order is given, the output also becomes the next key of the query's ORDER BY. */
extern void inv_add_output(Query *query, Node *expression, const SortGroupClause *order);
extern InvRepeat *inv_plan_repeat(PlannerInfo *root, Query *query, double wanted);

/* window_totals.c */
extern void inv_detach_totals(PlannerInfo *root);
extern void inv_drop_emptied_windows(PlannerInfo *root, RelOptInfo *windowed);

/* window_ranks.c: the window, if all the calls number the rows of one with no PARTITION BY. */
extern const WindowClause *inv_ranking_window(const PlannerInfo *root, List *calls);

/* The rows up to the last rank, in the terms of InvPage.wanted */
extern double inv_ranks_wanted(PlannerInfo *root, List *calls);
extern void inv_revise_ranked_paths(PlannerInfo *root, RelOptInfo *windowed);

/* The k of an outer query's "WHERE rank <= k", if this query's window stops there, or NULL. */
extern Node *inv_last_rank(const PlannerInfo *root);

#endif
