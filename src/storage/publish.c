/*
 * publish.c
 *		Allocating and writing the pages of a segment, and listing it in the metapage.
 */
#include "postgres.h"

#include "commands/vacuum.h"
#include "miscadmin.h"

#include "compat.h"
#include "storage/blob.h"
#include "storage/fault.h"
#include "storage/free_list.h"
#include "storage/locks.h"
#include "storage/publish.h"

/* The file grows by this many pages at a time, so that a flush can get in between. */
#define EXTENSION_CHUNK 128

/* Gives the segment its id and pages.  Returns its head, which lacks only the blob's CRC. */
static InvHead *
allocate(Relation index, InvSegmentEntry *entry)
{
	InvHead *head = palloc0(inv_head_size(INV_MAX_EXTENTS));
	InvMetaChange change;
	BlockNumber missing = entry->npages;

	entry->id = inv_meta_begin(index, &change)->next_id++;
	head->nextents = inv_free_list_take(index, &change, entry->npages, head->extents);
	for (int i = 0; i < head->nextents; i++)
		missing -= head->extents[i].length;

	while (missing > 0)
	{
		/* At worst each chunk is an extent of its own, and the head must hold them all. */
		BlockNumber least = (missing - 1) / (INV_MAX_EXTENTS - head->nextents) + 1;
		BlockNumber length = Min(missing, Max(least, EXTENSION_CHUNK));
		BlockNumber start = inv_extend(index, length);
		InvExtent *last = &head->extents[Max(head->nextents - 1, 0)];

		if (head->nextents > 0 && last->start + last->length == start)
			last->length += length;
		else
			head->extents[head->nextents++] = (InvExtent){start, length};
		missing -= length;
		if (inv_page_hook != NULL)
			inv_page_hook();
		CHECK_FOR_INTERRUPTS();
	}
	entry->head = head->extents[0].start;
	entry->contiguous = head->extents[0].length;
	return head;
}

static void
write_page(Relation index, BlockNumber block, Page page, BufferAccessStrategy strategy)
{
	inv_block_require(index, block);
	inv_page_overwrite(
		index, ReadBufferExtended(index, MAIN_FORKNUM, block, RBM_ZERO_AND_LOCK, strategy), page);
	if (inv_page_hook != NULL)
		inv_page_hook();
	inv_vacuum_delay_point();
}

/* Fills in a page after the head, taking any data from the stream. */
static void
fill_page(Page page, const InvSegmentEntry *entry, uint32 number, InvImageStream *stream,
		  pg_crc32c *crc)
{
	if (number < inv_first_data_page(entry->ndocs))
	{
		uint32 ndocs =
			Min(entry->ndocs - (number - 1) * INV_DELETIONS_PER_PAGE, INV_DELETIONS_PER_PAGE);

		inv_page_init(page, INV_PAGE_DELETIONS, entry->id, number);
		inv_page_set_used(page, inv_bitset_words(ndocs) * sizeof(uint64));
		return;
	}
	inv_page_init(page, INV_PAGE_DATA, entry->id, number);
	inv_page_set_used(page, inv_image_read(stream, inv_page_payload(page), INV_PAYLOAD_SIZE));
	COMP_CRC32C(*crc, inv_page_payload(page), inv_page_used(page));
}

