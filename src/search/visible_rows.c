/*
 * visible_rows.c
 *		Testing the visibility of many heap rows, with one pin and one lock for each page.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/snapmgr.h"

#include "compat.h"
#include "search/visibility.h"
#include "storage/recent.h"

/*
 * Most of the time goes into waiting for memory.  A row's header is prefetched this many rows
 * ahead, and the line pointer that leads to it twice as many.
 */
#define PREFETCH_DISTANCE 16

typedef struct Prefetcher
{
	const ItemPointerData *tids;
	int count;
	int npages; /* the rows for which each step has been taken */
	int nheaders;
	int nrequested;
	const char *pages[INV_WINDOW_BITS]; /* where each row's page probably is, or NULL */
} Prefetcher;

static inline BlockNumber
page_of(const ItemPointerData *tids, int row)
{
	return ItemPointerGetBlockNumberNoCheck(&tids[row]);
}

/* Prepares for the rows from this one on. */
static inline void
prefetch(Prefetcher *self, InvReadAhead *ahead, int row)
{
	const ItemPointerData *tids = self->tids;

	for (int i = self->npages; i < Min(row + 2 * PREFETCH_DISTANCE, self->count);
		 i = ++self->npages)
		self->pages[i] = i > 0 && page_of(tids, i) == page_of(tids, i - 1)
							 ? self->pages[i - 1]
							 : inv_prefetch_recent(ahead->table, page_of(tids, i));
	for (int i = self->nheaders; i < Min(row + PREFETCH_DISTANCE, self->count);
		 i = ++self->nheaders)
		inv_prefetch_item(self->pages[i], ItemPointerGetOffsetNumberNoCheck(&tids[i]),
						  SizeofHeapTupleHeader);

	if (!inv_read_ahead_is_due(ahead))
		return;
	self->nrequested = Max(self->nrequested, row);
	while (self->nrequested < Min(row + INV_READ_AHEAD_ROWS, self->count))
		inv_read_ahead(ahead, page_of(tids, self->nrequested++));
}

/*
 * Whether the hint bits alone show a row that was committed before the snapshot and has not been
 * changed since.  Nearly all rows are such.
 */
static inline bool
is_settled(Page page, OffsetNumber offset, TransactionId horizon)
{
	ItemId item;
	HeapTupleHeader header;
	TransactionId xmin;

	if (offset > PageGetMaxOffsetNumber(page))
		return false;
	item = PageGetItemId(page, offset);
	if (!ItemIdIsNormal(item))
		return false;
	header = (HeapTupleHeader) PageGetItem(page, item);
	if (!HeapTupleHeaderXminCommitted(header) || (header->t_infomask & HEAP_XMAX_INVALID) == 0 ||
		HeapTupleHeaderIsHeapOnly(header))
		return false;
	xmin = HeapTupleHeaderGetXmin(header);
	return !TransactionIdIsNormal(xmin) || NormalTransactionIdPrecedes(xmin, horizon);
}

static inline int
test_page(const InvVisibility *visibility, const ItemPointerData *tids, int count, bool *visible)
{
	Relation table = visibility->table;
	Snapshot snapshot = visibility->snapshot;
	Buffer buffer = inv_read_recent(table, page_of(tids, 0));
	Page page = BufferGetPage(buffer);
	int found = 0;

	/* Under SERIALIZABLE, the server's own test also takes the predicate locks. */
	bool trusts_hints = snapshot->snapshot_type == SNAPSHOT_MVCC && !IsolationIsSerializable();

	heap_page_prune_opt(table, buffer);
	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	TestForOldSnapshot(snapshot, table, page);
	for (int i = 0; i < count; i++)
	{
		ItemPointerData version = tids[i];
		HeapTupleData tuple;

		visible[i] = (trusts_hints &&
					  is_settled(page, ItemPointerGetOffsetNumber(&version), snapshot->xmin)) ||
					 heap_hot_search_buffer(&version, table, buffer, snapshot, &tuple, NULL, true);
		found += visible[i];
	}
	UnlockReleaseBuffer(buffer);
	return found;
}

int
inv_test_rows(InvVisibility *visibility, const ItemPointerData *tids, int count, bool *visible)
{
	Prefetcher prefetcher;
	int found = 0;

	Assert(count <= INV_WINDOW_BITS);
	prefetcher.tids = tids;
	prefetcher.count = count;
	prefetcher.npages = prefetcher.nheaders = prefetcher.nrequested = 0;
	for (int first = 0, end; first < count; first = end)
	{
		end = first + 1;
		while (end < count && page_of(tids, end) == page_of(tids, first))
			end++;
		CHECK_FOR_INTERRUPTS();
		prefetch(&prefetcher, &visibility->read_ahead, end);
		found += test_page(visibility, tids + first, end - first, visible + first);
	}
	return found;
}
