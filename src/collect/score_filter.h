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

	InvSegmentScan *scan;

	/* The plans of the conditions that can test a batch, and the share that they should pass */
	List *sieves;
	double sieved;

	/* What it costs the filter to propose its matches, as inv_leaf_proposals() counts */
	double proposals;
	InvIterator *lister; /* lists a batch of them; if NULL, they come one at a time */
} InvScoreFilter;

/*
 * Takes from the scan's iterator, which must not have moved, what the scorer implies.  The scorer
 * may be NULL.
 */
extern InvScoreFilter inv_score_filter_prepare(InvSegmentScan *scan, const InvScorer *scorer);

/* Returns the first document from this one on that may match, as far as that is cheap to tell. */
extern InvDoc inv_score_filter_skip(InvScoreFilter *filter, InvDoc doc);

/* Starts a batch with the next documents in [from, to) that may match.  Returns where it ends. */
extern InvDoc inv_score_filter_propose(InvScoreFilter *filter, InvDoc from, InvDoc to,
									   InvContenders *contenders);

/* Drops some of the documents that do not match.  The scan must not be past the first. */
extern void inv_score_filter_sieve(const InvScoreFilter *filter, InvContenders *contenders);

#endif
