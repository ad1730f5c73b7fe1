/*
 * maintain.c
 *		Turning pending rows into segments, and segments into larger ones.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "postmaster/autovacuum.h"
#include "utils/memutils.h"

#include "compat.h"
#include "am/maintain.h"
#include "segment/row.h"
#include "storage/blob.h"
#include "storage/fault.h"
#include "storage/locks.h"
#include "storage/pending.h"
#include "storage/publish.h"
#include "writer/accumulator.h"
#include "writer/merge.h"

#define URGENT_MERGE_INPUTS 8
#define ROOM_WAIT_USEC 10000

Size
inv_maintenance_memory(void)
{
	if (AmAutoVacuumWorkerProcess() && autovacuum_work_mem != -1)
		return (Size) autovacuum_work_mem * 1024;
	return (Size) maintenance_work_mem * 1024;
}

static MemoryContext
enter_scratch_context(void)
{
	return MemoryContextSwitchTo(AllocSetContextCreate(CurrentMemoryContext, "inverted maintenance",
													   ALLOCSET_DEFAULT_SIZES));
}

static void
leave_scratch_context(MemoryContext caller)
{
	MemoryContextDelete(MemoryContextSwitchTo(caller));
}

/* Replaces claimed segments with one, and gives up the claims. */
static void
merge_claimed(Relation index, const InvSegmentEntry *entries, int count)
{
	MemoryContext caller = enter_scratch_context();
	const InvSchema *schema = inv_schema_get(index);
	InvReader *reader = inv_reader_create_copying(index, (count + 1) * INV_MERGE_SLOTS);
	InvMergeInput inputs[INV_MAX_MERGE_INPUTS];
	int ninputs = 0;
	InvImage *image = NULL;

	INV_FAULT_POINT("merge-claimed");
	for (int i = 0; i < count; i++)
	{
		const InvSegmentEntry *entry = &entries[i];

		if (entry->ndeleted < entry->ndocs)
			inputs[ninputs++] = (InvMergeInput){
				inv_segment_open(inv_blob_open(reader, entry), schema, entry->ndocs),
				entry->ndeleted > 0};
	}
	if (ninputs > 0)
		image = inv_merge_segments(schema, inputs, ninputs, inv_maintenance_memory());

	inv_publish_merge(index, image, entries, count);
	for (int i = 0; i < count; i++)
		inv_segment_unclaim(index, &entries[i]);
	if (image != NULL)
		inv_image_free(image);
	leave_scratch_context(caller);
}

/*
 * Claims the chosen candidates and merges them.  If one cannot be claimed, it is removed from the
 * candidates instead, and the caller chooses again.
 */
static bool
try_merge(Relation index, InvCandidates *candidates, InvMergeChoice choice)
{
	InvSegmentEntry *segments = candidates->segments + choice.first;

	for (int i = 0; i < choice.count; i++)
	{
		if (inv_segment_claim(index, &segments[i], false))
			continue;
		for (int j = 0; j < i; j++)
			inv_segment_unclaim(index, &segments[j]);
		candidates->count--;
		memmove(&segments[i], &segments[i + 1],
				(candidates->count - choice.first - i) * sizeof(*segments));
		return false;
	}
	merge_claimed(index, segments, choice.count);
	return true;
}

static InvCandidates *
read_candidates(Relation index, bool held_back)
{
	return inv_policy_candidates(index, inv_maintenance_memory(), held_back);
}

int
inv_merges_due(Relation index, bool held_back)
{
	InvCandidates *candidates = read_candidates(index, held_back);
	int due = 0;

	for (int size_class = 0; size_class < INV_NUM_MERGE_CLASSES; size_class++)
	{
		if (inv_policy_choose(candidates, size_class).count > 0)
			due |= 1 << size_class;
	}
	return due;
}

bool
inv_merge_tier(Relation index, InvMergeClass size_class, bool held_back)
{
	InvCandidates *candidates = read_candidates(index, held_back);
	InvMergeChoice choice;

	while ((choice = inv_policy_choose(candidates, size_class)).count > 0)
	{
		if (try_merge(index, candidates, choice))
			return true;
	}
	return false;
}

bool
inv_merge_smallest(Relation index)
{
	InvCandidates *candidates = read_candidates(index, false);

	for (;;)
	{
		int count = Min(candidates->count, URGENT_MERGE_INPUTS);

		/* Exceeding the memory limit is better than failing an insert. */
		count = Min(count, Max(2, inv_policy_fitting(candidates, 0, candidates->max_docs)));
		count = Min(count, inv_policy_fitting(candidates, 0, INV_MAX_SEGMENT_DOCS));
		if (count < 2)
			return false;
		if (try_merge(index, candidates, (InvMergeChoice){0, count}))
			return true;
	}
}

static bool
is_purged(const InvCandidates *candidates, const InvSegmentEntry *segment, InvPurge which)
{
	if (which == INV_PURGE_WASTEFUL)
		return inv_policy_is_wasteful(candidates, segment);
	return which == INV_PURGE_ALL ? segment->ndeleted > 0 : segment->ndeleted == segment->ndocs;
}

