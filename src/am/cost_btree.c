/*
 * cost_btree.c
 *		Recognising the look-ups that an existing B-tree does better.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "access/xact.h"
#include "catalog/pg_am.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "utils/lsyscache.h"

#include "am/cost.h"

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

/*
 * A B-tree marks the entries of dead rows as it meets them, while we visit each old version of a
 * hot row until VACUUM.  And under SERIALIZABLE it locks a page where we lock the whole index, so
 * there it is preferred however many rows it finds.
 */
bool
inv_btree_suffices(PlannerInfo *root, IndexOptInfo *index, List *clauses)
{
	RelOptInfo *rel = index->rel;
	ListCell *cell;

	foreach(cell, rel->indexlist)
	{
		IndexOptInfo *btree = lfirst(cell);
		List *bounds = btree->relam == BTREE_AM_OID && (btree->indpred == NIL || btree->predOK)
						   ? bounding_clauses(btree, clauses)
						   : NIL;

		if (bounds != NIL && (IsolationIsSerializable() ||
							  btree->tuples * clauselist_selectivity(root, bounds, (int) rel->relid,
																	 JOIN_INNER, NULL) <=
								  INV_FEW_ROWS))
			return !has_text_search((Node *) clauses, index);
	}
	return false;
}
