/*
 * planner.h
 *		Offering the custom scan to PostgreSQL's planner: its paths, and what they cost.
 */
#ifndef INV_PLANNER_H
#define INV_PLANNER_H

#include "match/conditions.h"

/* estimates.c */
extern void inv_estimates_init(void);

/* For each table that the planner opens: puts an inverted index at the head of its list. */
extern void inv_prepare_estimates(RelOptInfo *rel);

/* To be called from the hook for each table's paths, before any are added. */
extern void inv_revise_estimates(PlannerInfo *root, RelOptInfo *current);

/* Gives a restriction that the query does not have the index's estimate of its text conditions. */
extern void inv_estimate_restriction(PlannerInfo *root, RelOptInfo *rel, RestrictInfo *restriction);

/*
 * leaf_cost.c: the cost of the candidates that the scan tests and rejects, and that of the rechecks
 * of one match.
 */
extern Cost inv_leaf_tests_cost(const InvConditions *conditions);
extern Cost inv_recheck_cost(const InvConditions *conditions);

/*
 * rival_paths.c: the first two are for before the server makes its paths, and the third for after.
 * The first returns whether it has changed a cost.
 */
extern bool inv_charge_gin_filters(PlannerInfo *root, RelOptInfo *rel);
extern void inv_charge_text_filters(PlannerInfo *root, RelOptInfo *rel);
extern void inv_charge_rival_paths(PlannerInfo *root, RelOptInfo *rel);

/* Restores the order that add_path() keeps, after costs have been changed. */
extern void inv_sort_paths(RelOptInfo *rel);

/* few_matches.c: the first is for before the server makes its paths, and the second for after. */
extern void inv_rule_out_workers(PlannerInfo *root);
extern void inv_favour_serial_plans(PlannerInfo *root, RelOptInfo *rel);

/* row_paths.c */
extern void inv_add_row_paths(PlannerInfo *root, RelOptInfo *rel, IndexOptInfo *index);

/*
 * Offers scans, unordered and in the query's order, that return the table's part of its join to the
 * sets.  Each takes the place of the one that is given, which may be NULL, if it is cheaper.
 */
extern void inv_offer_set_scans(PlannerInfo *root, IndexOptInfo *index, List *sets, Path **plain,
								Path **sorted);

/* The conditions of a scan that returns rows, or NULL for any other path. */
extern const InvConditions *inv_row_path_conditions(const Path *path);

/* Makes such a path give each row's TID as the index has it, without a visit to the heap. */
extern void inv_row_path_defer_heap(Path *path);

/* set_paths.c */
extern void inv_add_set_join_paths(PlannerInfo *root, const InvJoin *join);
extern bool inv_is_set_join(const Path *path);

/* The table that a set join among the relation's paths scans, or NULL. */
extern RelOptInfo *inv_set_join_table(const RelOptInfo *rel);

/* late_fetch.c: to be called when the query level has its final paths. */
extern void inv_fetch_late(PlannerInfo *root, RelOptInfo *final);

/* generic_plan.c: to be called just before inv_fetch_late(). */
extern void inv_favour_generic_plan(PlannerInfo *root, RelOptInfo *final);

/* grouping.c */
extern void inv_add_grouping_paths(PlannerInfo *root, RelOptInfo *input, RelOptInfo *grouped,
								   const GroupPathExtraData *extra);

/*
 * TimescaleDB moves aggregates below a Gather without asking whether workers may compute their
 * arguments.  So a hypertable gets no parallel scan in a query that aggregates scores.
 */
extern void inv_keep_scores_in_leader(PlannerInfo *root, RelOptInfo *rel);

/* ordering.c: the leading keys of the query's order that a scan can give, or NIL. */
extern List *inv_match_order(const InvTarget *target, InvScanSpec *spec);

/* limits.c */
extern List *inv_limit_expressions(const PlannerInfo *root);

/*
 * What it costs to give a join a row without reading the heap.  A look-up by a B-tree, for which
 * the server charges a random page, takes about as long as 20 such rows.
 */
#define INV_JOINED_ROW_COST (random_page_cost / 20)

/* path_cost.c: what the scan computes for each row, and whether outputs need no heap. */
extern List *inv_scan_outputs(const InvTarget *target);
extern bool inv_is_heap_free(const InvConditions *conditions, List *outputs);
extern void inv_cost_rows(const InvConditions *conditions, bool heap_free, Path *path);
extern void inv_cost_ordered(const InvConditions *conditions, bool heap_free,
							 const InvScanSpec *spec, Path *path);

#endif
