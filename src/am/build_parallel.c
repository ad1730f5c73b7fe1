/*
 * build_parallel.c
 *		CREATE INDEX with workers.
 *
 * The leader and the workers share one scan of the table and maintenance_work_mem, and each writes
 * its runs to a file of a shared set.  The leader then merges them all.
 */
#include "postgres.h"

#include "access/parallel.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "executor/instrument.h"
#include "optimizer/optimizer.h"
#include "pgstat.h"
#include "storage/sharedfileset.h"
#include "tcop/tcopprot.h"
#include "utils/snapmgr.h"

#include "am/build.h"
#include "am/maintain.h"
#include "am/runs.h"

#define KEY_SHARED UINT64CONST(0x1D7E000000000001)
#define KEY_TABLE_SCAN UINT64CONST(0x1D7E000000000002)
#define KEY_QUERY_TEXT UINT64CONST(0x1D7E000000000003)

/* Written by one process, and read by the leader once that has finished. */
typedef struct Report
{
	bool has_runs;
	bool broken_hot_chain;
	IndexBuildResult result;
	BufferUsage buffer_usage;
	WalUsage wal_usage;
} Report;

typedef struct Shared
{
	Oid heap;
	Oid index;
	bool concurrent;
	Size memory; /* for each process */
	SharedFileSet files;
	Report reports[FLEXIBLE_ARRAY_MEMBER]; /* the leader's, then the workers' */
} Shared;

PGDLLEXPORT void inv_build_worker_main(dsm_segment *segment, shm_toc *toc);

static char *
file_name(int participant)
{
	return psprintf("runs%d", participant);
}

static void
participate(Relation heap, Relation index, shm_toc *toc, int participant)
{
	Shared *shared = shm_toc_lookup(toc, KEY_SHARED, false);
	InvBuildScan scan = {
		.heap = heap,
		.index = index,
		.info = BuildIndexInfo(index),
		.table_scan = table_beginscan_parallel(heap, shm_toc_lookup(toc, KEY_TABLE_SCAN, false)),
		.reports_progress = participant == 0,
		.memory = shared->memory,
		.runs = BufFileCreateFileSet(&shared->files.fs, file_name(participant))};
	InvImage *last;

	scan.info->ii_Concurrent = shared->concurrent;
	last = inv_build_scan(&scan);
	if (last != NULL)
		inv_run_write(scan.runs, last);
	inv_runs_end(scan.runs);
	BufFileClose(scan.runs);

	shared->reports[participant] = (Report){
		.has_runs = true, .broken_hot_chain = scan.info->ii_BrokenHotChain, .result = scan.result};
}

void
inv_build_worker_main(dsm_segment *segment, shm_toc *toc)
{
	Shared *shared = shm_toc_lookup(toc, KEY_SHARED, false);
	Report *report = &shared->reports[ParallelWorkerNumber + 1];

	/* The same modes as the leader holds. */
	LOCKMODE heap_mode = shared->concurrent ? ShareUpdateExclusiveLock : ShareLock;
	LOCKMODE index_mode = shared->concurrent ? RowExclusiveLock : AccessExclusiveLock;
	Relation heap = table_open(shared->heap, heap_mode);
	Relation index = index_open(shared->index, index_mode);

	debug_query_string = shm_toc_lookup(toc, KEY_QUERY_TEXT, false);
	pgstat_report_activity(STATE_RUNNING, debug_query_string);
	SharedFileSetAttach(&shared->files, segment);

	InstrStartParallelQuery();
	participate(heap, index, toc, ParallelWorkerNumber + 1);
	InstrEndParallelQuery(&report->buffer_usage, &report->wal_usage);

	index_close(index, index_mode);
	table_close(heap, heap_mode);
}

static void *
add_chunk(ParallelContext *context, uint64 key, Size size)
{
	void *chunk = memset(shm_toc_allocate(context->toc, size), 0, size);

	shm_toc_insert(context->toc, key, chunk);
	return chunk;
}

/* Sets up shared memory.  Returns NULL if there is none to be had. */
static Shared *
create_shared(ParallelContext *context, Relation heap, Snapshot snapshot)
{
	const char *query = debug_query_string != NULL ? debug_query_string : "";
	Size shared_size = offsetof(Shared, reports) + (context->nworkers + 1) * sizeof(Report);
	Size scan_size = table_parallelscan_estimate(heap, snapshot);
	ParallelTableScanDesc scan;
	Shared *shared;

	shm_toc_estimate_chunk(&context->estimator, shared_size);
	shm_toc_estimate_chunk(&context->estimator, scan_size);
	shm_toc_estimate_chunk(&context->estimator, strlen(query) + 1);
	shm_toc_estimate_keys(&context->estimator, 3);
	InitializeParallelDSM(context);
	if (context->seg == NULL)
		return NULL;

	memcpy(add_chunk(context, KEY_QUERY_TEXT, strlen(query) + 1), query, strlen(query) + 1);
	scan = add_chunk(context, KEY_TABLE_SCAN, scan_size);
	table_parallelscan_initialize(heap, scan, snapshot);
	scan->phs_syncscan = false;
	shared = add_chunk(context, KEY_SHARED, shared_size);
	SharedFileSetInit(&shared->files, context->seg);
	return shared;
}

static void
lead(ParallelContext *context, Shared *shared, Relation heap, Relation index, IndexInfo *info,
	 IndexBuildResult *result)
{
	List *files = NIL;

	shared->heap = RelationGetRelid(heap);
	shared->index = RelationGetRelid(index);
	shared->concurrent = info->ii_Concurrent;
	shared->memory = inv_maintenance_memory() / (context->nworkers + 1);

	LaunchParallelWorkers(context);
	ereport(DEBUG1, errmsg_internal("scanning the table with %d parallel workers",
									context->nworkers_launched));
	participate(heap, index, context->toc, 0);
	WaitForParallelWorkersToFinish(context);

	for (int i = 0; i <= context->nworkers_launched; i++)
	{
		Report *report = &shared->reports[i];

		if (!report->has_runs)
			elog(ERROR, "a parallel worker ended without its runs");
		files =
			lappend(files, BufFileOpenFileSet(&shared->files.fs, file_name(i), O_RDONLY, false));
		info->ii_BrokenHotChain |= report->broken_hot_chain;
		result->heap_tuples += report->result.heap_tuples;
		result->index_tuples += report->result.index_tuples;
		InstrAccumParallelQuery(&report->buffer_usage, &report->wal_usage);
	}
	inv_runs_store(index, files);
}

bool
inv_build_parallel(Relation heap, Relation index, IndexInfo *info, IndexBuildResult *result)
{
	int nworkers;
	ParallelContext *context;
	Snapshot snapshot = SnapshotAny;
	Shared *shared;

	/* Workers inherit the active snapshot, and an empty table is not worth asking about. */
	if (!ActiveSnapshotSet() || IsInParallelMode() || RelationGetNumberOfBlocks(heap) == 0)
		return false;
	nworkers = plan_create_index_workers(RelationGetRelid(heap), RelationGetRelid(index));
	if (nworkers == 0)
		return false;

	if (info->ii_Concurrent)
		snapshot = RegisterSnapshot(GetTransactionSnapshot());
	EnterParallelMode();
	context = CreateParallelContext("$libdir/inverted", "inv_build_worker_main", nworkers);
	shared = create_shared(context, heap, snapshot);
	if (shared != NULL)
		lead(context, shared, heap, index, info, result);

	DestroyParallelContext(context);
	ExitParallelMode();
	if (info->ii_Concurrent)
		UnregisterSnapshot(snapshot);
	return shared != NULL;
}
