/*
 * score_sum.h
 *		Reading a sort key as a weighted sum of scores.
 */
#ifndef INV_SCORE_SUM_H
#define INV_SCORE_SUM_H

#include "nodes/primnodes.h"

typedef struct InvSummand
{
	FuncExpr *call;
	double coefficient; /* not negative */
	int number;			/* for the executor: the place of the call among its scores */
} InvSummand;

/*
 * Returns a list of InvSummand, or NIL if the expression is no such sum.  Where no score is NULL,
 * the expression equals the sum but for rounding.
 */
extern List *inv_score_sum(Node *expression);

#endif
