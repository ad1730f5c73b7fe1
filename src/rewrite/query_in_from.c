/*
 * query_in_from.c
 *		Turning FROM docs, to_tsquery($1) AS q into a search of docs alone.
 *
 * As a join it cannot be sorted or counted by the scan, since q is a column of another relation.
 * But that relation has exactly one row.  So we drop it, and put in place of its column the result
 * of an InitPlan, which is also computed once.  A WITH query of one row is treated alike.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/subselect.h"
#include "utils/builtins.h"
#include "utils/syscache.h"

#include "rewrite/rewrite.h"

typedef struct Hoist
{
	PlannerInfo *root;
	int relid;
	RangeTblEntry *entry;
	List *columns; /* of Var, and for each */
	List *parameters;
} Hoist;

static bool
is_query_type(Oid type)
{
	HeapTuple tuple;
	bool matches;

	if (type < FirstNormalObjectId)
		return type == TSQUERYOID;
	tuple = SearchSysCache1(TYPEOID, ObjectIdGetDatum(type));
	if (!HeapTupleIsValid(tuple))
		return false;
	matches = ((Form_pg_type) GETSTRUCT(tuple))->typtype == TYPTYPE_BASE &&
			  namestrcmp(&((Form_pg_type) GETSTRUCT(tuple))->typname, "inverted_query") == 0;
	ReleaseSysCache(tuple);
	return matches;
}

static Node *
function_of(const RangeTblEntry *entry)
{
	return linitial_node(RangeTblFunction, entry->functions)->funcexpr;
}

static bool
is_query_function(const RangeTblEntry *entry)
{
	Node *call = function_of(entry);

	return list_length(entry->functions) == 1 && !entry->funcordinality &&
		   is_query_type(exprType(call)) && !expression_returns_set(call) &&
		   !contain_var_clause(call) && !contain_subplans(call) &&
		   !contain_volatile_functions(call);
}

static bool
has_one_row(const Query *query)
{
	return query->commandType == CMD_SELECT && query->rtable == NIL &&
		   query->jointree->quals == NULL && query->havingQual == NULL &&
		   query->groupingSets == NIL && !query->hasTargetSRFs && query->limitCount == NULL &&
		   query->limitOffset == NULL;
}

static bool
is_query_cte(const PlannerInfo *root, const RangeTblEntry *entry)
{
	bool has_query = false;
	ListCell *cell;

	foreach(cell, entry->coltypes)
		has_query |= is_query_type(lfirst_oid(cell));
	if (!has_query || entry->self_reference)
		return false;
	for (Index level = 0; level < entry->ctelevelsup; level++)
		root = root->parent_root;
	foreach(cell, root->parse->cteList)
		if (strcmp(lfirst_node(CommonTableExpr, cell)->ctename, entry->ctename) == 0)
			return has_one_row((Query *) lfirst_node(CommonTableExpr, cell)->ctequery);
	return false;
}

/* Whether something refers to the relation in a way that a parameter cannot stand in for. */
static bool
needs_relation(Node *node, void *context)
{
	const Hoist *hoist = context;

	if (node == NULL)
		return false;
	if (IsA(node, Var))
		return ((Var *) node)->varno == hoist->relid && ((Var *) node)->varattno <= 0;
	if (IsA(node, PlaceHolderVar) && bms_is_member(hoist->relid, ((PlaceHolderVar *) node)->phrels))
		return true;
	return expression_tree_walker(node, needs_relation, context);
}

/* Grouping sets make the columns in their keys NULL, which they could not do to a parameter. */
static bool
is_outside_aggregates(const Hoist *hoist)
{
	PlannerInfo *root = hoist->root;
	ListCell *cell;

	foreach(cell, pull_var_clause(
					  (Node *) list_make2(root->processed_tlist, root->parse->havingQual),
					  PVC_INCLUDE_AGGREGATES | PVC_RECURSE_WINDOWFUNCS | PVC_RECURSE_PLACEHOLDERS))
		if (IsA(lfirst(cell), Var) && lfirst_node(Var, cell)->varno == hoist->relid)
			return true;
	return false;
}

