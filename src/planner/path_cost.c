/*
 * path_cost.c
 *		The cost of an Inverted Scan, on the same terms as the server's own scans.
 *
 * Within a segment the heap is read in physical order, so it is charged as for a bitmap scan.  What
 * the scan saves is real: there is no bitmap to build, no condition to recheck, and no page to read
 * that the visibility map and the column values can answer for.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/tlist.h"
#include "utils/selfuncs.h"
#include "utils/spccache.h"

#include "collect/facets.h"
#include "planner/aggregation.h"

/* Reading a column value or bounding a score, as a share of an operator's cost */
#define VALUE_COST (0.2 * cpu_operator_cost)

/*
 * A search by score skips at least a little.  That makes it win over sorting all matches where few
 * are expected, as for a generic plan with a range, which may well have very many.
 */
#define PRUNED_SHARE 0.95

/* Testing a pattern on a row, which the scan does if that is quicker than expanding it */
#define PATTERN_CHECK_COST (50 * cpu_operator_cost)

/* Beyond this many values of a column, reading one means pinning other pages than for the last. */
#define FEW_ORDINALS 1000
#define ORDINAL_LOOKUP_COST (40 * cpu_operator_cost)

/* The bytes that a group takes besides its value and aggregates, and those of each aggregate */
#define GROUP_BYTES 96
#define AGGREGATE_BYTES 56

static bool
needs_heap(Node *node, void *context)
{
	const InvTarget *target = context;
	int column;

	if (node == NULL || inv_target_can_score(target, node))
		return false;
	if (IsA(node, RestrictInfo))
		return needs_heap((Node *) ((RestrictInfo *) node)->clause, context);
	if (!IsA(node, Var) || ((Var *) node)->varno != target->index->rel->relid)
		return expression_tree_walker(node, needs_heap, context);
	column = inv_target_column(target, node);
	return column < 0 || !inv_column_has_values(&target->schema->columns[column]);
}

static bool
rechecks_rows(const InvConditions *conditions)
{
	return inv_has_gin_condition((Node *) conditions->pushed, conditions->target.index);
}

/* With no join, grouping or window above it, the scan computes the query's own outputs. */
List *
inv_scan_outputs(const InvTarget *target)
{
	const Query *query = target->root->parse;
	const RelOptInfo *rel = target->index->rel;

	if (bms_equal(target->root->all_baserels, rel->relids) && !query->hasAggs &&
		!query->hasWindowFuncs && query->groupClause == NIL)
		return get_tlist_exprs(target->root->processed_tlist, true);
	return rel->reltarget->exprs;
}

/* The executor decides this anew, from the final target list. */
bool
inv_is_heap_free(const InvConditions *conditions, List *outputs)
{
	InvTarget target = conditions->target;

	return !needs_heap((Node *) outputs, &target) && !rechecks_rows(conditions) &&
		   !needs_heap((Node *) conditions->filters, &target);
}

/* As the planner does for index scans, take the smallest outer relation for the number of loops. */
static double
count_loops(const PlannerInfo *root, const Path *path)
{
	double loops = 0;

	for (int i = -1; (i = bms_next_member(PATH_REQ_OUTER(path), i)) >= 0;)
	{
		const RelOptInfo *outer =
			i < root->simple_rel_array_size ? root->simple_rel_array[i] : NULL;

		if (outer != NULL && outer->rows > 0 && (loops == 0 || outer->rows < loops))
			loops = outer->rows;
	}
	return Max(loops, 1);
}

static Cost
heap_cost(const InvTarget *target, double rows, double loops, bool heap_free, bool in_order)
{
	const RelOptInfo *rel = target->index->rel;
	double total = Max(rel->pages, 1);
	double random_cost;
	double sequential_cost;
	double pages;

	get_tablespace_page_costs(rel->reltablespace, &random_cost, &sequential_cost);
	if (loops > 1 || !in_order)
		pages = index_pages_fetched(rows * loops, rel->pages, target->index->pages, target->root) /
				loops;
	else
		pages = ceil(2 * total * rows / (2 * total + rows));
	if (in_order)
	{
		pages = Min(pages, total);
		if (pages >= 2)
			random_cost -= (random_cost - sequential_cost) * sqrt(pages / total);
	}
	return pages * random_cost * (heap_free ? 1 - rel->allvisfrac : 1);
}

/*
 * The share of the work that each parallel process does.  As in the planner's own rule, the leader
 * does less as it has more workers to serve.
 */
static double
participant_share(int workers)
{
	return 1 / (workers +
				(parallel_leader_participation || workers == 0 ? Max(1 - 0.3 * workers, 0) : 0));
}

/* The estimates that the costs of all kinds of scan are computed from. */
typedef struct Basis
{
	InvIndexCost index;
	double loops;
	double share; /* of the processor time, for one of several parallel participants */
	double matches;
	QualCost filters;
} Basis;

