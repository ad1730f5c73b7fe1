/*
 * ordering.c
 *		Deciding how much of ORDER BY a scan can provide.  The first key must be an indexed column
 *		or a descending sum of scores; later keys may be other expressions of the row.
 */
#include "postgres.h"

#include "access/nbtree.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "executor/score_sum.h"
#include "planner/planner.h"

static bool
is_score_order(const InvTarget *target, const PathKey *key, const EquivalenceMember *member)
{
	List *summands = key->pk_cmptype == COMPARE_GT ? inv_score_sum((Node *) member->em_expr) : NIL;
	Oid compare;
	ListCell *cell;

	if (summands == NIL)
		return false;
	foreach(cell, summands)
		if (!inv_target_can_score(target, ((InvSummand *) lfirst(cell))->score))
			return false;
	compare =
		get_opfamily_proc(key->pk_opfamily, member->em_datatype, member->em_datatype, BTORDER_PROC);
	return compare == F_BTFLOAT4CMP || compare == F_BTFLOAT8CMP;
}

static bool
match_first_key(const InvTarget *target, const PathKey *key, const EquivalenceMember *member,
				InvScanSpec *spec)
{
	int column = inv_target_column(target, (Node *) member->em_expr);

	if (column >= 0 && inv_column_sorts_as(&target->schema->columns[column], key->pk_opfamily,
										   member->em_datatype, key->pk_eclass->ec_collation))
	{
		spec->mode = INV_SCAN_BY_VALUE;
		spec->column = column;
		return true;
	}
	if (!is_score_order(target, key, member))
		return false;
	spec->mode = INV_SCAN_BY_SCORE;
	return true;
}

/* Whether the scan can compute the member from its own row. */
static bool
is_own_member(const InvTarget *target, const EquivalenceMember *member)
{
	Node *expression = (Node *) member->em_expr;
	ListCell *cell;

	if (member->em_is_const || !bms_equal(member->em_relids, target->index->rel->relids) ||
		contain_subplans(expression) || expression_returns_set(expression))
		return false;
	foreach(cell, pull_var_clause(expression, PVC_INCLUDE_AGGREGATES | PVC_INCLUDE_WINDOWFUNCS |
												  PVC_INCLUDE_PLACEHOLDERS))
		if (!IsA(lfirst(cell), Var))
			return false;
	return true;
}

/*
 * Below a join, a sort key is computed for rows that the join may remove, and an expression might
 * raise an error on one of those.  So only keys that cannot fail are allowed there.  The scan
 * computes its first key without errors, but a Merge Append above a partition's scan computes it
 * again in the ordinary way.
 */
static bool
is_safe_key(const InvTarget *target, Node *expression, bool is_first)
{
	if (bms_membership(target->root->all_baserels) != BMS_MULTIPLE ||
		(is_first && !IS_OTHER_REL(target->index->rel)))
		return true;
	while (IsA(expression, RelabelType))
		expression = (Node *) ((RelabelType *) expression)->arg;
	return IsA(expression, Var) || inv_target_column(target, expression) >= 0 ||
		   inv_target_can_score(target, expression);
}

static bool
add_key(const InvTarget *target, const PathKey *key, InvScanSpec *spec)
{
	EquivalenceMemberIterator members;

	if (key->pk_eclass->ec_has_volatile)
		return false;
	setup_eclass_member_iterator(&members, key->pk_eclass,
								 IS_OTHER_REL(target->index->rel) ? target->index->rel->relids
																  : NULL);
	for (EquivalenceMember *member; (member = eclass_member_iterator_next(&members)) != NULL;)
	{
		Oid opno;

		if (!is_own_member(target, member) ||
			!is_safe_key(target, (Node *) member->em_expr, spec->sort_keys == NIL))
			continue;
		opno = get_opfamily_member_for_cmptype(key->pk_opfamily, member->em_datatype,
											   member->em_datatype, key->pk_cmptype);
		if (!OidIsValid(opno) ||
			(spec->sort_keys == NIL && !match_first_key(target, key, member, spec)))
			continue;

		spec->sort_keys = lappend(spec->sort_keys, member->em_expr);
		spec->sort_orders =
			lappend(spec->sort_orders,
					list_make3_oid(opno, key->pk_eclass->ec_collation, key->pk_nulls_first));
		return true;
	}
	return false;
}

List *
inv_match_order(const InvTarget *target, InvScanSpec *spec)
{
	List *keys = NIL;
	ListCell *cell;

	foreach(cell, target->root->query_pathkeys)
	{
		if (!add_key(target, lfirst(cell), spec))
			break;
		keys = lappend(keys, lfirst(cell));
	}
	if (keys != NIL)
		spec->limits = inv_limit_expressions(target->root);
	inv_spec_take_over(spec, (Node *) spec->sort_keys);
	return keys;
}
