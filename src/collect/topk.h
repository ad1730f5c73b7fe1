/*
 * topk.h
 *		The threshold of a search for the first k rows in some order.
 *
 * A row's rank is its first sort key, perhaps its second, and its place in the view.  The
 * threshold is the rank of the k-th best row so far, and a row that sorts after it is "behind".
 * The caller stores every row that is competitive when it is seen, and adds its rank here once the
 * row is known to be visible and to pass every filter.  In the end, the stored rows that are not
 * behind are exactly the first rows of the full order.  A further pass over the same view takes
 * only rows behind that threshold, so no row is lost or repeated.
 */
#ifndef INV_TOPK_H
#define INV_TOPK_H

#include "utils/sortsupport.h"

#include "search/search.h"

typedef struct InvRank
{
	Datum key;
	bool isnull;
	uint64 sequence;	  /* identifies the row within the view, and breaks ties */
	NullableDatum second; /* if has_second_key */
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
	bool has_second_key; /* which is passed by value */
	SortSupportData second_order;
	bool keep_ties; /* there are further sort keys, so a tie is never behind */

	int k; /* 0 for no limit */
	int count;
	InvRank *heap;	/* the worst first */
	Size key_bytes; /* of the keys in the heap, if they are passed by reference */
	bool was_cut;	/* k has been lowered in this pass */
	bool continuing;
	InvRank returned; /* the threshold of the previous pass */
	MemoryContext context;
} InvTopK;

/*
 * A threshold is lowered by this share, which covers the rounding of scores to float4 and of the
 * arithmetic on them.  Denormal floats round by more, so a threshold that is not above the least is
 * taken as 0.
 */
#define INV_THRESHOLD_SLACK 1e-5
#define INV_LEAST_THRESHOLD 1e-30

/*
 * collect() is called for each match that may be competitive, and returns whether the threshold may
 * have moved.
 */
typedef struct InvCollector
{
	InvTopK *topk;
	bool (*collect)(struct InvCollector *collector, InvSegmentScan *scan, InvDoc doc);
	bool reads_rows; /* it fetches the row of each match that is competitive */

	/* In a search by score: no document of the segment whose sum is below this can compete. */
	double threshold;
	bool ties_lose; /* nor can one whose only score is to_beat or less */
	float4 to_beat;
	bool takes_all; /* each visible match enters the top k if its one score is high enough */
	InvDoc from;	/* the search may stop at to, and starts here */
	InvDoc to;
} InvCollector;

/* Begins a pass.  With continuing, it takes only what is behind the current threshold. */
extern void inv_topk_begin(InvTopK *topk, int k, bool continuing);

static inline bool
inv_topk_is_full(const InvTopK *topk)
{
	return topk->k > 0 && topk->count == topk->k;
}

extern bool inv_topk_is_behind(InvTopK *topk, InvRank rank);

/* Whether the rank is neither behind the threshold nor one that an earlier pass has returned. */
extern bool inv_topk_is_competitive(InvTopK *topk, InvRank rank);

/* If the keys outgrow work_mem, the worst are dropped, and k is lowered to the number left. */
extern void inv_topk_add(InvTopK *topk, InvRank rank);

/* maxscore.c: one summand of a weighted sum of scores. */
typedef struct InvScoreTerm
{
	struct InvScorer *scorer;
	double coefficient;
} InvScoreTerm;

/* Gives the collector, in document order, the matches whose sum may reach its threshold. */
extern void inv_collect_by_score(InvSegmentScan *scan, const InvScoreTerm *terms, int nterms,
								 InvCollector *collector);

/* by_rank.c: the same, where the sum is a multiple of one ts_rank() or ts_rank_cd(). */
struct InvRanker;
extern void inv_collect_by_rank(InvSegmentScan *scan, struct InvRanker *ranker, double coefficient,
								InvCollector *collector);

/* by_value.c: searches in the order of a scalar column. */
typedef struct InvValueSearch InvValueSearch;

/* With any_order, the collector can take a segment's documents in other than ascending order. */
extern InvValueSearch *inv_value_search_create(InvSearch *search, InvClause *clause, int column,
											   bool any_order);

/* Offers the matches of all segments that may be competitive. */
extern void inv_collect_by_value(InvValueSearch *values, InvCollector *collector);

#endif
