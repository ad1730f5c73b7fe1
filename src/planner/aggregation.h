/*
 * aggregation.h
 *		Matching a query's keys and aggregates to the columns of an index.
 */
#ifndef INV_AGGREGATION_H
#define INV_AGGREGATION_H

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
} InvAggregateRequest;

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

/* Appends the expressions that the scan must evaluate to target->values. */
extern bool inv_match_aggregation(InvTarget *target, const InvAggregateRequest *request,
								  InvAggregation *aggregation);

/* aggregate_path.c: NULL if the index cannot answer all conditions and compute all aggregates. */
extern Path *inv_aggregate_path(PlannerInfo *root, IndexOptInfo *index,
								const InvAggregateRequest *request);

/* set_paths.c: the sets of the set join among input's paths, and that join above other scans. */
extern List *inv_set_join_sets(const RelOptInfo *input);
extern Path *inv_set_join_above(PlannerInfo *root, RelOptInfo *input, Path *scans);

/* path_cost.c: this also estimates the number of groups. */
extern void inv_cost_aggregate(const InvConditions *conditions, const InvAggregation *aggregation,
							   Path *path);

#endif
