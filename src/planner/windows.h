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

/* window_totals.c */
extern void inv_detach_totals(PlannerInfo *root, RelOptInfo *rel);
extern void inv_drop_emptied_windows(PlannerInfo *root, RelOptInfo *windowed);

/* window_ranks.c */
extern void inv_expect_last_rank(PlannerInfo *root, RelOptInfo *rel);
extern void inv_revise_ranked_paths(PlannerInfo *root, RelOptInfo *windowed);

/* The k of an outer query's "WHERE rank <= k", if this query's window stops there, or NULL. */
extern Node *inv_last_rank(const PlannerInfo *root);

#endif
