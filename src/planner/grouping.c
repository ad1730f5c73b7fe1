/*
 * grouping.c
 *		The ways in which scans can do a query's aggregation.
 *
 * One scan of one table does it all.  Parallel workers, the scans of a table's partitions or
 * children, or the batches of a set join each do a part, and the server's Finalize Aggregate puts
 * the parts together.  Counts with DISTINCT cannot be added up, so for those the children only
 * remove duplicates.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/appendinfo.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/planner.h"
#include "optimizer/prep.h"
#include "optimizer/tlist.h"
#include "utils/fmgroids.h"
#include "utils/selfuncs.h"
#include "utils/typcache.h"

#include "planner/aggregation.h"

/* The scans of the parts of one table. */
typedef struct Parts
{
	PlannerInfo *root;
	List *paths;
	int nindexed;	 /* how many are Inverted Scans */
	double ngroups;	 /* the most that one of those is expected to return */
	List **children; /* by range table index: the AppendRelInfos of a parent */
} Parts;

static Path *
cheapest_scan(PlannerInfo *root, RelOptInfo *rel, const InvAggregateRequest *request)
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

/* Adds a column to the target, and returns a clause that groups by it under a number of its own. */
static SortGroupClause *
add_hidden_key(PlannerInfo *root, PathTarget *target, Node *key, SortGroupClause *clause)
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

static PathTarget *
target_of_keys(const InvAggregateRequest *request)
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
	return add_hidden_key(root, target, (Node *) call, clause);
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

	part.target = target_of_keys(whole);
	part.having = NIL;
	part.partial = true;
	*clauses = list_copy(whole->clauses);
	if (list_length(whole->sets) > 1)
		*clauses = lappend(*clauses, add_set_key(root, whole, part.target));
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

/* The server's own partial aggregation, for a child that has no suitable index. */
static Path *
aggregate_without_index(PlannerInfo *root, RelOptInfo *rel, const InvAggregateRequest *request)
{
	Path *scan = rel->cheapest_total_path;
	PathTarget *input = target_of_keys(request);
	AggClauseCosts costs = {0};

	if (request->array != NULL || request->joined_sets != NIL || root->parse->groupingSets != NIL ||
		scan == NULL || scan->param_info != NULL)
		return NULL;
	if (!request->partial)
		return (Path *) create_projection_path(root, rel, scan, request->target);

	add_new_columns_to_pathtarget(
		input, pull_var_clause((Node *) list_difference(request->target->exprs, request->keys),
							   PVC_RECURSE_AGGREGATES | PVC_INCLUDE_PLACEHOLDERS));
	scan = (Path *) create_projection_path(root, rel, scan, set_pathtarget_cost_width(root, input));
	get_agg_clause_costs(root, AGGSPLIT_INITIAL_SERIAL, &costs);
	return (Path *) create_agg_path(
		root, rel, scan, request->target, request->keys != NIL ? AGG_HASHED : AGG_PLAIN,
		AGGSPLIT_INITIAL_SERIAL, request->clauses, NIL, &costs,
		estimate_num_groups(root, request->keys, scan->rows, NULL, NULL));
}

/* Adds a path for each unpruned leaf below rel.  Returns false if one of them has none. */
static bool
scan_children(Parts *parts, RelOptInfo *rel, const InvAggregateRequest *request)
{
	PlannerInfo *root = parts->root;
	ListCell *cell;

	foreach(cell, parts->children[rel->relid])
	{
		AppendRelInfo *mapping = lfirst(cell);
		RelOptInfo *child = root->simple_rel_array[mapping->child_relid];
		InvAggregateRequest own = *request;
		Path *path;

		if (child == NULL || is_dummy_rel(child))
			continue;
		own.parent = child;
		own.keys = (List *) adjust_appendrel_attrs(root, (Node *) request->keys, 1, &mapping);
		own.array = adjust_appendrel_attrs(root, request->array, 1, &mapping);
		own.element = adjust_appendrel_attrs(root, request->element, 1, &mapping);
		own.target = copy_pathtarget(request->target);
		own.target->exprs =
			(List *) adjust_appendrel_attrs(root, (Node *) own.target->exprs, 1, &mapping);

		if (root->simple_rte_array[child->relid]->inh)
		{
			if (!scan_children(parts, child, &own))
				return false;
			continue;
		}
		if ((path = cheapest_scan(root, child, &own)) != NULL)
		{
			parts->nindexed++;
			parts->ngroups = Max(parts->ngroups, path->rows);
		}
		else if ((path = aggregate_without_index(root, child, &own)) == NULL)
			return false;
		parts->paths = lappend(parts->paths, path);
	}
	return true;
}

/* The total of an empty set among others comes from the parts, so one of them must run. */
static bool
needs_a_part(const InvAggregateRequest *request)
{
	return request->keys != NIL && list_member_int(request->sets, 0);
}

/*
 * The paths have the table and its partitions as their parents, not the grouped relation, because
 * Append needs that to prune partitions at run time.
 */
static Path *
append_parts(PlannerInfo *root, RelOptInfo *table, const InvAggregateRequest *request,
			 double *ngroups)
{
	Parts parts = {.root = root, .children = palloc0(root->simple_rel_array_size * sizeof(List *))};
	bool may_prune = !needs_a_part(request);
	Path *append;
	ListCell *cell;

	foreach(cell, root->append_rel_list)
	{
		List **siblings = &parts.children[lfirst_node(AppendRelInfo, cell)->parent_relid];

		*siblings = lappend(*siblings, lfirst(cell));
	}
	if (!scan_children(&parts, table, request) || parts.nindexed == 0)
		return NULL;
	append = (Path *) create_append_path(root, may_prune ? table : request->parent, parts.paths,
										 NIL, NIL, NULL, 0, false, -1);
	append->pathtarget = request->target;
	*ngroups = parts.ngroups;
	return append;
}

