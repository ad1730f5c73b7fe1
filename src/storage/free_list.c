/*
 * free_list.c
 *		Retiring extents, and handing them out again once nobody can be reading them.
 */
#include "postgres.h"

#include "storage/proc.h"
#include "storage/procarray.h"
#include "utils/timestamp.h"

#include "storage/free_list.h"

/* What we need to know about standbys to decide whether a retired extent may be reused. */
typedef struct Standbys
{
	bool connected;
	FullTransactionId horizon; /* the oldest xmin that any has reported, or invalid */
} Standbys;

static uint32
read_clock(void)
{
	return (uint32) (GetCurrentTimestamp() / 1000);
}

static Size
list_size(int count)
{
	return offsetof(InvFreeList, entries) + count * sizeof(InvFreeExtent);
}

static bool
is_ready(const InvFreeExtent *entry)
{
	return !FullTransactionIdIsValid(entry->next_xid);
}

void
inv_free_list_init(Page page)
{
	inv_page_init(page, INV_PAGE_FREE_LIST, 0, 0);
	inv_page_seal(page, list_size(0));
}

/* Verifies a locked page, and copies it with room for more entries. */
static InvFreeList *
copy_list(Relation index, Buffer buffer, int more)
{
	Page page = BufferGetPage(buffer);
	const InvFreeList *list = inv_page_payload(page);

	if (!inv_page_is(page, INV_PAGE_FREE_LIST, 0, 0) || list->count < 0 ||
		inv_page_used(page) != list_size(list->count) || !inv_page_is_sealed(page))
		inv_corrupt(index, "free list", INV_FREE_LIST_BLOCK);
	return memcpy(palloc(list_size(list->count + more)), list, list_size(list->count));
}

InvFreeList *
inv_free_list_read(Relation index)
{
	Buffer buffer = inv_page_lock(index, INV_FREE_LIST_BLOCK, BUFFER_LOCK_SHARE);
	InvFreeList *list = copy_list(index, buffer, 0);

	UnlockReleaseBuffer(buffer);
	return list;
}

void
inv_free_list_count(const InvFreeList *list, BlockNumber *total, BlockNumber *ready)
{
	*total = *ready = 0;
	for (int i = 0; i < list->count; i++)
	{
		*total += list->entries[i].extent.length;
		if (is_ready(&list->entries[i]))
			*ready += list->entries[i].extent.length;
	}
}

/* A standby reports its xmin through its slot or its WAL sender. */
static Standbys
survey_standbys(void)
{
	Standbys standbys = {.horizon = InvalidFullTransactionId};
	TransactionId oldest;

	ProcArrayGetReplicationSlotXmin(&oldest, NULL);
	LWLockAcquire(ProcArrayLock, LW_SHARED);
	for (uint32 i = 0; i < ProcGlobal->allProcCount; i++)
	{
		volatile PGPROC *proc = &ProcGlobal->allProcs[i];

		/*
		 * A WAL sender that has exited leaves its flags and xmin in its PGPROC, so check that the
		 * process is still in the ProcArray.
		 */
		if ((proc->statusFlags & PROC_AFFECTS_ALL_HORIZONS) &&
			BackendPidGetProcWithLock(proc->pid) == proc)
		{
			standbys.connected = true;
			oldest = TransactionIdOlder(oldest, proc->xmin);
		}
	}
	LWLockRelease(ProcArrayLock);

	if (TransactionIdIsValid(oldest))
	{
		standbys.horizon = ReadNextFullTransactionId();
		standbys.horizon.value -= (uint32) (XidFromFullTransactionId(standbys.horizon) - oldest);
	}
	return standbys;
}

static bool
standbys_have_passed(const Standbys *standbys, const InvFreeExtent *entry, uint32 now)
{
	if (standbys->connected && now - entry->clock < INV_REST_MS)
		return false;
	return !FullTransactionIdIsValid(standbys->horizon) ||
		   FullTransactionIdPrecedes(entry->next_xid, standbys->horizon);
}

