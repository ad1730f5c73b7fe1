/*
 * segment_scan.c
 *		Driving a segment's iterator, by documents or by windows, past deletions and visibility.
 *
 * Deletions come before verification.  That saves work, and it keeps a check on the heap away from
 * rows whose pages may have been truncated.
 */
#include "postgres.h"

#include "search/search.h"
#include "storage/recent.h"

/* A block's documents may be spread over more heap pages than are worth looking up together. */
#define MAX_PAGES_PER_BLOCK 32768

/* More would push each other out of the processor's caches. */
#define MAX_PREFETCHED_ROWS 256

static inline const InvWindow *
deletions(InvMatches *matches, InvDoc doc)
{
	if (doc / INV_WINDOW_BITS != matches->deleted_block)
	{
		matches->deleted_block = doc / INV_WINDOW_BITS;
		inv_blob_deletions(matches->segment->blob, doc - doc % INV_WINDOW_BITS, &matches->deleted);
	}
	return &matches->deleted;
}

static inline bool
passes_on_heap(InvMatches *matches, InvDoc doc)
{
	ListCell *cell;

	foreach(cell, matches->on_heap)
		if (inv_advance(lfirst(cell), doc) != doc || !inv_matches(lfirst(cell)))
			return false;
	return true;
}

static inline bool
is_deleted(InvMatches *matches, InvDoc doc)
{
	return matches->entry->ndeleted > 0 &&
		   inv_bit_test(deletions(matches, doc)->words, doc % INV_WINDOW_BITS);
}

static inline bool
test(InvMatches *matches, InvDoc doc)
{
	return !is_deleted(matches, doc) && inv_matches(matches->iterator) &&
		   passes_on_heap(matches, doc);
}

bool
inv_matches_test(InvMatches *matches, InvDoc doc)
{
	Assert(!matches->dense && matches->iterator->doc == doc);
	return test(matches, doc);
}

/* Fetching a row is mostly waiting for memory, which is better done for many at once. */
static void
prefetch_rows(InvMatches *matches, const InvDoc *docs, int count)
{
	BlockNumber pages[MAX_PREFETCHED_ROWS];

	if (count < 2 || count > MAX_PREFETCHED_ROWS)
		return;
	inv_column_prefetch(&matches->tids, docs, count);
	for (int i = 0; i < count; i++)
	{
		ItemPointerData tid;

		inv_matches_tid(matches, docs[i], &tid);
		pages[i] = ItemPointerGetBlockNumberNoCheck(&tid);
	}
	for (int i = 0; i < count; i++)
		inv_prefetch_whole(matches->search->heap->table, pages[i]);
}

static inline int
list_window(const InvMatches *matches, InvDoc *docs)
{
	return inv_window_list(&matches->window, matches->window_end - INV_WINDOW_BITS, docs);
}

static void
prefetch_window(InvMatches *matches)
{
	InvDoc docs[INV_BATCH_SIZE];

	prefetch_rows(matches, docs, list_window(matches, docs));
}

/* Moves to the next window that may hold a match.  What is checked on the heap is left out. */
static bool
next_window(InvMatches *matches)
{
	InvDoc first = inv_advance(matches->iterator, matches->window_end);
	InvDoc base = first - first % INV_WINDOW_BITS;
	InvWindow *window = &matches->window;

	CHECK_FOR_INTERRUPTS();
	if (first >= matches->limit)
		return false;

	inv_window_fill(window, PG_UINT64_MAX);
	if (first > base)
		inv_bitset_clear_range(window->words, 0, first - base);
	if (matches->segment->ndocs - base < INV_WINDOW_BITS)
		inv_bitset_clear_range(window->words, matches->segment->ndocs - base, INV_WINDOW_BITS);

	inv_narrow(matches->iterator, base, window);
	if (matches->entry->ndeleted > 0)
		inv_window_and_not(window, deletions(matches, base));
	inv_confirm(matches->iterator, base, window);
	matches->from = first;
	matches->window_end = base + INV_WINDOW_BITS;
	if (matches->prefetching)
		prefetch_window(matches);
	return true;
}

static inline InvDoc
next_in_windows(InvMatches *matches)
{
	while (matches->from < matches->window_end || next_window(matches))
	{
		InvDoc base = matches->window_end - INV_WINDOW_BITS;
		InvDoc doc =
			base + inv_bitset_next(matches->window.words, matches->from - base, INV_WINDOW_BITS);

		matches->from = doc + 1;
		if (doc < matches->window_end && passes_on_heap(matches, doc))
			return doc;
	}
	return INV_NO_MORE_DOCS;
}

/* Whether some of a list are left, after making the next one if need be. */
static inline bool
has_listed(InvMatches *matches)
{
	InvIterator *iterator = matches->iterator;

	while (matches->next_listed == matches->nlisted)
	{
		if (iterator->doc >= (int32) matches->limit)
			return false;
		CHECK_FOR_INTERRUPTS();
		matches->nlisted = iterator->ops->list(
			iterator, Max(matches->from, (InvDoc) iterator->doc + 1), matches->listed);
		matches->next_listed = 0;
		if (matches->prefetching)
			prefetch_rows(matches, matches->listed, matches->nlisted);
	}
	return true;
}

static inline InvDoc
next_in_lists(InvMatches *matches)
{
	while (has_listed(matches))
	{
		InvDoc doc = matches->listed[matches->next_listed];

		if (doc >= matches->limit)
			break;
		matches->next_listed++;
		if (doc >= matches->from && !is_deleted(matches, doc) && passes_on_heap(matches, doc))
			return doc;
	}
	return INV_NO_MORE_DOCS;
}

