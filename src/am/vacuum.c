/*
 * vacuum.c
 *		Deleting dead rows, and tidying up afterwards.
 *
 * Deleting is what VACUUM depends on, so it needs no new page and no temporary file.  Dead pending
 * rows are removed in place, which leaves every dead row in a listed segment.  All those segments
 * are marked unvisited, and merges pass the mark on to their output.  So when no mark is left,
 * every row has been shown to the callback, whatever was merged meanwhile.
 *
 * Tidying up is optional work; see upkeep.h.
 */
#include "postgres.h"

#include "access/xact.h"
#include "commands/vacuum.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "compat.h"
#include "am/am.h"
#include "am/upkeep.h"
#include "segment/column.h"
#include "storage/blob.h"
#include "storage/fault.h"
#include "storage/free_list.h"
#include "storage/locks.h"
#include "storage/owner.h"
#include "storage/view.h"

#define READER_SLOTS 4

typedef struct Visit
{
	IndexBulkDeleteCallback is_dead;
	void *state;
	InvSegment *segment;
	InvColumnReader tids;
	int64 keys[INV_WINDOW_BITS];
	uint64 dead[INV_DELETIONS_PER_PAGE / 64]; /* new deletions, for one page */
} Visit;

typedef struct DeferredUpkeep
{
	Oid index;
	double nremoved;
} DeferredUpkeep;

/* The upkeep to run before this transaction commits.  The list is in the transaction's memory. */
static List *deferred_upkeep;

/* Finds the newly dead rows of one window, and returns their number. */
static uint32
visit_window(Visit *visit, InvDoc base)
{
	int count = inv_column_decode(&visit->tids, base / INV_WINDOW_BITS, visit->keys);
	InvWindow deleted;
	uint32 ndead = 0;

	inv_vacuum_delay_point();
	inv_blob_deletions(visit->segment->blob, base, &deleted);
	for (int i = 0; i < count; i++)
	{
		ItemPointerData tid;

		if (inv_bit_test(deleted.words, i))
			continue;
		inv_segment_tid(visit->segment, visit->keys[i], &tid);
		if (visit->is_dead(&tid, visit->state))
		{
			inv_bit_set(visit->dead, base % INV_DELETIONS_PER_PAGE + i);
			ndead++;
		}
	}
	return ndead;
}

/* Deletes the dead rows of a claimed segment, and returns their number. */
static uint32
visit_segment(Relation index, const InvSegmentEntry *entry, Visit *visit)
{
	InvBlob *blob = inv_blob_open(inv_reader_create_copying(index, READER_SLOTS), entry);
	InvMetaChange change;

	visit->segment = inv_segment_open(blob, inv_schema_get(index), entry->ndocs);
	inv_column_open(&visit->tids, &visit->segment->tids);
	for (InvDoc first = 0; first < entry->ndocs; first += INV_DELETIONS_PER_PAGE)
	{
		InvDoc end = Min(entry->ndocs, first + INV_DELETIONS_PER_PAGE);
		uint32 ndead = 0;

		memset(visit->dead, 0, sizeof(visit->dead));
		for (InvDoc base = first; base < end; base += INV_WINDOW_BITS)
			ndead += visit_window(visit, base);
		if (ndead > 0)
		{
			inv_blob_delete(blob, inv_deletion_page(first), visit->dead, ndead);
			INV_FAULT_POINT("vacuum-deleted");
		}
	}
	inv_column_close(&visit->tids);

	inv_meta_find(inv_meta_begin(index, &change), entry->id)->unvisited = false;
	inv_meta_commit(&change);
	return blob->entry.ndeleted - entry->ndeleted;
}

static void
mark_all_unvisited(Relation index)
{
	InvMetaChange change;
	InvMeta *meta = inv_meta_begin(index, &change);

	for (int i = 0; i < meta->nsegments; i++)
		meta->segments[i].unvisited = true;
	inv_meta_commit(&change);
}

/* Claims an unvisited segment, waiting only if all are being merged.  NULL if none is left. */
static InvSegmentEntry *
claim_unvisited(Relation index)
{
	for (;;)
	{
		InvMeta *meta = inv_meta_read(index);
		InvSegmentEntry *busy = NULL;

		for (int i = 0; i < meta->nsegments; i++)
		{
			if (!meta->segments[i].unvisited)
				continue;
			if (inv_segment_claim(index, &meta->segments[i], false))
				return &meta->segments[i];
			busy = &meta->segments[i];
		}
		if (busy == NULL || inv_segment_claim(index, busy, true))
			return busy;
		CHECK_FOR_INTERRUPTS();
	}
}