/*
 * Advances the epoch if no view pins the next gate.  The caller holds the metapage's lock
 * exclusively, and views pin a gate only under that lock, so none can slip in.
 */
static bool
advance_epoch(Relation index, InvMeta *meta)
{
	Buffer gate = inv_page_pin(index, inv_gate_block(meta->epoch + 1));

	if (!ConditionalLockBufferForCleanup(gate))
	{
		ReleaseBuffer(gate);
		return false;
	}
	UnlockReleaseBuffer(gate);
	meta->epoch++;
	return true;
}

/* Marks the entries whose wait is over.  Returns whether it changed the list or the epoch. */
static bool
mark_reusable(Relation index, InvMeta *meta, InvFreeList *list)
{
	Standbys standbys = {.horizon = InvalidFullTransactionId};
	uint32 now = read_clock();
	uint32 youngest = PG_UINT32_MAX; /* the age of the last waiting entry, in epochs */
	bool changed = false;

	for (int i = 0; i < list->count; i++)
	{
		if (!is_ready(&list->entries[i]))
			youngest = Min(youngest, meta->epoch - list->entries[i].epoch);
	}
	if (youngest == PG_UINT32_MAX)
		return false;
	for (; youngest < 2 && advance_epoch(index, meta); youngest++)
		changed = true;

	/* No standby can read a temporary or an unlogged index. */
	if (RelationIsPermanent(index))
		standbys = survey_standbys();
	for (int i = 0; i < list->count; i++)
	{
		InvFreeExtent *entry = &list->entries[i];

		if (!is_ready(entry) && meta->epoch - entry->epoch >= 2 &&
			standbys_have_passed(&standbys, entry, now))
		{
			entry->next_xid = InvalidFullTransactionId;
			changed = true;
		}
	}
	return changed;
}

/*
 * Joins neighbours, and drops empty entries.  A joined extent waits as long as its younger part, so
 * one that kept growing would never be ready.  Extents that were retired at different times are
 * therefore joined only if both have a next_xid of at least the given one.
 */
static void
coalesce(InvFreeList *list, uint64 since)
{
	uint32 now = read_clock();
	int count = 0;

	for (int i = 0; i < list->count; i++)
	{
		const InvFreeExtent *entry = &list->entries[i];
		InvFreeExtent *last = &list->entries[Max(count - 1, 0)];
		bool joins = count > 0 && last->extent.start + last->extent.length == entry->extent.start &&
					 is_ready(last) == is_ready(entry);

		if (entry->extent.length == 0)
			continue;
		if (joins && !is_ready(entry) && Min(last->next_xid.value, entry->next_xid.value) < since)
			joins = last->epoch == entry->epoch &&
					FullTransactionIdEquals(last->next_xid, entry->next_xid);
		if (!joins)
		{
			list->entries[count++] = *entry;
			continue;
		}
		last->extent.length += entry->extent.length;
		last->next_xid = FullTransactionIdNewer(last->next_xid, entry->next_xid);
		if ((int32) (entry->epoch - last->epoch) > 0)
			last->epoch = entry->epoch;
		if (now - entry->clock < now - last->clock)
			last->clock = entry->clock;
	}
	list->count = count;
}

int
inv_compare_extents(const void *a, const void *b)
{
	BlockNumber left = ((const InvExtent *) a)->start;
	BlockNumber right = ((const InvExtent *) b)->start;

	return (left > right) - (left < right);
}

static int
compare_longest_first(const void *a, const void *b)
{
	BlockNumber left = ((const InvFreeExtent *) a)->extent.length;
	BlockNumber right = ((const InvFreeExtent *) b)->extent.length;

	return (left < right) - (left > right);
}

static int
compare_xids(const void *a, const void *b)
{
	uint64 left = ((const InvFreeExtent *) a)->next_xid.value;
	uint64 right = ((const InvFreeExtent *) b)->next_xid.value;

	return (left > right) - (left < right);
}

/* Joining only the younger half of a full list lets the older half finish its wait. */
static uint64
median_xid(InvFreeList *list)
{
	uint64 median;

	qsort(list->entries, list->count, sizeof(InvFreeExtent), compare_xids);
	median = list->entries[list->count / 2].next_xid.value;
	qsort(list->entries, list->count, sizeof(InvFreeExtent), inv_compare_extents);
	return median;
}

