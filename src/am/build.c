/*
 * build.c
 *		CREATE INDEX.
 *
 * Rows are inverted in memory.  Each time that is full they go to a temporary file as a run, and
 * at the end the runs are merged, normally into one segment.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "commands/progress.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "utils/memutils.h"

#include "am/am.h"
#include "am/build.h"
#include "am/maintain.h"
#include "am/runs.h"
#include "writer/accumulator.h"

typedef struct Inverter
{
	InvBuildScan *scan;
	const InvSchema *schema;
	MemoryContext context;
	InvAccumulator *accumulator;
} Inverter;

static void
add_row(Relation index, ItemPointer tid, Datum *values, bool *isnull, bool alive, void *state)
{
	Inverter *inverter = state;
	InvBuildScan *scan = inverter->scan;
	MemoryContext caller = MemoryContextSwitchTo(inverter->context);

	if (inv_accumulator_is_full(inverter->accumulator))
	{
		InvImage *image = inv_accumulator_finish(inverter->accumulator);

		if (scan->runs == NULL)
			scan->runs = BufFileCreateTemp(false);
		if (image != NULL)
			inv_run_write(scan->runs, image);
		inverter->accumulator = inv_accumulator_create(inverter->schema, scan->memory);
	}
	MemoryContextSwitchTo(caller);
	inv_accumulator_add(inverter->accumulator, tid, values, isnull);
	scan->result.index_tuples++;
}

InvImage *
inv_build_scan(InvBuildScan *scan)
{
	Inverter inverter = {scan, inv_schema_get(scan->index), CurrentMemoryContext};

	if (scan->reports_progress)
		pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, INV_PHASE_SCAN);
	inverter.accumulator = inv_accumulator_create(inverter.schema, scan->memory);

	/*
	 * A serial build avoids a synchronized scan, which would start in the middle of the table.
	 * Merging is quicker if the runs are in heap order.
	 */
	scan->result.heap_tuples =
		table_index_build_scan(scan->heap, scan->index, scan->info, scan->table_scan != NULL,
							   scan->reports_progress, add_row, &inverter, scan->table_scan);
	return inv_accumulator_finish(inverter.accumulator);
}

void
inv_build_store(Relation index, InvImage *image)
{
	pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, INV_PHASE_WRITE);
	inv_add_segment(index, image);
	inv_image_free(image);
}

static IndexBuildResult
build_serial(Relation heap, Relation index, IndexInfo *info)
{
	InvBuildScan scan = {.heap = heap,
						 .index = index,
						 .info = info,
						 .reports_progress = true,
						 .memory = inv_maintenance_memory()};
	InvImage *last = inv_build_scan(&scan);

	if (scan.runs != NULL)
	{
		if (last != NULL)
			inv_run_write(scan.runs, last);
		inv_runs_end(scan.runs);
		inv_runs_store(index, list_make1(scan.runs));
	}
	else if (last != NULL)
		inv_build_store(index, last);
	return scan.result;
}

static void
create_fork(Relation index, ForkNumber fork)
{
	const InvSchema *schema = inv_schema_get(index);
	bool unhashed[INDEX_MAX_KEYS] = {0};

	for (int i = 0; i < schema->ncolumns; i++)
		unhashed[i] = schema->columns[i].gin.encoding == INV_GIN_OPAQUE;
	inv_meta_create(index, fork, unhashed);
}

IndexBuildResult *
inv_build(Relation heap, Relation index, IndexInfo *info)
{
	IndexBuildResult *result = palloc0(sizeof(IndexBuildResult));
	MemoryContext caller = MemoryContextSwitchTo(
		AllocSetContextCreate(CurrentMemoryContext, "inverted build", ALLOCSET_DEFAULT_SIZES));

	/* TRUNCATE, VACUUM FULL and pg_upgrade keep an index, whatever has become of its types. */
	if ((index->rd_createSubid != InvalidSubTransactionId || info->ii_Concurrent) &&
		!IsBinaryUpgrade)
		inv_schema_check(index);
	if (info->ii_Concurrent)
		inv_dependents_watch(heap, index);
	create_fork(index, MAIN_FORKNUM);
	if (!inv_build_parallel(heap, index, info, result))
		*result = build_serial(heap, index, info);

	MemoryContextDelete(MemoryContextSwitchTo(caller));
	return result;
}

void
inv_build_empty(Relation index)
{
	create_fork(index, INIT_FORKNUM);
}

char *
inv_build_phase_name(int64 phase)
{
	switch (phase)
	{
		case PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE:
			return "initializing";
		case INV_PHASE_SCAN:
			return "scanning table";
		case INV_PHASE_MERGE:
			return "merging runs";
		case INV_PHASE_WRITE:
			return "writing segment";
		default:
			return NULL;
	}
}
