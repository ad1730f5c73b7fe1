/*
 * window_queries.c
 *		Planning further queries over the same FROM and WHERE as a query with windows.
 *
 * The planner has already prepared that query: it has pulled up subqueries, made joins of some
 * sublinks, and turned conditions into lists.  It can go over the result again if the lists are
 * made expressions once more, and the entries that the join tree no longer uses are blanked.
 */
#include "postgres.h"

#include "catalog/pg_class.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/planner.h"
#include "parser/parsetree.h"

#include "compat.h"
#include "rewrite/windows.h"

/* Subplans and placeholders belong to the planner's state for one query level. */
static bool
is_unrepeatable(Node *node, void *tables)
{
	const RangeTblEntry *entry;

	if (node == NULL)
		return false;
	if (!IsA(node, RangeTblRef))
		return IsA(node, SubPlan) || IsA(node, AlternativeSubPlan) || IsA(node, PlaceHolderVar) ||
			   expression_tree_walker(node, is_unrepeatable, tables);

	entry = rt_fetch(((RangeTblRef *) node)->rtindex, (List *) tables);
	return entry->rtekind != RTE_RELATION || entry->relkind == RELKIND_FOREIGN_TABLE ||
		   entry->tablesample != NULL || is_unrepeatable((Node *) entry->securityQuals, tables) ||
		   contain_volatile_functions((Node *) entry->securityQuals);
}

bool
inv_can_repeat(const PlannerInfo *root, Node *node)
{
	return !is_unrepeatable(node, root->parse->rtable) && !contain_volatile_functions(node);
}

/* Makes the conditions of a join tree expressions, and notes the entries that the tree uses. */
static void
restore_conditions(Node *node, Bitmapset **used)
{
	ListCell *cell;

	check_stack_depth();
	if (IsA(node, FromExpr))
	{
		FromExpr *from = (FromExpr *) node;

		foreach(cell, from->fromlist)
			restore_conditions(lfirst(cell), used);
		from->quals = (Node *) make_ands_explicit((List *) from->quals);
	}
	else if (IsA(node, JoinExpr))
	{
		JoinExpr *join = (JoinExpr *) node;

		restore_conditions(join->larg, used);
		restore_conditions(join->rarg, used);
		join->quals = (Node *) make_ands_explicit((List *) join->quals);
		*used = bms_add_member(*used, join->rtindex);
	}
	else
		*used = bms_add_member(*used, castNode(RangeTblRef, node)->rtindex);
}

static RangeTblEntry *
copy_entry(RangeTblEntry *entry, bool is_used)
{
	RangeTblEntry *copy = is_used ? copyObject(entry) : makeNode(RangeTblEntry);
	ListCell *cell;

	if (!is_used)
	{
		copy->rtekind = RTE_RESULT;
		copy->eref = makeAlias("*RESULT*", NIL);

		/* The planner expects conditions outside their own scope only if an entry was LATERAL. */
		copy->lateral = entry->lateral;
	}
	foreach(cell, copy->securityQuals)
		lfirst(cell) = make_ands_explicit(lfirst(cell));
	return copy;
}

Query *
inv_repeat_query(const PlannerInfo *root)
{
	Query *query = makeNode(Query);
	Bitmapset *used = NULL;
	ListCell *cell;

	query->commandType = CMD_SELECT;
	query->canSetTag = true;
	query->jointree = copyObject(root->parse->jointree);
	restore_conditions((Node *) query->jointree, &used);
	foreach(cell, root->parse->rtable)
		query->rtable =
			lappend(query->rtable,
					copy_entry(lfirst(cell), bms_is_member(foreach_current_index(cell) + 1, used)));
	inv_share_permissions(query, root->parse);
	return query;
}

void
inv_add_output(Query *query, Node *expression, const SortGroupClause *order)
{
	TargetEntry *output =
		makeTargetEntry((Expr *) copyObject(expression),
						(AttrNumber) (list_length(query->targetList) + 1), NULL, false);

	query->targetList = lappend(query->targetList, output);
	if (order == NULL)
		return;
	query->sortClause = lappend(query->sortClause, copyObjectImpl(order));
	llast_node(SortGroupClause, query->sortClause)->tleSortGroupRef = output->ressortgroupref =
		output->resno;
}

InvRepeat *
inv_plan_repeat(PlannerInfo *root, Query *query, double wanted)
{
	InvRepeat *repeat = palloc(sizeof(InvRepeat));
	RelOptInfo *result;

	repeat->root = inv_subquery_planner(root->glob, query, root, wanted);
	result = fetch_upper_rel(repeat->root, UPPERREL_FINAL, NULL);
	repeat->whole = result->cheapest_total_path;
	repeat->first = get_cheapest_fractional_path(result, wanted);
	return repeat;
}
