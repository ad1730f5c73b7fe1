/*
 * view.c
 *		Taking a consistent picture of an index.
 *
 * A view holds one buffer lock at a time, each for no longer than a copy takes.  So readers do not
 * hold writers up, and cannot deadlock with replay.
 */
#include "postgres.h"

#include "access/xlog.h"
#include "miscadmin.h"
#include "port/atomics.h"
#include "utils/snapmgr.h"

#include "storage/blob.h"
#include "storage/fault.h"
#include "storage/free_list.h"
#include "storage/view.h"

#define STANDBY_SLOTS 64
#define MAX_ATTEMPTS 8

/* Fails, holding nothing, if a pending page was reused after the metapage was copied. */
static bool
take_picture(InvView *view)
{
	const InvMeta *shared;
	InvMeta *meta;

	view->meta_buffer = inv_meta_lock(view->index, BUFFER_LOCK_SHARE);
	shared = inv_meta_of(view->meta_buffer);
	meta = memcpy(palloc(inv_meta_size(shared)), shared, inv_meta_size(shared));
	view->gate_buffer = inv_page_pin(view->index, inv_gate_block(meta->epoch));
	LockBuffer(view->meta_buffer, BUFFER_LOCK_UNLOCK);
	INV_FAULT_POINT("view-listed");

	/* SET TABLESPACE copies the metapage, and after a rollback two files can use the same ids. */
	view->incarnation = meta->incarnation + inv_relation_file_number(view->index);
	view->vacuum_counter = meta->vacuum_counter;
	view->nsegments = meta->nsegments;
	view->segments = meta->segments;
	view->npending_pages = meta->npending;
	view->npending = 0;
	if (meta->npending > 0)
		view->npending = inv_pending_read(view->index, meta, meta->npending, &view->pending);
	if (view->npending >= 0)
		return true;

	ReleaseBuffer(view->gate_buffer);
	ReleaseBuffer(view->meta_buffer);
	pfree(meta);
	return false;
}

InvView *
inv_view_open(Relation index)
{
	/*
	 * Test for recovery before reading the metapage.  A list of segments that was read on a standby
	 * is not protected by a promotion that comes later.
	 */
	return inv_view_open_as(index, RecoveryInProgress());
}

static InvReader *
create_reader(Relation index, bool in_recovery)
{
	return in_recovery ? inv_reader_create_copying(index, STANDBY_SLOTS) : inv_reader_create(index);
}

InvView *
inv_view_open_as(Relation index, bool in_recovery)
{
	InvView *view = palloc0(sizeof(InvView));

	view->index = index;
	view->in_recovery = in_recovery;
	view->reader = create_reader(index, in_recovery);
	while (!take_picture(view))
		CHECK_FOR_INTERRUPTS();
	INV_FAULT_POINT("view-opened");
	return view;
}

static void *
copy_bytes(const void *bytes, Size size)
{
	return size > 0 ? memcpy(palloc(size), bytes, size) : NULL;
}

InvView *
inv_view_copy(const InvView *original)
{
	InvView *view = copy_bytes(original, sizeof(InvView));

	view->reader = create_reader(view->index, view->in_recovery);
	view->segments = copy_bytes(view->segments, view->nsegments * sizeof(InvViewSegment));
	view->pending = copy_bytes(view->pending, view->npending * sizeof(InvPendingRow));
	for (int i = 0; i < view->npending; i++)
		view->pending[i].data = copy_bytes(view->pending[i].data, view->pending[i].size);
	view->meta_buffer = InvalidBuffer;
	IncrBufferRefCount(view->gate_buffer);
	return view;
}

void
inv_view_unpin(InvView *view)
{
	inv_reader_release(view->reader);
	if (BufferIsValid(view->meta_buffer))
		ReleaseBuffer(view->meta_buffer);
	view->meta_buffer = InvalidBuffer;
}

void
inv_view_close(InvView *view)
{
	inv_view_unpin(view);
	if (BufferIsValid(view->gate_buffer))
		ReleaseBuffer(view->gate_buffer);
	view->gate_buffer = InvalidBuffer;
}

/* Rows and segments that have been added since hold nothing that the snapshot can see. */
bool
inv_view_reopen(InvView *view)
{
	InvMeta *meta;
	bool is_current;

	if (BufferIsValid(view->gate_buffer))
		return true;
	inv_view_unpin(view);
	view->meta_buffer = inv_meta_lock(view->index, BUFFER_LOCK_SHARE);
	meta = inv_meta_of(view->meta_buffer);
	is_current = meta->vacuum_counter == view->vacuum_counter && meta->nsegments >= view->nsegments;

	/* The list keeps its order, and grows at its end. */
	for (int i = 0; is_current && i < view->nsegments; i++)
		is_current = meta->segments[i].id == view->segments[i].id;
	if (is_current)
		view->gate_buffer = inv_page_pin(view->index, inv_gate_block(meta->epoch));
	LockBuffer(view->meta_buffer, BUFFER_LOCK_UNLOCK);
	return is_current;
}

/*
 * No subtransaction is needed.  The error comes from inv_blob_verify(), which holds no lock or pin
 * of its own, and nothing between there and here has a resource to release.
 */
bool
inv_view_try(InvView *view, void (*read)(InvView *view, void *argument), void *argument,
			 int attempt)
{
	MemoryContext caller = CurrentMemoryContext;

	if (!view->in_recovery || attempt >= MAX_ATTEMPTS)
	{
		read(view, argument);
		return true;
	}
	PG_TRY();
	{
		read(view, argument);
	}
	PG_CATCH();
	{
		if (!*inv_reader_overtaken(view->reader))
			PG_RE_THROW();
		MemoryContextSwitchTo(caller);
		FlushErrorState();
	}
	PG_END_TRY();
	return !*inv_reader_overtaken(view->reader);
}

static Page
metapage(InvView *view)
{
	if (!BufferIsValid(view->meta_buffer))
		view->meta_buffer = inv_page_pin(view->index, INV_META_BLOCK);
	return BufferGetPage(view->meta_buffer);
}

void
inv_view_test_for_old_snapshot(InvView *view, Snapshot snapshot)
{
	if (inv_snapshots_can_expire())
		TestForOldSnapshot(snapshot, view->index, metapage(view));
}

InvBlob *
inv_view_blob(InvView *view, const InvViewSegment *segment)
{
	return inv_blob_open(view->reader, segment);
}

/*
 * VACUUM advances the counter, and releases the metapage, before it sets any bit of the map for
 * the rows that it deleted.  Replay keeps that order.  Whoever has seen such a bit therefore sees
 * the new counter, provided that the two reads are not reordered.
 */
bool
inv_view_vacuumed_since(InvView *view)
{
	const volatile InvMeta *meta = inv_page_payload(metapage(view));

	pg_read_barrier();
	return meta->vacuum_counter != view->vacuum_counter;
}

void
inv_index_summarize(Relation index, InvIndexSummary *summary)
{
	Buffer buffer = inv_meta_lock(index, BUFFER_LOCK_SHARE);
	const InvMeta *meta = inv_meta_of(buffer);

	*summary = (InvIndexSummary){.nsegments = meta->nsegments, .npending_pages = meta->npending};
	for (int i = 0; i < meta->nsegments; i++)
	{
		summary->ndocs += meta->segments[i].ndocs;
		summary->ndeleted += meta->segments[i].ndeleted;
	}
	UnlockReleaseBuffer(buffer);
}
