/*
 * hooks.c
 *		Where the planner asks us for paths.
 */
#include "postgres.h"

#include "optimizer/paths.h"
#include "optimizer/plancat.h"
#include "optimizer/planner.h"
#include "utils/guc.h"

#include "planner/hooks.h"
#include "planner/planner.h"
#include "score/score_bind.h"

static bool enable_custom_scan = true;
static get_relation_info_hook_type previous_info_hook;
static set_rel_pathlist_hook_type previous_rel_hook;
static create_upper_paths_hook_type previous_upper_hook;

static void
note_relation(PlannerInfo *root, Oid relation, bool is_parent, RelOptInfo *rel)
{
	inv_bind_scores(root);
	if (previous_info_hook != NULL)
		previous_info_hook(root, relation, is_parent, rel);
}

static void
add_scan_paths(PlannerInfo *root, RelOptInfo *rel, Index number, RangeTblEntry *entry)
{
	ListCell *cell;

	inv_bind_scores(root);
	if (previous_rel_hook != NULL)
		previous_rel_hook(root, rel, number, entry);
	if (enable_custom_scan)
		foreach(cell, inv_usable_indexes(root, rel))
			inv_add_row_paths(root, rel, lfirst(cell));
}

static void
add_upper_paths(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input, RelOptInfo *output,
				void *extra)
{
	inv_bind_scores(root);
	if (previous_upper_hook != NULL)
		previous_upper_hook(root, stage, input, output, extra);
	if (enable_custom_scan && stage == UPPERREL_GROUP_AGG)
		inv_add_grouping_paths(root, input, output, extra);
	if (stage == UPPERREL_FINAL)
		inv_finish_scores(root);
}

void
inv_scan_init(void)
{
	DefineCustomBoolVariable("inverted.enable_custom_scan",
							 "Enables the planner's use of inverted scans.",
							 "Without them, inverted indexes serve bitmap scans.",
							 &enable_custom_scan, true, PGC_USERSET, GUC_EXPLAIN, NULL, NULL, NULL);
	RegisterCustomScanMethods(&inv_scan_methods);

	previous_info_hook = get_relation_info_hook;
	get_relation_info_hook = note_relation;
	previous_rel_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = add_scan_paths;
	previous_upper_hook = create_upper_paths_hook;
	create_upper_paths_hook = add_upper_paths;
}
