/*
 * leaf_bounds.h
 *		Upper bounds on the score of one leaf of a query, for MaxScore, and the documents
 *		that may reach a given score.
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
	InvDoc bounded_block_end;
	double block_bound;

	InvDoc listed_end; /* of the block whose documents are in listed */
	double listed_for;
	uint8 least_cell; /* that can score listed_for, in a broad expansion; 0 if not known */
	int nlisted;
	InvDoc listed[INV_BLOCK_SIZE + INV_ARRAY_SLACK];
	uint32 frequencies[INV_BLOCK_SIZE + INV_ARRAY_SLACK]; /* if the leaf has postings */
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

/* About how much proposing the whole segment would cost, in documents of a term. */
extern double inv_leaf_proposals(InvLeafBounds *bounds, double needed);

/*
 * Fills listed with the documents from this one on in which the leaf may score needed or more, and
 * perhaps some before it.  Returns how far the list is complete, which is at most to.
 */
extern InvDoc inv_leaf_list(InvLeafBounds *bounds, InvDoc from, InvDoc to, double needed);

/* For a broad expansion: the least cell that can score needed, and the most that a cell scores. */
extern uint8 inv_leaf_least_cell(InvLeafBounds *bounds, double needed);
extern double inv_leaf_cell_bound(const InvLeafScorer *leaf, uint8 cell, double norm);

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