static void
count_rows(Relation index, IndexBulkDeleteResult *stats)
{
	InvView *view = inv_view_open(index);

	stats->num_index_tuples = view->npending;
	for (int i = 0; i < view->nsegments; i++)
		stats->num_index_tuples += view->segments[i].ndocs - view->segments[i].ndeleted;
	inv_view_close(view);
	stats->num_pages = RelationGetNumberOfBlocks(index);
}

IndexBulkDeleteResult *
inv_bulk_delete(IndexVacuumInfo *info, IndexBulkDeleteResult *stats,
				IndexBulkDeleteCallback callback, void *state)
{
	Relation index = info->index;
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "inverted vacuum", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller;
	Visit *visit = palloc(sizeof(Visit));
	InvSegmentEntry *segment;
	InvMetaChange change;

	if (stats == NULL)
		stats = palloc0(sizeof(IndexBulkDeleteResult));
	visit->is_dead = callback;
	visit->state = state;
	caller = MemoryContextSwitchTo(scratch);

	/* The lock keeps a flush from moving rows to where neither of these two steps finds them. */
	LockPage(index, INV_FLUSH_LOCK, ExclusiveLock);
	stats->tuples_removed += inv_pending_delete(index, callback, state);
	INV_FAULT_POINT("vacuum-pending");
	mark_all_unvisited(index);
	UnlockPage(index, INV_FLUSH_LOCK, ExclusiveLock);
	INV_FAULT_POINT("vacuum-marked");
	while ((segment = claim_unvisited(index)) != NULL)
	{
		stats->tuples_removed += visit_segment(index, segment, visit);
		inv_segment_unclaim(index, segment);
		MemoryContextReset(scratch);
	}
	INV_FAULT_POINT("vacuum-visited");

	/*
	 * Tell open views that VACUUM has passed.  Do so even if we deleted nothing, since an
	 * interrupted VACUUM may have deleted rows without getting this far.
	 */
	inv_meta_begin(index, &change)->vacuum_counter++;
	inv_meta_commit(&change);
	INV_FAULT_POINT("vacuum-counted");

	count_rows(index, stats);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
	pfree(visit);
	return stats;
}

/* VACUUM still has its locks by now, but no longer its snapshot or the owner's identity. */
static void
run_deferred_upkeep(XactEvent event, void *argument)
{
	List *list = deferred_upkeep;
	ListCell *cell;

	deferred_upkeep = NIL;
	if (event != XACT_EVENT_PRE_COMMIT)
		return;
	foreach(cell, list)
	{
		const DeferredUpkeep *upkeep = lfirst(cell);
		Relation index = index_open(upkeep->index, RowExclusiveLock);
		InvIdentity caller = inv_become_owner(index);

		PushActiveSnapshot(GetTransactionSnapshot());
		inv_upkeep_all(index, upkeep->nremoved);
		PopActiveSnapshot();
		inv_restore_identity(&caller);
		index_close(index, NoLock);
	}
}

/* The leader of a parallel VACUUM cannot start a subtransaction until it leaves parallel mode. */
static void
defer_upkeep(Relation index, double nremoved)
{
	static bool registered;
	MemoryContext caller = MemoryContextSwitchTo(TopTransactionContext);
	DeferredUpkeep *upkeep = palloc(sizeof(DeferredUpkeep));

	if (!registered)
		RegisterXactCallback(run_deferred_upkeep, NULL);
	registered = true;
	*upkeep = (DeferredUpkeep){RelationGetRelid(index), nremoved};
	deferred_upkeep = lappend(deferred_upkeep, upkeep);
	MemoryContextSwitchTo(caller);
}

IndexBulkDeleteResult *
inv_vacuum_cleanup(IndexVacuumInfo *info, IndexBulkDeleteResult *stats)
{
	Relation index = info->index;
	MemoryContext caller;

	if (info->analyze_only)
		return stats;
	if (stats == NULL)
		stats = palloc0(sizeof(IndexBulkDeleteResult));
	caller = MemoryContextSwitchTo(
		AllocSetContextCreate(CurrentMemoryContext, "inverted vacuum", ALLOCSET_DEFAULT_SIZES));

	if (IsInParallelMode())
		defer_upkeep(index, stats->tuples_removed);
	else
		inv_upkeep_all(index, stats->tuples_removed);

	count_rows(index, stats);
	inv_free_list_count(inv_free_list_read(index), &stats->pages_deleted, &stats->pages_free);
	MemoryContextDelete(MemoryContextSwitchTo(caller));
	return stats;
}
