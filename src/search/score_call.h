/*
 * score_call.h
 *		Calls of inverted_score(), as the custom scan sees them.
 */
#ifndef INV_SCORE_CALL_H
#define INV_SCORE_CALL_H

#include "nodes/primnodes.h"
#include "query/bm25.h"

/*
 * Whether the node is a call of inverted_score() whose statistics are settled at plan time.  Its
 * first argument is then the vector, and its second a tsquery or an inverted_query.  Cheap.
 */
extern bool inv_is_score_call(Node *node);

/*
 * What such a call scores by in this statement, given the value of its second argument.  Checks
 * privileges as the function does.  The result is in the current memory context.
 */
extern InvScoring *inv_score_call_scoring(FuncExpr *call, Datum query);

#endif
