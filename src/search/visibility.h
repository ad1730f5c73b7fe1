/*
 * visibility.h
 *		Using the visibility map to tell which rows are visible without reading the heap.
 *
 * VACUUM marks a row deleted in the index before it can mark the row's page all-visible.  A view
 * taken earlier may miss that deletion, so a bit counts only if no VACUUM has passed through the
 * index between taking the view and reading the bit.  An answer of true then holds for good.
 */
#ifndef INV_VISIBILITY_H
#define INV_VISIBILITY_H

#include "search/read_ahead.h"
#include "storage/view.h"

typedef struct InvVisibility
{
	Relation table;
	Snapshot snapshot;
	InvView *view;
	Buffer map_buffer;
	InvReadAhead read_ahead;
} InvVisibility;

/* Whether heap pages first to last are all all-visible. */
extern bool inv_pages_visible(InvVisibility *visibility, BlockNumber first, BlockNumber last);
extern void inv_visibility_release(InvVisibility *visibility);

/*
 * visible_rows.c: tells which rows have a visible version, and returns their number.  The table
 * must be a heap.  There are at most INV_WINDOW_BITS rows, and those of one page are adjacent.
 */
extern int inv_test_rows(InvVisibility *visibility, const ItemPointerData *tids, int count,
						 bool *visible);

#endif