static Basis
cost_basis(const InvConditions *conditions, Path *path)
{
	const InvTarget *target = &conditions->target;
	Basis basis = {.loops = count_loops(target->root, path)};
	QualCost values;
	ListCell *cell;

	foreach(cell, conditions->implied)
		if (lfirst_node(RestrictInfo, cell)->norm_selec < 0)
			inv_estimate_restriction(target->root, target->index->rel, lfirst(cell));
	basis.index =
		inv_index_cost(target->root, target->index,
					   list_concat_copy(conditions->pushed, conditions->implied), basis.loops);
	basis.share = participant_share(path->parallel_workers);
	basis.index.run -= basis.index.cpu * (1 - basis.share);
	basis.matches = clamp_row_est(basis.index.selectivity * target->index->rel->tuples);
	basis.index.run += Min(basis.index.expansion, basis.matches * PATTERN_CHECK_COST);
	basis.index.run += inv_leaf_tests_cost(conditions) * basis.share;
	cost_qual_eval(&basis.filters, conditions->filters, target->root);
	basis.filters.per_tuple += inv_recheck_cost(conditions);
	cost_qual_eval(&values, target->values, target->root);

	path->startup_cost = basis.index.startup + values.startup + values.per_tuple +
						 basis.filters.startup + path->pathtarget->cost.startup;
	path->total_cost = path->pathtarget->cost.per_tuple * path->rows;
	return basis;
}

/*
 * A join can often look up its few rows by a B-tree instead of having us return many.  The server
 * charges a page from disk for each look-up, although it is most likely cached.  A scan that skips
 * the heap must be priced in proportion, or it would win where it takes ten times longer.
 */
static Cost
output_cost(const InvTarget *target, const Basis *basis, bool heap_free)
{
	Cost cost = heap_cost(target, basis->matches, basis->loops, heap_free, true);

	if (!heap_free || bms_membership(target->root->all_baserels) != BMS_MULTIPLE)
		return cost;
	return fmax(cost, fmin(heap_cost(target, basis->matches, basis->loops, false, true),
						   basis->matches * INV_JOINED_ROW_COST));
}

static Cost
value_cost(const InvTarget *target, int column, Node *expression)
{
	VariableStatData data;
	bool is_default;
	double distinct;

	if (target->schema->columns[column].kind != INV_COLUMN_ORDINAL)
		return cpu_operator_cost;
	examine_variable(target->root, expression, 0, &data);
	distinct = get_variable_numdistinct(&data, &is_default);
	ReleaseVariableStats(data);
	return distinct > FEW_ORDINALS ? ORDINAL_LOOKUP_COST : 4 * cpu_operator_cost;
}

/* Making a row of column values takes longer than taking it from a heap page that is at hand. */
static Cost
assembly_cost(const InvTarget *target)
{
	Cost cost = 0;
	ListCell *cell;

	foreach(cell, target->index->rel->reltarget->exprs)
	{
		int column = inv_target_column(target, lfirst(cell));

		if (column >= 0)
			cost += value_cost(target, column, lfirst(cell));
	}
	return cost;
}

void
inv_cost_rows(const InvConditions *conditions, bool heap_free, Path *path)
{
	Basis basis = cost_basis(conditions, path);

	path->total_cost = path->total_cost * basis.share + path->startup_cost + basis.index.run +
					   output_cost(&conditions->target, &basis, heap_free) +
					   basis.matches * basis.share *
						   (cpu_tuple_cost + basis.filters.per_tuple +
							(heap_free ? assembly_cost(&conditions->target) : 0));
	path->rows = clamp_row_est(path->rows * basis.share);
}

/*
 * The start-up cost is a first pass for the rows that LIMIT wants.  Going on to the end, as a
 * join may ask for, adds ever larger passes, a sort, and heap fetches in no order.  The planner
 * charges the part of that which it expects to need.
 */
void
inv_cost_ordered(const InvConditions *conditions, bool heap_free, const InvScanSpec *spec,
				 Path *path)
{
	InvTarget target = conditions->target;
	Basis basis = cost_basis(conditions, path);
	double wanted = target.root->limit_tuples > 0 ? target.root->limit_tuples : 10;
	double share = Min(1, wanted / path->rows);
	double later_passes = ceil(-log(share) / log(INV_PASS_GROWTH));

	/*
	 * Of n rows in random order, about k (1 + ln(n / k)) are among the best k so far when they are
	 * seen.  Only those have their filters and further keys evaluated.
	 */
	double examined = basis.matches * share * (1 - log(share));
	bool examines_heap = rechecks_rows(conditions) ||
						 needs_heap((Node *) conditions->filters, &target) ||
						 needs_heap((Node *) spec->sort_keys, &target);
	Cost per_row = cpu_operator_cost + basis.filters.per_tuple;

	/* An INCLUDE column has no points to find the best values in, so all matches are read. */
	bool by_value = spec->mode == INV_SCAN_BY_VALUE;
	double searched = by_value && !target.schema->columns[spec->column].is_key ? 1 : sqrt(share);

	/* With no join above it, the first pass finds all the rows that LIMIT takes. */
	if (target.root->limit_tuples > 0 && bms_membership(target.root->all_baserels) == BMS_SINGLETON)
		later_passes = 0;

	/* The heap pages of the rows that are returned are charged to the total cost, not here. */
	path->startup_cost +=
		basis.index.run * (by_value ? searched : PRUNED_SHARE) +
		basis.matches * VALUE_COST * searched + examined * per_row +
		heap_cost(&target, examined * (1 - share), basis.loops, !examines_heap, true);
	path->total_cost += path->startup_cost + later_passes * basis.index.run +
						(1 - share) * basis.matches * per_row +
						heap_cost(&target, path->rows, basis.loops, heap_free, false) +
						path->rows * (cpu_tuple_cost + 2 * cpu_operator_cost * log2(path->rows) +
									  (heap_free ? assembly_cost(&target) : 0));
}

