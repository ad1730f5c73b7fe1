/*
 * score_placeholders.c
 *		Having the scan compute the scores that are written above a join, an aggregate or a window.
 *
 * The planner would carry each row's vector up to there, or the columns of an indexed expression. A
 * placeholder tells it to compute the score at the scan, where the index can, and to carry that.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/placeholder.h"
#include "rewrite/rewriteManip.h"

#include "compat.h"
#include "match/text_match.h"
#include "rewrite/rewrite.h"
#include "score/score_call.h"

typedef struct Lowering
{
	PlannerInfo *root;
	RelOptInfo *rel;
	bool is_nullable; /* the table is on the nullable side of a join */
	bool is_searched;

	/* Of the text conditions that are evaluated for every row that the scan returns */
	List *vectors;
	List *queries;

	/* Of the place in the outputs that has been reached */
	bool in_aggregate;
	bool must_stay;

	List *placeholders;
} Lowering;

/* A parent has no indexes to look at, so any vector that it is searched by will do. */
static bool
find_match(const Lowering *lowering, OpExpr *expr, InvTextMatch *match)
{
	PlannerInfo *root = lowering->root;
	ListCell *cell;

	if (root->simple_rte_array[lowering->rel->relid]->inh)
	{
		*match = (InvTextMatch){.vector = linitial(expr->args), .query = llast(expr->args)};
		return exprType(match->vector) == TSVECTOROID;
	}
	foreach(cell, lowering->rel->indexlist)
		if (inv_find_text_match(root, lfirst(cell), (Node *) expr, match))
			return true;
	return false;
}

static void
note_condition(Lowering *lowering, Node *condition, bool is_evaluated)
{
	InvTextMatch match;
	ListCell *cell;

	check_stack_depth();
	if (is_orclause(condition) || is_andclause(condition))
		foreach(cell, ((BoolExpr *) condition)->args)
			note_condition(lowering, lfirst(cell),
						   is_evaluated && foreach_current_index(cell) == 0);
	else if (is_opclause(condition) && find_match(lowering, (OpExpr *) condition, &match) &&
			 pull_varnos(lowering->root, match.vector) != NULL &&
			 pull_varnos(lowering->root, match.query) == NULL)
	{
		lowering->is_searched = true;
		if (!is_evaluated)
			return;
		lowering->vectors = lappend(lowering->vectors, match.vector);
		lowering->queries = lappend(lowering->queries, match.query);
	}
}

static void
note_conditions(Lowering *lowering, Node *conditions)
{
	ListCell *cell;

	foreach(cell, (List *) conditions)
		if (bms_equal(pull_varnos(lowering->root, lfirst(cell)), lowering->rel->relids) &&
			!contain_volatile_functions(lfirst(cell)))
			note_condition(lowering, lfirst(cell), true);
}

/*
 * Notes the text conditions that the table's scan will test.  Returns false if the table is not in
 * this part of the join tree.
 */
static bool
find_searches(Lowering *lowering, Node *node)
{
	JoinExpr *join = (JoinExpr *) node;
	bool found = false;
	bool is_left;
	ListCell *cell;

	check_stack_depth();
	if (IsA(node, RangeTblRef))
		return ((RangeTblRef *) node)->rtindex == (int) lowering->rel->relid;
	if (IsA(node, FromExpr))
	{
		foreach(cell, ((FromExpr *) node)->fromlist)
			found = found || find_searches(lowering, lfirst(cell));
		if (found && !lowering->is_nullable)
			note_conditions(lowering, ((FromExpr *) node)->quals);
		return found;
	}
	is_left = find_searches(lowering, join->larg);
	if (!is_left && !find_searches(lowering, join->rarg))
		return false;
	if (!lowering->is_nullable &&
		(join->jointype == JOIN_INNER || (join->jointype == JOIN_LEFT && !is_left)))
		note_conditions(lowering, join->quals);
	lowering->is_nullable |=
		join->jointype == JOIN_FULL || (join->jointype != JOIN_INNER && !is_left);
	return true;
}

/* A stored vector cannot fail, nor can an expression that is searched, or indexed for all rows. */
static bool
is_lowerable_vector(const Lowering *lowering, Node *vector)
{
	ListCell *cell;

	/* Where the join finds no row, the placeholder is NULL, and so must the score be. */
	if (lowering->is_nullable && contain_nonstrict_functions(vector))
		return false;
	if (list_member(lowering->vectors, vector))
		return true;
	foreach(cell, lowering->rel->indexlist)
	{
		IndexOptInfo *index = lfirst(cell);

		for (int i = 0; i < index->nkeycolumns; i++)
			if (inv_is_text_column(index, i) &&
				(index->indpred == NIL || index->indexkeys[i] != 0) &&
				match_index_to_operand(vector, i, index))
				return true;
	}
	return lowering->root->simple_rte_array[lowering->rel->relid]->inh && IsA(vector, Var) &&
		   ((Var *) vector)->varno == (int) lowering->rel->relid;
}

static PlaceHolderVar *
placeholder_for(Lowering *lowering, Node *call)
{
	ListCell *cell;

	foreach(cell, lowering->placeholders)
		if (equal(lfirst_node(PlaceHolderVar, cell)->phexpr, call))
			return copyObject(lfirst(cell));
	lowering->placeholders =
		lappend(lowering->placeholders, make_placeholder_expr(lowering->root, (Expr *) call,
															  bms_copy(lowering->rel->relids)));
	return copyObject(llast(lowering->placeholders));
}

