/*
 * segment_scan.c
 *		Driving a segment's iterator, by documents, batches or windows, past deleted rows.
 *
 * Deletions come before verification.  That saves work, and it keeps a check on the heap away from
 * rows whose pages may have been truncated.
 */
#include "postgres.h"

#include "search/search.h"

/* A ring of the candidates whose pages have been asked for. */
typedef struct InvDocQueue
{
	InvDoc docs[INV_READ_AHEAD_ROWS];
	uint32 added;
	uint32 taken;
} InvDocQueue;

static inline const InvWindow *
deletions(InvSegmentScan *scan, InvDoc doc)
{
	if (doc / INV_WINDOW_BITS != scan->deleted_block)
	{
		scan->deleted_block = doc / INV_WINDOW_BITS;
		inv_blob_deletions(scan->segment->blob, doc - doc % INV_WINDOW_BITS, &scan->deleted);
	}
	return &scan->deleted;
}

static inline bool
passes_on_heap(InvSegmentScan *scan, InvDoc doc)
{
	ListCell *cell;

	foreach(cell, scan->on_heap)
		if (!inv_matches_doc(lfirst(cell), doc))
			return false;
	return true;
}

static inline bool
is_deleted(InvSegmentScan *scan, InvDoc doc)
{
	return scan->entry->ndeleted > 0 &&
		   inv_bit_test(deletions(scan, doc)->words, doc % INV_WINDOW_BITS);
}

static inline bool
test(InvSegmentScan *scan, InvDoc doc)
{
	return !is_deleted(scan, doc) && inv_verify_doc(scan->iterator);
}

bool
inv_segment_scan_verify(InvSegmentScan *scan, InvDoc doc)
{
	Assert(scan->unit == INV_BY_DOC && scan->iterator->doc == doc);
	return test(scan, doc) && passes_on_heap(scan, doc);
}

/* The first candidate of the current window or batch from target on, or INV_NO_MORE_DOCS. */
static inline InvDoc
peek(const InvSegmentScan *scan, InvDoc target)
{
	InvDoc base = scan->window_end - INV_WINDOW_BITS;
	int at;

	if (scan->unit == INV_BY_WINDOW)
	{
		if (target < scan->window_end)
			target = base + inv_bitset_next(scan->window.words, target - base, INV_WINDOW_BITS);
		return target < scan->window_end ? target : INV_NO_MORE_DOCS;
	}
	at = (int) inv_kernels.search(scan->batch, scan->next_in_batch, scan->batch_size, target);
	return at < scan->batch_size ? scan->batch[at] : INV_NO_MORE_DOCS;
}

static void
look_ahead(InvSegmentScan *scan, InvDoc doc)
{
	InvLookahead *ahead = &scan->ahead;
	InvDoc next;

	while (inv_lookahead_has_room(ahead) &&
		   (next = peek(scan, Max(ahead->from, doc + 1))) != INV_NO_MORE_DOCS)
	{
		ItemPointerData tid;

		inv_segment_scan_tid(scan, next, &tid);
		inv_lookahead_add(ahead, scan->search->heap->table, next, &tid);
	}
	inv_lookahead_reach(ahead, doc + 1);
}

static inline int
list_window(const InvSegmentScan *scan, InvDoc *docs)
{
	return inv_window_list(&scan->window, scan->window_end - INV_WINDOW_BITS, docs);
}

/*
 * Looking for the next match skips empty windows.  But an AND of words alone would
 * leapfrog all the way there, which takes far longer than those windows do.
 */
static inline InvDoc
window_start(InvSegmentScan *scan)
{
	if (scan->window_end == 0 || scan->plan->flexible || scan->window_end >= scan->segment->ndocs ||
		scan->iterator->doc >= (int32) scan->window_end)
		return inv_approximate_doc(scan->iterator, scan->window_end);
	return scan->window_end;
}

/*
 * Moves to the next window that may hold a match.  The caller still has to apply the clauses in
 * scan->on_heap.
 */
