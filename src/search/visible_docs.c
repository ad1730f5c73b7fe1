/*
 * visible_docs.c
 *		Which documents of a segment are visible: by the segment, the block, the page or the row.
 */
#include "postgres.h"

#include "access/tableam.h"

#include "search/search.h"

/* If a block's documents span more heap pages than this, visibility is looked up page by page. */
#define MAX_PAGES_PER_BLOCK 32768

/* The processor prefetches the TIDs of more of a block's documents than this by itself. */
#define MAX_SPARSE_DOCS 256

bool
inv_segment_all_visible(InvSearch *search, const InvSegment *segment)
{
	return inv_pages_visible(&search->visibility,
							 inv_segment_heap_block(segment, segment->tids.min),
							 inv_segment_heap_block(segment, segment->tids.max));
}

bool
inv_segment_scan_block_visible(InvSegmentScan *scan, InvDoc doc)
{
	if (inv_segment_scan_segment_visible(scan))
		return true;

	if (doc / INV_WINDOW_BITS != scan->visible_block)
	{
		InvSummary tids;
		BlockNumber first;
		BlockNumber last;

		scan->visible_block = doc / INV_WINDOW_BITS;
		inv_column_summary(&scan->tids, 0, doc / INV_WINDOW_BITS, &tids);
		first = inv_segment_heap_block(scan->segment, tids.min);
		last = inv_segment_heap_block(scan->segment, tids.max);
		scan->block_visible = last - first < MAX_PAGES_PER_BLOCK &&
							  inv_pages_visible(&scan->search->visibility, first, last);
	}
	return scan->block_visible;
}

bool
inv_segment_scan_all_visible(InvSegmentScan *scan, InvDoc doc)
{
	ItemPointerData tid;
	BlockNumber page;

	if (inv_segment_scan_block_visible(scan, doc))
		return true;
	inv_segment_scan_tid(scan, doc, &tid);
	page = ItemPointerGetBlockNumberNoCheck(&tid);
	return inv_pages_visible(&scan->search->visibility, page, page);
}

static void
test_rows(InvSearch *search, ItemPointerData *tids, int count, bool *visible)
{
	InvHeapAccess *heap = search->heap;

	if (heap->table->rd_tableam == GetHeapamTableAmRoutine())
		heap->count_fetches(heap, count, inv_test_rows(&search->visibility, tids, count, visible));
	else
		for (int i = 0; i < count; i++)
			visible[i] = heap->visible(heap, &tids[i]);
}

/* The map is consulted for all the documents first, so that the rest can be tested together. */
int
inv_segment_scan_keep_visible(InvSegmentScan *scan, InvDoc *docs, int count)
{
	BlockNumber page = InvalidBlockNumber;
	bool page_visible = false;
	bool is_tested[INV_WINDOW_BITS];
	ItemPointerData tids[INV_WINDOW_BITS];
	bool visible[INV_WINDOW_BITS];
	int ntested = 0;
	int kept = 0;

	if (count == 0 || inv_segment_scan_segment_visible(scan))
		return count;
	if (count <= MAX_SPARSE_DOCS && docs[0] / INV_WINDOW_BITS == docs[count - 1] / INV_WINDOW_BITS)
		inv_column_prefetch(&scan->tids, docs, count);
	for (int i = 0; i < count; i++)
	{
		int64 key;

		inv_column_get(&scan->tids, docs[i], &key);
		inv_segment_tid(scan->segment, key, &tids[ntested]);
		if (inv_segment_heap_block(scan->segment, key) != page)
		{
			page = inv_segment_heap_block(scan->segment, key);
			page_visible = inv_pages_visible(&scan->search->visibility, page, page);
		}
		is_tested[i] = !page_visible;
		ntested += is_tested[i];
	}
	if (ntested == 0)
		return count;

	test_rows(scan->search, tids, ntested, visible);
	for (int i = 0, next = 0; i < count; i++)
		if (!is_tested[i] || visible[next++])
			docs[kept++] = docs[i];
	return kept;
}
