/*
 * planner.h
 *		Offering the custom scan to PostgreSQL's planner: which conditions, orders and aggregates an
 *		index can take over, and what that costs.
 */
#ifndef INV_PLANNER_H
#define INV_PLANNER_H

#include "am/cost.h"
#include "executor/spec.h"
#include "executor/template.h"

/* A scan's conditions, divided between one index and the heap. */
typedef struct InvConditions
{
	InvTarget target;
	List *templates;
	List *pushed; /* the RestrictInfos that the index answers; filters has the others */
	List *filters;
	List *implied; /* stand-ins, for estimates, for the templates that filters imply */
} InvConditions;

extern bool inv_enable_custom_scan;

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

/* few_matches.c: likewise */
extern void inv_rule_out_workers(PlannerInfo *root);
extern void inv_favour_serial_plans(PlannerInfo *root, RelOptInfo *rel);

/* row_security.c: whether a policy or a security-barrier view may stand between user and table. */
extern bool inv_is_behind_barrier(const PlannerInfo *root);

/* Whether estimates, which EXPLAIN shows, may depend on any row of the table. */
extern bool inv_may_read_all_rows(const PlannerInfo *root, const RelOptInfo *rel);

/* Whether the index may test the restriction on rows that the table's policies have not passed. */
extern bool inv_may_precede_policies(PlannerInfo *root, IndexOptInfo *index,
									 RestrictInfo *restriction);

/* What EvalPlanQual must test on a row before the filters.  restrictions are in secure order. */
extern List *inv_recheck_clauses(const InvConditions *conditions, const InvScanSpec *spec,
								 List *restrictions);

/* conditions.c */
extern bool inv_is_plain_heap(const PlannerInfo *root, const RelOptInfo *rel);
extern List *inv_usable_indexes(PlannerInfo *root, RelOptInfo *rel);
extern int inv_parallel_workers(RelOptInfo *rel);
extern InvConditions inv_divide_conditions(PlannerInfo *root, IndexOptInfo *index,
										   const InvSchema *schema, List *restrictions);
extern InvSchema *inv_planner_schema(const IndexOptInfo *index);
extern InvScanSpec inv_make_spec(const InvConditions *conditions, InvScanMode mode);

/* Whether the node is a score that the index can compute. */
extern bool inv_target_can_score(const InvTarget *target, Node *node);

/* Whether the index's order of a column is that of the given B-tree family and collation. */
extern bool inv_column_sorts_as(const InvColumn *column, Oid opfamily, Oid type, Oid collation);

/* rank_floor.c: adds the text condition that follows from a filter like ts_rank(v, q) >= 0.3. */
extern void inv_add_rank_floors(InvConditions *conditions);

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

/* set_match.c */
typedef struct InvJoin
{
	RelOptInfo *rel;
	RelOptInfo *outer;
	RelOptInfo *inner;
	JoinType type;
	const JoinPathExtraData *extra;
} InvJoin;

/* The inner side of a join, as a condition on a column of a table. */
typedef struct InvSet
{
	RestrictInfo *equality;
	Expr *value; /* its argument from the inner side */
	Oid sort_operator;
	Selectivity share; /* of the outer rows that it keeps */
	RelOptInfo *joined;
	Path *path; /* returns the values */
} InvSet;

/* Returns NULL unless the join only filters.  The set's path is left to the caller. */
extern InvSet *inv_match_set(PlannerInfo *root, const InvJoin *join);

/* Returns false if the index cannot, or should not, answer one of the sets. */
extern bool inv_add_set_conditions(InvConditions *conditions, List *sets);

/* set_paths.c */
extern void inv_add_set_join_paths(PlannerInfo *root, const InvJoin *join);
/* The table that a set join among the relation's paths scans, or NULL. */
extern RelOptInfo *inv_set_join_table(const RelOptInfo *rel);

/* late_fetch.c: to be called when the query level has its final paths. */
extern void inv_fetch_late(PlannerInfo *root, RelOptInfo *final);

/* generic_plan.c: likewise, and before that. */
extern void inv_favour_generic_plan(PlannerInfo *root, RelOptInfo *final);

/* grouping.c */
extern void inv_add_grouping_paths(PlannerInfo *root, RelOptInfo *input, RelOptInfo *grouped,
								   const GroupPathExtraData *extra);

/* ordering.c: the leading keys of the query's order that a scan can give, or NIL. */
extern List *inv_match_order(const InvTarget *target, InvScanSpec *spec);

/* limits.c */
extern List *inv_limit_expressions(const PlannerInfo *root);

/*
 * What it costs to give a join a row without reading the heap.  A look-up by a B-tree, for which
 * the server charges a random page, takes about as long as 20 such rows.
 */
#define INV_JOINED_ROW_COST (random_page_cost / 20)

/* path_cost.c */
/* What the scan computes for each row, and whether it can give such outputs without the heap. */
extern List *inv_scan_outputs(const InvTarget *target);
extern bool inv_is_heap_free(const InvConditions *conditions, List *outputs);
extern void inv_cost_rows(const InvConditions *conditions, bool heap_free, Path *path);
extern void inv_cost_ordered(const InvConditions *conditions, bool heap_free,
							 const InvScanSpec *spec, Path *path);

#endif
