/*
 * am.h
 *		The callbacks of the index access method, which handler.c hands to the server.
 */
#ifndef INV_AM_H
#define INV_AM_H

#include "access/amapi.h"

/* handler.c */
extern void inv_am_init(void);

/* build.c */
extern IndexBuildResult *inv_build(Relation heap, Relation index, struct IndexInfo *info);
extern void inv_build_empty(Relation index);
extern char *inv_build_phase_name(int64 phase);

/* dependents.c */
extern void inv_dependents_init(void);

/* Called for an index that is being built concurrently, and so may replace another. */
extern void inv_dependents_watch(Relation heap, Relation index);

/* insert.c */
extern bool inv_insert(Relation index, Datum *values, bool *isnull, ItemPointer tid, Relation heap,
					   IndexUniqueCheck unique, bool unchanged, struct IndexInfo *info);

/* vacuum.c */
extern IndexBulkDeleteResult *inv_bulk_delete(IndexVacuumInfo *info, IndexBulkDeleteResult *stats,
											  IndexBulkDeleteCallback callback, void *state);
extern IndexBulkDeleteResult *inv_vacuum_cleanup(IndexVacuumInfo *info,
												 IndexBulkDeleteResult *stats);

/* validate.c */
extern bool inv_validate(Oid opclass);

#endif