static bool
next_window(InvSegmentScan *scan)
{
	InvDoc first = window_start(scan);
	InvDoc base = first - first % INV_WINDOW_BITS;
	InvWindow *window = &scan->window;

	CHECK_FOR_INTERRUPTS();
	if (first >= scan->limit)
		return false;

	inv_window_fill(window, PG_UINT64_MAX);
	if (first > base)
		inv_bitset_clear_range(window->words, 0, first - base);
	if (scan->segment->ndocs - base < INV_WINDOW_BITS)
		inv_bitset_clear_range(window->words, scan->segment->ndocs - base, INV_WINDOW_BITS);

	inv_approximate_window(scan->iterator, base, window);
	if (scan->entry->ndeleted > 0)
		inv_window_and_not(window, deletions(scan, base));
	inv_verify_window(scan->iterator, base, window);
	scan->from = first;
	scan->window_end = base + INV_WINDOW_BITS;
	return true;
}

static inline InvDoc
next_in_windows(InvSegmentScan *scan)
{
	while (scan->from < scan->window_end || next_window(scan))
	{
		InvDoc base = scan->window_end - INV_WINDOW_BITS;
		InvDoc doc = base + inv_bitset_next(scan->window.words, scan->from - base, INV_WINDOW_BITS);

		scan->from = doc + 1;
		if (scan->prefetching && doc < scan->window_end)
			look_ahead(scan, doc);
		if (doc < scan->window_end)
			return doc;
	}
	return INV_NO_MORE_DOCS;
}

/* Whether some of a batch are left, after making the next one if need be. */
static inline bool
has_batch(InvSegmentScan *scan)
{
	InvIterator *iterator = scan->iterator;

	while (scan->next_in_batch == scan->batch_size)
	{
		if (iterator->doc >= (int32) scan->limit)
			return false;
		CHECK_FOR_INTERRUPTS();
		scan->batch_size = iterator->ops->next_batch(
			iterator, Max(scan->from, (InvDoc) iterator->doc + 1), scan->batch);
		scan->next_in_batch = 0;
		if (scan->prefetching)
			inv_column_prefetch(&scan->tids, scan->batch, scan->batch_size);
	}
	return true;
}

static inline InvDoc
next_in_batches(InvSegmentScan *scan)
{
	while (has_batch(scan))
	{
		InvDoc doc = scan->batch[scan->next_in_batch];

		if (doc >= scan->limit)
			break;
		scan->next_in_batch++;
		if (scan->prefetching)
			look_ahead(scan, doc);
		if (doc >= scan->from && !is_deleted(scan, doc))
			return doc;
	}
	return INV_NO_MORE_DOCS;
}

/* The next document that passes all but the clauses in scan->on_heap. */
static inline InvDoc
next_candidate(InvSegmentScan *scan)
{
	InvIterator *iterator = scan->iterator;

	if (scan->unit == INV_BY_WINDOW)
		return next_in_windows(scan);
	if (scan->unit == INV_BY_BATCH)
		return next_in_batches(scan);
	for (;;)
	{
		InvDoc doc = (InvDoc) iterator->doc + 1 == scan->from
						 ? inv_next_doc(iterator)
						 : inv_approximate_doc(iterator, scan->from);

		if (doc >= scan->limit)
			return INV_NO_MORE_DOCS;
		scan->from = doc + 1;
		if (test(scan, doc))
			return doc;
		CHECK_FOR_INTERRUPTS();
	}
}

static inline bool
is_fetched(InvSegmentScan *scan, InvDoc doc)
{
	return scan->on_heap != NIL || scan->search->heap->fetches_matches ||
		   !inv_segment_scan_all_visible(scan, doc);
}

/*
 * The same, through a queue that is kept full while pages have to be read.  The queue starts short,
 * since the caller may want only a few rows.
 */
static InvDoc
next_read_ahead(InvSegmentScan *scan)
{
	InvReadAhead *ahead = &scan->search->visibility.read_ahead;
	InvDocQueue *queue = scan->queue;

	if (queue == NULL)
		queue = scan->queue = MemoryContextAllocZero(scan->context.memory, sizeof(InvDocQueue));
	while (queue->added - queue->taken < Min(queue->taken + 2, INV_READ_AHEAD_ROWS) &&
		   inv_read_ahead_is_due(ahead))
	{
		InvDoc doc = next_candidate(scan);
		ItemPointerData tid;

		if (doc == INV_NO_MORE_DOCS)
			break;
		queue->docs[queue->added++ % INV_READ_AHEAD_ROWS] = doc;
		if (!is_fetched(scan, doc))
			continue;
		inv_segment_scan_tid(scan, doc, &tid);
		inv_read_ahead(ahead, ItemPointerGetBlockNumber(&tid));
	}
	if (queue->added == queue->taken)
		return next_candidate(scan);
	return queue->docs[queue->taken++ % INV_READ_AHEAD_ROWS];
}

