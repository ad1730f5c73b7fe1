/*
 * few_matches.c
 *		Keeping parallel workers out of a search that has few matches.
 *
 * The server charges a page from disk for each look-up that joins a match to another table, though
 * the page is most likely cached.  Sharing that charge among workers seems to pay for starting
 * them, which really takes longer than the whole search.  So workers are made dearer here.  The
 * look-ups are made as cheap as workers would have made them, or else the plan would turn to
 * reading the whole of the other table.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/float.h"

#include "match/text_match.h"
#include "planner/planner.h"

/* Fewer matches than this are fetched and joined in about the time that workers take to start. */
#define FEW_MATCHES 10000

/* With few matches, workers must save this many times their set-up cost. */
#define WORKER_MARGIN 10

/* What a leader and one worker divide a cost by */
#define PARALLEL_DIVISOR 1.7

/* A look-up finds up to this many rows, and costs this much with all its pages cached. */
#define LOOKUP_ROWS 4
#define CACHED_LOOKUP_COST (400 * cpu_operator_cost)

/*
 * The rows that pass the text conditions that our scans can take, or infinity if there are no such
 * conditions.  Of a partitioned table, one partition is taken to be typical.
 */
static double
count_matches(PlannerInfo *root, RelOptInfo *rel)
{
	List *conditions = NIL;
	InvTextMatch match;
	ListCell *cell;

	check_stack_depth();
	for (int i = -1; (i = bms_next_member(rel->live_parts, i)) >= 0;)
		if (rel->part_rels[i] != NULL && rel->part_rels[i]->rows > 0)
			return count_matches(root, rel->part_rels[i]) * rel->rows / rel->part_rels[i]->rows;

	foreach(cell, rel->baserestrictinfo)
		if (inv_find_usable_match(root, rel, lfirst(cell), &match))
			conditions = lappend(conditions, lfirst(cell));
	if (conditions == NIL)
		return get_float8_infinity();
	return rel->tuples * clauselist_selectivity(root, conditions, 0, JOIN_INNER, NULL);
}

static bool
has_few_matches(PlannerInfo *root, RelOptInfo *rel)
{
	return inv_enable_custom_scan && rel != NULL && rel->reloptkind == RELOPT_BASEREL &&
		   rel->rows < FEW_MATCHES && count_matches(root, rel) < FEW_MATCHES;
}

/* Gives a look-up for each of a few matches the cost that it would have with a worker. */
static bool
discount_lookup(PlannerInfo *root, Path *path)
{
	RelOptInfo *outer = NULL;
	Cost shared;

	if (!IsA(path, IndexPath) || path->rows > LOOKUP_ROWS || path->total_cost <= CACHED_LOOKUP_COST)
		return false;
	for (int i = -1; outer == NULL && (i = bms_next_member(PATH_REQ_OUTER(path), i)) >= 0;)
		if (i < root->simple_rel_array_size && has_few_matches(root, root->simple_rel_array[i]))
			outer = root->simple_rel_array[i];
	if (outer == NULL)
		return false;
	shared = path->total_cost / PARALLEL_DIVISOR + parallel_setup_cost / Max(outer->rows, 1);
	path->total_cost = fmin(path->total_cost, fmax(shared, CACHED_LOOKUP_COST));
	path->startup_cost = fmin(path->startup_cost, path->total_cost);
	return true;
}

void
inv_favour_serial_plans(PlannerInfo *root, RelOptInfo *rel)
{
	bool has_changed = false;
	ListCell *cell;

	foreach(cell, rel->pathlist)
		has_changed |= discount_lookup(root, lfirst(cell));
	if (has_changed)
		inv_sort_paths(rel);

	if (rel->partial_pathlist == NIL || !has_few_matches(root, rel))
		return;
	foreach(cell, rel->partial_pathlist)
	{
		Path *path = lfirst(cell);

		path->startup_cost += WORKER_MARGIN * parallel_setup_cost;
		path->total_cost += WORKER_MARGIN * parallel_setup_cost;
	}
}

/*
 * The server makes a partitioned table's paths anew if it is the statement's only table, and calls
 * no hook then.  So workers are ruled out beforehand, unless the outputs are costly to compute.
 */
void
inv_rule_out_workers(PlannerInfo *root)
{
	int number;
	RelOptInfo *rel;
	QualCost outputs;

	if (root->parent_root != NULL || !bms_get_singleton_member(root->all_baserels, &number))
		return;
	rel = root->simple_rel_array[number];
	if (rel->part_scheme == NULL || !has_few_matches(root, rel))
		return;
	cost_qual_eval(&outputs, root->processed_tlist, root);
	if (rel->rows * (cpu_tuple_cost + outputs.per_tuple) >= parallel_setup_cost)
		return;
	for (int i = 1; i < root->simple_rel_array_size; i++)
		if (root->simple_rel_array[i] != NULL)
			root->simple_rel_array[i]->consider_parallel = false;
}