/*
 * The planner may have gone on with a copy of the query, as it does when it simplifies an outer
 * join.  A set operation may still estimate its groups from the original, which we cannot change.
 */
static bool
is_copy_of_branch(const PlannerInfo *root)
{
	ListCell *cell;

	if (root->parent_root == NULL || root->parent_root->parse->setOperations == NULL)
		return false;
	foreach(cell, root->parent_root->parse->rtable)
		if (lfirst_node(RangeTblEntry, cell)->subquery == root->parse)
			return false;
	return true;
}

static bool
is_replaceable(Hoist *hoist)
{
	const PlannerInfo *root = hoist->root;
	ListCell *cell;

	if (root->rowMarks != NIL || is_copy_of_branch(root) ||
		(root->parse->groupingSets != NIL && is_outside_aggregates(hoist)))
		return false;

	/* A subquery that was pulled up has left its references among the query's own expressions. */
	foreach(cell, root->parse->rtable)
	{
		const RangeTblEntry *entry = lfirst(cell);

		if (entry != hoist->entry && entry->lateral &&
			!(entry->rtekind == RTE_SUBQUERY && entry->subquery == NULL && !entry->inh))
			return false;
	}
	return !needs_relation(
		(Node *) list_make3(root->processed_tlist, root->parse->havingQual, root->parse->jointree),
		hoist);
}

static bool
is_reference(const Node *node, int relid)
{
	return IsA(node, RangeTblRef) && ((const RangeTblRef *) node)->rtindex == relid;
}

static bool
is_gap(const Node *node)
{
	return IsA(node, FromExpr) && ((const FromExpr *) node)->fromlist == NIL;
}

static List *
without_gaps(List *items)
{
	List *kept = NIL;
	ListCell *cell;

	foreach(cell, items)
		if (!is_gap(lfirst(cell)))
			kept = lappend(kept, lfirst(cell));
	return kept;
}

/*
 * Takes the relation out of the join tree if it is inner-joined with something, and not on the
 * nullable side of any join.  The planner is in the midst of walking this tree, so the old nodes
 * keep their shape, with a gap (an empty FROM list) where the relation was.
 */
static bool
remove_reference(Node **node, int relid)
{
	JoinExpr *join = (JoinExpr *) *node;
	ListCell *cell;

	check_stack_depth();
	if (IsA(*node, FromExpr))
	{
		FromExpr *from = (FromExpr *) *node;

		foreach(cell, from->fromlist)
		{
			if (is_reference(lfirst(cell), relid) && list_length(without_gaps(from->fromlist)) > 1)
			{
				lfirst(cell) = makeFromExpr(NIL, NULL);
				return true;
			}
			if (remove_reference((Node **) &lfirst(cell), relid))
				return true;
		}
		return false;
	}
	if (!IsA(join, JoinExpr) || join->jointype == JOIN_FULL)
		return false;
	if (join->jointype == JOIN_INNER &&
		(is_reference(join->larg, relid) || is_reference(join->rarg, relid)))
	{
		bool is_left = is_reference(join->larg, relid);

		*node = (Node *) makeFromExpr(list_make1(is_left ? join->rarg : join->larg), join->quals);
		*(is_left ? &join->larg : &join->rarg) = (Node *) makeFromExpr(NIL, NULL);
		return true;
	}
	return remove_reference(&join->larg, relid) ||
		   (join->jointype == JOIN_INNER && remove_reference(&join->rarg, relid));
}

