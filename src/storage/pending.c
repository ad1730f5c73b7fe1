/*
 * pending.c
 *		Appending to the ring of pending pages, and reading it.
 */
#include "postgres.h"

#include "storage/pending.h"

static inline Size
stored_size(Size size)
{
	return sizeof(InvPendingHeader) + TYPEALIGN(8, size);
}

static inline pg_crc32c
row_crc(const InvPendingHeader *header)
{
	pg_crc32c crc;

	INIT_CRC32C(crc);
	COMP_CRC32C(crc, (const char *) header + sizeof(crc),
				sizeof(InvPendingHeader) - sizeof(crc) + header->size);
	FIN_CRC32C(crc);
	return crc;
}

static void
put_row(Page page, ItemPointer tid, const char *row, Size size)
{
	Size used = inv_page_used(page);
	InvPendingHeader *header = (InvPendingHeader *) ((char *) inv_page_payload(page) + used);

	memset(header, 0, stored_size(size));
	header->size = size;
	header->tid = *tid;
	memcpy(header + 1, row, size);
	header->crc = row_crc(header);
	inv_page_set_used(page, used + stored_size(size));
}

/* Appends to the last page if it is open and has room.  The metapage is locked, in either mode. */
static bool
append_to_tail(Relation index, const InvMeta *meta, ItemPointer tid, const char *row, Size size)
{
	uint64 sequence = meta->first_pending + meta->npending - 1;
	Buffer buffer;
	Page page;
	bool fits;

	if (!meta->tail_is_open)
		return false;
	buffer = inv_page_lock(index, meta->ring[sequence % INV_PENDING_RING], BUFFER_LOCK_EXCLUSIVE);
	page = BufferGetPage(buffer);
	if (!inv_page_is(page, INV_PAGE_PENDING, sequence, 0) || inv_page_used(page) % 8 != 0)
		inv_corrupt(index, "pending page", BufferGetBlockNumber(buffer));

	fits = stored_size(size) <= INV_PAYLOAD_SIZE - inv_page_used(page);
	if (fits)
	{
		GenericXLogState *record = GenericXLogStart(index);

		put_row(GenericXLogRegisterBuffer(record, buffer, 0), tid, row, size);
		GenericXLogFinish(record);
	}
	UnlockReleaseBuffer(buffer);
	return fits;
}

/* Starts the next page of the ring with this row, and commits the change. */
static void
append_page(Relation index, InvMetaChange *change, ItemPointer tid, const char *row, Size size)
{
	InvMeta *meta = change->meta;
	uint64 sequence = meta->first_pending + meta->npending;
	BlockNumber *block = &meta->ring[sequence % INV_PENDING_RING];
	Buffer buffer;
	Page page;

	/* The metapage stays locked, so a sweep cannot see the new block without its owner. */
	if (*block == 0)
		*block = inv_extend(index, 1);
	buffer = inv_page_lock(index, *block, BUFFER_LOCK_EXCLUSIVE);
	page = GenericXLogRegisterBuffer(change->record, buffer, GENERIC_XLOG_FULL_IMAGE);
	inv_page_init(page, INV_PAGE_PENDING, sequence, 0);
	put_row(page, tid, row, size);
	meta->npending++;
	meta->tail_is_open = true;
	inv_meta_commit(change);
	UnlockReleaseBuffer(buffer);
}

InvAppendResult
inv_pending_append(Relation index, ItemPointer tid, const char *row, Size size)
{
	Buffer buffer = inv_meta_lock(index, BUFFER_LOCK_SHARE);
	bool done = append_to_tail(index, inv_meta_of(buffer), tid, row, size);
	InvMetaChange change;
	InvMeta *meta;

	Assert(size <= INV_MAX_PENDING_ROW);
	UnlockReleaseBuffer(buffer);
	if (done)
		return INV_APPENDED;

	/* Someone else may start a page while we wait for the lock. */
	meta = inv_meta_begin(index, &change);
	done = append_to_tail(index, meta, tid, row, size);
	if (done || meta->npending == INV_PENDING_RING)
	{
		inv_meta_abort(&change);
		return done ? INV_APPENDED : INV_PENDING_FULL;
	}
	append_page(index, &change, tid, row, size);
	return INV_APPENDED_ON_NEW_PAGE;
}

