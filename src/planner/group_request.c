/*
 * group_request.c
 *		Reading from a query which table it aggregates, and by which keys and sets of keys.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "planner/aggregation.h"

/* Each set has a cache of its own, whose least size does not depend on work_mem. */
#define MAX_SETS 64

/* The array that the node unnests, or NULL. */
static Node *
unnested_array(const Node *node)
{
	const FuncExpr *call = (const FuncExpr *) node;

	return IsA(node, FuncExpr) && call->funcid == F_UNNEST_ANYARRAY ? linitial(call->args) : NULL;
}

static bool
describe_keys(const Query *query, List *tlist, InvAggregateRequest *request)
{
	ListCell *cell;

	if (list_length(query->groupClause) > INV_MAX_GROUP_KEYS)
		return false;
	request->clauses = query->groupClause;
	foreach(cell, query->groupClause)
	{
		Node *key = get_sortgroupclause_expr(lfirst(cell), tlist);

		if (list_member(request->keys, key))
			return false;
		request->keys = lappend(request->keys, key);
		if (request->array == NULL && (request->array = unnested_array(key)) != NULL)
			request->element = key;
	}
	return true;
}

/* The planner has by now expanded ROLLUP and CUBE to lists of references. */
static bool
describe_sets(const Query *query, InvAggregateRequest *request)
{
	int all = (1 << list_length(request->keys)) - 1;
	ListCell *cell;

	if (list_length(query->groupingSets) > MAX_SETS)
		return false;
	foreach(cell, query->groupingSets)
	{
		int set = 0;

		for (int i = 0; i < list_length(request->clauses); i++)
			if (list_member_int(
					lfirst(cell),
					(int) list_nth_node(SortGroupClause, request->clauses, i)->tleSortGroupRef))
				set |= 1 << i;
		request->sets = lappend_int(request->sets, set);
	}
	if (request->sets == NIL)
		request->sets = list_make1_int(all);
	return true;
}

/* For "FROM t, unnest(t.tags)" with no condition on the elements, returns t. */
static RelOptInfo *
describe_unnesting(PlannerInfo *root, const RelOptInfo *join, InvAggregateRequest *request)
{
	int first = bms_next_member(join->relids, -1);
	int second = bms_next_member(join->relids, first);
	RelOptInfo *table;
	const RelOptInfo *elements;
	const RangeTblEntry *entry;
	const RangeTblFunction *function;

	if (join->reloptkind != RELOPT_JOINREL || bms_num_members(join->relids) != 2 ||
		root->join_info_list != NIL || root->placeholder_list != NIL || request->array != NULL)
		return NULL;
	if (root->simple_rte_array[first]->rtekind == RTE_FUNCTION)
	{
		second = first;
		first = bms_next_member(join->relids, first);
	}
	table = root->simple_rel_array[first];
	elements = root->simple_rel_array[second];
	entry = root->simple_rte_array[second];
	if (entry->rtekind != RTE_FUNCTION || entry->funcordinality ||
		list_length(entry->functions) != 1 || elements->baserestrictinfo != NIL ||
		elements->joininfo != NIL || elements->has_eclass_joins || table->joininfo != NIL)
		return NULL;

	function = linitial(entry->functions);
	if ((request->array = unnested_array(function->funcexpr)) == NULL ||
		type_is_rowtype(exprType(function->funcexpr)))
		return NULL;
	request->element =
		(Node *) makeVar(second, 1, exprType(function->funcexpr), exprTypmod(function->funcexpr),
						 exprCollation(function->funcexpr), 0);
	return table;
}

/*
 * Whether the path only appends the children's rows, as those of the server and of TimescaleDB do.
 * Another extension's path may get its rows from elsewhere.
 */
static bool
only_appends(const Path *path)
{
	switch (nodeTag(path))
	{
		case T_ProjectionPath:
			return only_appends(((const ProjectionPath *) path)->subpath);
		case T_ProjectSetPath:
			return only_appends(((const ProjectSetPath *) path)->subpath);
		case T_CustomPath:
		{
			const char *name = ((const CustomPath *) path)->methods->CustomName;

			return strcmp(name, "ChunkAppend") == 0 || strcmp(name, "ConstraintAwareAppend") == 0;
		}
		default:
			return !IsA(path, ForeignPath);
	}
}

RelOptInfo *
inv_describe_grouping(PlannerInfo *root, RelOptInfo *input, List *tlist,
					  InvAggregateRequest *request)
{
	RelOptInfo *table = input;
	ListCell *cell;

	if (is_dummy_rel(input) || !describe_keys(root->parse, tlist, request) ||
		!describe_sets(root->parse, request))
		return NULL;
	if (inv_set_join_table(input) != NULL)
		return input;
	if (!IS_SIMPLE_REL(input) && (table = describe_unnesting(root, input, request)) == NULL)
		return NULL;
	if (table->rtekind != RTE_RELATION)
		return NULL;
	if (root->simple_rte_array[table->relid]->inh)
		foreach(cell, table->pathlist)
			if (!only_appends(lfirst(cell)))
				return NULL;
	return table;
}
