/*
 * rewrite.c
 *		Which query levels are changed, and what the changes have in common.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/pg_class.h"
#include "commands/defrem.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "compat.h"
#include "am/cost.h"
#include "rewrite/rewrite.h"
#include "rewrite/windows.h"
#include "score/citus.h"

static bool
has_partitioned_index(Oid table)
{
	Relation relation = table_open(table, NoLock);
	List *indexes = RelationGetIndexList(relation);
	Oid method = get_index_am_oid("inverted", true);
	bool found = false;
	ListCell *cell;

	table_close(relation, NoLock);
	foreach(cell, indexes)
	{
		HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(lfirst_oid(cell)));

		if (HeapTupleIsValid(tuple))
		{
			found |= ((Form_pg_class) GETSTRUCT(tuple))->relam == method;
			ReleaseSysCache(tuple);
		}
	}
	return found;
}

bool
inv_has_inverted_index(const PlannerInfo *root, const RelOptInfo *rel)
{
	const RangeTblEntry *entry = root->simple_rte_array[rel->relid];
	ListCell *cell;

	if (entry->inh)
		return has_partitioned_index(entry->relid);
	foreach(cell, rel->indexlist)
		if (inv_is_inverted(lfirst_node(IndexOptInfo, cell)))
			return true;
	return false;
}

Path *
inv_project(PlannerInfo *root, RelOptInfo *rel, Path *path, PathTarget *target)
{
	if (IsA(path, ProjectionPath))
		path = ((ProjectionPath *) path)->subpath;
	return (Path *) create_projection_path(root, rel, path, target);
}

static bool
has_volatile_subplan(Node *node, void *root)
{
	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, has_volatile_subplan, root, 0);
	if (IsA(node, SubPlan))
	{
		const PlannerInfo *inner =
			list_nth(((PlannerInfo *) root)->glob->subroots, ((SubPlan *) node)->plan_id - 1);

		if (inv_is_volatile(root, (Node *) inner->parse))
			return true;
	}
	return expression_tree_walker(node, has_volatile_subplan, root);
}

bool
inv_is_volatile(const PlannerInfo *root, Node *expression)
{
	return contain_volatile_functions(expression) ||
		   (root->glob->subplans != NIL &&
			has_volatile_subplan(expression, unconstify(PlannerInfo *, root)));
}

/*
 * The planner has already listed the query's aggregates and window functions.  It takes sort keys
 * and the outputs of the lower windows from those lists, so they must see every change.
 */
Node *
inv_mutate_parts(Node *node, InvMutator mutator, void *context)
{
	Node *copy = expression_tree_mutator(node, mutator, context);

	if (node != NULL && IsA(node, Aggref))
		return memcpy(node, copy, sizeof(Aggref));
	if (node != NULL && IsA(node, WindowFunc))
		return memcpy(node, copy, sizeof(WindowFunc));
	return copy;
}

Node *
inv_substitute(Node *node, void *substitution)
{
	const InvSubstitution *lists = substitution;
	ListCell *from;
	ListCell *to;

	if (node == NULL)
		return NULL;
	forboth(from, lists->from, to, lists->to)
	{
		if (equal(node, lfirst(from)))
			return copyObjectImpl(lfirst(to));
	}
	return inv_mutate_parts(node, inv_substitute, substitution);
}

/* In a SELECT, the query's own target list has the same entries as the processed one. */
void
inv_mutate_outputs(PlannerInfo *root, InvMutator mutator, void *context)
{
	ListCell *cell;

	foreach(cell, root->processed_tlist)
	{
		TargetEntry *entry = lfirst(cell);

		entry->expr = (Expr *) mutator((Node *) entry->expr, context);
	}
	root->parse->havingQual = mutator(root->parse->havingQual, context);
}

/*
 * A window's run condition, and a path that finds a min() or max() by sorting, have copies of calls
 * that must go on matching the target list.  Those without arguments will.  Only that path makes
 * the grouped relation this early.
 */
static bool
has_copied_outputs(const PlannerInfo *root)
{
	ListCell *cell;

	foreach(cell, root->parse->windowClause)
		if (contain_var_clause((Node *) inv_window_run_condition(lfirst_node(WindowClause, cell))))
			return true;
	return root->upper_rels[UPPERREL_GROUP_AGG] != NIL;
}

/*
 * Citus writes the shards' SQL from the query as the planner has left it, and knows nothing of what
 * we would put there.  Each shard's query is rewritten when it is planned.
 */
static bool
reads_distributed_table(const Query *query)
{
	ListCell *cell;

	foreach(cell, query->rtable)
	{
		const RangeTblEntry *entry = lfirst(cell);

		if (entry->rtekind == RTE_RELATION && inv_citus_has_shards(entry->relid))
			return true;
	}
	return false;
}

void
inv_rewrite_query(PlannerInfo *root, RelOptInfo *rel)
{
	const Query *query = root->parse;

	if (rel->reloptkind != RELOPT_BASEREL || query->jointree == NULL ||
		query->commandType != CMD_SELECT || !inv_has_inverted_index(root, rel) ||
		has_copied_outputs(root) || reads_distributed_table(query))
		return;
	inv_hoist_queries(root);
	inv_prepare_windows(root, rel);
	inv_lower_scores(root, rel);
}