void
inv_pending_close_tail(Relation index)
{
	InvMetaChange change;
	InvMeta *meta = inv_meta_begin(index, &change);

	if (!meta->tail_is_open)
	{
		inv_meta_abort(&change);
		return;
	}
	meta->tail_is_open = false;
	inv_meta_commit(&change);
}

/* Verifies the rows in a page's payload, and counts them. */
static int
verify_rows(Relation index, BlockNumber block, const char *payload, Size used)
{
	int count = 0;

	for (Size offset = 0; offset < used; count++)
	{
		const InvPendingHeader *header = (const InvPendingHeader *) (payload + offset);

		if (used - offset < sizeof(InvPendingHeader) || stored_size(header->size) > used - offset ||
			header->size > INV_MAX_PENDING_ROW || header->crc != row_crc(header))
			inv_corrupt(index, "pending row", block);
		offset += stored_size(header->size);
	}
	return count;
}

int
inv_pending_read(Relation index, const InvMeta *meta, int npages, InvPendingRow **rows)
{
	char *bytes = palloc(npages * INV_PAYLOAD_SIZE);
	char *end = bytes;
	int count = 0;

	for (int i = 0; i < npages; i++)
	{
		uint64 sequence = meta->first_pending + i;
		BlockNumber block = meta->ring[sequence % INV_PENDING_RING];
		Buffer buffer = inv_page_lock(index, block, BUFFER_LOCK_SHARE);
		Page page = BufferGetPage(buffer);
		Size used = inv_page_used(page);

		if (!inv_page_is(page, INV_PAGE_PENDING, sequence, 0))
		{
			UnlockReleaseBuffer(buffer);
			if (inv_meta_read(index)->first_pending <= sequence)
				inv_corrupt(index, "pending page", block);
			pfree(bytes);
			return -1;
		}
		memcpy(end, inv_page_payload(page), used);
		UnlockReleaseBuffer(buffer);
		count += verify_rows(index, block, end, used);
		end += used;
	}

	*rows = palloc(count * sizeof(InvPendingRow));
	for (int i = 0; i < count; i++)
	{
		const InvPendingHeader *header = (const InvPendingHeader *) bytes;

		(*rows)[i] = (InvPendingRow){header->tid, header->size, (const char *) (header + 1)};
		bytes += stored_size(header->size);
	}
	return count;
}

static int
delete_from_page(Relation index, BlockNumber block, uint64 sequence,
				 IndexBulkDeleteCallback is_dead, void *state)
{
	Buffer buffer = inv_page_lock(index, block, BUFFER_LOCK_EXCLUSIVE);
	Page page = BufferGetPage(buffer);
	char *source = inv_page_payload(page);
	GenericXLogState *record;
	Page survivors;
	int count;
	int ndead = 0;

	if (!inv_page_is(page, INV_PAGE_PENDING, sequence, 0))
		inv_corrupt(index, "pending page", block);
	count = verify_rows(index, block, source, inv_page_used(page));

	record = GenericXLogStart(index);
	survivors = GenericXLogRegisterBuffer(record, buffer, 0);
	inv_page_set_used(survivors, 0);
	for (int i = 0; i < count; i++)
	{
		InvPendingHeader *header = (InvPendingHeader *) source;

		if (is_dead(&header->tid, state))
			ndead++;
		else
			put_row(survivors, &header->tid, (const char *) (header + 1), header->size);
		source += stored_size(header->size);
	}
	if (ndead > 0)
		GenericXLogFinish(record);
	else
		GenericXLogAbort(record);
	UnlockReleaseBuffer(buffer);
	return ndead;
}

int
inv_pending_delete(Relation index, IndexBulkDeleteCallback is_dead, void *state)
{
	const InvMeta *meta = inv_meta_read(index);
	int ndead = 0;

	for (int i = 0; i < meta->npending; i++)
	{
		uint64 sequence = meta->first_pending + i;

		ndead += delete_from_page(index, meta->ring[sequence % INV_PENDING_RING], sequence, is_dead,
								  state);
	}
	return ndead;
}
