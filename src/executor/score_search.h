/*
 * score_search.h
 *		Going through a segment's matches for the scores of a sort key.
 */
#ifndef INV_SCORE_SEARCH_H
#define INV_SCORE_SEARCH_H

#include "collect/topk.h"
#include "executor/state.h"

/* One of the scores of a sort key.  Thresholds and ceilings apply to coefficient * score. */
typedef struct InvKeyScore
{
	InvScore *score;
	double coefficient;
	double ceiling; /* no document that is still to be offered has more */
	double assumed; /* the most that it is taken to be, while a threshold is sought */
	bool has_had_turn;
} InvKeyScore;

/* Whether a column can be NULL in a match of this segment. */
extern bool inv_may_be_null(const InvScanState *state, InvSegment *segment, int column);

/* Offers all the documents of the segment that match the clause. */
extern void inv_offer_all(InvScanState *state, int segment, InvClause *clause,
						  InvCollector *collector);

/*
 * Offers the matches in which the sum of the scores may reach the collector's threshold.  A rank
 * must be the only score.  Returns false if the segment's statistics show that it has no match.
 */
extern bool inv_offer_best(InvScanState *state, int segment, const InvKeyScore *scores, int nscores,
						   InvCollector *collector);

/* Sets the score's ceiling for a whole segment.  Returns false if that would read the table. */
extern bool inv_find_ceiling(InvScanState *state, int segment, InvKeyScore *score);

#endif
