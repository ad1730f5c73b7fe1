/*
 * score_call.h
 *		Calls of inverted_score() in a plan: recording the index that a call uses, recognising the
 *		call, and finding what it scores by.
 */
#ifndef INV_SCORE_CALL_H
#define INV_SCORE_CALL_H

#include "nodes/primnodes.h"
#include "score/bm25.h"

/*
 * Tells a call which index columns hold its vector, as a List of InvScoreSource.  With partition,
 * the tableoid of the vector's row, it uses the statistics of that table alone.
 */
extern void inv_score_call_bind(FuncExpr *call, List *sources, Var *partition);

/*
 * Whether the node is a call of inverted_score() whose index is known at plan time, or that is
 * given its statistics.  Its first argument is then the vector, and its second the query.
 */
extern bool inv_is_score_call(Node *node);

/* The arguments of such a call after the vector.  The score is NULL if one of them is NULL. */
#define INV_MAX_SCORE_INPUTS 2
extern List *inv_score_call_inputs(const FuncExpr *call);

/*
 * The query and statistics with which such a call scores the rows of a table in this statement,
 * given the values of those inputs.  Checks privileges as the function does.  The result is in the
 * current memory context.
 */
extern InvScoring *inv_score_call_scoring(FuncExpr *call, const Datum *inputs, Oid table);

#endif
