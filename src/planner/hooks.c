/*
 * hooks.c
 *		Where the planner asks us for paths.
 */
#include "postgres.h"

#include "optimizer/paths.h"
#include "optimizer/plancat.h"
#include "optimizer/planner.h"
#include "utils/guc.h"

#include "executor/fetch.h"
#include "executor/set_join.h"
#include "planner/hooks.h"
#include "planner/planner.h"
#include "rewrite/rewrite.h"
#include "rewrite/windows.h"
#include "score/score_bind.h"

static get_relation_info_hook_type previous_info_hook;
static set_rel_pathlist_hook_type previous_rel_hook;
static set_join_pathlist_hook_type previous_join_hook;
static create_upper_paths_hook_type previous_upper_hook;

static void
note_relation(PlannerInfo *root, Oid relation, bool is_parent, RelOptInfo *rel)
{
	inv_bind_scores(root);
	if (previous_info_hook != NULL)
		previous_info_hook(root, relation, is_parent, rel);
	if (inv_enable_custom_scan)
		inv_rewrite_query(root, rel);
	inv_prepare_estimates(rel);
}

static void
add_scan_paths(PlannerInfo *root, RelOptInfo *rel, Index number, RangeTblEntry *entry)
{
	List *indexes;
	ListCell *cell;

	inv_bind_scores(root);
	inv_revise_estimates(root, rel);
	if (previous_rel_hook != NULL)
		previous_rel_hook(root, rel, number, entry);
	indexes = inv_enable_custom_scan ? inv_usable_indexes(root, rel) : NIL;
	if (indexes != NIL)
		inv_charge_rival_paths(root, rel);
	foreach(cell, indexes)
		inv_add_row_paths(root, rel, lfirst(cell));
	inv_favour_serial_plans(root, rel);
	inv_keep_scores_in_leader(root, rel);
}

static void
add_join_paths(PlannerInfo *root, RelOptInfo *rel, RelOptInfo *outer, RelOptInfo *inner,
			   JoinType type, JoinPathExtraData *extra)
{
	if (previous_join_hook != NULL)
		previous_join_hook(root, rel, outer, inner, type, extra);
	if (inv_enable_custom_scan)
		inv_add_set_join_paths(root, &(InvJoin){rel, outer, inner, type, extra});
}

static void
add_upper_paths(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input, RelOptInfo *output,
				void *extra)
{
	inv_bind_scores(root);
	if (previous_upper_hook != NULL)
		previous_upper_hook(root, stage, input, output, extra);
	if (inv_enable_custom_scan && stage == UPPERREL_GROUP_AGG)
		inv_add_grouping_paths(root, input, output, extra);
	if (stage == UPPERREL_WINDOW)
		inv_revise_window_paths(root, output);
	if (inv_enable_custom_scan && stage == UPPERREL_FINAL)
	{
		inv_favour_generic_plan(root, output);
		inv_fetch_late(root, output);
	}
	if (stage == UPPERREL_FINAL)
		inv_finish_scores(root);
}

void
inv_scan_init(void)
{
	DefineCustomBoolVariable(
		"inverted.enable_custom_scan", "Enables the planner's use of inverted scans.",
		"Without them, inverted indexes serve bitmap scans.", &inv_enable_custom_scan, true,
		PGC_USERSET, GUC_EXPLAIN, NULL, NULL, NULL);
	RegisterCustomScanMethods(&inv_scan_methods);
	RegisterCustomScanMethods(&inv_set_join_methods);
	RegisterCustomScanMethods(&inv_fetch_methods);
	inv_estimates_init();

	previous_info_hook = get_relation_info_hook;
	get_relation_info_hook = note_relation;
	previous_rel_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = add_scan_paths;
	previous_join_hook = set_join_pathlist_hook;
	set_join_pathlist_hook = add_join_paths;
	previous_upper_hook = create_upper_paths_hook;
	create_upper_paths_hook = add_upper_paths;
}
