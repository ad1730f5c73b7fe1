/*
 * grouping.c
 *		The ways in which scans can do a query's aggregation.
 *
 * One scan of one table does it all.  Parallel workers, the scans of a table's partitions or
 * children, or the batches of a set join each do a part, and the server's Finalize Aggregate puts
 * the parts together.  For children whose parts it cannot combine, see group_twice.c.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/planner.h"
#include "optimizer/prep.h"
#include "optimizer/tlist.h"
#include "utils/typcache.h"

#include "planner/aggregation.h"
#include "score/score_call.h"
#include "score/timescale.h"

Path *
inv_cheapest_aggregate_path(PlannerInfo *root, RelOptInfo *rel, const InvAggregateRequest *request)
{
	Path *best = NULL;
	ListCell *cell;

	foreach(cell, inv_usable_indexes(root, rel))
	{
		Path *path = inv_aggregate_path(root, lfirst(cell), request);

		if (path != NULL && (best == NULL || path->total_cost < best->total_cost))
			best = path;
	}
	return best;
}

SortGroupClause *
inv_add_hidden_key(PlannerInfo *root, PathTarget *target, Node *key, SortGroupClause *clause)
{
	ListCell *cell;

	clause->tleSortGroupRef = 0;
	foreach(cell, root->processed_tlist)
		clause->tleSortGroupRef =
			Max(clause->tleSortGroupRef, lfirst_node(TargetEntry, cell)->ressortgroupref);
	clause->tleSortGroupRef += list_length(target->exprs) + 1;
	add_column_to_pathtarget(target, (Expr *) key, clause->tleSortGroupRef);
	return clause;
}

PathTarget *
inv_target_of_keys(const InvAggregateRequest *request)
{
	PathTarget *target = create_empty_pathtarget();

	for (int i = 0; i < list_length(request->keys); i++)
		add_column_to_pathtarget(
			target, list_nth(request->keys, i),
			list_nth_node(SortGroupClause, request->clauses, i)->tleSortGroupRef);
	return target;
}

/* The groups of different sets may have the same values, so GROUPING() of all keys is a key too. */
static SortGroupClause *
add_set_key(PlannerInfo *root, const InvAggregateRequest *request, PathTarget *target)
{
	const TypeCacheEntry *type = lookup_type_cache(INT4OID, TYPECACHE_EQ_OPR | TYPECACHE_LT_OPR);
	SortGroupClause *clause = makeNode(SortGroupClause);
	GroupingFunc *call = makeNode(GroupingFunc);
	ListCell *cell;

	call->args = copyObject(request->keys);
	call->location = -1;
	foreach(cell, request->clauses)
		call->refs =
			lappend_int(call->refs, (int) lfirst_node(SortGroupClause, cell)->tleSortGroupRef);
	clause->eqop = type->eq_opr;
	clause->sortop = type->lt_opr;
	clause->hashable = true;
	return inv_add_hidden_key(root, target, (Node *) call, clause);
}

List *
inv_combining_clauses(PlannerInfo *root, const InvAggregateRequest *whole, PathTarget *target)
{
	List *clauses = list_copy(whole->clauses);

	return list_length(whole->sets) > 1 ? lappend(clauses, add_set_key(root, whole, target))
										: clauses;
}

/*
 * The request for a part, which returns the keys and each aggregate's transition state.  Also gives
 * the clauses by which the parts are combined.
 */
static InvAggregateRequest
partial_request(PlannerInfo *root, const InvAggregateRequest *whole, List *calls, List **clauses)
{
	InvAggregateRequest part = *whole;
	ListCell *cell;

	part.target = inv_target_of_keys(whole);
	part.having = NIL;
	part.partial = true;
	*clauses = inv_combining_clauses(root, whole, part.target);
	foreach(cell, calls)
	{
		Expr *call = copyObject(lfirst(cell));

		if (IsA(call, Aggref))
			mark_partial_aggref((Aggref *) call, AGGSPLIT_INITIAL_SERIAL);
		add_new_column_to_pathtarget(part.target, call);
	}
	set_pathtarget_cost_width(root, part.target);
	return part;
}

static Path *
gather_parts(PlannerInfo *root, RelOptInfo *table, InvAggregateRequest request, double *ngroups)
{
	Path *scan;
	double rows;

	request.parent = table;
	request.workers = inv_parallel_workers(table);
	if (request.workers == 0 || (scan = inv_cheapest_aggregate_path(root, table, &request)) == NULL)
		return NULL;
	*ngroups = scan->rows;
	rows = scan->rows * request.workers;
	return (Path *) create_gather_path(root, table, scan, request.target, NULL, &rows);
}

