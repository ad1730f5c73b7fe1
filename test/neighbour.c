/*
 * neighbour.c
 *		Another extension's planner hooks, for test_neighbours.py.  Each says that it was called.
 *
 * It also makes a table named "doubled" more than its heap, as TimescaleDB does with a partly
 * compressed chunk: such a table has each of its rows twice.
 */
#include "postgres.h"

#include "fmgr.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/planner.h"
#include "utils/lsyscache.h"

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

/* An Append may list a partition only once, so the second scan is given to another relation. */
static void
double_rows(PlannerInfo *root, RelOptInfo *rel)
{
	Path *first = linitial(rel->pathlist);
	Path *scan = create_seqscan_path(root, rel, PATH_REQ_OUTER(first), 0);
	RelOptInfo *other = fetch_upper_rel(root, UPPERREL_SETOP, rel->relids);
	List *parts = list_make2(first, create_projection_path(root, other, scan, rel->reltarget));

	rel->pathlist = rel->partial_pathlist = NIL;
	add_path(rel, (Path *) create_append_path(root, rel, parts, NIL, NIL, NULL, 0, false, -1));
}

static void
add_scan_paths(PlannerInfo *root, RelOptInfo *rel, Index index, RangeTblEntry *entry)
{
	elog(NOTICE, "scan paths");
	if (previous_scan_paths)
		previous_scan_paths(root, rel, index, entry);
	if (entry->rtekind == RTE_RELATION && strcmp(get_rel_name(entry->relid), "doubled") == 0)
		double_rows(root, rel);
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
