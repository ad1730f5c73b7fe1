/*
 * set_match.c
 *		Recognising a join that only filters a table by a set of values, and making it a condition.
 *
 * Such a join has one clause, an equality, and nothing above it needs a column of its inner side.
 * It returns each outer row at most once, because it is a semijoin or the inner side is unique.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "catalog/pg_proc.h"
#include "optimizer/appendinfo.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/planmain.h"
#include "optimizer/tlist.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "match/conditions.h"

/* Whether the equalities between them leave at most one row of rel for a row of the others. */
static bool
is_determined(PlannerInfo *root, Relids others, RelOptInfo *rel)
{
	Relids joined = bms_union(others, rel->relids);

	/* A LATERAL subquery is unique only for one row of the tables that it refers to. */
	return bms_is_subset(rel->lateral_relids, others) &&
		   innerrel_is_unique(root, joined, others, rel, JOIN_INNER,
							  inv_implied_equalities(root, joined, others, rel), false);
}

/*
 * The server proves only a single table unique.  An inner join of several is so too if the outer
 * row determines a row of one, those two a row of another, and so on, as along foreign keys.
 */
static bool
is_unique_join(PlannerInfo *root, const RelOptInfo *outer, const RelOptInfo *inner)
{
	Relids known = bms_copy(outer->relids);
	ListCell *cell;

	if (!IS_JOIN_REL(inner))
		return false;
	foreach(cell, root->join_info_list)
		if (bms_overlap(lfirst_node(SpecialJoinInfo, cell)->syn_righthand, inner->relids))
			return false;

	/* Each table that becomes known starts the search again. */
	for (int i = -1; (i = bms_next_member(inner->relids, i)) >= 0;)
		if (!bms_is_member(i, known) && is_determined(root, known, find_base_rel(root, i)))
		{
			known = bms_add_member(known, i);
			i = -1;
		}
	return bms_is_subset(inner->relids, known);
}

/*
 * An equality that is not immutable, as between timestamps with and without a time zone, may find
 * two distinct values of the set equal to the same row.
 */
static bool
only_filters(PlannerInfo *root, const InvJoin *join)
{
	const RestrictInfo *equality;

	if ((join->type != JOIN_SEMI && join->type != JOIN_INNER) ||
		list_length(join->extra->restrictlist) != 1)
		return false;
	equality = linitial_node(RestrictInfo, join->extra->restrictlist);
	return equality->can_join && equality->mergeopfamilies != NIL &&
		   list_difference(join->rel->reltarget->exprs, join->outer->reltarget->exprs) == NIL &&
		   op_volatile(castNode(OpExpr, equality->clause)->opno) == PROVOLATILE_IMMUTABLE &&
		   (join->type == JOIN_SEMI || join->extra->inner_unique ||
			is_unique_join(root, join->outer, join->inner));
}

InvSet *
inv_match_set(PlannerInfo *root, const InvJoin *join)
{
	InvSet *set;
	OpExpr *equality;
	Oid types[2];
	int side;

	if (!only_filters(root, join))
		return NULL;
	set = palloc(sizeof(InvSet));
	*set = (InvSet){.equality = linitial_node(RestrictInfo, join->extra->restrictlist),
					.share = Min(join->rel->rows / join->outer->rows, 1),
					.joined = join->rel};
	equality = castNode(OpExpr, set->equality->clause);
	side = bms_is_subset(set->equality->right_relids, join->inner->relids);
	set->value = list_nth(equality->args, side);
	op_input_types(equality->opno, &types[0], &types[1]);
	set->sort_operator = get_opfamily_member_for_cmptype(
		linitial_oid(set->equality->mergeopfamilies), types[side], types[side], COMPARE_LT);
	return OidIsValid(set->sort_operator) &&
				   bms_is_subset(side ? set->equality->right_relids : set->equality->left_relids,
								 join->inner->relids)
			   ? set
			   : NULL;
}

/* To the estimates, the set is a restriction on the table with the selectivity of the join. */
static RestrictInfo *
as_restriction(PlannerInfo *root, const InvSet *set, RelOptInfo *table)
{
	RestrictInfo *restriction = makeNode(RestrictInfo);

	*restriction = *set->equality;
	if (IS_OTHER_REL(table))
		restriction->clause =
			(Expr *) inv_in_child_terms(root, (Node *) restriction->clause, table);
	restriction->clause_relids = table->relids;
	restriction->parent_ec = NULL;
	restriction->norm_selec = set->share;
	return restriction;
}

/* The strategy numbers of other kinds of column mean other things. */
static bool
is_scalar_equality(const InvSchema *schema, const List *leaf)
{
	InvColumnKind kind;

	if (leaf == NIL || inv_template_field(leaf, INV_FIELD_KIND) != INV_TEMPLATE_OPERATOR)
		return false;
	kind = schema->columns[inv_template_field(leaf, INV_FIELD_COLUMN)].kind;
	return (kind == INV_COLUMN_FIXED || kind == INV_COLUMN_ORDINAL) &&
		   inv_template_field(leaf, INV_FIELD_OPERATOR) == INV_OP_EQUAL &&
		   !inv_template_field(leaf, INV_FIELD_NEGATE);
}

static bool
add_set_condition(InvConditions *conditions, const InvSet *set, int number)
{
	InvTarget target = {conditions->target.root, conditions->target.index,
						conditions->target.schema};
	RestrictInfo *restriction = as_restriction(target.root, set, target.index->rel);
	List *leaf = inv_template_match(&target, restriction->clause);

	if (!is_scalar_equality(target.schema, leaf) || !equal(linitial(target.values), set->value) ||
		!inv_may_precede_policies(target.root, target.index, restriction) ||
		inv_btree_suffices(target.root, target.index,
						   lappend(list_copy(target.index->rel->baserestrictinfo), restriction)))
		return false;
	lfirst_int(list_nth_cell(linitial(leaf), INV_FIELD_KIND)) = INV_TEMPLATE_SET;
	lfirst_int(list_nth_cell(linitial(leaf), INV_FIELD_VALUE)) = number;
	conditions->templates = lappend(conditions->templates, leaf);
	conditions->pushed = lappend(conditions->pushed, restriction);
	conditions->target.joined = set->joined->relids;
	return true;
}

bool
inv_add_set_conditions(InvConditions *conditions, List *sets)
{
	ListCell *cell;

	foreach(cell, sets)
		if (!add_set_condition(conditions, lfirst(cell), foreach_current_index(cell)))
			return false;
	return true;
}
