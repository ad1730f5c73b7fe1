/*
 * sweep.c
 *		Finding orphans, as the complement of everything that has an owner.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "storage/blob.h"
#include "storage/fault.h"
#include "storage/free_list.h"
#include "storage/locks.h"
#include "storage/sweep.h"

#define LOCK_TRIES 20
#define LOCK_RETRY_USEC 2000

typedef struct ExtentList
{
	InvExtent *items;
	int count;
	int capacity;
} ExtentList;

static void
add_extent(ExtentList *list, InvExtent extent)
{
	if (list->count == list->capacity)
	{
		list->capacity = Max(64, list->capacity * 2);
		list->items = list->items == NULL
						  ? palloc(list->capacity * sizeof(InvExtent))
						  : repalloc(list->items, list->capacity * sizeof(InvExtent));
	}
	list->items[list->count++] = extent;
}

/* Everything that is owned or free, in block order. */
static ExtentList
list_accounted(Relation index, BlockNumber *nblocks)
{
	InvReader *reader = inv_reader_create(index);
	InvMeta *meta = palloc(sizeof(InvMeta));
	Buffer buffer = inv_meta_lock(index, BUFFER_LOCK_SHARE);
	InvFreeList *free_list = inv_free_list_read(index);
	ExtentList list = {0};

	memcpy(meta, inv_meta_of(buffer), inv_meta_size(inv_meta_of(buffer)));
	*nblocks = RelationGetNumberOfBlocks(index);
	UnlockReleaseBuffer(buffer);

	add_extent(&list, (InvExtent){0, INV_FIXED_BLOCKS});
	for (int i = 0; i < INV_PENDING_RING; i++)
	{
		if (meta->ring[i] != 0)
			add_extent(&list, (InvExtent){meta->ring[i], 1});
	}
	for (int i = 0; i < meta->nsegments; i++)
	{
		const InvHead *head = inv_blob_head(inv_blob_open(reader, &meta->segments[i]));

		for (int j = 0; j < head->nextents; j++)
			add_extent(&list, head->extents[j]);
	}
	for (int i = 0; i < free_list->count; i++)
		add_extent(&list, free_list->entries[i].extent);
	qsort(list.items, list.count, sizeof(InvExtent), inv_compare_extents);
	return list;
}

static ExtentList
find_orphans(Relation index)
{
	BlockNumber nblocks;
	ExtentList accounted = list_accounted(index, &nblocks);
	ExtentList orphans = {0};
	uint64 end = 0;

	/* An empty extent at the end of the file closes the last gap. */
	add_extent(&accounted, (InvExtent){nblocks, 0});
	for (int i = 0; i < accounted.count; i++)
	{
		InvExtent extent = accounted.items[i];

		if (extent.start < end)
			inv_corrupt(index, "map of page ownership", extent.start);
		if (extent.start > end)
			add_extent(&orphans, (InvExtent){end, extent.start - end});
		end = (uint64) extent.start + extent.length;
	}
	return orphans;
}

/*
 * Extending the file is not logged.  Logging the last orphan, if nothing has been written there,
 * makes replay extend the file too, so that the free list never points past its end.
 */
static void
make_block_exist(Relation index, BlockNumber block)
{
	Buffer buffer = inv_page_lock(index, block, BUFFER_LOCK_EXCLUSIVE);
	PGAlignedBlock page;

	if (!PageIsNew(BufferGetPage(buffer)))
	{
		UnlockReleaseBuffer(buffer);
		return;
	}
	inv_page_init(page.data, INV_PAGE_UNUSED, 0, 0);
	inv_page_overwrite(index, buffer, page.data);
}

int64
inv_sweep(Relation index, bool reclaim)
{
	ExtentList orphans;
	int64 norphans = 0;

	/* Waiting in the queue behind a large merge would hold up every flush behind us. */
	for (int tries = 1; !ConditionalLockPage(index, INV_BUILDERS_LOCK, ExclusiveLock); tries++)
	{
		if (tries == LOCK_TRIES)
			return -1;
		pg_usleep(LOCK_RETRY_USEC);
		CHECK_FOR_INTERRUPTS();
	}

	orphans = find_orphans(index);
	for (int i = 0; i < orphans.count; i++)
		norphans += orphans.items[i].length;
	if (reclaim && orphans.count > 0)
	{
		const InvExtent *last = &orphans.items[orphans.count - 1];
		InvMetaChange change;

		make_block_exist(index, last->start + last->length - 1);
		INV_FAULT_POINT("sweep");

		/*
		 * They wait like any retired extent, since an open view may still use pages that an
		 * overflowing free list dropped.
		 */
		inv_meta_begin(index, &change);
		inv_free_list_retire(index, &change, orphans.items, orphans.count);
	}
	UnlockPage(index, INV_BUILDERS_LOCK, ExclusiveLock);
	return norphans;
}
