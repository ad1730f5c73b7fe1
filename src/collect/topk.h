/*
 * topk.h
 *		The threshold of a search for the first k rows in some order.
 *
 * Only the first sort key is known here.  Whoever collects rows keeps all that were competitive
 * when they came, and adds each once it is visible and has passed every filter.  In the end, those
 * not behind the threshold are exactly the head of the full order.  A further pass over the same
 * view then continues behind it, so no row is lost or repeated.
 */
#ifndef INV_TOPK_H
#define INV_TOPK_H

#include "utils/sortsupport.h"

#include "search/search.h"

typedef struct InvRank
{
	Datum key;
	bool isnull;
	uint64 sequence; /* identifies the row within the view, and breaks ties */
} InvRank;

/* Pending rows count as one more segment. */
static inline uint64
inv_sequence(int segment, InvDoc doc)
{
	return (uint64) segment << 32 | doc;
}

typedef struct InvTopK
{
	SortSupportData order;
	bool typbyval;
	int16 typlen;
	bool keep_ties; /* there are further sort keys, so a tie is never behind */

	int k; /* 0 for no limit */
	int count;
	InvRank *heap; /* the worst first */
	bool continuing;
	InvRank returned; /* the threshold of the previous pass */
	MemoryContext context;
} InvTopK;

/* Gets a match that may be competitive.  Returns whether the threshold may have moved. */
typedef struct InvCollector
{
	InvTopK *topk;
	bool (*collect)(struct InvCollector *collector, InvSegmentScan *scan, InvDoc doc);
} InvCollector;

/* Begins a pass.  With continuing, it takes only what is behind the current threshold. */
extern void inv_topk_begin(InvTopK *topk, int k, bool continuing);

static inline bool
inv_topk_is_full(const InvTopK *topk)
{
	return topk->k > 0 && topk->count == topk->k;
}

extern bool inv_topk_is_behind(InvTopK *topk, InvRank rank);

/* Neither returned by an earlier pass, nor behind the threshold. */
extern bool inv_topk_is_competitive(InvTopK *topk, InvRank rank);
extern void inv_topk_add(InvTopK *topk, InvRank rank);

/* maxscore.c: a sum of scores, which the sort key equals but for rounding. */
typedef struct InvScoreTerm
{
	struct InvScorer *scorer;
	double coefficient;
} InvScoreTerm;

/* Offers, in ascending order, the matches whose sum may reach the threshold, a float4 or float8. */
extern void inv_collect_by_score(InvSegmentScan *scan, const InvScoreTerm *terms, int nterms,
								 InvCollector *collector);

/* by_value.c: searches in the order of a scalar column. */
typedef struct InvValueSearch InvValueSearch;

extern InvValueSearch *inv_value_search_create(InvSearch *search, InvClause *clause, int column);

/* Offers the matches of all segments that may be competitive. */
extern void inv_collect_by_value(InvValueSearch *values, InvCollector *collector);

#endif
