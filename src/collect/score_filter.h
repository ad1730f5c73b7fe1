/*
 * score_filter.h
 *		What is left of the WHERE clause in a search by score.
 *
 * The query that is scored is nearly always a condition too.  Scoring then reads the same postings
 * as the condition would, and so can stand in for it.
 */
#ifndef INV_SCORE_FILTER_H
#define INV_SCORE_FILTER_H

#include "score/contenders.h"
#include "search/search.h"

typedef struct InvScoreFilter
{
	/*
	 * Each match has one of the scorer's leaves, and their sum is its score.  The scan then passes
	 * documents that lack a required leaf, or any leaf.
	 */
	bool sums_are_scores;
	bool is_empty; /* only deletions remain */

	/* Estimates, of the blocks that may have a match: their share, and their share of matches */
	double open;
	double density;

	/* The conditions that can test a batch, and the share of it that they may be expected to pass */
	List *sieves;
	double sieved;
	bool sieves_suffice; /* there is no other condition */
} InvScoreFilter;

/*
 * Takes from the scan's iterator, which must not have moved, what the scorer implies.  The scorer
 * may be NULL.
 */
extern InvScoreFilter inv_score_filter_prepare(InvSegmentScan *scan, const InvScorer *scorer);

/* Drops some of the documents that do not match.  The scan must not be past the first. */
extern void inv_score_filter_sieve(const InvScoreFilter *filter, InvContenders *contenders);

#endif
