/*
 * score_inputs.c
 *		Whether computing a score early could raise an error that the query would not have.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "utils/array.h"
#include "utils/fmgroids.h"

#include "score/rank.h"
#include "score/score_call.h"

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