/* The planner walks on through the old lists, so all gaps must be made before any is closed. */
static void
close_gaps(Node *node)
{
	ListCell *cell;

	check_stack_depth();
	if (IsA(node, FromExpr))
	{
		FromExpr *from = (FromExpr *) node;

		from->fromlist = without_gaps(from->fromlist);
		foreach(cell, from->fromlist)
			close_gaps(lfirst(cell));
	}
	else if (IsA(node, JoinExpr))
	{
		close_gaps(((JoinExpr *) node)->larg);
		close_gaps(((JoinExpr *) node)->rarg);
	}
}

static Node *
make_parameter(const Hoist *hoist, const Var *column)
{
	Query *query = makeNode(Query);
	SubLink *link = makeNode(SubLink);
	Node *value;

	query->commandType = CMD_SELECT;
	query->canSetTag = true;
	query->jointree = makeFromExpr(NIL, NULL);
	if (hoist->entry->rtekind == RTE_FUNCTION)
		value = copyObject(function_of(hoist->entry));
	else
	{
		RangeTblRef *reference = makeNode(RangeTblRef);

		query->rtable = list_make1(copyObject(hoist->entry));
		linitial_node(RangeTblEntry, query->rtable)->ctelevelsup++;
		reference->rtindex = 1;
		query->jointree->fromlist = list_make1(reference);
		value = (Node *) makeVar(1, column->varattno, column->vartype, column->vartypmod,
								 column->varcollid, 0);
	}
	query->targetList = list_make1(makeTargetEntry((Expr *) value, 1, NULL, false));
	link->subLinkType = EXPR_SUBLINK;
	link->subselect = (Node *) query;
	link->location = -1;
	return SS_process_sublinks(hoist->root, (Node *) link, false);
}

static Node *
replace_columns(Node *node, void *context)
{
	Hoist *hoist = context;
	ListCell *cell;

	if (node == NULL || !IsA(node, Var) || ((Var *) node)->varno != hoist->relid)
		return inv_mutate_parts(node, replace_columns, context);
	foreach(cell, hoist->columns)
		if (lfirst_node(Var, cell)->varattno == ((Var *) node)->varattno)
			return copyObject(list_nth(hoist->parameters, foreach_current_index(cell)));
	hoist->columns = lappend(hoist->columns, node);
	hoist->parameters = lappend(hoist->parameters, make_parameter(hoist, (Var *) node));
	return copyObject(llast(hoist->parameters));
}

static void
replace_in_tree(Hoist *hoist, Node *node)
{
	ListCell *cell;

	check_stack_depth();
	if (IsA(node, FromExpr))
	{
		FromExpr *from = (FromExpr *) node;

		foreach(cell, from->fromlist)
			replace_in_tree(hoist, lfirst(cell));
		from->quals = replace_columns(from->quals, hoist);
	}
	else if (IsA(node, JoinExpr))
	{
		JoinExpr *join = (JoinExpr *) node;

		replace_in_tree(hoist, join->larg);
		replace_in_tree(hoist, join->rarg);
		join->quals = replace_columns(join->quals, hoist);
	}
}

static void
hoist_relation(Hoist *hoist)
{
	PlannerInfo *root = hoist->root;
	Query *query = root->parse;

	if (!is_replaceable(hoist) || !remove_reference((Node **) &query->jointree, hoist->relid))
		return;
	root->simple_rel_array[hoist->relid] = NULL;
	inv_mutate_outputs(root, replace_columns, hoist);
	replace_in_tree(hoist, (Node *) query->jointree);
}

void
inv_hoist_queries(PlannerInfo *root)
{
	ListCell *cell;

	foreach(cell, root->parse->rtable)
	{
		Hoist hoist = {root, foreach_current_index(cell) + 1, lfirst(cell)};

		if (hoist.entry->rtekind == RTE_FUNCTION
				? is_query_function(hoist.entry)
				: hoist.entry->rtekind == RTE_CTE && is_query_cte(root, hoist.entry))
			hoist_relation(&hoist);
	}
	close_gaps((Node *) root->parse->jointree);
}
