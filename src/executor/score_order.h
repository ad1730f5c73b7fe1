/*
 * score_order.h
 *		A first sort key that depends on scores: computing it, and skipping the documents that
 *		cannot reach the top-k threshold.
 *
 * A weighted sum of scores is computed here, without errors, before the row is looked at.  Any
 * other key is only bounded here.  The server computes it, for rows that are visible and pass the
 * filter.
 */
#ifndef INV_SCORE_ORDER_H
#define INV_SCORE_ORDER_H

#include "collect/topk.h"
#include "executor/state.h"

typedef struct InvScoreOrder InvScoreOrder;

/* The key and the filter have been through inv_scores_rewrite(). */
extern InvScoreOrder *inv_score_order_create(InvScanState *state, Node *key, List *filter,
											 InvCollector *collector);
extern bool inv_score_order_is_sum(const InvScoreOrder *order);

/* Why every match has to be scored, or NULL if bounds can skip some. */
extern const char *inv_score_order_obstacle(const InvScoreOrder *order);

/* For a sum: sets the key of the current row. */
extern void inv_score_order_compute(const InvScoreOrder *order, InvRank *rank);

/* Gives the collector the matches of all segments that may be competitive. */
extern void inv_score_order_collect(InvScoreOrder *order);

/* Whether the collector is to go on with the current row, which is this document. */
extern bool inv_score_order_admits(InvScoreOrder *order, InvSegment *segment, InvDoc doc);

/* To be called when a document has been added to the top k. */
extern void inv_score_order_raise_threshold(InvScoreOrder *order);

#endif
