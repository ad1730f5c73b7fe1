/*
 * blob.c
 *		Finding and verifying the pages of a segment, and its deletion bits.
 */
#include "postgres.h"

#include "utils/rel.h"

#include "storage/blob.h"
#include "storage/view.h"

InvBlob *
inv_blob_open(InvReader *reader, const InvSegmentEntry *entry)
{
	InvBlob *blob = palloc(sizeof(InvBlob));

	*blob = (InvBlob){.reader = reader,
					  .index = inv_reader_index(reader),
					  .entry = *entry,
					  .context = CurrentMemoryContext};
	return blob;
}

InvBlob *
inv_blob_open_file(InvReader *reader, BufFile *file, uint64 offset, uint64 size)
{
	InvBlob *blob = inv_blob_open(reader, &(InvSegmentEntry){.size = size});

	blob->file = file;
	blob->file_offset = offset;
	return blob;
}

uint64
inv_blob_size(const InvBlob *blob)
{
	return blob->entry.size;
}

Relation
inv_blob_index(const InvBlob *blob)
{
	return blob->index;
}

void
inv_blob_corrupt(const InvBlob *blob, const char *what)
{
	inv_corrupt(blob->index, what, InvalidBlockNumber);
}

void
inv_blob_verify(InvBlob *blob, Buffer buffer, bool locked, InvPageKind kind, uint32 number)
{
	BlockNumber block;

	if (likely(inv_page_is(BufferGetPage(buffer), kind, blob->entry.id, number)))
		return;

	block = BufferGetBlockNumber(buffer);
	if (locked)
		UnlockReleaseBuffer(buffer);

	/* Only a view that was opened on a standby can outlive its pages. */
	if (inv_meta_find(inv_meta_read(blob->index), blob->entry.id) == NULL)
	{
		/* The error may be caught, and the cursors on the stack are gone by then. */
		inv_reader_release(blob->reader);
		*inv_reader_overtaken(blob->reader) = true;
		ereport(ERROR,
				(errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
				 errmsg("canceling statement due to conflict with recovery"),
				 errdetail("The primary reused pages of index \"%s\" that the query was reading.",
						   RelationGetRelationName(blob->index)),
				 errhint("Retry the query, or turn hot_standby_feedback on.")));
	}
	inv_corrupt(blob->index, "segment page", block);
}

const InvHead *
inv_blob_head(InvBlob *blob)
{
	Buffer buffer;
	Page page;
	const InvHead *head;
	uint64 npages = 0;

	if (blob->head != NULL)
		return blob->head;

	buffer = inv_page_lock(blob->index, blob->entry.head, BUFFER_LOCK_SHARE);
	inv_blob_verify(blob, buffer, true, INV_PAGE_HEAD, 0);
	page = BufferGetPage(buffer);
	head = inv_page_payload(page);
	if (head->nextents < 1 || inv_page_used(page) != inv_head_size(head->nextents) ||
		!inv_page_is_sealed(page))
		inv_corrupt(blob->index, "segment head", blob->entry.head);

	blob->numbers = MemoryContextAlloc(blob->context, head->nextents * sizeof(uint32));
	for (int i = 0; i < head->nextents; i++)
	{
		blob->numbers[i] = npages;
		npages += head->extents[i].length;
	}
	if (npages != blob->entry.npages)
		inv_corrupt(blob->index, "segment head", blob->entry.head);
	blob->head =
		memcpy(MemoryContextAlloc(blob->context, inv_page_used(page)), head, inv_page_used(page));
	UnlockReleaseBuffer(buffer);
	return blob->head;
}

BlockNumber
inv_blob_block(InvBlob *blob, uint32 number)
{
	int low = 0;
	int high;

	if (likely(number < blob->entry.contiguous))
		return blob->entry.head + number;
	if (number >= blob->entry.npages)
		inv_blob_corrupt(blob, "segment size");

	high = inv_blob_head(blob)->nextents;
	while (high - low > 1)
	{
		int middle = (low + high) / 2;

		if (blob->numbers[middle] <= number)
			low = middle;
		else
			high = middle;
	}
	return blob->head->extents[low].start + (number - blob->numbers[low]);
}

void
inv_blob_read_deletions(InvBlob *blob, uint32 base, InvWindow *deleted)
{
	uint32 number = inv_deletion_page(base);
	Buffer buffer;
	const InvWindow *windows;

	Assert(base % INV_WINDOW_BITS == 0);
	buffer = inv_page_lock(blob->index, inv_blob_block(blob, number), BUFFER_LOCK_SHARE);
	inv_blob_verify(blob, buffer, true, INV_PAGE_DELETIONS, number);
	windows = inv_page_payload(BufferGetPage(buffer));
	*deleted = windows[base % INV_DELETIONS_PER_PAGE / INV_WINDOW_BITS];
	UnlockReleaseBuffer(buffer);
}

void
inv_blob_deletions(InvBlob *blob, uint32 base, InvWindow *deleted)
{
	if (blob->entry.ndeleted == 0 || base >= blob->entry.ndocs)
		inv_window_clear(deleted);
	else
		inv_blob_read_deletions(blob, base, deleted);
}

void
inv_blob_delete(InvBlob *blob, uint32 number, const uint64 *bits, uint32 count)
{
	Buffer buffer = inv_page_pin(blob->index, inv_blob_block(blob, number));
	InvMetaChange change;
	InvSegmentEntry *entry = inv_meta_find(inv_meta_begin(blob->index, &change), blob->entry.id);
	Page page;
	uint64 *words;

	if (entry == NULL)
		elog(ERROR, "a claimed segment is not listed");
	LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
	page = GenericXLogRegisterBuffer(change.record, buffer, 0);
	if (!inv_page_is(page, INV_PAGE_DELETIONS, entry->id, number) ||
		count > entry->ndocs - entry->ndeleted)
		inv_corrupt(blob->index, "deletion page", BufferGetBlockNumber(buffer));

	words = inv_page_payload(page);
	for (Size i = 0; i < inv_page_used(page) / sizeof(uint64); i++)
		words[i] |= bits[i];
	entry->ndeleted += count;
	blob->entry.ndeleted = entry->ndeleted;
	inv_meta_commit(&change);
	UnlockReleaseBuffer(buffer);
}
