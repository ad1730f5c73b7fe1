/*
 * text_match.c
 *		Recognising a text condition, and working out its query before execution.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "utils/lsyscache.h"

#include "match/conditions.h"
#include "match/text_match.h"

bool
inv_is_text_column(const IndexOptInfo *index, int column)
{
	return inv_is_inverted(index) && !index->hypothetical && column < index->nkeycolumns &&
		   index->opcintype[column] == TSVECTOROID && !inv_is_gin_column(index, column) &&
		   OidIsValid(get_opfamily_member(index->opfamily[column], TSVECTOROID, TSQUERYOID,
										  INV_OP_MATCH_TSQUERY));
}

bool
inv_find_text_match(PlannerInfo *root, IndexOptInfo *index, Node *clause, InvTextMatch *match)
{
	const OpExpr *expr = (const OpExpr *) clause;
	InvTarget target = {root, index};
	bool commuted;

	if (!inv_is_inverted(index) || !is_opclause(clause) || list_length(expr->args) != 2)
		return false;
	commuted = exprType(lsecond(expr->args)) == TSVECTOROID;
	*match = (InvTextMatch){.index = index,
							.vector = list_nth(expr->args, commuted),
							.query = list_nth(expr->args, !commuted)};
	if (exprType(match->vector) != TSVECTOROID)
		return false;

	for (; match->column < index->nkeycolumns; match->column++)
		if (inv_is_text_column(index, match->column) &&
			match_index_to_operand(match->vector, match->column, index) &&
			op_in_opfamily(commuted ? get_commutator(expr->opno) : expr->opno,
						   index->opfamily[match->column]))
			return inv_target_is_value(&target, match->query);
	return false;
}

bool
inv_find_usable_match(PlannerInfo *root, RelOptInfo *rel, RestrictInfo *restriction,
					  InvTextMatch *match)
{
	ListCell *cell;

	foreach(cell, rel->indexlist)
	{
		IndexOptInfo *index = lfirst(cell);

		if ((index->indpred == NIL || index->predOK) &&
			inv_find_text_match(root, index, (Node *) restriction->clause, match) &&
			inv_may_precede_policies(root, index, restriction))
			return true;
	}
	return false;
}

/* What an InitPlan sets the parameter to, if it only computes an expression; otherwise NULL. */
static Node *
initial_expression(PlannerInfo *root, const Param *parameter)
{
	for (; root != NULL; root = root->parent_root)
	{
		ListCell *cell;

		foreach(cell, root->init_plans)
		{
			const SubPlan *subplan = lfirst_node(SubPlan, cell);
			const Plan *plan = planner_subplan_get_plan(root, subplan);

			if (subplan->subLinkType == EXPR_SUBLINK &&
				linitial_int(subplan->setParam) == parameter->paramid && IsA(plan, Result) &&
				plan->lefttree == NULL && ((const Result *) plan)->resconstantqual == NULL)
				return (Node *) linitial_node(TargetEntry, plan->targetlist)->expr;
		}
	}
	return NULL;
}

static Node *
inline_parameters(Node *node, void *root)
{
	Node *expression = NULL;

	if (node == NULL)
		return NULL;
	if (IsA(node, Param) && ((Param *) node)->paramkind == PARAM_EXEC)
		expression = initial_expression(root, (Param *) node);
	if (expression != NULL)
		return inline_parameters(expression, root);
	return expression_tree_mutator(node, inline_parameters, root);
}

InvQuery *
inv_expected_query(PlannerInfo *root, const InvTextMatch *match)
{
	const Const *value = (const Const *) match->query;

	if (!IsA(value, Const))
		value = (Const *) estimate_expression_value(root, inline_parameters(match->query, root));
	if (!IsA(value, Const))
		return NULL;
	if (value->constisnull)
		return inv_query_make(INV_QUERY_NONE, 0);
	return inv_query_as_filter(
		inv_query_from_argument(PointerGetDatum(PG_DETOAST_DATUM(value->constvalue)),
								getBaseType(value->consttype) == TSQUERYOID));
}
