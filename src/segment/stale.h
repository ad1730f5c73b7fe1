/*
 * stale.h
 *		INCLUDE columns that have changed since a segment stored them.
 *
 * When ALTER COLUMN TYPE needs no table rewrite, it keeps the files of an index that has the column
 * in INCLUDE, although the values may now have another order or another kind of key.  The column
 * is then stale, and queries read it from the table.  A merge cannot order such values, so it
 * stores nothing, under INV_LOST_SIGNATURE, and the column stays stale until REINDEX.
 */
#ifndef INV_STALE_H
#define INV_STALE_H

#include "segment/schema.h"

/*
 * The schema by which to plan and run a query, as a copy in the current memory context.  A column
 * that is stale in any segment has is_stale set, and no operator family or comparator.  Segments
 * are looked at once for each relcache entry, and only if the index has INCLUDE columns.
 */
extern InvSchema *inv_schema_get_readable(Relation index);

/* To be called before a segment is written by this schema. */
extern void inv_stale_before_write(const InvSchema *schema);

#endif
