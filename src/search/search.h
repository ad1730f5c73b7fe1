/*
 * search.h
 *		Running a clause over a view of an index, one segment at a time.
 */
#ifndef INV_SEARCH_H
#define INV_SEARCH_H

#include "port/atomics.h"

#include "search/lookahead.h"
#include "search/visibility.h"
#include "segment/column.h"
#include "strategy/gin_postpone.h"
#include "strategy/plan.h"
#include "strategy/profile.h"

typedef struct InvSearchStats
{
	uint64 pruned;
	uint64 cache_hits;
	uint64 pending;	   /* rows checked */
	uint64 read_ahead; /* heap pages */
} InvSearchStats;

/* How far inv_search_next() has come. */
typedef struct InvTasks
{
	pg_atomic_uint32 *counter; /* shared with parallel workers, or NULL */
	uint32 next;			   /* the tasks that we have claimed and not yet begun */
	uint32 end;
	int segment;
	uint32 first; /* the segment's first task */
	bool entered;
	struct InvSegmentScan *scan;
	bool has_pending;
} InvTasks;

typedef struct InvSearch
{
	InvView *view;
	InvSchema *schema;
	InvVisibility visibility;
	InvSearchStats stats;
	bool pending_needs_recheck; /* see inv_search_pending() */
	uint64 visits;				/* to segments, so far */
	InvProfile profile;			/* filled if profiling */

	/* The caller may set these; InvSegmentContext explains them. */
	InvHeapAccess *heap;
	double fraction;
	bool profiling;
	bool dry_run;

	InvTasks tasks;
	InvSegment **segments;
	MemoryContext context;
	MemoryContext segment_context;
	MemoryContext row_context;
	struct InvSegmentScan *current;
} InvSearch;

/* What the caller will do with a segment's matches. */
typedef enum InvPurpose
{
	INV_LIST,  /* inv_segment_scan_next(), or the functions for batches */
	INV_COUNT, /* the same, but a count from the statistics will do */
	INV_PROBE  /* one at a time, which allows inv_segment_scan_approximate() and _verify() */
} InvPurpose;

/* In which size a segment scan takes documents from its iterator; see iterator/iterator.h. */
typedef enum InvScanUnit
{
	INV_BY_DOC,
	INV_BY_BATCH,
	INV_BY_WINDOW,
	INV_BY_COUNT /* there is no iterator: the plan's estimate is the number of visible matches */
} InvScanUnit;

/* Steps through the documents of one segment that match and are not deleted. */
typedef struct InvSegmentScan
{
	InvSearch *search;
	InvSegment *segment;
	const InvViewSegment *entry;
	InvSegmentContext context;
	InvPlan *plan;
	InvScanUnit unit;

	InvIterator *iterator;
	List *on_heap; /* iterators that are asked last, one document at a time */

	InvDoc from;  /* every match before this has been returned */
	InvDoc limit; /* documents from here on belong to other tasks */
	InvDoc window_end;
	InvWindow window;
	bool prefetching; /* whether to prefetch each batch's or window's rows */
	InvLookahead ahead;

	struct InvDocQueue *queue; /* once the scan reads ahead from disk */

	int batch_size;
	int next_in_batch;
	InvDoc batch[INV_BATCH_SIZE + INV_ARRAY_SLACK];
	int64 deleted_block;
	InvWindow deleted;

	InvColumnReader tids;
	InvVerdict segment_visible;
	int64 visible_block;
	bool block_visible;
} InvSegmentScan;

/*
 * The search takes over the view, and inv_search_end() closes it.  It is allocated in the current
 * memory context.
 */
extern InvSearch *inv_search_begin(InvView *view, InvHeapAccess *heap);
extern void inv_search_end(InvSearch *search);

/* Drops every pin but the one that protects the view.  The search can go on afterwards. */
extern void inv_search_unpin(InvSearch *search);

extern InvSegment *inv_search_segment(InvSearch *search, int number);

/*
 * Leaves the segment that the search is in, and enters another.  Returns NULL if nothing in it
 * can match.  What is allocated in the result's context.memory lasts until the search leaves.
 */
