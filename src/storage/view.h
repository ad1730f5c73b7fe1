/*
 * view.h
 *		One consistent picture of an index: its segments and its pending rows.
 *
 * A view is readable until it is closed: a pin that it holds keeps its pages from being reused.
 * So it belongs to the resource owner under which it was opened.
 */
#ifndef INV_VIEW_H
#define INV_VIEW_H

#include "codec/bitset.h"
#include "storage/pending.h"
#include "storage/reader.h"
#include "utils/snapshot.h"

/* An entry of the metapage, as it was when the view was taken. */
typedef InvSegmentEntry InvViewSegment;

typedef struct InvView
{
	Relation index;
	InvReader *reader;
	uint64 incarnation; /* differs for each file that the index has had, or has been copied to */
	int nsegments;
	InvViewSegment *segments;
	int npending_pages;
	int npending;
	InvPendingRow *pending; /* in order of arrival */

	/* private to storage/ */
	bool in_recovery;
	Buffer meta_buffer; /* may be invalid, and is then pinned again when it is needed */
	Buffer gate_buffer; /* invalid once the view is closed */
	uint32 vacuum_counter;
} InvView;

/* Allocates in the current memory context.  Closing drops all pins. */
extern InvView *inv_view_open(Relation index);
extern InvView *inv_view_open_as(Relation index, bool in_recovery);
extern void inv_view_close(InvView *view);

/* The same picture as that of an open view.  Either may be closed, or freed, before the other. */
extern InvView *inv_view_copy(const InvView *original);

/*
 * Makes a closed view readable again, for the snapshot that it was opened under.  Returns false if
 * a merge or a VACUUM has changed its segments meanwhile.
 */
extern bool inv_view_reopen(InvView *view);

/* Drops every pin but the one that protects the view's pages. */
extern void inv_view_unpin(InvView *view);

/*
 * Calls read().  On a standby, replay may reuse the pages of an open view.  If that stops read(),
 * this returns false, and the caller should drop what it has read and try again with a new view.
 * Attempts count from 1; after a few, the error is raised instead.
 */
extern bool inv_view_try(InvView *view, void (*read)(InvView *view, void *argument), void *argument,
						 int attempt);

/*
 * With old_snapshot_threshold, VACUUM may delete rows that an old snapshot could see.  This raises
 * "snapshot too old" if that may have happened to anything that was read from the view so far.
 */
extern void inv_view_test_for_old_snapshot(InvView *view, Snapshot snapshot);

/* Opens a segment's bytes, in the current memory context. */
extern InvBlob *inv_view_blob(InvView *view, const InvViewSegment *segment);

/* Copies the deletion bits of the window that starts at document base. */
extern void inv_blob_deletions(InvBlob *blob, uint32 base, InvWindow *deleted);

/*
 * Whether a VACUUM has deleted rows from the index since the view was taken.  Visibility map bits
 * that were read before this call may be trusted for the view's rows only if it returns false.  It
 * takes no lock.
 */
extern bool inv_view_vacuumed_since(InvView *view);

/* The size of the index by its metapage alone, for the planner. */
typedef struct InvIndexSummary
{
	int nsegments;
	int npending_pages;
	uint64 ndocs;
	uint64 ndeleted;
} InvIndexSummary;

extern void inv_index_summarize(Relation index, InvIndexSummary *summary);

#endif
