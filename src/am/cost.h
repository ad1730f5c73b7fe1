/*
 * cost.h
 *		What a search of the index costs, in the planner's units, apart from the heap.
 */
#ifndef INV_COST_H
#define INV_COST_H

#include "nodes/pathnodes.h"

typedef struct InvIndexCost
{
	Cost startup;
	Cost run;
	Cost cpu;		/* the part of run that parallel workers can share */
	Cost expansion; /* not in run: listing the patterns' matches that a selective lead would skip */
	Selectivity selectivity;
	double pages;
} InvIndexCost;

/* clauses is a list of RestrictInfo. */
extern InvIndexCost inv_index_cost(PlannerInfo *root, IndexOptInfo *index, List *clauses,
								   double loop_count);

/* Whether the operator is @@ or ==> of one of the index's text columns. */
extern bool inv_is_text_operator(const IndexOptInfo *index, Oid opno);

/* cost_gin.c: whether a key column has a GIN operator class. */
extern bool inv_is_gin_column(const IndexOptInfo *index, int column);

/*
 * Whether a condition, or a list of them, has an operator that the IndexOptInfo answers by a GIN
 * leaf.  Whether the leaf will recheck its matches on the row is not known yet, so we assume it
 * does.
 */
extern bool inv_has_gin_condition(Node *node, void *index);

/* What such operators in a clause take for one row, beyond the cost that they are declared with. */
extern Cost inv_gin_operators_cost(PlannerInfo *root, IndexOptInfo *index, Node *clause);

/* For a look-up of up to this many rows, a B-tree is as quick as an inverted index. */
#define INV_FEW_ROWS 100

/*
 * cost_btree.c: whether the clauses are better left to a B-tree, because it narrows them to a few
 * rows, or to very few if one of them is a text search.
 */
extern bool inv_btree_suffices(PlannerInfo *root, IndexOptInfo *index, List *clauses);

/* Called before each estimate of a bitmap scan. */
extern void (*inv_before_cost_hook)(PlannerInfo *root, IndexOptInfo *index);

/* The access method's callback, for a bitmap scan */
extern void inv_cost_estimate(PlannerInfo *root, IndexPath *path, double loop_count,
							  Cost *startup_cost, Cost *total_cost, Selectivity *selectivity,
							  double *correlation, double *pages);

/* The access method's OID differs between databases, so its indexes are known by a callback. */
static inline bool
inv_is_inverted(const IndexOptInfo *index)
{
	return index->amcostestimate == inv_cost_estimate;
}

#endif
