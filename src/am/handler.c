/*
 * handler.c
 *		Registering the access method's capabilities and callbacks with the server.
 */
#include "postgres.h"

#include "access/gin.h"
#include "commands/vacuum.h"

#include "am/am.h"
#include "am/bitmap.h"
#include "am/cost.h"
#include "am/worker.h"
#include "segment/options.h"
#include "storage/fault.h"

PG_FUNCTION_INFO_V1(inverted_handler);

void
inv_am_init(void)
{
	inv_options_init();
	inv_dependents_init();
	inv_worker_init();
	inv_fault_init();
}

Datum
inverted_handler(PG_FUNCTION_ARGS)
{
	IndexAmRoutine *am = makeNode(IndexAmRoutine);

	/* A class that is written for GIN brings its own strategy numbers. */
	am->amstrategies = 0;
	am->amsupport = GINNProcs;
	am->amoptsprocnum = GIN_OPTIONS_PROC;
	am->amstorage = true;
	am->amcanmulticol = true;
	am->amoptionalkey = true;
	am->amsearcharray = true;
	am->amsearchnulls = true;
	am->amcaninclude = true;
	am->amusemaintenanceworkmem = true;
	am->amparallelvacuumoptions = VACUUM_OPTION_PARALLEL_BULKDEL;

	am->ambuild = inv_build;
	am->ambuildempty = inv_build_empty;
	am->ambuildphasename = inv_build_phase_name;
	am->aminsert = inv_insert;
	am->ambulkdelete = inv_bulk_delete;
	am->amvacuumcleanup = inv_vacuum_cleanup;
	am->amoptions = inv_options_parse;
	am->amvalidate = inv_validate;

	am->amcostestimate = inv_cost_estimate;
	am->ambeginscan = inv_begin_scan;
	am->amrescan = inv_rescan;
	am->amgetbitmap = inv_get_bitmap;
	am->amendscan = inv_end_scan;

	PG_RETURN_POINTER(am);
}
