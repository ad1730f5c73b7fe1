/*
 * ordering.c
 *		Deciding how much of ORDER BY a scan can provide.  The first key must be an indexed column
 *		or an expression of scores; later keys may be other expressions of the row.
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
#include "executor/key_bound.h"
#include "executor/score_sum.h"
#include "planner/planner.h"
#include "rewrite/rewrite.h"
#include "score/rank.h"
#include "score/score_call.h"

/*
 * The scan evaluates the arguments of its first key's scores before it has a row.  For a sum of
 * inverted_score() the manual says so.  Other keys must not raise an error that they never did.
 */
static bool
can_score_early(const InvTarget *target, Node *score, bool in_sum)
{
	return inv_target_can_score(target, score) &&
		   ((in_sum && inv_rank_vector_argument(score) < 0) ||
			inv_score_inputs_are_safe((FuncExpr *) score, target->values));
}

static bool
is_score_sum(const InvTarget *target, const PathKey *key, Node *expression)
{
	List *summands = key->pk_cmptype == COMPARE_GT ? inv_score_sum(expression) : NIL;
	ListCell *cell;

	foreach(cell, summands)
		if (!can_score_early(target, ((InvSummand *) lfirst(cell))->score, true))
			return false;
	return summands != NIL;
}

static bool
is_score(Node *node, void *target)
{
	return inv_target_can_score(target, node);
}

/* Whether bounds on the expression can come from bounds on scores. */
static bool
is_score_expression(const InvTarget *target, Node *expression)
{
	bool found = false;
	ListCell *cell;

	foreach(cell, inv_key_bound_create(expression, is_score, (void *) target)->inputs)
	{
		Node *input = ((InvKeyInput *) lfirst(cell))->expression;

		if (!inv_target_can_score(target, input))
			continue;
		if (!can_score_early(target, input, false))
			return false;
		found = true;
	}
	return found;
}

static bool
sorts_as_number(const PathKey *key, Oid type)
{
	Oid compare = get_opfamily_proc(key->pk_opfamily, type, type, BTORDER_PROC);

	return compare == F_BTFLOAT4CMP || compare == F_BTFLOAT8CMP || compare == F_NUMERIC_CMP ||
		   compare == F_BTINT4CMP || compare == F_BTINT8CMP;
}

static bool
match_first_key(const InvTarget *target, const PathKey *key, Node *expression, Oid type,
				InvScanSpec *spec)
{
	int column = inv_target_column(target, expression);

	if (column >= 0 && inv_column_sorts_as(&target->schema->columns[column], key->pk_opfamily, type,
										   key->pk_eclass->ec_collation))
	{
		spec->mode = INV_SCAN_BY_VALUE;
		spec->column = column;
		return true;
	}
	if (IsA(expression, Var) || exprType(expression) != type ||
		!(is_score_sum(target, key, expression) || is_score_expression(target, expression)) ||
		!sorts_as_number(key, type))
		return false;
	spec->mode = INV_SCAN_BY_SCORE;
	return true;
}

/* Whether the scan can compute the member from its own row. */
static bool
is_own_member(const InvTarget *target, const EquivalenceMember *member, Node *expression)
{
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

/* Whether every row of the scan comes out of the joins above it, because all are left joins. */
static bool
joins_keep_rows(const InvTarget *target)
{
	const PlannerInfo *root = target->root;
	const RelOptInfo *rel = target->index->rel;
	Relids own = rel->top_parent_relids != NULL ? rel->top_parent_relids : rel->relids;
	Relids covered = bms_union(own, target->joined);
	ListCell *cell;

	foreach(cell, root->join_info_list)
	{
		const SpecialJoinInfo *join = lfirst(cell);

		if (bms_is_subset(join->min_lefthand, target->joined) &&
			bms_is_subset(join->min_righthand, target->joined))
			continue;
		if (join->jointype != JOIN_LEFT || bms_overlap(join->syn_righthand, own))
			return false;
		covered = bms_add_members(covered, join->syn_righthand);
	}
	if (!bms_is_subset(root->all_baserels, covered))
		return false;
	for (int i = -1; (i = bms_next_member(root->all_baserels, i)) >= 0;)
		foreach(cell, root->simple_rel_array[i]->joininfo)
			if (lfirst_node(RestrictInfo, cell)->is_pushed_down &&
				!bms_is_subset(lfirst_node(RestrictInfo, cell)->required_relids, target->joined))
				return false;
	return true;
}

/*
 * Below a join, a sort key is computed for rows that the join may remove, and an expression might
 * raise an error on one of those.  So only keys that cannot fail are allowed there.  The scan
 * computes a first key that is a sum without errors, but a Merge Append above a partition's scan
 * computes it again in the ordinary way.
 */
static bool
is_safe_key(const InvTarget *target, const PathKey *key, Node *expression, bool is_first)
{
	if (bms_membership(target->root->all_baserels) != BMS_MULTIPLE ||
		(is_first && !IS_OTHER_REL(target->index->rel) && is_score_sum(target, key, expression)))
		return true;
	while (IsA(expression, RelabelType))
		expression = (Node *) ((RelabelType *) expression)->arg;
	return IsA(expression, Var) || inv_target_column(target, expression) >= 0 ||
		   can_score_early(target, expression, true) || joins_keep_rows(target);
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
		Node *expression = inv_unwrap_scores((Node *) member->em_expr);
		Oid opno;

		if (!is_own_member(target, member, expression) ||
			!is_safe_key(target, key, expression, spec->sort_keys == NIL))
			continue;
		opno = get_opfamily_member_for_cmptype(key->pk_opfamily, member->em_datatype,
											   member->em_datatype, key->pk_cmptype);
		if (!OidIsValid(opno) ||
			(spec->sort_keys == NIL &&
			 !match_first_key(target, key, expression, member->em_datatype, spec)))
			continue;

		spec->sort_keys = lappend(spec->sort_keys, expression);
		spec->sort_orders = lappend(
			spec->sort_orders, list_make4_oid(opno, key->pk_eclass->ec_collation,
											  key->pk_nulls_first, list_length(spec->sort_keys)));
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
	{
		spec->limits = inv_limit_expressions(target->root);
		spec->loses_rows =
			bms_membership(target->root->all_baserels) == BMS_MULTIPLE && !joins_keep_rows(target);
	}
	inv_spec_take_over(spec, (Node *) spec->sort_keys);
	return keys;
}