/* Returns NULL if the call must stay where it is.  Grouping sets may make a key's columns NULL. */
static Node *
lower_call(Lowering *lowering, Node *call)
{
	List *columns = pull_var_clause(inv_score_call_vector((FuncExpr *) call),
									PVC_INCLUDE_PLACEHOLDERS | PVC_INCLUDE_AGGREGATES |
										PVC_INCLUDE_WINDOWFUNCS);
	Relids joins;
	FuncExpr *own;
	PlaceHolderVar *placeholder;

	if (columns == NIL || !IsA(linitial(columns), Var))
		return NULL;
	joins = inv_nulling_joins((Var *) linitial(columns));
	own = (FuncExpr *) inv_without_nulling(call, joins);
	if ((lowering->root->parse->groupingSets != NIL && !lowering->in_aggregate) ||
		!is_lowerable_vector(lowering, inv_score_call_vector(own)) ||
		!inv_score_inputs_are_safe(own, lowering->queries) || contain_subplans(call))
		return NULL;
	placeholder = placeholder_for(lowering, (Node *) own);
	inv_set_nulling_joins(placeholder, joins);
	return (Node *) placeholder;
}

/*
 * Whether the scores among the node's arguments must stay where they are.  Unless a search has
 * narrowed the rows, we score none that the query might not have.  An aggregate or a window
 * function is computed wherever it stands, so only its own FILTER counts.
 */
static bool
must_stay_in(const Lowering *lowering, const Node *node)
{
	if (IsA(node, Aggref))
		return !lowering->is_searched && ((const Aggref *) node)->aggfilter != NULL;
	if (IsA(node, WindowFunc))
		return !lowering->is_searched && ((const WindowFunc *) node)->aggfilter != NULL;
	return lowering->must_stay || IsA(node, SubPlan) ||
		   (!lowering->is_searched && IsA(node, CaseExpr));
}

static Node *
wrap_scores(Node *node, void *context)
{
	Lowering *lowering = context;
	bool was_in_aggregate = lowering->in_aggregate;
	bool had_to_stay = lowering->must_stay;
	Node *result;

	if (node == NULL || IsA(node, PlaceHolderVar))
		return node;
	if (!had_to_stay && inv_is_score_call(node) && (result = lower_call(lowering, node)) != NULL)
		return result;
	lowering->in_aggregate |= IsA(node, Aggref) && ((Aggref *) node)->aggdirectargs == NIL;
	lowering->must_stay = must_stay_in(lowering, node);
	result = inv_mutate_parts(node, wrap_scores, context);
	lowering->in_aggregate = was_in_aggregate;
	lowering->must_stay = had_to_stay;
	return result;
}

static bool
is_one_table(const Node *node)
{
	while (IsA(node, FromExpr) && list_length(((const FromExpr *) node)->fromlist) == 1)
		node = linitial(((const FromExpr *) node)->fromlist);
	return IsA(node, RangeTblRef);
}

static bool
has_column_beside_scores(Node *node, void *context)
{
	if (node == NULL || inv_is_score_call(node) || IsA(node, PlaceHolderVar))
		return false;
	return IsA(node, Var) || IsA(node, Aggref) || IsA(node, WindowFunc) ||
		   expression_tree_walker(node, has_column_beside_scores, context);
}

/*
 * Whether the rows may be sorted by an expression of scores alone, such as their sum.  The server
 * takes a partition's placeholder for that of the parent.  So if the key has no other column, it
 * has the partition's scan compute the parent's expression, whose columns may be in other places.
 * A set operation may have its branches sorted by all their outputs.
 */
static bool
has_key_of_scores(Node *node, void *context)
{
	const PlannerInfo *parent = ((const PlannerInfo *) context)->parent_root;

	if (node != NULL && IsA(node, TargetEntry) &&
		(((TargetEntry *) node)->ressortgroupref != 0 ||
		 (parent != NULL && parent->parse->setOperations != NULL)))
	{
		Node *key = (Node *) ((TargetEntry *) node)->expr;

		if (!inv_is_score_call(key) && inv_contains_score_call(key) &&
			!has_column_beside_scores(key, NULL))
			return true;
	}
	return expression_tree_walker(node, has_key_of_scores, context);
}

void
inv_lower_scores(PlannerInfo *root, RelOptInfo *rel)
{
	const Query *query = root->parse;
	Node *outputs = (Node *) list_make2(root->processed_tlist, query->havingQual);
	Lowering lowering = {root, rel};

	/* Such a query's outputs are computed by its scan as it is. */
	if (is_one_table((Node *) query->jointree) && !query->hasAggs && !query->hasWindowFuncs &&
		query->groupClause == NIL)
		return;
	if (inv_contains_score_call(outputs) &&
		!(root->simple_rte_array[rel->relid]->inh && has_key_of_scores(outputs, root)) &&
		find_searches(&lowering, (Node *) query->jointree) &&
		(lowering.is_searched || is_one_table((Node *) query->jointree)))
		inv_mutate_outputs(root, wrap_scores, &lowering);
}

static Node *
unwrap(Node *node, void *context)
{
	if (node != NULL && IsA(node, PlaceHolderVar) &&
		inv_is_score_call((Node *) ((PlaceHolderVar *) node)->phexpr))
		return (Node *) ((PlaceHolderVar *) node)->phexpr;
	return expression_tree_mutator(node, unwrap, context);
}

Node *
inv_unwrap_scores(Node *expression)
{
	return IsA(expression, Var) ? expression : unwrap(expression, NULL);
}
