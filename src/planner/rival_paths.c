/*
 * rival_paths.c
 *		Making the server's paths pay the true price of a text condition.
 *
 * The server charges one operator for @@, however long the vector, and a hundred for to_tsvector(),
 * which takes thousands.  ILIKE, which takes dozens, counts as one too.  It also expects a B-tree
 * that is walked under a LIMIT to meet matches at an even rate.  All this is corrected only for
 * conditions that one of our scans could take over.
 */
#include "postgres.h"

#include <math.h>

#include "access/detoast.h"
#include "access/heaptoast.h"
#include "access/stratnum.h"
#include "catalog/pg_statistic.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"

#include "compat.h"
#include "match/text_match.h"
#include "planner/planner.h"

/*
 * In operators of 25 ns: searching a vector that is not in the processor's cache, reading one back
 * from TOAST, and making one from text, for each byte of the result.
 */
#define MATCH_OPERATORS 8
#define DETOAST_OPERATORS 300
#define PARSE_OPERATORS_PER_BYTE 4

/* The width of a vector that has no statistics */
#define DEFAULT_WIDTH 400

/* The chance that matches keep to the far end of an order, where nothing else suggests so */
#define SKEW_RISK 0.02

/* What it takes to get a row's vector and search it, in operators. */
static double
filter_operators(PlannerInfo *root, const InvTextMatch *match, QualCost declared)
{
	const IndexOptInfo *index = match->index;
	AttrNumber attribute = (AttrNumber) index->indexkeys[match->column];
	double width =
		attribute != 0
			? get_attavgwidth(root->simple_rte_array[index->rel->relid]->relid, attribute)
			: get_attavgwidth(index->indexoid, (AttrNumber) (match->column + 1));

	/* An expression that is declared as cheap only puts stored vectors together. */
	if (attribute == 0)
		return (width > 0 ? width : DEFAULT_WIDTH) *
			   (declared.per_tuple >= 100 * cpu_operator_cost ? PARSE_OPERATORS_PER_BYTE : 0.1);

	/* The statistics give the width as stored, which for a vector in TOAST is a pointer's. */
	if (width > TOAST_TUPLE_THRESHOLD / 2.0 || width == TOAST_POINTER_SIZE)
		return DETOAST_OPERATORS;
	return MATCH_OPERATORS;
}

void
inv_charge_text_filters(PlannerInfo *root, RelOptInfo *rel)
{
	ListCell *cell;

	if (!inv_enable_custom_scan)
		return;
	foreach(cell, rel->baserestrictinfo)
	{
		RestrictInfo *restriction = lfirst_node(RestrictInfo, cell);
		InvTextMatch match;
		QualCost vector;

		if (!inv_find_usable_match(root, rel, restriction, &match))
			continue;
		cost_qual_eval_node(&vector, match.vector, root);
		cost_qual_eval_node(&restriction->eval_cost, (Node *) restriction->clause, root);
		restriction->eval_cost.per_tuple +=
			filter_operators(root, &match, vector) * cpu_operator_cost;
	}
}

bool
inv_charge_gin_filters(PlannerInfo *root, RelOptInfo *rel)
{
	bool has_changed = false;
	ListCell *cell;

	if (!inv_enable_custom_scan)
		return false;
	foreach(cell, rel->baserestrictinfo)
	{
		RestrictInfo *restriction = lfirst_node(RestrictInfo, cell);
		Cost extra = 0;

		for (int i = 0; extra == 0 && i < list_length(rel->indexlist); i++)
		{
			IndexOptInfo *index = list_nth(rel->indexlist, i);

			if (inv_is_inverted(index) && (index->indpred == NIL || index->predOK))
				extra = inv_gin_operators_cost(root, index, (Node *) restriction->clause);
		}
		if (extra == 0)
			continue;
		cost_qual_eval_node(&restriction->eval_cost, (Node *) restriction->clause, root);
		restriction->eval_cost.per_tuple += extra;
		has_changed = true;
	}
	return has_changed;
}

/* The correlation of the path's order with that of the heap, from -1 to 1. */
static double
order_correlation(PlannerInfo *root, const IndexPath *path)
{
	const PathKey *key = linitial_node(PathKey, path->path.pathkeys);
	EquivalenceMember *member = NULL;
	EquivalenceMemberIterator members;
	VariableStatData variable;
	AttStatsSlot slot;
	double correlation = 0;

	setup_eclass_member_iterator(&members, key->pk_eclass, path->path.parent->relids);
	do
		member = eclass_member_iterator_next(&members);
	while (member != NULL && !bms_equal(member->em_relids, path->path.parent->relids));
	if (member == NULL)
		return 0;

	examine_variable(root, (Node *) member->em_expr, 0, &variable);
	if (HeapTupleIsValid(variable.statsTuple) &&
		get_attstatsslot(&slot, variable.statsTuple, STATISTIC_KIND_CORRELATION, InvalidOid,
						 ATTSTATSSLOT_NUMBERS))
	{
		correlation = slot.numbers[0];
		free_attstatsslot(&slot);
	}
	ReleaseVariableStats(variable);
	return key->pk_cmptype == COMPARE_GT ? -correlation : correlation;
}

