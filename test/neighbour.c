/*
 * neighbour.c
 *		Another extension's planner hooks, for test_neighbours.py.  Each says that it was called.
 */
#include "postgres.h"

#include "fmgr.h"
#include "optimizer/paths.h"
#include "optimizer/planner.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void);

static planner_hook_type previous_planner;
static set_rel_pathlist_hook_type previous_scan_paths;
static create_upper_paths_hook_type previous_upper_paths;

static PlannedStmt *
plan(Query *query, const char *text, int options, ParamListInfo parameters)
{
	elog(NOTICE, "planner");
	return (previous_planner ? previous_planner : standard_planner)(query, text, options,
																	parameters);
}

static void
add_scan_paths(PlannerInfo *root, RelOptInfo *rel, Index index, RangeTblEntry *entry)
{
	elog(NOTICE, "scan paths");
	if (previous_scan_paths)
		previous_scan_paths(root, rel, index, entry);
}

static void
add_upper_paths(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input, RelOptInfo *output,
				void *extra)
{
	elog(NOTICE, "upper paths %d", stage);
	if (previous_upper_paths)
		previous_upper_paths(root, stage, input, output, extra);
}

void
_PG_init(void)
{
	previous_planner = planner_hook;
	planner_hook = plan;
	previous_scan_paths = set_rel_pathlist_hook;
	set_rel_pathlist_hook = add_scan_paths;
	previous_upper_paths = create_upper_paths_hook;
	create_upper_paths_hook = add_upper_paths;
}
