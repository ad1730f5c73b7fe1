/*
 * contenders.h
 *		A batch of documents that may still reach the top k, on its way through a query's leaves.
 *
 * Each step drops documents.  Lengths are read at the first step that needs them, and only for
 * those that are left by then.
 */
#ifndef INV_CONTENDERS_H
#define INV_CONTENDERS_H

#include "score/leaf_bounds.h"

typedef struct InvContenders
{
	InvScoredDocs batch;		   /* in ascending order */
	const InvScorer *lengths_of;   /* the scorer that its lengths are for, or NULL */
	const InvLeafBounds *proposer; /* the leaf that frequencies are for, or NULL */
	uint32 frequencies[INV_MAX_SCORED + INV_ARRAY_SLACK];
} InvContenders;

/* Starts with the documents that the caller has put into the batch. */
extern void inv_contenders_start(InvContenders *contenders, int count);

/* Starts with the documents in [from, to) that inv_leaf_list() has found. */
extern void inv_contenders_propose(InvContenders *contenders, const InvLeafBounds *bounds,
								   InvDoc from, InvDoc to);

/* Keeps the documents with these ascending indexes. */
extern void inv_contenders_keep(InvContenders *contenders, const uint32 *indexes, int count);

/* Drops the documents that lack the leaf's term.  Returns its next document from the last on. */
extern InvDoc inv_contenders_require(InvContenders *contenders, InvLeafScorer *leaf);

/* Drops those in which a broad expansion cannot score needed. */
extern void inv_contenders_require_cell(InvContenders *contenders, InvLeafBounds *bounds,
										double needed);

/*
 * Adds the leaf's score or a bound on it to each sum, and drops the documents whose sum is then
 * below needed or, if it is required, that lack the leaf.  It must have no expansion reader.
 */
extern void inv_contenders_weigh(InvContenders *contenders, InvLeafBounds *bounds, double needed,
								 bool required);

#endif