static InvSegmentEntry
store_image(Relation index, const InvImage *image)
{
	InvSegmentEntry entry = {.size = inv_image_size(image), .ndocs = image->ndocs};
	InvImageStream stream = {.image = image};
	Page page = palloc(BLCKSZ);
	BufferAccessStrategy strategy = NULL;
	InvHead *head;
	uint32 number = 0;

	entry.npages =
		inv_first_data_page(entry.ndocs) + (entry.size + INV_PAYLOAD_SIZE - 1) / INV_PAYLOAD_SIZE;
	head = allocate(index, &entry);
	INV_FAULT_POINT("allocated");

	/*
	 * Queries will want the new pages at once, so they stay in shared buffers.  Only a segment that
	 * would flood those is written through a ring buffer.
	 */
	if (entry.npages > (BlockNumber) NBuffers / 2)
		strategy = GetAccessStrategy(BAS_BULKWRITE);

	INIT_CRC32C(head->blob_crc);
	for (int i = 0; i < head->nextents; i++)
	{
		for (BlockNumber step = 0; step < head->extents[i].length; step++, number++)
		{
			if (number == 0)
				continue;
			fill_page(page, &entry, number, &stream, &head->blob_crc);
			write_page(index, head->extents[i].start + step, page, strategy);
			INV_FAULT_POINT("page-written");
		}
	}
	FIN_CRC32C(head->blob_crc);

	inv_page_init(page, INV_PAGE_HEAD, entry.id, 0);
	memcpy(inv_page_payload(page), head, inv_head_size(head->nextents));
	inv_page_seal(page, inv_head_size(head->nextents));
	write_page(index, entry.head, page, NULL);

	if (strategy != NULL)
		FreeAccessStrategy(strategy);
	pfree(head);
	pfree(page);
	return entry;
}

static void
list_segment(InvMeta *meta, const InvSegmentEntry *entry)
{
	if (meta->nsegments >= INV_MAX_SEGMENTS)
		elog(ERROR, "no room in the list of segments");
	meta->segments[meta->nsegments++] = *entry;
}

void
inv_publish_addition(Relation index, const InvImage *image, int npending)
{
	InvSegmentEntry entry;
	InvMetaChange change;
	InvMeta *meta;

	LockPage(index, INV_BUILDERS_LOCK, ShareLock);
	if (image != NULL)
		entry = store_image(index, image);
	INV_FAULT_POINT("flush-written");

	meta = inv_meta_begin(index, &change);
	if (image != NULL)
		list_segment(meta, &entry);
	Assert(npending <= meta->npending - meta->tail_is_open);
	meta->first_pending += npending;
	meta->npending -= npending;
	inv_meta_commit(&change);
	UnlockPage(index, INV_BUILDERS_LOCK, ShareLock);
	INV_FAULT_POINT("flush-published");
}

void
inv_publish_merge(Relation index, const InvImage *image, const InvSegmentEntry *inputs, int ninputs)
{
	InvReader *reader = inv_reader_create(index);
	InvExtent *retired = palloc(0);
	int nretired = 0;
	InvSegmentEntry entry = {0};
	InvMetaChange change;
	InvMeta *meta;

	for (int i = 0; i < ninputs; i++)
	{
		const InvHead *head = inv_blob_head(inv_blob_open(reader, &inputs[i]));

		retired = repalloc(retired, (nretired + head->nextents) * sizeof(InvExtent));
		memcpy(retired + nretired, head->extents, head->nextents * sizeof(InvExtent));
		nretired += head->nextents;
	}

	LockPage(index, INV_BUILDERS_LOCK, ShareLock);
	if (image != NULL)
		entry = store_image(index, image);
	INV_FAULT_POINT("merge-written");

	meta = inv_meta_begin(index, &change);
	for (int i = 0; i < ninputs; i++)
	{
		InvSegmentEntry *input = inv_meta_find(meta, inputs[i].id);

		if (input == NULL || input->ndeleted != inputs[i].ndeleted)
			elog(ERROR, "a claimed segment changed during a merge");

		/* A VACUUM that began during the merge has yet to see these rows. */
		entry.unvisited |= input->unvisited;
		meta->nsegments--;
		memmove(input, input + 1, (meta->segments + meta->nsegments - input) * sizeof(*input));
	}
	if (image != NULL)
		list_segment(meta, &entry);
	inv_free_list_retire(index, &change, retired, nretired);
	UnlockPage(index, INV_BUILDERS_LOCK, ShareLock);
	INV_FAULT_POINT("merge-published");
	pfree(retired);
}
