/*
 * row_score.h
 *		Computing the BM25 score of a single tsvector, without reading the index.
 */
#ifndef INV_ROW_SCORE_H
#define INV_ROW_SCORE_H

#include "score/bm25.h"

typedef struct InvRowScorer InvRowScorer;

/* The scorer is allocated in the current memory context, and freed with it. */
extern InvRowScorer *inv_row_scorer_create(const InvScoring *scoring);

/* The vector is detoasted.  One that does not match scores 0.  Leaves no garbage behind. */
extern float4 inv_row_score(InvRowScorer *scorer, TSVector vector);

#endif
