/*
 * stale.c
 *		Finding the stale columns of an index.
 */
#include "postgres.h"

#include "access/xlog.h"
#include "miscadmin.h"
#include "storage/sinval.h"
#include "storage/standby.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "segment/segment.h"
#include "segment/stale.h"
#include "storage/view.h"

static void
find_stale_columns(Relation index, InvSchema *schema)
{
	MemoryContext caller = MemoryContextSwitchTo(
		AllocSetContextCreate(CurrentMemoryContext, "inverted signatures", ALLOCSET_DEFAULT_SIZES));
	InvView *view = inv_view_open(index);

	for (int i = 0; i < view->nsegments; i++)
	{
		const InvViewSegment *entry = &view->segments[i];

		inv_segment_mark_stale(inv_segment_open(inv_view_blob(view, entry), schema, entry->ndocs),
							   schema);
	}
	inv_view_close(view);
	MemoryContextDelete(MemoryContextSwitchTo(caller));
}

/* The cache is looked up again after the segments are read, in case an invalidation freed it. */
static void
mark_stale_columns(Relation index, InvSchema *schema)
{
	InvSchemaCache *cache = index->rd_amcache;

	if (cache->knows_stale)
	{
		for (int i = 0; i < schema->ncolumns; i++)
			schema->columns[i].is_stale = cache->is_stale[i];
		return;
	}
	find_stale_columns(index, schema);
	cache = index->rd_amcache;
	if (cache == NULL)
		return;
	for (int i = 0; i < schema->ncolumns; i++)
		cache->is_stale[i] = schema->columns[i].is_stale;
	cache->knows_stale = true;
}

InvSchema *
inv_schema_get_readable(Relation index)
{
	InvSchema *schema = inv_schema_get(index);

	if (!inv_schema_has_included(schema))
		return schema;
	mark_stale_columns(index, schema);
	for (int i = 0; i < schema->ncolumns; i++)
	{
		InvColumn *column = &schema->columns[i];

		if (column->is_stale)
			column->opfamily = column->compare = InvalidOid;
	}
	return schema;
}

/*
 * If ALTER TABLE is rolled back, the segments written since remain, and are stale for the index as
 * it was.  A rollback invalidates nothing in other backends or on standbys, so they are told now.
 * They cannot look again before the outcome is known, as the table is locked.  The message is for
 * all relations, since the index had another OID before ALTER TABLE, which we do not know.
 */
void
inv_stale_before_write(const InvSchema *schema)
{
	static Oid last_announced = InvalidOid;
	SharedInvalidationMessage message = {
		.rc = {.id = SHAREDINVALRELCACHE_ID, .dbId = MyDatabaseId, .relId = InvalidOid}};

	if (!OidIsValid(schema->uncommitted_index) || schema->uncommitted_index == last_announced)
		return;
	if (XLogStandbyInfoActive())
		LogStandbyInvalidations(1, &message, false);
	SendSharedInvalidMessages(&message, 1);
	last_announced = schema->uncommitted_index;
}
