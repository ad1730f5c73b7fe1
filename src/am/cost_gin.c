/*
 * cost_gin.c
 *		Recognising, for costs, the conditions that an index answers by a GIN operator class.
 */
#include "postgres.h"

#include "access/gin.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/cost.h"
#include "optimizer/paths.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "am/cost.h"
#include "segment/schema.h"

/*
 * A structure such as jsonb is searched, LIKE reads all of its text, and the other operators on
 * text first convert it to wide characters.
 */
#define SEARCH_OPERATORS_PER_BYTE 0.05
#define LIKE_OPERATORS_PER_BYTE 0.1
#define TEXT_OPERATORS_PER_BYTE 0.3

/* The width of an expression, or of a column without statistics */
#define DEFAULT_WIDTH 32

bool
inv_is_gin_column(const IndexOptInfo *index, int column)
{
	Oid type = index->opcintype[column];

	return OidIsValid(
		get_opfamily_proc(index->opfamily[column], type, type, GIN_EXTRACTVALUE_PROC));
}

static int
find_column(IndexOptInfo *index, Oid opno, Node *operand)
{
	for (int i = 0; i < index->nkeycolumns && OidIsValid(opno); i++)
	{
		int strategy = match_index_to_operand(operand, i, index)
						   ? get_op_opfamily_strategy(opno, index->opfamily[i])
						   : 0;

		if (strategy > 0 && (strategy >= INV_OP_CONTAINED || inv_is_gin_column(index, i)))
			return i;
	}
	return -1;
}

/* If the node becomes a GIN leaf, returns its column and sets its operator; otherwise -1. */
static int
leaf_column(IndexOptInfo *index, Node *node, Oid *opno)
{
	List *arguments;
	int column;

	if (IsA(node, ScalarArrayOpExpr))
	{
		*opno = ((ScalarArrayOpExpr *) node)->opno;
		arguments = ((ScalarArrayOpExpr *) node)->args;
	}
	else if (is_opclause(node) && get_rightop(node) != NULL)
	{
		*opno = ((OpExpr *) node)->opno;
		arguments = ((OpExpr *) node)->args;
	}
	else
		return -1;

	column = find_column(index, *opno, linitial(arguments));
	if (column < 0)
		column = find_column(index, get_negator(*opno), linitial(arguments));
	if (column < 0 && is_opclause(node))
		column = find_column(index, get_commutator(*opno), lsecond(arguments));
	return column;
}

bool
inv_has_gin_condition(Node *node, void *index)
{
	Oid opno;

	if (node == NULL)
		return false;
	if (IsA(node, RestrictInfo))
		return inv_has_gin_condition((Node *) ((RestrictInfo *) node)->clause, index);
	if (IsA(node, ScalarArrayOpExpr) || is_opclause(node))
		return leaf_column(index, node, &opno) >= 0;
	return expression_tree_walker(node, inv_has_gin_condition, index);
}

/* The operators of 25 ns that one byte of the value takes */
static double
operators_per_byte(const IndexOptInfo *index, int column, Oid opno)
{
	Oid function = get_opcode(opno);

	if (index->opcintype[column] != TEXTOID || function == F_TEXTEQ || function == F_TEXTNE)
		return SEARCH_OPERATORS_PER_BYTE;
	return function == F_TEXTLIKE || function == F_TEXTNLIKE ? LIKE_OPERATORS_PER_BYTE
															 : TEXT_OPERATORS_PER_BYTE;
}

typedef struct Charge
{
	PlannerInfo *root;
	IndexOptInfo *index;
	Cost cost;
} Charge;

static bool
add_charge(Node *node, void *context)
{
	Charge *charge = context;
	IndexOptInfo *index = charge->index;
	int column;
	double width = 0;
	Oid opno;

	if (node == NULL)
		return false;
	column = leaf_column(index, node, &opno);
	if (column < 0)
		return expression_tree_walker(node, add_charge, context);

	if (index->indexkeys[column] != 0)
		width = get_attavgwidth(charge->root->simple_rte_array[index->rel->relid]->relid,
								(AttrNumber) index->indexkeys[column]);
	charge->cost += (width > 0 ? width : DEFAULT_WIDTH) * operators_per_byte(index, column, opno) *
					cpu_operator_cost;
	return false;
}

Cost
inv_gin_operators_cost(PlannerInfo *root, IndexOptInfo *index, Node *clause)
{
	Charge charge = {root, index};

	add_charge(clause, &charge);
	return charge.cost;
}
