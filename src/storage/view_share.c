/*
 * view_share.c
 *		A view as a flat piece of shared memory: a header, the segments, the pending rows, and
 *		then each row's bytes.
 */
#include "postgres.h"

#include "storage/view_share.h"

struct InvSharedView
{
	uint64 incarnation;
	uint32 vacuum_counter;
	bool in_recovery;
	int nsegments;
	int npending;
	InvViewSegment segments[FLEXIBLE_ARRAY_MEMBER];
};

static Size
rows_offset(int nsegments)
{
	return MAXALIGN(offsetof(InvSharedView, segments) + nsegments * sizeof(InvViewSegment));
}

static Size
bytes_offset(int nsegments, int npending)
{
	return rows_offset(nsegments) + MAXALIGN(npending * sizeof(InvPendingRow));
}

Size
inv_view_shared_size(const InvView *view)
{
	Size size = bytes_offset(view->nsegments, view->npending);

	for (int i = 0; i < view->npending; i++)
		size += MAXALIGN(view->pending[i].size);
	return size;
}

void
inv_view_share(const InvView *view, InvSharedView *shared)
{
	InvPendingRow *rows = (InvPendingRow *) ((char *) shared + rows_offset(view->nsegments));
	char *bytes = (char *) shared + bytes_offset(view->nsegments, view->npending);

	shared->incarnation = view->incarnation;
	shared->vacuum_counter = view->vacuum_counter;
	shared->in_recovery = view->in_recovery;
	shared->nsegments = view->nsegments;
	shared->npending = view->npending;
	memcpy(shared->segments, view->segments, view->nsegments * sizeof(InvViewSegment));
	for (int i = 0; i < view->npending; i++)
	{
		rows[i] = view->pending[i];
		memcpy(bytes, rows[i].data, rows[i].size);
		bytes += MAXALIGN(rows[i].size);
	}
}

InvView *
inv_view_attach(Relation index, InvSharedView *shared)
{
	InvView *view = inv_view_open_as(index, shared->in_recovery);
	const InvPendingRow *rows =
		(InvPendingRow *) ((char *) shared + rows_offset(shared->nsegments));
	const char *bytes = (char *) shared + bytes_offset(shared->nsegments, shared->npending);

	view->incarnation = shared->incarnation;
	view->vacuum_counter = shared->vacuum_counter;
	view->nsegments = shared->nsegments;
	view->segments = shared->segments;
	view->npending = shared->npending;
	view->pending = palloc(shared->npending * sizeof(InvPendingRow));
	for (int i = 0; i < shared->npending; i++)
	{
		view->pending[i] = (InvPendingRow){rows[i].tid, rows[i].size, bytes};
		bytes += MAXALIGN(rows[i].size);
	}
	return view;
}