/* The group of an empty set would be missing if the join had no batch. */
static Path *
join_parts(PlannerInfo *root, RelOptInfo *join, InvAggregateRequest request, double *ngroups)
{
	RelOptInfo *table = inv_set_join_table(join);
	Path *scans;

	if (inv_has_empty_set(&request))
		return NULL;
	request.parent = table;
	request.joined_sets = inv_set_join_sets(join);
	if (root->simple_rte_array[table->relid]->inh)
		scans = inv_append_children(root, table, &request, false, ngroups);
	else if ((scans = inv_cheapest_aggregate_path(root, table, &request)) != NULL)
		*ngroups = scans->rows;
	return scans != NULL ? inv_set_join_above(root, join, scans) : NULL;
}

static Path *
combine_parts(PlannerInfo *root, RelOptInfo *table, const InvAggregateRequest *whole, List *calls)
{
	AggClauseCosts costs = {0};
	List *clauses;
	InvAggregateRequest part = partial_request(root, whole, calls, &clauses);
	double ngroups;
	Path *parts;

	if (root->hasNonPartialAggs || root->hasNonSerialAggs || !grouping_is_hashable(clauses))
		return NULL;
	if (IS_JOIN_REL(table))
		parts = join_parts(root, table, part, &ngroups);
	else if (root->simple_rte_array[table->relid]->inh)
		parts = inv_append_children(root, table, &part, inv_has_empty_set(whole), &ngroups);
	else
		parts = gather_parts(root, table, part, &ngroups);
	if (parts == NULL)
		return NULL;
	get_agg_clause_costs(root, AGGSPLIT_FINAL_DESERIAL, &costs);
	return (Path *) create_agg_path(
		root, whole->parent, parts, whole->target, clauses != NIL ? AGG_HASHED : AGG_PLAIN,
		AGGSPLIT_FINAL_DESERIAL, clauses, whole->having, &costs, ngroups);
}

/*
 * TimescaleDB's hook may run after ours.  It takes every Agg path to have the chunks' rows as its
 * input, and would count our partial results as rows, so ours must not look like one.  If it finds
 * any Agg path, it replaces all paths with its own, so ours is left alone when it is the cheapest.
 */
static void
add_hypertable_path(PlannerInfo *root, RelOptInfo *grouped, Path *path)
{
	path = inv_rename_outputs(root, path, path->pathtarget);
	if (grouped->pathlist != NIL &&
		compare_path_costs(path, linitial(grouped->pathlist), TOTAL_COST) < 0)
		grouped->pathlist = NIL;
	add_path(grouped, path);
}

void
inv_keep_scores_in_leader(PlannerInfo *root, RelOptInfo *rel)
{
	const RangeTblEntry *entry = root->simple_rte_array[rel->relid];
	Node *outputs;

	if (rel->partial_pathlist == NIL || !entry->inh ||
		(!root->parse->hasAggs && root->parse->groupClause == NIL))
		return;
	outputs = (Node *) list_make2(root->processed_tlist, root->parse->havingQual);
	if (inv_contains_score_call(outputs) && !is_parallel_safe(root, outputs) &&
		inv_may_be_hypertable(entry->relid))
	{
		rel->consider_parallel = false;
		rel->partial_pathlist = NIL;
	}
}

/* Combining the parts would merge two sets that have the same keys. */
static void
add_path_by_parts(PlannerInfo *root, RelOptInfo *table, const InvAggregateRequest *whole,
				  List *calls)
{
	Path *path;

	if (list_length(list_concat_unique_int(NIL, whole->sets)) < list_length(whole->sets))
		return;
	path = combine_parts(root, table, whole, calls);
	if (path == NULL && !IS_JOIN_REL(table) && root->simple_rte_array[table->relid]->inh)
		path = inv_group_twice(root, table, whole, calls);
	if (path == NULL)
		return;
	if (!IS_JOIN_REL(table) && inv_may_be_hypertable(root->simple_rte_array[table->relid]->relid))
		add_hypertable_path(root, whole->parent, path);
	else
		add_path(whole->parent, path);
}

void
inv_add_grouping_paths(PlannerInfo *root, RelOptInfo *input, RelOptInfo *grouped,
					   const GroupPathExtraData *extra)
{
	InvAggregateRequest whole = {grouped, grouped->reltarget, (List *) extra->havingQual};
	RelOptInfo *table = inv_describe_grouping(root, input, extra->targetList, &whole);
	List *calls;
	Path *path;
	bool worth_sharing;

	if (table == NULL || !inv_list_aggregates(&whole, &calls))
		return;
	if (IS_JOIN_REL(table) || root->simple_rte_array[table->relid]->inh)
	{
		add_path_by_parts(root, table, &whole, calls);
		return;
	}
	if ((path = inv_cheapest_aggregate_path(root, table, &whole)) == NULL)
		return;
	worth_sharing = grouped->consider_parallel && input->consider_parallel &&
					path->total_cost > parallel_setup_cost;
	add_path(grouped, path);
	if (worth_sharing)
		add_path_by_parts(root, table, &whole, calls);
}
