/*
 * runs.h
 *		The segments that a build keeps in temporary files until it merges them.
 */
#ifndef INV_RUNS_H
#define INV_RUNS_H

#include "nodes/pg_list.h"
#include "storage/spool.h"
#include "utils/relcache.h"

/* Appends an image and frees it. */
extern void inv_run_write(BufFile *file, InvImage *image);
extern void inv_runs_end(BufFile *file);

/* Merges the runs of a list of ended files into as few segments as fit, and closes the files. */
extern void inv_runs_store(Relation index, List *files);

#endif
