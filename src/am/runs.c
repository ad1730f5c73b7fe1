/*
 * runs.c
 *		Writing the runs of a build, and merging them into the index.
 *
 * Only the final segments reach the index, so a fresh one has no free pages.
 */
#include "postgres.h"

#include "commands/progress.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "utils/memutils.h"

#include "am/build.h"
#include "am/maintain.h"
#include "am/runs.h"
#include "storage/blob.h"
#include "writer/merge.h"

#define MIN_FAN_IN 8
#define MAX_FAN_IN 256

/* Precedes the blob of each run in a file.  A header of no documents ends the file. */
typedef struct RunHeader
{
	uint64 size;
	uint64 ndocs;
} RunHeader;

typedef struct Run
{
	BufFile *file;
	uint64 offset; /* of the blob */
	RunHeader header;
} Run;

void
inv_run_write(BufFile *file, InvImage *image)
{
	RunHeader header = {inv_image_size(image), image->ndocs};
	InvImageStream stream = {.image = image};
	PGAlignedBlock chunk;
	Size size;

	BufFileWrite(file, &header, sizeof(header));
	while ((size = inv_image_read(&stream, chunk.data, BLCKSZ)) > 0)
	{
		BufFileWrite(file, chunk.data, size);
		CHECK_FOR_INTERRUPTS();
	}
	inv_image_free(image);
}

void
inv_runs_end(BufFile *file)
{
	BufFileWrite(file, &(RunHeader){0}, sizeof(RunHeader));
}

static List *
append_runs(List *runs, BufFile *file)
{
	for (uint64 offset = 0;;)
	{
		Run *run = palloc(sizeof(Run));

		inv_file_read(file, offset, &run->header, sizeof(RunHeader));
		if (run->header.ndocs == 0)
			return runs;
		run->file = file;
		run->offset = offset + sizeof(RunHeader);
		offset = run->offset + run->header.size;
		runs = lappend(runs, run);
	}
}

/* Merges runs [first, end) into a run of the file, or with no file into a segment of the index. */
static void
merge_runs(Relation index, List *runs, int first, int end, BufFile *file)
{
	MemoryContext caller = MemoryContextSwitchTo(
		AllocSetContextCreate(CurrentMemoryContext, "inverted runs", ALLOCSET_DEFAULT_SIZES));
	const InvSchema *schema = inv_schema_get(index);
	int count = end - first;
	InvReader *reader = inv_reader_create_copying(index, (count + 1) * INV_MERGE_SLOTS);
	InvMergeInput *inputs = palloc0(count * sizeof(InvMergeInput));
	InvImage *image;

	for (int i = 0; i < count; i++)
	{
		const Run *run = list_nth(runs, first + i);
		InvBlob *blob = inv_blob_open_file(reader, run->file, run->offset, run->header.size);

		inputs[i].segment = inv_segment_open(blob, schema, run->header.ndocs);
	}
	pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, INV_PHASE_MERGE);
	image = inv_merge_segments(schema, inputs, count, inv_maintenance_memory());

	if (file != NULL)
		inv_run_write(file, image);
	else
		inv_build_store(index, image);
	MemoryContextDelete(MemoryContextSwitchTo(caller));
}

/* Stores runs that make one segment, in several passes if there are too many to read at once. */
static void
store_group(Relation index, List *runs)
{
	/* The pages being read get a quarter of the memory. */
	int fan_in =
		Min(Max(inv_maintenance_memory() / 4 / (INV_MERGE_SLOTS * (Size) BLCKSZ), MIN_FAN_IN),
			MAX_FAN_IN);
	BufFile *source = NULL;

	while (list_length(runs) > fan_in)
	{
		BufFile *target = BufFileCreateTemp(false);

		for (int first = 0; first < list_length(runs); first += fan_in)
			merge_runs(index, runs, first, Min(first + fan_in, list_length(runs)), target);
		inv_runs_end(target);
		if (source != NULL)
			BufFileClose(source);
		source = target;
		runs = append_runs(NIL, source);
	}
	merge_runs(index, runs, 0, list_length(runs), NULL);
	if (source != NULL)
		BufFileClose(source);
}

void
inv_runs_store(Relation index, List *files)
{
	uint32 max_docs = inv_merge_max_docs(inv_schema_get(index), inv_maintenance_memory(), true);
	List *runs = NIL;
	List *group = NIL;
	uint64 total = 0;
	uint64 done = 0;
	uint64 ndocs = 0;
	ListCell *cell;

	foreach(cell, files)
		runs = append_runs(runs, lfirst(cell));
	foreach(cell, runs)
		total += ((Run *) lfirst(cell))->header.ndocs;
	pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_TOTAL, (int64) total);

	foreach(cell, runs)
	{
		ListCell *next = lnext(runs, cell);

		group = lappend(group, lfirst(cell));
		ndocs += ((Run *) lfirst(cell))->header.ndocs;
		if (next != NULL && ndocs + ((Run *) lfirst(next))->header.ndocs <= max_docs)
			continue;
		store_group(index, group);
		done += ndocs;
		pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_DONE, (int64) done);
		group = NIL;
		ndocs = 0;
	}

	foreach(cell, files)
		BufFileClose(lfirst(cell));
}
