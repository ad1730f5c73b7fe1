/*
 * pending.h
 *		The pending list: newly inserted rows, kept in a ring of pages until a flush makes them a
 *		segment.
 *
 * A pending page's stamp has its sequence number, and its payload is a series of
 *
 *		InvPendingHeader | the row; see segment/row.h | padding to a multiple of 8
 */
#ifndef INV_PENDING_H
#define INV_PENDING_H

#include "access/genam.h"
#include "storage/itemptr.h"
#include "storage/meta.h"

typedef struct InvPendingHeader
{
	/* Covers the rest of the header and the row, whose readers do not validate its values. */
	pg_crc32c crc;
	uint32 size;
	ItemPointerData tid;
	uint16 padding;
} InvPendingHeader;

#define INV_MAX_PENDING_ROW (INV_PAYLOAD_SIZE - sizeof(InvPendingHeader))

/* A verified, MAXALIGNed private copy of a row. */
typedef struct InvPendingRow
{
	ItemPointerData tid;
	uint32 size;
	const char *data;
} InvPendingRow;

typedef enum InvAppendResult
{
	INV_APPENDED,
	INV_APPENDED_ON_NEW_PAGE,
	INV_PENDING_FULL /* nothing was done */
} InvAppendResult;

extern InvAppendResult inv_pending_append(Relation index, ItemPointer tid, const char *row,
										  Size size);

/* Makes later rows go to a new page, so that a flush can take all the present ones. */
extern void inv_pending_close_tail(Relation index);

/*
 * Copies the rows of the first npages that a copy of the metapage lists into the current memory
 * context, and returns their number.  Returns -1 if one of the pages has been flushed and reused.
 */
extern int inv_pending_read(Relation index, const InvMeta *meta, int npages, InvPendingRow **rows);

/*
 * Shows every pending row to the callback, removes the dead ones, and returns their number.  This
 * needs no new page.  The caller holds the flush lock.
 */
extern int inv_pending_delete(Relation index, IndexBulkDeleteCallback is_dead, void *state);

#endif
