/*
 * aggregation.h
 *		Matching a query's keys and aggregates to the columns of an index.
 */
#ifndef INV_AGGREGATION_H
#define INV_AGGREGATION_H

#include "catalog/pg_aggregate.h"

#include "collect/facet_request.h"
#include "executor/aggregate_spec.h"
#include "planner/planner.h"

typedef struct InvAggregateRequest
{
	RelOptInfo *parent;
	PathTarget *target;
	List *having;
	List *keys;
	List *clauses; /* a SortGroupClause for each key */
	List *sets;	   /* bit masks of keys */

	/* If each row is joined to the elements of an array, these are the two expressions. */
	Node *array;
	Node *element;

	bool partial;
	int workers;
	List *joined_sets; /* of InvSet: further conditions */
	List *replaced;	   /* aggregates that are computed from the scan's, and need their privileges */
} InvAggregateRequest;

/* Whether it has keys, and also a set with none, whose group exists even if there are no rows. */
static inline bool
inv_has_empty_set(const InvAggregateRequest *request)
{
	return request->keys != NIL && list_member_int(request->sets, 0);
}

typedef struct InvAggregation
{
	InvAggregateSpec spec;
	List *outputs;		/* the scan tuple's expressions */
	List *keys;			/* those of the request, and then those counted with DISTINCT */
	Bitmapset *buckets; /* which of them have a bucket rule */
	List *filters;		/* for each pass, its condition or NULL */
	List *equalities;	/* the functions by which the server would have compared keys */
} InvAggregation;

/*
 * group_request.c: fills in the keys, sets and array of a request.  Returns the table or set join
 * whose rows are aggregated, or NULL if no scan could do that.
 */
extern RelOptInfo *inv_describe_grouping(PlannerInfo *root, RelOptInfo *input, List *tlist,
										 InvAggregateRequest *request);

/*
 * aggregate_match.c: lists the calls of aggregates and of GROUPING() in the request's target and
 * HAVING.  Returns false if these also use a column that is not in a key.
 */
extern bool inv_list_aggregates(const InvAggregateRequest *request, List **found);

/* The numbers of the keys that a call of GROUPING() names, or NIL if one is no key. */
extern List *inv_keys_of_grouping(const InvAggregateRequest *request, const GroupingFunc *call);

extern FormData_pg_aggregate inv_look_up_aggregate(Oid function);

/* The operator by whose order the call takes the first value, if it is a min or a max. */
extern Oid inv_extreme_operator(const Aggref *call);

/* Appends the expressions that the scan must evaluate to target->values. */
extern bool inv_match_aggregation(InvTarget *target, const InvAggregateRequest *request,
								  InvAggregation *aggregation);

/* aggregate_path.c: NULL if the index cannot answer all conditions and compute all aggregates. */
extern Path *inv_aggregate_path(PlannerInfo *root, IndexOptInfo *index,
								const InvAggregateRequest *request);

/* grouping.c: the same, for the best of the table's indexes. */
extern Path *inv_cheapest_aggregate_path(PlannerInfo *root, RelOptInfo *rel,
										 const InvAggregateRequest *request);
extern PathTarget *inv_target_of_keys(const InvAggregateRequest *request);

/* Adds a column to the target, and returns the clause, now under a number of its own. */
extern SortGroupClause *inv_add_hidden_key(PlannerInfo *root, PathTarget *target, Node *key,
										   SortGroupClause *clause);

/* By which the groups of several parts are combined.  May add a column to the parts' target. */
extern List *inv_combining_clauses(PlannerInfo *root, const InvAggregateRequest *whole,
								   PathTarget *target);

/*
 * group_children.c: the groups of each child of the table, or NULL if no index would take part.
 * The request's target must begin with its keys.
 */
extern Path *inv_append_children(PlannerInfo *root, RelOptInfo *table,
								 const InvAggregateRequest *request, bool has_empty_set,
								 double *ngroups);
extern PathTarget *inv_make_target(PlannerInfo *root, List *expressions);

/* Declares that the path's columns, in their order, are the values of the target's expressions. */
extern Path *inv_rename_outputs(PlannerInfo *root, Path *path, PathTarget *target);

/* group_twice.c: the whole aggregation of a table that has children, or NULL. */
extern Path *inv_group_twice(PlannerInfo *root, RelOptInfo *table, const InvAggregateRequest *whole,
							 List *calls);

/* set_paths.c: the sets of the set join among input's paths, and that join above other scans. */
extern List *inv_set_join_sets(const RelOptInfo *input);
extern Path *inv_set_join_above(PlannerInfo *root, RelOptInfo *input, Path *scans);

/* path_cost.c: this also estimates the number of groups. */
extern void inv_cost_aggregate(const InvConditions *conditions, const InvAggregation *aggregation,
							   Path *path);

#endif
