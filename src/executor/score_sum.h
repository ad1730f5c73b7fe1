/*
 * score_sum.h
 *		Recognising a sort key that is a weighted sum of scores, such as 2 * score_a + score_b, so
 *		that a top-k search can prune by it.
 */
#ifndef INV_SCORE_SUM_H
#define INV_SCORE_SUM_H

#include "nodes/primnodes.h"

/*
 * Whether the node is a Param that the executor has put in place of a score call.  These have
 * negative numbers, while the statement's own parameters are numbered from 1.
 */
static inline bool
inv_is_score_parameter(const Node *node)
{
	return IsA(node, Param) && ((const Param *) node)->paramkind == PARAM_EXTERN &&
		   ((const Param *) node)->paramid < 0;
}

typedef struct InvSummand
{
	Node *score;		/* the call, or what the executor has put in its place */
	double coefficient; /* not negative */
} InvSummand;

/*
 * Returns a list of InvSummand, or NIL if the expression is no such sum.  Where no score is NULL,
 * the expression equals the sum but for rounding.
 */
extern List *inv_score_sum(Node *expression);

/* Whether the condition is score > floor or score >= floor, either way round.  floor is a float. */
extern bool inv_is_score_floor(Node *condition, Node **score, Node **floor);

/*
 * The value of such a sum, rounded as the server would, but infinite or zero where the
 * server would report overflow or underflow.  A sort key is computed for rows that a filter or a
 * join has yet to see, so it must not be able to fail.
 */
extern double inv_score_sum_value(const Node *node,
								  NullableDatum (*score)(const Node *node, void *argument),
								  void *argument, bool *isnull);

#endif
