/*
 * leaf_bounds.h
 *		Upper bounds on the score of one leaf of a query, for MaxScore: over a range of documents,
 *		and for each document of a batch.
 *
 * Bounds are not rounded as scores are, so whoever compares the two must leave some slack.
 */
#ifndef INV_LEAF_BOUNDS_H
#define INV_LEAF_BOUNDS_H

#include "score/scorer.h"

/*
 * The bounds use the leaf's own postings reader, and so move it ahead of the document that is being
 * scored.  inv_leaf_return() moves it back.
 */
typedef struct InvLeafBounds
{
	InvLeafScorer *leaf;
	double coefficient; /* every bound is multiplied by this */

	InvDoc bounded_group_end;
	double group_bound;

	InvDoc listed_end; /* of the block whose documents are in listed */
	double listed_for;
	uint8 least_cell; /* that can score listed_for, in a broad expansion; 0 if not known */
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

/* A batch of documents that may still reach the top k, in ascending order. */
typedef struct InvContenders
{
	InvDoc end; /* of the range that they are taken from */
	int count;
	const InvScorer *norms_of; /* the scorer that norms are for, or NULL if not set */
	InvDoc docs[INV_BLOCK_SIZE + INV_ARRAY_SLACK];
	double norms[INV_BLOCK_SIZE];
	double sums[INV_BLOCK_SIZE]; /* of the bounds of the leaves so far */
} InvContenders;

/* About how much proposing the whole segment would cost, in documents of a term. */
extern double inv_leaf_proposals(InvLeafBounds *bounds, double needed);

/*
 * Adds the documents in [from, contenders->end) in which the leaf may score needed or more.  It may
 * lower contenders->end, to the end of its block or to keep the batch from overflowing.
 */
extern void inv_leaf_propose(InvLeafBounds *bounds, InvDoc from, double needed,
							 InvContenders *contenders);

/* Drops the documents that lack the leaf's term.  Must be called before inv_leaf_weigh(). */
extern void inv_leaf_require(InvLeafScorer *leaf, InvContenders *contenders);

/* Likewise drops those in which a broad expansion cannot score needed, which is above 0. */
extern void inv_leaf_require_cell(InvLeafBounds *bounds, double needed, InvContenders *contenders);

/*
 * Adds the leaf's bound in each document to its sum, without reading positions, and drops those
 * whose sum is then below needed.  The leaf has no expansion reader.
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
