/*
 * locks.h
 *		The heavyweight locks that order the writers of an index.  Readers take none of them.
 *
 * Each is a page lock, named after a block that it stands for.  docs/storage.md gives their order.
 */
#ifndef INV_LOCKS_H
#define INV_LOCKS_H

#include "storage/lmgr.h"
#include "storage/meta.h"

/* Held exclusively to flush pending pages or to add to the list of segments. */
#define INV_FLUSH_LOCK INV_META_BLOCK

/*
 * Held shared from the allocation of a segment's pages until the segment is listed.  A sweep holds
 * it exclusively, so that it sees no pages in between.
 */
#define INV_BUILDERS_LOCK INV_FREE_LIST_BLOCK

/*
 * A claim is the right to change a segment's deletions or to replace it.  Taking one fails if the
 * segment is no longer listed, and otherwise brings *segment up to date.  Never wait for a claim
 * while holding another, unless all others who wait for claims are locked out; see am/maintain.h.
 */
extern bool inv_segment_claim(Relation index, InvSegmentEntry *segment, bool wait);
extern void inv_segment_unclaim(Relation index, const InvSegmentEntry *segment);

#endif
