/*
 * insert.c
 *		Adding a row, and seeing to it that flushes and merges keep up.
 *
 * Most inserts append to a pending page and are done.  One that starts a new page asks a background
 * worker to do any flush or merge that is due, and does the work itself only if no worker will.
 * That work is optional.  Only when the ring of pending pages or the list of segments is full does
 * the insert depend on it, and fail with it.
 */
#include "postgres.h"

#include "access/gin.h"
#include "access/transam.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "nodes/execnodes.h"
#include "utils/memutils.h"

#include "am/am.h"
#include "am/maintain.h"
#include "am/upkeep.h"
#include "am/worker.h"
#include "gin/entries.h"
#include "segment/row.h"
#include "storage/backoff.h"
#include "storage/fault.h"
#include "storage/pending.h"
#include "writer/accumulator.h"

/* With this many pending pages the worker is not keeping up, and inserters flush too. */
#define OVERDUE_PAGES (INV_PENDING_RING * 3 / 4)
#define HELD_OVERDUE_PAGES ((INV_HELD_FLUSH_PAGES + INV_PENDING_RING) / 2)

/* Numbers of segments at which writers start to do medium merges, and to sleep. */
#define BACKLOG_HELP (INV_MAX_SEGMENTS / 6)
#define BACKLOG_SLOW (INV_MAX_SEGMENTS / 4)

/* A writer sleeps this long on each new pending page, for each segment beyond BACKLOG_SLOW. */
#define BACKLOG_SLEEP_USEC 100

typedef struct InsertState
{
	const InvSchema *schema;
	MemoryContext row_context;
	InvGinSupport *extractors[INDEX_MAX_KEYS]; /* of the columns whose values may be refused */
} InsertState;

/*
 * Hands the due merges to workers, or runs them here if it must.  Returns whether a worker has any.
 */
static bool
arrange_merges(Relation index, InvBacklog *backlog)
{
	bool delegated = false;

	for (InvMergeClass size_class = 0; size_class < INV_NUM_MERGE_CLASSES; size_class++)
	{
		if (!inv_work_is_due(backlog, inv_merge_work(size_class)))
			continue;
		if (inv_worker_summon(index, size_class))
			delegated = true;
		else if (size_class == INV_MERGE_SMALL || inv_index_is_private(index) ||
				 (size_class == INV_MERGE_MEDIUM && backlog->nsegments >= BACKLOG_HELP))
			inv_upkeep_try(index, inv_merge_work(size_class), backlog);
	}
	return delegated;
}

/* Gives the workers time to catch up.  Segments that are left unmerged on purpose do not count. */
static void
slow_down(const InvBacklog *backlog)
{
	int excess = backlog->nsegments - (backlog->held_back ? INV_HELD_SEGMENTS : BACKLOG_SLOW);

	if (excess <= 0)
		return;
	INV_FAULT_POINT("backlog-sleep");
	pg_usleep((long) excess * BACKLOG_SLEEP_USEC);
}

static void
keep_up(Relation index, bool added_segment)
{
	const InvMeta *meta = inv_meta_read(index);
	bool may_merge = added_segment || meta->nsegments >= BACKLOG_HELP;
	InvBacklog backlog;

	/* Optional work needs a subtransaction, which parallel mode may refuse. */
	if ((!may_merge && inv_full_pending_pages(meta) < INV_FLUSH_PAGES) || IsInParallelMode())
		return;

	backlog = inv_backlog(index);
	if (inv_work_is_due(&backlog, INV_WORK_FLUSH) &&
		(!inv_worker_summon(index, INV_MERGE_SMALL) ||
		 backlog.npending_pages >= (backlog.held_back ? HELD_OVERDUE_PAGES : OVERDUE_PAGES)))
		may_merge |= inv_upkeep_try(index, INV_WORK_FLUSH, &backlog);
	if (may_merge && arrange_merges(index, &backlog))
		slow_down(&backlog);
	inv_upkeep_try(index, INV_WORK_URGENT_MERGE, &backlog);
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
		flushed |= inv_flush(index, INV_FLUSH_PAGES, true);
		CHECK_FOR_INTERRUPTS();
	}
	if (flushed)
		inv_backoff_note_success(index, INV_WORK_FLUSH);
	if (result == INV_APPENDED_ON_NEW_PAGE || flushed)
		keep_up(index, flushed);
}

static InsertState *
create_state(Relation index)
{
	InsertState *state = palloc0(sizeof(InsertState));

	state->schema = inv_schema_get(index);
	state->row_context =
		AllocSetContextCreate(CurrentMemoryContext, "inverted insert", ALLOCSET_DEFAULT_SIZES);
	for (int i = 0; i < state->schema->ncolumns; i++)
	{
		const InvGinClass *class = &state->schema->columns[i].gin;

		/* The server's extractValue functions accept every value, but a hash may be a user's. */
		if (class->functions[GIN_EXTRACTVALUE_PROC] >= FirstNormalObjectId ||
			class->encoding == INV_GIN_HASHED)
			state->extractors[i] = inv_gin_support(class);
	}
	return state;
}

/*
 * A pending row is taken apart only when it is flushed.  If a GIN class refuses one of its values,
 * that has to fail this insert, and not every later flush.
 */
static void
try_extracting(const InsertState *state, const Datum *values, const bool *isnull)
{
	InvTerm *terms;

	for (int i = 0; i < state->schema->ncolumns; i++)
		if (state->extractors[i] != NULL && !isnull[i])
			inv_gin_value_terms(state->extractors[i], values[i], &terms);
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
		state = create_state(index);
		info->ii_AmCache = state;
	}

	MemoryContextSwitchTo(state->row_context);
	row = inv_row_encode(state->schema, values, isnull, &size);
	if (size > INV_MAX_PENDING_ROW)
		insert_large_row(index, state->schema, tid, values, isnull);
	else
	{
		try_extracting(state, values, isnull);
		insert_pending_row(index, tid, row, size);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextReset(state->row_context);
	return false;
}