static Path *
gather_parts(PlannerInfo *root, RelOptInfo *table, InvAggregateRequest request, double *ngroups)
{
	Path *scan;
	double rows;

	request.parent = table;
	request.workers = inv_parallel_workers(table);
	if (request.workers == 0 || (scan = cheapest_scan(root, table, &request)) == NULL)
		return NULL;
	*ngroups = scan->rows;
	rows = scan->rows * request.workers;
	return (Path *) create_gather_path(root, table, scan, request.target, NULL, &rows);
}

static Path *
join_parts(PlannerInfo *root, RelOptInfo *join, InvAggregateRequest request, double *ngroups)
{
	RelOptInfo *table = inv_set_join_table(join);
	Path *scans;

	if (needs_a_part(&request))
		return NULL;
	request.parent = table;
	request.joined_sets = inv_set_join_sets(join);
	if (root->simple_rte_array[table->relid]->inh)
		scans = append_parts(root, table, &request, ngroups);
	else if ((scans = cheapest_scan(root, table, &request)) != NULL)
		*ngroups = scans->rows;
	return scans != NULL ? inv_set_join_above(root, join, scans) : NULL;
}

/* The parts are combined by hashing, which would merge two sets that have the same keys. */
static void
add_partial_aggregation(PlannerInfo *root, RelOptInfo *table, const InvAggregateRequest *whole,
						List *calls)
{
	AggClauseCosts costs = {0};
	List *clauses;
	InvAggregateRequest part = partial_request(root, whole, calls, &clauses);
	double ngroups;
	Path *parts;

	if (root->hasNonPartialAggs || root->hasNonSerialAggs || !grouping_is_hashable(clauses) ||
		list_length(list_concat_unique_int(NIL, whole->sets)) < list_length(whole->sets))
		return;
	if (IS_JOIN_REL(table))
		parts = join_parts(root, table, part, &ngroups);
	else if (root->simple_rte_array[table->relid]->inh)
		parts = append_parts(root, table, &part, &ngroups);
	else
		parts = gather_parts(root, table, part, &ngroups);
	if (parts == NULL)
		return;
	get_agg_clause_costs(root, AGGSPLIT_FINAL_DESERIAL, &costs);
	add_path(whole->parent, (Path *) create_agg_path(root, whole->parent, parts, whole->target,
													 clauses != NIL ? AGG_HASHED : AGG_PLAIN,
													 AGGSPLIT_FINAL_DESERIAL, clauses,
													 whole->having, &costs, ngroups));
}

/* Adds the argument of a count(DISTINCT) to the keys.  Returns false for any other call. */
static bool
add_distinct_key(PlannerInfo *root, InvAggregateRequest *part, const Aggref *call)
{
	Node *argument;

	if (!IsA(call, Aggref) || call->aggfnoid != F_COUNT_ANY || call->aggdistinct == NIL ||
		call->aggfilter != NULL)
		return false;
	argument = (Node *) linitial_node(TargetEntry, call->args)->expr;
	if (list_member(part->keys, argument))
		return true;
	part->keys = lappend(part->keys, argument);
	part->clauses = lappend(part->clauses, add_hidden_key(root, part->target, argument,
														  copyObject(linitial(call->aggdistinct))));
	return list_length(part->keys) <= INV_MAX_GROUP_KEYS;
}

/* The server does the whole aggregation, on the different rows that each child has. */
static void
add_distinct_aggregation(PlannerInfo *root, RelOptInfo *table, const InvAggregateRequest *whole,
						 List *calls)
{
	InvAggregateRequest part = *whole;
	AggClauseCosts costs = {0};
	double ngroups;
	Path *path;
	ListCell *cell;

	if (root->parse->groupingSets != NIL || !grouping_is_sortable(whole->clauses))
		return;
	part.target = target_of_keys(whole);
	part.keys = list_copy(whole->keys);
	part.clauses = list_copy(whole->clauses);
	part.having = NIL;
	foreach(cell, calls)
		if (!add_distinct_key(root, &part, lfirst(cell)))
			return;
	part.sets = list_make1_int((1 << list_length(part.keys)) - 1);
	set_pathtarget_cost_width(root, part.target);
	if (calls == NIL || (path = append_parts(root, table, &part, &ngroups)) == NULL)
		return;

	if (root->group_pathkeys != NIL)
		path = (Path *) create_sort_path(root, whole->parent, path, root->group_pathkeys, -1);
	get_agg_clause_costs(root, AGGSPLIT_SIMPLE, &costs);
	add_path(whole->parent,
			 (Path *) create_agg_path(root, whole->parent, path, whole->target,
									  whole->keys != NIL ? AGG_SORTED : AGG_PLAIN, AGGSPLIT_SIMPLE,
									  inv_sorted_group_clauses(root), whole->having, &costs,
									  whole->keys != NIL ? ngroups : 1));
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
	if (IS_JOIN_REL(table))
	{
		add_partial_aggregation(root, table, &whole, calls);
		return;
	}
	if (root->simple_rte_array[table->relid]->inh)
	{
		add_partial_aggregation(root, table, &whole, calls);
		add_distinct_aggregation(root, table, &whole, calls);
		return;
	}
	if ((path = cheapest_scan(root, table, &whole)) == NULL)
		return;
	worth_sharing = grouped->consider_parallel && input->consider_parallel &&
					path->total_cost > parallel_setup_cost;
	add_path(grouped, path);
	if (worth_sharing)
		add_partial_aggregation(root, table, &whole, calls);
}