extern InvSegmentScan *inv_search_enter(InvSearch *search, int number, InvClause *clause,
										InvPurpose purpose);
extern void inv_search_leave(InvSearch *search);

/*
 * tasks.c: the next segment, or in a parallel scan the next part of one that this process has
 * claimed; NULL after the last.
 */
extern InvSegmentScan *inv_search_next(InvSearch *search, InvClause *clause, InvPurpose purpose);

/* Starts again from the first segment. */
extern void inv_search_rewind(InvSearch *search);

/*
 * How many pending rows this process must test, once it has had the last segment.  In a parallel
 * scan, one process gets them all.
 */
static inline int
inv_search_npending(const InvSearch *search)
{
	return search->tasks.has_pending ? search->view->npending : 0;
}

/* About how many documents of a segment match.  Leaves the segment that the search is in. */
extern double inv_search_estimate(InvSearch *search, int number, InvClause *clause);

/*
 * Decodes a pending row into arrays with an element for each column, and tests it.  Without access
 * to the heap, a row whose test needs a visible row passes, and sets pending_needs_recheck.
 */
extern bool inv_search_pending(InvSearch *search, int row, InvClause *clause, Datum *values,
							   bool *isnull);

/* As inv_passes_postponed(), and counts the test for EXPLAIN. */
extern bool inv_search_recheck(InvSearch *search, const InvPostponed *postponed, ItemPointer tid);

/* segment_scan.c */
extern InvDoc inv_segment_scan_next(InvSegmentScan *scan);

/*
 * The two phases: the first returns the first document >= target that may match, and the second
 * tells whether that document does match.
 */
static inline InvDoc
inv_segment_scan_approximate(InvSegmentScan *scan, InvDoc target)
{
	return inv_approximate_doc(scan->iterator, target);
}

extern bool inv_segment_scan_verify(InvSegmentScan *scan, InvDoc doc);

static inline void
inv_segment_scan_tid(InvSegmentScan *scan, InvDoc doc, ItemPointer tid)
{
	int64 key;

	inv_column_get(&scan->tids, doc, &key);
	inv_segment_tid(scan->segment, key, tid);
}

/*
 * The remaining functions need search->heap.  These three tell whether the document's heap page,
 * every page of its block, or every page of the segment, is all-visible.
 */
extern bool inv_segment_scan_all_visible(InvSegmentScan *scan, InvDoc doc);
extern bool inv_segment_scan_block_visible(InvSegmentScan *scan, InvDoc doc);
extern bool inv_segment_all_visible(InvSearch *search, const InvSegment *segment);

/*
 * Whether the whole segment is all-visible.  The map is read at most once; if too few matches are
 * expected for that to pay, it is not read and the answer is false.
 */
static inline bool
inv_segment_scan_segment_visible(InvSegmentScan *scan)
{
	if (scan->segment_visible == INV_MAYBE)
		scan->segment_visible =
			inv_segment_all_visible(scan->search, scan->segment) ? INV_YES : INV_NO;
	return scan->segment_visible == INV_YES;
}

/* Whether the document's row is visible, by the map if that can tell, and otherwise by the heap. */
static inline bool
inv_segment_scan_is_visible(InvSegmentScan *scan, InvDoc doc)
{
	ItemPointerData tid;

	if (inv_segment_scan_segment_visible(scan) || inv_segment_scan_all_visible(scan, doc))
		return true;
	inv_segment_scan_tid(scan, doc, &tid);
	return scan->search->heap->visible(scan->search->heap, &tid);
}

/* Keeps those of up to INV_WINDOW_BITS ascending documents that are visible. */
extern int inv_segment_scan_keep_visible(InvSegmentScan *scan, InvDoc *docs, int count);

/* Lists the next visible matches in ascending order, and returns their number, or 0 at the end. */
extern int inv_segment_scan_next_visible(InvSegmentScan *scan, InvDoc docs[INV_WINDOW_ARRAY_SIZE]);

extern uint64 inv_segment_scan_count(InvSegmentScan *scan);

#endif
