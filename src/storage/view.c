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

#include "storage/blob.h"
#include "storage/fault.h"
#include "storage/free_list.h"
#include "storage/view.h"

#define STANDBY_SLOTS 64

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

	view->incarnation = meta->incarnation;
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
	/* Decided first: a list that was read before a promotion is not protected after it. */
	return inv_view_open_as(index, RecoveryInProgress());
}

InvView *
inv_view_open_as(Relation index, bool in_recovery)
{
	InvView *view = palloc0(sizeof(InvView));

	view->index = index;
	view->in_recovery = in_recovery;
	view->reader =
		in_recovery ? inv_reader_create_copying(index, STANDBY_SLOTS) : inv_reader_create(index);
	while (!take_picture(view))
		CHECK_FOR_INTERRUPTS();
	INV_FAULT_POINT("view-opened");
	return view;
}

void
inv_view_close(InvView *view)
{
	inv_reader_release(view->reader);
	if (view->meta_buffer == InvalidBuffer)
		return;
	ReleaseBuffer(view->gate_buffer);
	ReleaseBuffer(view->meta_buffer);
	view->gate_buffer = view->meta_buffer = InvalidBuffer;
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
	const volatile InvMeta *meta = inv_meta_of(view->meta_buffer);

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
