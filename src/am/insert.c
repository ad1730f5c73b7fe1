/*
 * insert.c
 *		Adding a row, and seeing to it that flushes and merges keep up.
 *
 * Most inserts append to a pending page and are done.  One that starts a page calls for whatever
 * work is due, and does it itself only as far as no worker will.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/execnodes.h"
#include "utils/memutils.h"

#include "am/am.h"
#include "am/maintain.h"
#include "am/worker.h"
#include "segment/accumulator.h"
#include "segment/row.h"
#include "storage/fault.h"
#include "storage/pending.h"

/* With this many pending pages the worker is not keeping up, and inserters flush too. */
#define OVERDUE_PAGES (INV_PENDING_RING * 3 / 4)

/* Numbers of segments at which writers start to: do medium merges, sleep, and do any merge. */
#define BACKLOG_HELP (INV_MAX_SEGMENTS / 6)
#define BACKLOG_SLOW (INV_MAX_SEGMENTS / 4)
#define BACKLOG_URGENT (INV_MAX_SEGMENTS * 2 / 3)

/* For each pending page, and each segment past BACKLOG_SLOW. */
#define BACKLOG_SLEEP_USEC 100

typedef struct InsertState
{
	const InvSchema *schema;
	MemoryContext row_context;
} InsertState;

/* Has the due merges done.  Returns whether a worker is at any of them. */
static bool
arrange_merges(Relation index, int nsegments)
{
	bool delegated = false;

	for (InvMergeClass size_class = 0; size_class < INV_NUM_MERGE_CLASSES; size_class++)
	{
		if ((inv_merges_due(index) & (1 << size_class)) == 0)
			continue;
		if (inv_worker_summon(index, size_class))
			delegated = true;
		else if (size_class == INV_MERGE_SMALL || inv_index_is_private(index) ||
				 (size_class == INV_MERGE_MEDIUM && nsegments >= BACKLOG_HELP))
			inv_merge_tier(index, size_class);
	}
	return delegated;
}

static void
keep_up(Relation index, bool added_segment)
{
	const InvMeta *meta = inv_meta_read(index);

	if (inv_flush_is_due(meta) &&
		(!inv_worker_summon(index, INV_MERGE_SMALL) || meta->npending >= OVERDUE_PAGES))
		added_segment |= inv_flush(index, false);
	if (!added_segment && meta->nsegments < BACKLOG_HELP)
		return;

	if (arrange_merges(index, meta->nsegments) && meta->nsegments > BACKLOG_SLOW)
	{
		INV_FAULT_POINT("backlog-sleep");
		pg_usleep((long) (meta->nsegments - BACKLOG_SLOW) * BACKLOG_SLEEP_USEC);
	}
	if (meta->nsegments >= BACKLOG_URGENT)
		inv_merge_smallest(index);
}

/* A row that no pending page can hold becomes a segment of its own. */
static void
insert_large_row(Relation index, const InvSchema *schema, ItemPointer tid, const Datum *values,
				 const bool *isnull)
{
	InvAccumulator *accumulator = inv_accumulator_create(schema, inv_maintenance_memory());
	InvImage *image;

	inv_accumulator_add(accumulator, tid, values, isnull);
	image = inv_accumulator_finish(accumulator);
	inv_add_segment(index, image);
	inv_image_free(image);
	keep_up(index, true);
}

static void
insert_pending_row(Relation index, ItemPointer tid, const char *row, Size size)
{
	InvAppendResult result;
	bool flushed = false;

	while ((result = inv_pending_append(index, tid, row, size)) == INV_PENDING_FULL)
	{
		flushed |= inv_flush(index, true);
		CHECK_FOR_INTERRUPTS();
	}
	if (result == INV_APPENDED_ON_NEW_PAGE || flushed)
		keep_up(index, flushed);
}

bool
inv_insert(Relation index, Datum *values, bool *isnull, ItemPointer tid, Relation heap,
		   IndexUniqueCheck unique, bool unchanged, IndexInfo *info)
{
	MemoryContext caller = CurrentMemoryContext;
	InsertState *state = info->ii_AmCache;
	char *row;
	Size size;

	if (state == NULL)
	{
		MemoryContextSwitchTo(info->ii_Context);
		state = palloc(sizeof(InsertState));
		state->schema = inv_schema_get(index);
		state->row_context =
			AllocSetContextCreate(info->ii_Context, "inverted insert", ALLOCSET_DEFAULT_SIZES);
		info->ii_AmCache = state;
	}

	MemoryContextSwitchTo(state->row_context);
	row = inv_row_encode(state->schema, values, isnull, &size);
	if (size > INV_MAX_PENDING_ROW)
		insert_large_row(index, state->schema, tid, values, isnull);
	else
		insert_pending_row(index, tid, row, size);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(state->row_context);
	return false;
}
