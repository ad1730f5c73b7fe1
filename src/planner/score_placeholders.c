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
#include "optimizer/placeholder.h"
#include "utils/array.h"
#include "utils/fmgroids.h"

#include "planner/rewrite.h"
#include "planner/text_match.h"
#include "score/rank.h"
#include "score/score_call.h"

typedef struct Lowering
{
	PlannerInfo *root;
	RelOptInfo *rel;
	List *vectors; /* that conditions search, and */
	List *queries; /* what for */
	List *placeholders;
} Lowering;

static bool
may_fail(Node *node, void *evaluated)
{
	if (node == NULL || IsA(node, Const) || IsA(node, Param) || list_member(evaluated, node))
		return false;
	if (IsA(node, FuncExpr))
	{
		switch (((FuncExpr *) node)->funcid)
		{
			case F_PLAINTO_TSQUERY_TEXT:
			case F_PLAINTO_TSQUERY_REGCONFIG_TEXT:
			case F_PHRASETO_TSQUERY_TEXT:
			case F_PHRASETO_TSQUERY_REGCONFIG_TEXT:
			case F_WEBSEARCH_TO_TSQUERY_TEXT:
			case F_WEBSEARCH_TO_TSQUERY_REGCONFIG_TEXT:
				break;
			default:
				return true;
		}
	}
	else if (!IsA(node, List) && !IsA(node, RelabelType))
		return true;
	return expression_tree_walker(node, may_fail, evaluated);
}

/* Whether the weights of a rank are known now, and are ones that the server accepts. */
static bool
are_valid_weights(const Node *node)
{
	ArrayType *weights;

	if (!IsA(node, Const))
		return false;
	if (((const Const *) node)->constisnull)
		return true;
	weights = DatumGetArrayTypeP(((const Const *) node)->constvalue);
	if (ARR_NDIM(weights) != 1 || ARR_DIMS(weights)[0] < INV_NUM_LABELS ||
		array_contains_nulls(weights))
		return false;
	for (int i = 0; i < INV_NUM_LABELS; i++)
		if (((const float4 *) ARR_DATA_PTR(weights))[i] > 1)
			return false;
	return true;
}

bool
inv_score_inputs_are_safe(const FuncExpr *call, List *evaluated)
{
	if (inv_rank_vector_argument((const Node *) call) > 0 &&
		!are_valid_weights(linitial(call->args)))
		return false;
	return !may_fail((Node *) inv_score_call_inputs(call), evaluated);
}

static void
note_match(Lowering *lowering, Node *vector, Node *query)
{
	lowering->vectors = lappend(lowering->vectors, vector);
	lowering->queries = lappend(lowering->queries, query);
}

/* A parent has no indexes to look at, so any vector that it is searched by will do. */
static void
note_conditions(Lowering *lowering, List *conditions)
{
	PlannerInfo *root = lowering->root;
	ListCell *cell;
	ListCell *index;

	foreach(cell, conditions)
	{
		OpExpr *expr = lfirst(cell);
		InvTextMatch match;

		if (!IsA(expr, OpExpr) || list_length(expr->args) != 2 ||
			contain_volatile_functions((Node *) expr))
			continue;
		if (root->simple_rte_array[lowering->rel->relid]->inh)
		{
			if (exprType(linitial(expr->args)) == TSVECTOROID &&
				bms_equal(pull_varnos(root, linitial(expr->args)), lowering->rel->relids) &&
				pull_varnos(root, lsecond(expr->args)) == NULL)
				note_match(lowering, linitial(expr->args), lsecond(expr->args));
			continue;
		}
		foreach(index, lowering->rel->indexlist)
			if (inv_find_text_match(root, lfirst(index), (Node *) expr, &match) &&
				pull_varnos(root, match.query) == NULL)
				note_match(lowering, match.vector, match.query);
	}
}

/*
 * Notes the text conditions that all rows of the table must meet.  Returns false if the table is
 * not in this part of the join tree, or is on the nullable side of a join.
 */
static bool
find_searches(Lowering *lowering, Node *node)
{
	JoinExpr *join = (JoinExpr *) node;
	bool found = false;
	ListCell *cell;

	check_stack_depth();
	if (IsA(node, RangeTblRef))
		return ((RangeTblRef *) node)->rtindex == (int) lowering->rel->relid;
	if (IsA(node, FromExpr))
	{
		foreach(cell, ((FromExpr *) node)->fromlist)
			found = found || find_searches(lowering, lfirst(cell));
		if (found)
			note_conditions(lowering, (List *) ((FromExpr *) node)->quals);
		return found;
	}
	if (join->jointype != JOIN_INNER)
		return join->jointype != JOIN_FULL && find_searches(lowering, join->larg);
	found = find_searches(lowering, join->larg) || find_searches(lowering, join->rarg);
	if (found)
		note_conditions(lowering, (List *) join->quals);
	return found;
}

static Node *
wrap_scores(Node *node, void *context)
{
	Lowering *lowering = context;
	FuncExpr *call = (FuncExpr *) node;
	ListCell *cell;

	if (node == NULL || IsA(node, PlaceHolderVar) || IsA(node, SubPlan) ||
		IsA(node, AlternativeSubPlan))
		return node;
	if (!inv_is_score_call(node) || !list_member(lowering->vectors, inv_score_call_vector(call)) ||
		!inv_score_inputs_are_safe(call, lowering->queries) || contain_subplans(node))
		return expression_tree_mutator(node, wrap_scores, context);

	foreach(cell, lowering->placeholders)
		if (equal(lfirst_node(PlaceHolderVar, cell)->phexpr, node))
			return copyObject(lfirst(cell));
	lowering->placeholders =
		lappend(lowering->placeholders, make_placeholder_expr(lowering->root, (Expr *) node,
															  bms_copy(lowering->rel->relids)));
	return copyObject(llast(lowering->placeholders));
}

static bool
is_one_table(const Node *node)
{
	while (IsA(node, FromExpr) && list_length(((const FromExpr *) node)->fromlist) == 1)
		node = linitial(((const FromExpr *) node)->fromlist);
	return IsA(node, RangeTblRef);
}

void
inv_lower_scores(PlannerInfo *root, RelOptInfo *rel)
{
	const Query *query = root->parse;
	Lowering lowering = {root, rel};

	/* Such a query's outputs are computed by its scan as it is. */
	if (is_one_table((Node *) query->jointree) && !query->hasAggs && !query->hasWindowFuncs &&
		query->groupClause == NIL)
		return;
	if ((inv_contains_score_call((Node *) root->processed_tlist) ||
		 inv_contains_score_call(query->havingQual)) &&
		inv_has_inverted_index(root, rel) && find_searches(&lowering, (Node *) query->jointree))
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
