/*
 * conditions.h
 *		Which of a table's conditions an index may answer.
 */
#ifndef INV_CONDITIONS_H
#define INV_CONDITIONS_H

#include "am/cost.h"
#include "executor/spec.h"
#include "match/target.h"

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

/* conditions.c: whether any scan of the table's own heap would give the right rows. */
extern bool inv_may_add_scans(const PlannerInfo *root, const RelOptInfo *rel);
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

#endif
