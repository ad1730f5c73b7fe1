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
 * Whether the node is a call of ts_rank() or ts_rank_cd(), or one of inverted_score() whose index
 * is known at plan time or that is given its statistics.
 */
extern bool inv_is_score_call(Node *node);
extern bool inv_contains_score_call(Node *expression);
extern Node *inv_score_call_vector(const FuncExpr *call);

/* The other arguments of such a call.  The score is NULL if one of them is NULL. */
#define INV_MAX_SCORE_INPUTS 3
extern List *inv_score_call_inputs(const FuncExpr *call);

/*
 * score_inputs.c: whether the scan may evaluate a score's other arguments for rows that the server
 * would not have scored.  They must be unable to fail, or be among the given expressions, which are
 * evaluated anyway.
 */
extern bool inv_score_inputs_are_safe(const FuncExpr *call, List *evaluated);

/*
 * The query and statistics with which a call of inverted_score() scores the rows of a table in this
 * statement, given the values of those inputs.  Checks privileges as the function does.  The result
 * is in the current memory context.
 */
extern InvScoring *inv_score_call_scoring(FuncExpr *call, const Datum *inputs, Oid table);

#endif
