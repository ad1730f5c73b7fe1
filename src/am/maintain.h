/*
 * maintain.h
 *		Flushes and merges, whoever runs them: an inserter, a worker, VACUUM or inverted_merge().
 *
 * The locks of storage/locks.h keep their inputs in place, but the columns' comparators may need an
 * active snapshot.  These functions raise errors; upkeep.h runs them where the work is optional.
 * They leave small things allocated in the current memory context.
 */
#ifndef INV_MAINTAIN_H
#define INV_MAINTAIN_H

#include "am/policy.h"
#include "segment/schema.h"
#include "storage/spool.h"

/* Which segments a purge rewrites without their deleted rows. */
typedef enum InvPurge
{
	INV_PURGE_EMPTY, /* those that have no other rows, and so need no new page */
	INV_PURGE_WASTEFUL,
	INV_PURGE_ALL
} InvPurge;

extern Size inv_maintenance_memory(void);

static inline int
inv_full_pending_pages(const InvMeta *meta)
{
	return meta->npending - meta->tail_is_open;
}

/*
 * Flushes if at least min_pages pending pages are full.  Returns false if fewer are, or if wait is
 * false and another process is flushing.
 */
extern bool inv_flush(Relation index, int min_pages, bool wait);

/* On return, every row that was pending at the call is in a segment. */
extern void inv_flush_all(Relation index);

/* Writes an image to the index as a new segment, merging first if the list of segments is full. */
extern void inv_add_segment(Relation index, const InvImage *image);

/* A bit for each class in which a merge is due. */
extern int inv_merges_due(Relation index, bool held_back);

/* These run one merge of segments that nobody else has claimed, or return false. */
extern bool inv_merge_tier(Relation index, InvMergeClass size_class, bool held_back);
extern bool inv_merge_smallest(Relation index);

extern void inv_purge_deleted(Relation index, InvPurge which);

/*
 * Merges into as few segments as memory allows.  This waits for claims while holding others, so
 * the caller must keep out VACUUM and other callers, by ShareUpdateExclusiveLock on the table.
 */
extern void inv_compact(Relation index);

#endif