void
inv_purge_deleted(Relation index, InvPurge which)
{
	/* Smallest first: each rewrite frees pages for the next. */
	InvCandidates *candidates = read_candidates(index, false);
	InvMergeChoice renewal = inv_policy_choose_renewal(candidates);

	if (which == INV_PURGE_WASTEFUL && renewal.count > 0 && try_merge(index, candidates, renewal))
		candidates = read_candidates(index, false);
	for (int i = 0; i < candidates->count; i++)
	{
		InvSegmentEntry *segment = &candidates->segments[i];

		if (is_purged(candidates, segment, which) && inv_segment_claim(index, segment, false))
			merge_claimed(index, segment, 1);
	}
}

void
inv_compact(Relation index)
{
	/* Each round removes a segment, or loses one to another merge.  Writers cannot prolong it. */
	for (int rounds = inv_meta_read(index)->nsegments; rounds > 0; rounds--)
	{
		InvCandidates *candidates = read_candidates(index, false);
		int count = inv_policy_fitting(candidates, 0, candidates->max_docs);
		int claimed = 0;

		if (count < 2)
			break;
		for (int i = 0; i < count; i++)
		{
			if (inv_segment_claim(index, &candidates->segments[i], true))
				candidates->segments[claimed++] = candidates->segments[i];
		}
		if (claimed > 1)
			merge_claimed(index, candidates->segments, claimed);
		else if (claimed == 1)
			inv_segment_unclaim(index, &candidates->segments[0]);
		if (claimed == candidates->count)
			break;
	}
	inv_purge_deleted(index, INV_PURGE_ALL);
}

/*
 * Merges until the list of segments has a free entry.  The caller holds the flush lock, so nobody
 * else can fill it.
 */
static void
make_room(Relation index)
{
	while (inv_meta_read(index)->nsegments >= INV_MAX_SEGMENTS)
	{
		if (!inv_merge_smallest(index))
			pg_usleep(ROOM_WAIT_USEC);
		CHECK_FOR_INTERRUPTS();
	}
}

void
inv_add_segment(Relation index, const InvImage *image)
{
	LockPage(index, INV_FLUSH_LOCK, ExclusiveLock);
	make_room(index);
	inv_publish_addition(index, image, 0);
	UnlockPage(index, INV_FLUSH_LOCK, ExclusiveLock);
}

/* Turns the closed pending pages into a segment.  The caller holds the flush lock. */
static void
flush_closed_pages(Relation index, const InvMeta *meta)
{
	MemoryContext caller = enter_scratch_context();
	const InvSchema *schema = inv_schema_get(index);
	InvAccumulator *accumulator = inv_accumulator_create(schema, inv_maintenance_memory());
	int npages = inv_full_pending_pages(meta);
	InvPendingRow *rows;
	int nrows = inv_pending_read(index, meta, npages, &rows);
	bool throttled = VacuumCostActive;
	InvImage *image;

	if (nrows < 0)
		elog(ERROR, "pending pages were reused during a flush");
	INV_FAULT_POINT("flush-read");

	/*
	 * Inserters may be waiting for this flush, so turn off VACUUM's cost delay.  After an error,
	 * whoever catches it restores the flag.
	 */
	VacuumCostActive = false;
	for (int i = 0; i < nrows; i++)
	{
		Datum values[INDEX_MAX_KEYS];
		bool isnull[INDEX_MAX_KEYS];

		inv_row_decode(schema, rows[i].data, rows[i].size, values, isnull);
		inv_accumulator_add(accumulator, &rows[i].tid, values, isnull);
	}
	image = inv_accumulator_finish(accumulator);
	make_room(index);
	inv_publish_addition(index, image, npages);
	VacuumCostActive = throttled;

	if (image != NULL)
		inv_image_free(image);
	leave_scratch_context(caller);
}

bool
inv_flush(Relation index, int min_pages, bool wait)
{
	InvMeta *meta;
	bool due;

	if (wait)
		LockPage(index, INV_FLUSH_LOCK, ExclusiveLock);
	else if (!ConditionalLockPage(index, INV_FLUSH_LOCK, ExclusiveLock))
		return false;

	meta = inv_meta_read(index);
	due = inv_full_pending_pages(meta) >= min_pages;
	if (due)
		flush_closed_pages(index, meta);
	UnlockPage(index, INV_FLUSH_LOCK, ExclusiveLock);
	return due;
}

void
inv_flush_all(Relation index)
{
	InvMeta *meta;

	LockPage(index, INV_FLUSH_LOCK, ExclusiveLock);
	inv_pending_close_tail(index);
	INV_FAULT_POINT("flush-closed");
	meta = inv_meta_read(index);
	if (inv_full_pending_pages(meta) > 0)
		flush_closed_pages(index, meta);
	UnlockPage(index, INV_FLUSH_LOCK, ExclusiveLock);
}
