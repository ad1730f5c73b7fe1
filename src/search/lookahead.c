/*
 * lookahead.c
 *		Prefetching the rows that a scan is about to fetch.
 *
 * Fetching a cached row is mostly waiting for memory, twice: for the page's header and the row's
 * line pointer, and then for the row.  So the first is asked for some documents ahead, and the
 * second when the first has had time to arrive.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "storage/bufpage.h"

#include "search/lookahead.h"
#include "storage/recent.h"

/* How many documents ahead a row is asked for, and how many of its bytes */
#define ROW_DISTANCE (INV_LOOKAHEAD / 2)
#define ROW_BYTES 512

void
inv_lookahead_add(InvLookahead *ahead, Relation table, InvDoc doc, ItemPointer tid)
{
	InvExpectedRow *row = &ahead->rows[ahead->added++ % INV_LOOKAHEAD];

	row->doc = doc;
	row->item = Min(ItemPointerGetOffsetNumberNoCheck(tid), MaxHeapTuplesPerPage);
	row->page = inv_prefetch_recent(table, ItemPointerGetBlockNumberNoCheck(tid));
	ahead->from = doc + 1;
	if (row->page != NULL)
		__builtin_prefetch(&((const PageHeaderData *) row->page)->pd_linp[row->item - 1]);
}

void
inv_lookahead_reach(InvLookahead *ahead, InvDoc doc)
{
	while (ahead->passed != ahead->added && ahead->rows[ahead->passed % INV_LOOKAHEAD].doc < doc)
		ahead->passed++;
	ahead->asked = Max(ahead->asked, ahead->passed);
	for (; ahead->asked < Min(ahead->added, ahead->passed + ROW_DISTANCE); ahead->asked++)
	{
		const InvExpectedRow *row = &ahead->rows[ahead->asked % INV_LOOKAHEAD];

		inv_prefetch_item(row->page, row->item, ROW_BYTES);
	}
}
