/*
 * free_list.h
 *		Pages that no segment owns, and when they may be used again.
 *
 * The sealed payload (see page.h) of the free list's page is an InvFreeList, sorted by block and
 * cut off after the last entry.  It changes only in a WAL record that also holds the metapage, so
 * no crash can make a page both free and owned.  When it overflows it forgets extents, which a
 * sweep finds again.
 *
 * An extent is retired when a merge replaces its segment.  Before reuse it waits for three things.
 *
 * 1. The views of this server that list it.  The metapage counts epochs, and even and odd epochs
 *	  each have a gate page that exists to be pinned.  A view pins the gate of the epoch in which
 *	  it was opened, and the epoch advances only when the other gate has no pin.  So two advances
 *	  after the retirement, those views are closed.  Waiting for snapshots instead, as B-tree does,
 *	  would let one long INSERT keep the inputs of all its own merges: several times the index's
 *	  size.
 *
 * 2. The snapshots of standbys that send feedback, which must pass the transaction id that was
 *	  next at the retirement.
 *
 * 3. INV_REST_MS, while a standby is connected.  One that sends no feedback replays the reuse no
 *	  sooner than that after the retirement, unless it lags, so its short queries end in time.
 */
#ifndef INV_FREE_LIST_H
#define INV_FREE_LIST_H

#include "access/transam.h"
#include "storage/meta.h"

#define INV_REST_MS 3000

typedef struct InvFreeExtent
{
	InvExtent extent;
	FullTransactionId next_xid; /* at its retirement; invalid once the wait is over */
	uint32 epoch;				/* at its retirement */
	uint32 clock;				/* at its retirement, in milliseconds; it wraps around */
} InvFreeExtent;

typedef struct InvFreeList
{
	pg_crc32c seal;
	int32 count;
	InvFreeExtent entries[FLEXIBLE_ARRAY_MEMBER];
} InvFreeList;

#define INV_MAX_FREE_EXTENTS                                                                       \
	((int) ((INV_PAYLOAD_SIZE - offsetof(InvFreeList, entries)) / sizeof(InvFreeExtent)))

static inline BlockNumber
inv_gate_block(uint32 epoch)
{
	return INV_FIRST_GATE_BLOCK + epoch % 2;
}

/* Orders extents, or structures that start with one, by their first block. */
extern int inv_compare_extents(const void *a, const void *b);

extern void inv_free_list_init(Page page);

/* A verified copy in the current memory context. */
extern InvFreeList *inv_free_list_read(Relation index);
extern void inv_free_list_count(const InvFreeList *list, BlockNumber *total, BlockNumber *ready);

/* Marks the extents whose wait is over, and returns the number of pages that are still waiting. */
extern BlockNumber inv_free_list_refresh(Relation index);

/*
 * Both add their work to a change of the metapage, and commit it.  inv_free_list_take() removes up
 * to npages from the list, stores their extents (INV_MAX_FREE_EXTENTS at most) and returns how many
 * extents there are.
 */
extern int inv_free_list_take(Relation index, InvMetaChange *change, BlockNumber npages,
							  InvExtent *extents);
extern void inv_free_list_retire(Relation index, InvMetaChange *change, const InvExtent *extents,
								 int nextents);

#endif
