/*
 * lookahead.h
 *		The next few rows that a scan will fetch from the heap.
 */
#ifndef INV_LOOKAHEAD_H
#define INV_LOOKAHEAD_H

#include "storage/itemptr.h"
#include "utils/relcache.h"

#include "iterator/iterator.h"

#define INV_LOOKAHEAD 16

typedef struct InvExpectedRow
{
	InvDoc doc;
	OffsetNumber item;
	const char *page; /* where it probably is, or NULL */
} InvExpectedRow;

/* A ring, with counts of the rows that were put in, prefetched whole, and left behind. */
typedef struct InvLookahead
{
	InvExpectedRow rows[INV_LOOKAHEAD];
	uint32 added;
	uint32 asked;
	uint32 passed;
	InvDoc from; /* the next one to add is no earlier */
} InvLookahead;

static inline bool
inv_lookahead_has_room(const InvLookahead *ahead)
{
	return ahead->added - ahead->passed < INV_LOOKAHEAD;
}

/* Documents are added in ascending order. */
extern void inv_lookahead_add(InvLookahead *ahead, Relation table, InvDoc doc, ItemPointer tid);

/* The scan is about to fetch this document's row. */
extern void inv_lookahead_reach(InvLookahead *ahead, InvDoc doc);

#endif
