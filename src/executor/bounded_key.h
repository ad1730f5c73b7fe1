/*
 * bounded_key.h
 *		A sort key that is an expression of scores and columns, and no plain sum of scores.
 *
 * The server computes such a key.  Here it is only bounded, by key_bound.h, from the ranges that
 * its inputs have in a segment, a block or a document.
 */
#ifndef INV_BOUNDED_KEY_H
#define INV_BOUNDED_KEY_H

#include "executor/score_search.h"

typedef struct InvBoundedKey InvBoundedKey;

/* Also lists the key's different scores, as InvSummands with a coefficient of 1. */
extern InvBoundedKey *inv_bounded_key_create(InvScanState *state, Node *expression,
											 const InvTopK *topk, List **summands);
extern bool inv_bounded_key_is_partly_unknown(const InvBoundedKey *key);

/* To be called at the start of each pass, and of each segment. */
extern void inv_bounded_key_begin(InvBoundedKey *key);
extern void inv_bounded_key_enter(InvBoundedKey *key, InvSegment *segment);

/* Takes the columns' ranges from only the segment's first documents, until it is entered again. */
extern void inv_bounded_key_narrow(InvBoundedKey *key, InvSegment *segment, InvDoc end);

/* To be called when the worst row of a full top k has changed. */
extern void inv_bounded_key_set_worst(InvBoundedKey *key);

/*
 * Whether a row may enter the full top k.  The first is for the current row, and the second for any
 * in the segment whose scores, those of the summands, are at most as assumed.
 */
extern bool inv_bounded_key_admits(InvBoundedKey *key, InvSegment *segment, InvDoc doc);
extern bool inv_bounded_key_may_compete(InvBoundedKey *key, const InvKeyScore *scores);

/* Finds the run of documents whose columns promise the best keys.  False if that is the first. */
extern bool inv_bounded_key_best_run(InvBoundedKey *key, InvSegment *segment, InvDoc *from,
									 InvDoc *to);

#endif