static inline bool
reads_ahead(InvSegmentScan *scan)
{
	return scan->queue != NULL || (scan->search->heap != NULL &&
								   inv_read_ahead_is_due(&scan->search->visibility.read_ahead));
}

InvDoc
inv_segment_scan_next(InvSegmentScan *scan)
{
	for (;;)
	{
		InvDoc doc = reads_ahead(scan) ? next_read_ahead(scan) : next_candidate(scan);

		if (doc == INV_NO_MORE_DOCS || passes_on_heap(scan, doc))
			return doc;
	}
}

/* Lists up to a window of the next matches that are visible.  Returns -1 at the end. */
static int
list_visible(InvSegmentScan *scan, InvDoc *docs)
{
	int count = 0;
	InvDoc doc = 0;

	/* A row that a clause has just fetched need not be looked up again. */
	if (scan->plan->uses_heap || scan->on_heap != NIL)
	{
		while (count < INV_WINDOW_BITS && (doc = inv_segment_scan_next(scan)) != INV_NO_MORE_DOCS)
			if (inv_segment_scan_is_visible(scan, doc))
				docs[count++] = doc;
		return count > 0 ? count : -1;
	}
	while (count < INV_WINDOW_BITS && (doc = next_candidate(scan)) != INV_NO_MORE_DOCS)
		docs[count++] = doc;
	return count > 0 ? inv_segment_scan_keep_visible(scan, docs, count) : -1;
}

static inline bool
works_by_windows(const InvSegmentScan *scan)
{
	return scan->unit == INV_BY_WINDOW && scan->on_heap == NIL;
}

int
inv_segment_scan_next_visible(InvSegmentScan *scan, InvDoc docs[INV_WINDOW_ARRAY_SIZE])
{
	int count = 0;

	CHECK_FOR_INTERRUPTS();
	if (works_by_windows(scan))
	{
		while (count == 0 && next_window(scan))
		{
			count = list_window(scan, docs);
			if (count > 0 && !inv_segment_scan_block_visible(scan, docs[0]))
				count = inv_segment_scan_keep_visible(scan, docs, count);
		}
		return count;
	}

	while (count == 0)
		count = list_visible(scan, docs);
	return Max(count, 0);
}

/*
 * Counts whole batches for as long as no document needs a test of deletion or visibility.  The
 * caller counts whatever remains.
 */
static uint64
count_whole_batches(InvSegmentScan *scan)
{
	uint64 total = 0;

	if (scan->unit != INV_BY_BATCH || scan->on_heap != NIL || scan->entry->ndeleted > 0)
		return 0;
	while (has_batch(scan) && scan->batch[scan->next_in_batch] >= scan->from &&
		   scan->batch[scan->batch_size - 1] < scan->limit &&
		   inv_segment_scan_segment_visible(scan))
	{
		total += scan->batch_size - scan->next_in_batch;
		scan->next_in_batch = scan->batch_size;
	}
	return total;
}

uint64
inv_segment_scan_count(InvSegmentScan *scan)
{
	InvDoc docs[INV_WINDOW_ARRAY_SIZE];
	uint64 total = 0;

	if (scan->unit == INV_BY_COUNT)
		return (uint64) scan->plan->estimated_docs;

	if (!works_by_windows(scan))
	{
		total = count_whole_batches(scan);
		for (int count; (count = inv_segment_scan_next_visible(scan, docs)) > 0;)
			total += count;
		return total;
	}

	while (next_window(scan))
	{
		int count = inv_window_count(&scan->window);

		if (count > 0 && !inv_segment_scan_block_visible(scan, scan->from))
			count = inv_segment_scan_keep_visible(scan, docs, list_window(scan, docs));
		total += count;
	}
	return total;
}
