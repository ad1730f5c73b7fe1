/*
 * build.h
 *		What the serial and the parallel build share.
 */
#ifndef INV_BUILD_H
#define INV_BUILD_H

#include "access/genam.h"
#include "access/relscan.h"
#include "nodes/execnodes.h"
#include "storage/spool.h"

/* For pg_stat_progress_create_index.  Phase 1 is the server's own. */
typedef enum InvBuildPhase
{
	INV_PHASE_SCAN = 2,
	INV_PHASE_MERGE,
	INV_PHASE_WRITE
} InvBuildPhase;

/* One process's scan of the table. */
typedef struct InvBuildScan
{
	Relation heap;
	Relation index;
	IndexInfo *info;
	TableScanDesc table_scan; /* a parallel scan, or NULL; inv_build_scan() ends it */
	bool reports_progress;
	Size memory;

	BufFile *runs;			 /* receives the runs; if NULL, created when the first is full */
	IndexBuildResult result; /* counts what this process saw */
} InvBuildScan;

/* Returns the image of the rows after the last full run, or NULL if there are none. */
extern InvImage *inv_build_scan(InvBuildScan *scan);

/* Adds an image to the index and frees it. */
extern void inv_build_store(Relation index, InvImage *image);

/* Builds with workers.  Returns false, having done nothing, if they would not help or cannot. */
extern bool inv_build_parallel(Relation heap, Relation index, IndexInfo *info,
							   IndexBuildResult *result);

#endif
