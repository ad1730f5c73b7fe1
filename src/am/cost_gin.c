/*
 * cost_gin.c
 *		Recognising, for costs, the conditions that an index answers by a GIN operator class.
 */
#include "postgres.h"

#include "access/gin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/paths.h"
#include "utils/lsyscache.h"

#include "am/cost.h"
#include "segment/schema.h"

bool
inv_is_gin_column(const IndexOptInfo *index, int column)
{
	Oid type = index->opcintype[column];

	return OidIsValid(
		get_opfamily_proc(index->opfamily[column], type, type, GIN_EXTRACTVALUE_PROC));
}

static bool
is_gin_operator(IndexOptInfo *index, Oid opno, Node *operand)
{
	for (int i = 0; i < index->nkeycolumns && OidIsValid(opno); i++)
	{
		int strategy = match_index_to_operand(operand, i, index)
						   ? get_op_opfamily_strategy(opno, index->opfamily[i])
						   : 0;

		if (strategy > 0 && (strategy >= INV_OP_CONTAINED || inv_is_gin_column(index, i)))
			return true;
	}
	return false;
}

bool
inv_has_gin_condition(Node *node, void *index)
{
	if (node == NULL)
		return false;
	if (IsA(node, RestrictInfo))
		return inv_has_gin_condition((Node *) ((RestrictInfo *) node)->clause, index);
	if (IsA(node, ScalarArrayOpExpr))
		return is_gin_operator(index, ((ScalarArrayOpExpr *) node)->opno,
							   linitial(((ScalarArrayOpExpr *) node)->args));
	if (is_opclause(node) && get_rightop(node) != NULL)
	{
		Oid opno = ((OpExpr *) node)->opno;

		return is_gin_operator(index, opno, get_leftop(node)) ||
			   is_gin_operator(index, get_negator(opno), get_leftop(node)) ||
			   is_gin_operator(index, get_commutator(opno), get_rightop(node));
	}
	return expression_tree_walker(node, inv_has_gin_condition, index);
}
