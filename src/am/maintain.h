/*
 * maintain.h
 *		Flushes and merges, whoever runs them: an inserter, a worker, VACUUM or an operator.
 *
 * None of these needs a snapshot, since the locks of storage/locks.h keep their inputs in place.
 * They leave small things allocated in the current memory context.
 */
#ifndef INV_MAINTAIN_H
#define INV_MAINTAIN_H

#include "am/policy.h"
#include "segment/schema.h"
#include "storage/spool.h"

/* Every query matches each pending row, so a flush is due once this many pages are full. */
#define INV_FLUSH_PAGES 8

extern Size inv_maintenance_memory(void);

static inline bool
inv_flush_is_due(const InvMeta *meta)
{
	return meta->npending - meta->tail_is_open >= INV_FLUSH_PAGES;
}

/* Flushes if that is due.  Returns false if not, or without wait if someone else is flushing. */
extern bool inv_flush(Relation index, bool wait);

/* On return, every row that was pending at the call is in a segment. */
extern void inv_flush_all(Relation index);

/* Lists an image as a new segment, merging first if the list is full. */
extern void inv_add_segment(Relation index, const InvImage *image);

/* A bit for each class in which a merge is due. */
extern int inv_merges_due(Relation index);

/* These run one merge of segments that nobody else has claimed, or return false. */
extern bool inv_merge_tier(Relation index, InvMergeClass size_class);
extern bool inv_merge_smallest(Relation index);

/* For VACUUM: runs every merge that is due. */
extern void inv_merge_all_tiers(Relation index);

/* Rewrites or drops the segments that have many deleted rows, or with all, any. */
extern void inv_purge_deleted(Relation index, bool all);

/*
 * Merges into as few segments as memory allows.  This waits for claims while holding others, so
 * the caller must keep out VACUUM and other callers, by ShareUpdateExclusiveLock on the table.
 */
extern void inv_compact(Relation index);

#endif