/* About how many combinations of some keys there are among so many rows. */
static double
count_groups(PlannerInfo *root, const InvAggregation *aggregation, uint32 set, double rows)
{
	List *others = NIL;
	double groups = 1;

	for (int i = 0; i < list_length(aggregation->keys); i++)
	{
		Node *key = list_nth(aggregation->keys, i);

		if ((set & 1 << i) == 0)
			continue;

		/* The server takes a bucket to have as many values as its column. */
		if (bms_is_member(i, aggregation->buckets))
			groups *= Min(estimate_num_groups(root, list_make1(key), rows, NULL, NULL),
						  DEFAULT_NUM_DISTINCT);
		else if (linitial_int(list_nth(aggregation->spec.keys, i)) == INV_ELEMENT_COLUMN)
			groups *= DEFAULT_NUM_DISTINCT;
		else
			others = lappend(others, key);
	}
	return clamp_row_est(Min(groups * estimate_num_groups(root, others, rows, NULL, NULL), rows));
}

static Cost
sort_cost(double rows)
{
	return rows * (cpu_tuple_cost + 2 * cpu_operator_cost * log2(rows + 1));
}

/*
 * Taking rows to their groups in one set.  A key that is no bucket is evaluated, and its group
 * looked up, once for each value of its column.  That is what count_groups() estimates too.
 */
static Cost
grouping_cost(PlannerInfo *root, const InvAggregation *aggregation, uint32 set, double rows,
			  double spilled_share)
{
	double misses = count_groups(root, aggregation, set, rows);
	Cost cost = misses * log2(misses) * cpu_operator_cost + sort_cost(rows * spilled_share);

	for (int i = 0; i < list_length(aggregation->keys); i++)
	{
		QualCost key;

		if ((set & 1 << i) == 0)
			continue;
		cost_qual_eval_node(&key, list_nth(aggregation->keys, i), root);
		cost += rows * VALUE_COST + (misses + rows * spilled_share) * key.per_tuple;
	}

	/* The values that are counted with DISTINCT are sorted. */
	return cost + (set >> aggregation->spec.ngrouped != 0 ? sort_cost(misses) : 0);
}

void
inv_cost_aggregate(const InvConditions *conditions, const InvAggregation *aggregation, Path *path)
{
	const InvTarget *target = &conditions->target;
	const InvAggregateSpec *spec = &aggregation->spec;
	double group_bytes =
		GROUP_BYTES + path->pathtarget->width + list_length(spec->aggregates) * AGGREGATE_BYTES;
	bool heap_free = spec->array_column < 0 ||
					 inv_column_has_values(&target->schema->columns[spec->array_column]);
	Basis basis;
	double rows;
	double spilled_share;
	ListCell *cell;

	path->rows = 0;
	foreach(cell, spec->sets)
		path->rows +=
			count_groups(target->root, aggregation, lfirst_int(cell), target->index->rel->rows);
	basis = cost_basis(conditions, path);
	rows = clamp_row_est(basis.matches * basis.share);
	spilled_share = Max(0, 1 - (double) get_hash_memory_limit() * INV_GROUP_MEMORY_SHARE /
								   (path->rows * group_bytes));

	path->startup_cost +=
		rows * inv_recheck_cost(conditions) +
		heap_cost(target, basis.matches, 1, heap_free && !rechecks_rows(conditions), true);
	foreach(cell, spec->aggregates)
		if (linitial_int(lfirst(cell)) != INV_AGG_COUNT_ROWS)
			path->startup_cost += rows * list_length(spec->sets) * VALUE_COST;
	for (int pass = 0; pass < list_length(spec->filters); pass++)
	{
		int distinct = list_nth_int(spec->distinct_keys, pass);

		path->startup_cost += basis.index.run + (spec->array_column >= 0) * rows * cpu_tuple_cost;
		foreach(cell, spec->sets)
			path->startup_cost +=
				grouping_cost(target->root, aggregation,
							  lfirst_int(cell) | (distinct != INV_NO_KEY ? 1 << distinct : 0), rows,
							  spilled_share);
	}
	/* Each group, and each row that spills, has its keys looked up. */
	foreach(cell, aggregation->keys)
	{
		int column = inv_target_column(target, lfirst(cell));

		if (column >= 0)
			path->startup_cost += Min(rows, path->rows + rows * spilled_share) *
								  value_cost(target, column, lfirst(cell));
	}
	path->total_cost += path->startup_cost + path->rows * cpu_tuple_cost;
}