/* Whether one of our scans could return the matches in the order that the query wants. */
static bool
can_sort(PlannerInfo *root, const InvTextMatch *match)
{
	InvTarget target = {root, match->index, inv_planner_schema(match->index)};
	InvScanSpec spec = {0};

	return inv_match_order(&target, &spec) != NIL;
}

/*
 * The share of the walk that may pass before it meets its matches at the expected rate.  As far as
 * the order follows the heap's, the index tells where they are.  Beyond that, a risk is charged
 * only if a sorted scan of ours can avoid it.  Fetching and sorting all matches could cost far more
 * than a walk that goes well.
 */
static double
barren_share(PlannerInfo *root, const IndexPath *path, const InvTextMatch *match)
{
	RelOptInfo *rel = path->path.parent;
	double fraction = root->tuple_fraction / (root->tuple_fraction >= 1 ? rel->rows : 1);
	double share = can_sort(root, match) ? SKEW_RISK : 0;
	double correlation = order_correlation(root, path);
	InvQuery *query;

	if (fraction >= 1)
		return 0;
	if (fabs(correlation) > 0.5 && inv_may_read_all_rows(root, rel) &&
		(query = inv_expected_query(root, match)) != NULL)
	{
		double distance = inv_probe_distance(match, query, fraction, correlation < 0);

		share = Max(share, correlation * correlation * (distance - fraction) / (1 - fraction));
	}
	return share;
}

static bool
is_ordered_walk(const PlannerInfo *root, const Path *path)
{
	return IsA(path, IndexPath) && path->pathkeys != NIL && root->query_pathkeys != NIL &&
		   linitial(path->pathkeys) == linitial(root->query_pathkeys);
}

static void
charge_walk(PlannerInfo *root, IndexPath *walk)
{
	Path *path = &walk->path;
	double share = 0;
	InvTextMatch match;
	ListCell *cell;

	foreach(cell, path->parent->baserestrictinfo)
		if (inv_find_usable_match(root, path->parent, lfirst(cell), &match))
			share = fmax(share, barren_share(root, walk, &match));
	path->startup_cost += share * (path->total_cost - path->startup_cost);
}

/* The rows that the scans under a BitmapAnd put into their bitmaps. */
typedef struct BitmapRows
{
	double ours;
	double repeated; /* those of ours that do not depend on the outer row */
	double others;
} BitmapRows;

static void
count_bitmap_rows(const Path *bitmap, BitmapRows *rows)
{
	const IndexPath *scan = (const IndexPath *) bitmap;
	ListCell *cell;

	check_stack_depth();
	if (IsA(bitmap, BitmapAndPath))
		foreach(cell, ((const BitmapAndPath *) bitmap)->bitmapquals)
			count_bitmap_rows(lfirst(cell), rows);
	else if (IsA(bitmap, IndexPath))
	{
		double count = scan->indexselectivity * bitmap->parent->tuples;

		if (!inv_is_inverted(scan->indexinfo))
			rows->others += count;
		else
		{
			rows->ours += count;
			rows->repeated += bitmap->param_info == NULL ? count : 0;
		}
	}
}

/*
 * To save heap pages, which it charges as reads from disk, the server would make the same bitmap
 * for each outer row, or narrow a few matches by a B-tree's very many rows.  A cached row is
 * fetched in the time that a dozen entries take, so they are charged in that proportion.
 */
static void
charge_bitmaps(BitmapHeapPath *scan)
{
	BitmapRows rows = {0};
	Cost cost;

	count_bitmap_rows(scan->bitmapqual, &rows);
	if (scan->path.param_info != NULL)
		cost = rows.repeated * INV_JOINED_ROW_COST;
	else
		cost = rows.ours > 0 ? rows.others * INV_JOINED_ROW_COST : 0;
	scan->path.startup_cost += cost;
	scan->path.total_cost += cost;
}

static int
compare_total_costs(const ListCell *a, const ListCell *b)
{
	return compare_path_costs(lfirst(a), lfirst(b), TOTAL_COST);
}

void
inv_sort_paths(RelOptInfo *rel)
{
	list_sort(rel->pathlist, compare_total_costs);
	list_sort(rel->partial_pathlist, compare_total_costs);
}

void
inv_charge_rival_paths(PlannerInfo *root, RelOptInfo *rel)
{
	ListCell *cell;

	foreach(cell, rel->pathlist)
	{
		Path *path = lfirst(cell);

		if (root->tuple_fraction > 0 && is_ordered_walk(root, path))
			charge_walk(root, (IndexPath *) path);
		else if (IsA(path, BitmapHeapPath))
			charge_bitmaps((BitmapHeapPath *) path);
	}
	foreach(cell, rel->partial_pathlist)
		if (IsA(lfirst(cell), BitmapHeapPath))
			charge_bitmaps(lfirst(cell));
	inv_sort_paths(rel);
}
