/*
 * leaf_bounds.h
 *		Upper bounds on a leaf's score: over a stretch of documents, and in each of a batch.
 *
 * Bounds are not rounded as scores are, so whoever compares the two must leave some slack.
 */
#ifndef INV_LEAF_BOUNDS_H
#define INV_LEAF_BOUNDS_H

#include "score/scorer.h"

/* A leaf's own reader is used, which so gets ahead of the scorer. */
typedef struct InvLeafBounds
{
	InvLeafScorer *leaf;
	double coefficient; /* every bound is multiplied by this */

	InvDoc bounded_group_end;
	double group_bound;

	InvDoc listed_end; /* of the block whose documents are in listed */
	double listed_for;
	int nlisted;
	InvDoc listed[INV_BLOCK_SIZE + INV_ARRAY_SLACK];
} InvLeafBounds;

extern InvLeafBounds *inv_leaf_bounds_create(InvLeafScorer *leaf, double coefficient);

/* The two levels of skip data */
typedef enum InvSkipLevel
{
	INV_LEVEL_BLOCK,
	INV_LEVEL_GROUP
} InvSkipLevel;

/* Where the block or group that covers from ends. */
extern InvDoc inv_leaf_boundary(InvLeafBounds *bounds, InvDoc from, InvSkipLevel level);

/* No score in [from, to) is higher.  Later calls must not name a document before from. */
extern double inv_leaf_bound(InvLeafBounds *bounds, InvDoc from, InvDoc to);

/* Documents that may yet make the top, ascending. */
typedef struct InvContenders
{
	InvDoc end; /* of the range that they are taken from */
	int count;
	const InvScorer *norms_of; /* or NULL, if they are not set */
	InvDoc docs[INV_BLOCK_SIZE + INV_ARRAY_SLACK];
	double norms[INV_BLOCK_SIZE];
	double sums[INV_BLOCK_SIZE]; /* of the bounds of the leaves so far */
} InvContenders;

/* Adds the documents from from on that may score needed or more.  May bring the end nearer. */
extern void inv_leaf_propose(InvLeafBounds *bounds, InvDoc from, double needed,
							 InvContenders *contenders);

/* Drops the documents that lack the leaf's term.  This comes before any weighing. */
extern void inv_leaf_require(InvLeafScorer *leaf, InvContenders *contenders);

/*
 * Adds the leaf's bound in each document to its sum, without reading positions, and drops those
 * whose sum is then below needed.  The leaf is not an expansion.
 */
extern void inv_leaf_weigh(InvLeafBounds *bounds, double needed, InvContenders *contenders);

/* Takes the reader back, so that the scorer can be asked about a document of the last batch. */
static inline void
inv_leaf_return(InvLeafScorer *leaf, InvDoc doc)
{
	if (doc < leaf->furthest)
	{
		inv_postings_rewind(leaf->postings, doc);
		leaf->furthest = doc;
	}
}

#endif