/* Stores the list in the change's record, commits that, and releases the page. */
static void
commit_list(InvMetaChange *change, Buffer buffer, InvFreeList *list)
{
	Page page = GenericXLogRegisterBuffer(change->record, buffer, 0);

	coalesce(list, PG_UINT64_MAX);
	if (list->count > INV_MAX_FREE_EXTENTS)
		coalesce(list, median_xid(list));
	if (list->count > INV_MAX_FREE_EXTENTS)
		coalesce(list, 0);
	if (list->count > INV_MAX_FREE_EXTENTS)
	{
		qsort(list->entries, list->count, sizeof(InvFreeExtent), compare_longest_first);
		list->count = INV_MAX_FREE_EXTENTS;
		qsort(list->entries, list->count, sizeof(InvFreeExtent), inv_compare_extents);
	}
	memcpy(inv_page_payload(page), list, list_size(list->count));
	inv_page_seal(page, list_size(list->count));
	inv_meta_commit(change);
	UnlockReleaseBuffer(buffer);
	pfree(list);
}

/* The shortest ready extent that has npages, or else the longest, or NULL. */
static InvExtent *
best_fit(InvFreeList *list, BlockNumber npages)
{
	InvExtent *best = NULL;

	for (int i = 0; i < list->count; i++)
	{
		InvExtent *extent = &list->entries[i].extent;

		if (!is_ready(&list->entries[i]) || extent->length == 0)
			continue;
		if (best == NULL ||
			(best->length < npages ? extent->length > best->length
								   : extent->length >= npages && extent->length < best->length))
			best = extent;
	}
	return best;
}

BlockNumber
inv_free_list_refresh(Relation index)
{
	InvMetaChange change;
	InvMeta *meta = inv_meta_begin(index, &change);
	Buffer buffer = inv_page_lock(index, INV_FREE_LIST_BLOCK, BUFFER_LOCK_EXCLUSIVE);
	InvFreeList *list = copy_list(index, buffer, 0);
	bool changed = mark_reusable(index, meta, list);
	BlockNumber total;
	BlockNumber ready;

	inv_free_list_count(list, &total, &ready);
	if (changed)
		commit_list(&change, buffer, list);
	else
	{
		UnlockReleaseBuffer(buffer);
		inv_meta_abort(&change);
		pfree(list);
	}
	return total - ready;
}

int
inv_free_list_take(Relation index, InvMetaChange *change, BlockNumber npages, InvExtent *extents)
{
	Buffer buffer = inv_page_lock(index, INV_FREE_LIST_BLOCK, BUFFER_LOCK_EXCLUSIVE);
	InvFreeList *list = copy_list(index, buffer, 0);
	InvExtent *source;
	int nextents = 0;

	mark_reusable(index, change->meta, list);
	coalesce(list, PG_UINT64_MAX);
	while (npages > 0 && (source = best_fit(list, npages)) != NULL)
	{
		BlockNumber length = Min(npages, source->length);

		extents[nextents++] = (InvExtent){source->start, length};
		source->start += length;
		source->length -= length;
		npages -= length;
	}
	commit_list(change, buffer, list);
	return nextents;
}

void
inv_free_list_retire(Relation index, InvMetaChange *change, const InvExtent *extents, int nextents)
{
	Buffer buffer = inv_page_lock(index, INV_FREE_LIST_BLOCK, BUFFER_LOCK_EXCLUSIVE);
	InvFreeList *list = copy_list(index, buffer, nextents);
	FullTransactionId next_xid = ReadNextFullTransactionId();
	uint32 now = read_clock();

	for (int i = 0; i < nextents; i++)
		list->entries[list->count++] =
			(InvFreeExtent){extents[i], next_xid, change->meta->epoch, now};
	qsort(list->entries, list->count, sizeof(InvFreeExtent), inv_compare_extents);
	commit_list(change, buffer, list);
}