InvDoc
inv_matches_next(InvMatches *matches)
{
	InvIterator *iterator = matches->iterator;

	if (matches->dense)
		return next_in_windows(matches);
	if (matches->listing)
		return next_in_lists(matches);
	for (;;)
	{
		InvDoc doc = (InvDoc) iterator->doc + 1 == matches->from
						 ? inv_next(iterator)
						 : inv_advance(iterator, matches->from);

		if (doc >= matches->limit)
			return INV_NO_MORE_DOCS;
		matches->from = doc + 1;
		if (test(matches, doc))
			return doc;
		CHECK_FOR_INTERRUPTS();
	}
}

/* Whether the pages of the document's whole block, or better its segment, are all-visible. */
static inline bool
block_all_visible(InvMatches *matches, InvDoc doc)
{
	if (inv_matches_segment_visible(matches))
		return true;

	if (doc / INV_WINDOW_BITS != matches->visible_block)
	{
		InvSummary tids;
		BlockNumber first;
		BlockNumber last;

		matches->visible_block = doc / INV_WINDOW_BITS;
		inv_column_summary(&matches->tids, 0, doc / INV_WINDOW_BITS, &tids);
		first = inv_segment_heap_block(matches->segment, tids.min);
		last = inv_segment_heap_block(matches->segment, tids.max);
		matches->block_visible = last - first < MAX_PAGES_PER_BLOCK &&
								 inv_pages_visible(&matches->search->visibility, first, last);
	}
	return matches->block_visible;
}

bool
inv_matches_all_visible(InvMatches *matches, InvDoc doc)
{
	ItemPointerData tid;
	BlockNumber page;

	if (block_all_visible(matches, doc))
		return true;
	inv_matches_tid(matches, doc, &tid);
	page = ItemPointerGetBlockNumberNoCheck(&tid);
	return inv_pages_visible(&matches->search->visibility, page, page);
}

/* Keeps the visible ones of some documents.  The map goes first, so that rows can be prefetched. */
static int
keep_visible(InvMatches *matches, InvDoc *docs, int count)
{
	InvHeapAccess *heap = matches->search->heap;
	BlockNumber page = InvalidBlockNumber;
	bool page_visible = false;
	ItemPointerData tids[MAX_PREFETCHED_ROWS]; /* invalid where the map vouches for the row */
	int kept = 0;

	for (int first = 0; first < count; first += MAX_PREFETCHED_ROWS)
	{
		int size = Min(count - first, MAX_PREFETCHED_ROWS);

		for (int i = 0; i < size; i++)
		{
			inv_matches_tid(matches, docs[first + i], &tids[i]);
			if (ItemPointerGetBlockNumber(&tids[i]) != page)
			{
				page = ItemPointerGetBlockNumber(&tids[i]);
				page_visible = inv_pages_visible(&matches->search->visibility, page, page);
				if (!page_visible)
					inv_prefetch_whole(heap->table, page);
			}
			if (page_visible)
				ItemPointerSetInvalid(&tids[i]);
		}
		for (int i = 0; i < size; i++)
			if (!ItemPointerIsValid(&tids[i]) || heap->visible(heap, &tids[i]))
				docs[kept++] = docs[first + i];
	}
	return kept;
}

static inline bool
is_visible(InvMatches *matches, InvDoc doc)
{
	return block_all_visible(matches, doc) || keep_visible(matches, &doc, 1) == 1;
}

static inline bool
works_by_windows(const InvMatches *matches)
{
	return matches->dense && matches->on_heap == NIL;
}

int
inv_matches_next_batch(InvMatches *matches, InvDoc docs[INV_BATCH_SIZE])
{
	int count = 0;

	CHECK_FOR_INTERRUPTS();
	if (works_by_windows(matches))
	{
		while (count == 0 && next_window(matches))
		{
			count = list_window(matches, docs);
			if (count > 0 && !block_all_visible(matches, docs[0]))
				count = keep_visible(matches, docs, count);
		}
		return count;
	}

	for (InvDoc doc;
		 count < INV_WINDOW_BITS && (doc = inv_matches_next(matches)) != INV_NO_MORE_DOCS;)
		if (is_visible(matches, doc))
			docs[count++] = doc;
	return count;
}

/* Counts lists from which nothing has to be taken out, and leaves the rest. */
static uint64
count_whole_lists(InvMatches *matches)
{
	uint64 total = 0;

	if (matches->dense || !matches->listing || matches->on_heap != NIL ||
		matches->entry->ndeleted > 0)
		return 0;
	while (has_listed(matches) && matches->listed[matches->next_listed] >= matches->from &&
		   matches->listed[matches->nlisted - 1] < matches->limit &&
		   inv_matches_segment_visible(matches))
	{
		total += matches->nlisted - matches->next_listed;
		matches->next_listed = matches->nlisted;
	}
	return total;
}

uint64
inv_matches_count(InvMatches *matches)
{
	InvDoc docs[INV_BATCH_SIZE];
	uint64 total = 0;

	if (matches->counted)
		return (uint64) matches->plan->matches;

	if (!works_by_windows(matches))
	{
		total = count_whole_lists(matches);
		for (int count; (count = inv_matches_next_batch(matches, docs)) > 0;)
			total += count;
		return total;
	}

	while (next_window(matches))
	{
		int count = inv_window_count(&matches->window);

		if (count > 0 && !block_all_visible(matches, matches->from))
			count = keep_visible(matches, docs, list_window(matches, docs));
		total += count;
	}
	return total;
}
