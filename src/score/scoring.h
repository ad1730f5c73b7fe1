/*
 * scoring.h
 *		Computing the BM25 weight of each leaf of a query, from an index's statistics or from an
 *		inverted_stats value.
 */
#ifndef INV_SCORING_H
#define INV_SCORING_H

#include "score/bm25.h"

/*
 * The terms and expansions whose document frequencies the score needs, as a List of InvQuery that
 * may have repeats.
 */
extern List *inv_scoring_terms(const InvQuery *query);

/* Returns the number of documents that have a term, or an expansion's most common lexeme. */
typedef int64 (*InvDocFreq)(const InvQuery *term, void *argument);

extern InvScoring *inv_scoring_create(const InvQuery *query, const InvBm25 *bm25,
									  InvDocFreq doc_freq, void *argument);

/*
 * Sets the number of documents and their average length, from the total positions with each label.
 * bm25->weights must be set already.
 */
extern void inv_scoring_set_totals(InvBm25 *bm25, int64 ndocs,
								   const int64 label_totals[INV_NUM_LABELS]);

#endif
