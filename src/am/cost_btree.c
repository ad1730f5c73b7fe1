/*
 * cost_btree.c
 *		Recognising the look-ups that an existing B-tree does better.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "access/xact.h"
#include "catalog/pg_am.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "utils/float.h"
#include "utils/lsyscache.h"

#include "am/cost.h"

/* Testing a stored vector on up to this many rows is quicker than starting a search. */
#define FEW_VECTORS 4

static bool
has_text_search(Node *node, void *index)
{
	if (node == NULL)
		return false;
	if (IsA(node, RestrictInfo))
		return has_text_search((Node *) ((RestrictInfo *) node)->clause, index);
	if (is_opclause(node) || IsA(node, ScalarArrayOpExpr))
	{
		Oid opno = is_opclause(node) ? ((OpExpr *) node)->opno : ((ScalarArrayOpExpr *) node)->opno;

		if (inv_is_text_operator(index, opno) || inv_is_text_operator(index, get_commutator(opno)))
			return true;
	}
	return expression_tree_walker(node, has_text_search, index);
}

/* The B-tree strategy by which the clause compares a column of the index with a value, or 0. */
static int
btree_strategy(IndexOptInfo *btree, int column, const RestrictInfo *restriction)
{
	Expr *clause = restriction->clause;
	Oid family = btree->opfamily[column];

	if (IsA(clause, NullTest))
	{
		const NullTest *test = (NullTest *) clause;

		return test->nulltesttype == IS_NULL &&
					   match_index_to_operand((Node *) test->arg, column, btree)
				   ? BTEqualStrategyNumber
				   : 0;
	}
	if (IsA(clause, ScalarArrayOpExpr))
	{
		const ScalarArrayOpExpr *list = (ScalarArrayOpExpr *) clause;

		return list->useOr && list->inputcollid == btree->indexcollations[column] &&
					   match_index_to_operand(linitial(list->args), column, btree)
				   ? get_op_opfamily_strategy(list->opno, family)
				   : 0;
	}
	if (!is_opclause(clause) || get_rightop(clause) == NULL ||
		((OpExpr *) clause)->inputcollid != btree->indexcollations[column])
		return 0;
	if ((match_index_to_operand(get_leftop(clause), column, btree) &&
		 !bms_overlap(restriction->right_relids, btree->rel->relids)) ||
		(match_index_to_operand(get_rightop(clause), column, btree) &&
		 !bms_overlap(restriction->left_relids, btree->rel->relids)))
		return get_op_opfamily_strategy(((OpExpr *) clause)->opno, family);
	return 0;
}

/* The clauses that bound a scan of the B-tree. */
static List *
bounding_clauses(IndexOptInfo *btree, List *clauses)
{
	List *bounds = NIL;
	bool is_fixed = true;

	for (int column = 0; is_fixed && column < btree->nkeycolumns; column++)
	{
		ListCell *cell;

		is_fixed = false;
		foreach(cell, clauses)
		{
			int strategy = restriction_is_securely_promotable(lfirst(cell), btree->rel)
							   ? btree_strategy(btree, column, lfirst(cell))
							   : 0;

			if (strategy != 0)
				bounds = lappend(bounds, lfirst(cell));
			is_fixed |= strategy == BTEqualStrategyNumber;
		}
	}
	return bounds;
}

static double rows_by_btrees(PlannerInfo *root, RelOptInfo *rel, List *clauses);

/* The rows that a BitmapOr would find, with one B-tree scan for each arm of the OR. */
static double
rows_by_arms(PlannerInfo *root, RelOptInfo *rel, const RestrictInfo *restriction)
{
	double rows = 0;
	ListCell *cell;

	check_stack_depth();
	foreach(cell, ((BoolExpr *) restriction->orclause)->args)
	{
		Node *arm = lfirst(cell);

		rows += rows_by_btrees(root, rel,
							   is_andclause(arm) ? ((BoolExpr *) arm)->args : list_make1(arm));
	}
	return rows;
}

/* The fewest rows that the table's B-trees can narrow the clauses to, or infinity. */
static double
rows_by_btrees(PlannerInfo *root, RelOptInfo *rel, List *clauses)
{
	double fewest = get_float8_infinity();
	ListCell *cell;

	CHECK_FOR_INTERRUPTS();
	foreach(cell, rel->indexlist)
	{
		IndexOptInfo *btree = lfirst(cell);
		List *bounds = btree->relam == BTREE_AM_OID && (btree->indpred == NIL || btree->predOK)
						   ? bounding_clauses(btree, clauses)
						   : NIL;

		if (bounds != NIL)
			fewest =
				fmin(fewest, btree->tuples * clauselist_selectivity(root, bounds, (int) rel->relid,
																	JOIN_INNER, NULL));
	}
	foreach(cell, clauses)
		if (restriction_is_or_clause(lfirst(cell)))
			fewest = fmin(fewest, rows_by_arms(root, rel, lfirst(cell)));
	return fewest;
}

static bool
has_text_expression(const IndexOptInfo *index)
{
	for (int i = 0; i < index->nkeycolumns; i++)
		if (index->opcintype[i] == TSVECTOROID && index->indexkeys[i] == 0)
			return true;
	return false;
}

/*
 * A B-tree marks the entries of dead rows as it meets them, while we visit each old version of a
 * hot row until VACUUM.  And under SERIALIZABLE it locks a page where we lock the whole index, so
 * there it is preferred however many rows it finds.
 */
bool
inv_btree_suffices(PlannerInfo *root, IndexOptInfo *index, List *clauses)
{
	double rows;

	if (has_text_search((Node *) clauses, index))
		return !has_text_expression(index) &&
			   rows_by_btrees(root, index->rel, clauses) <= FEW_VECTORS;
	rows = rows_by_btrees(root, index->rel, clauses);
	return rows <= INV_FEW_ROWS || (IsolationIsSerializable() && isfinite(rows));
}
