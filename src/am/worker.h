/*
 * worker.h
 *		Background workers that flush and merge.
 *
 * An index has at most one for each class of merge.  The one for small merges also flushes.
 */
#ifndef INV_WORKER_H
#define INV_WORKER_H

#include "am/policy.h"

extern void inv_worker_init(void);

/* Whether no other process can work on the index, because it is temporary or uncommitted. */
extern bool inv_index_is_private(Relation index);

/* Starts the worker unless it is running.  Returns false if none can be started. */
extern bool inv_worker_summon(Relation index, InvMergeClass size_class);

#endif
