/*
 * inverted.c
 *		Module load.
 *
 * The planner loads the module when it opens an inverted index, which is before it calls any of
 * our hooks for that table.  So nothing needs preloading.
 */
#include "postgres.h"

#include "fmgr.h"
#include "utils/guc.h"

#include "am/am.h"
#include "executor/spec.h"
#include "planner/hooks.h"
#include "strategy/settings.h"
#include "syntax/syntax.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void);

void
_PG_init(void)
{
	inv_am_init();
	inv_search_define_settings();
	inv_scan_init();
	inv_scan_view_init();
	inv_literal_check_init();
	MarkGUCPrefixReserved("inverted");
}
