/*
 * scoring.h
 *		Weighing the leaves of a query, wherever the statistics come from.
 */
#ifndef INV_SCORING_H
#define INV_SCORING_H

#include "score/bm25.h"

/* The terms and expansions that weigh the query, as a List of InvQuery with repeats. */
extern List *inv_scoring_terms(const InvQuery *query);

/* The number of documents that have one of those or, for an expansion, its most common lexeme. */
typedef int64 (*InvDocFreq)(const InvQuery *term, void *argument);

extern InvScoring *inv_scoring_create(const InvQuery *query, const InvBm25 *bm25,
									  InvDocFreq doc_freq, void *argument);

/* Completes parameters whose weights are set, from each label's positions in all documents. */
extern void inv_scoring_set_totals(InvBm25 *bm25, int64 ndocs,
								   const int64 label_totals[INV_NUM_LABELS]);

#endif
