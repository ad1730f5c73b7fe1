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
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/planmain.h"
#include "optimizer/tlist.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "planner/planner.h"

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
bool
inv_join_only_filters(PlannerInfo *root, const InvJoin *join)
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

/* To the estimates, the set is a restriction on the table with the selectivity of the join. */
static RestrictInfo *
as_restriction(const RestrictInfo *equality, const RelOptInfo *table, const InvJoin *join)
{
	RestrictInfo *restriction = makeNode(RestrictInfo);

	*restriction = *equality;
	restriction->clause_relids = table->relids;
	restriction->parent_ec = NULL;
	restriction->norm_selec = Min(join->rel->rows / join->outer->rows, 1);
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

InvSet *
inv_match_set(PlannerInfo *root, IndexOptInfo *index, const InvJoin *join)
{
	RestrictInfo *equality = linitial_node(RestrictInfo, join->extra->restrictlist);
	InvTarget target = {root, index, inv_planner_schema(index)};
	List *leaf = inv_template_match(&target, equality->clause);
	PathTarget *output = create_empty_pathtarget();
	InvSet *set = palloc(sizeof(InvSet));
	Oid type;

	if (!is_scalar_equality(target.schema, leaf) ||
		!inv_may_precede_policies(root, index, equality) ||
		inv_btree_suffices(root, index, lappend(list_copy(index->rel->baserestrictinfo), equality)))
		return NULL;

	type = (Oid) inv_template_field(leaf, INV_FIELD_TYPE);
	set->sort_operator = get_opfamily_member_for_cmptype(linitial_oid(equality->mergeopfamilies),
														 type, type, COMPARE_LT);
	if (!OidIsValid(set->sort_operator))
		return NULL;
	set->collation = castNode(OpExpr, equality->clause)->inputcollid;
	set->leaf = leaf;
	set->joined = join->rel->relids;
	set->restriction = as_restriction(equality, index->rel, join);
	add_column_to_pathtarget(output, linitial(target.values), 0);
	set->path = (Path *) create_projection_path(root, join->inner, join->inner->cheapest_total_path,
												set_pathtarget_cost_width(root, output));
	return set;
}

void
inv_add_set_conditions(InvConditions *conditions, List *sets)
{
	ListCell *cell;

	foreach(cell, sets)
	{
		const InvSet *set = lfirst(cell);
		List *fields = list_copy(linitial(set->leaf));

		lfirst_int(list_nth_cell(fields, INV_FIELD_KIND)) = INV_TEMPLATE_SET;
		lfirst_int(list_nth_cell(fields, INV_FIELD_VALUE)) = foreach_current_index(cell);
		conditions->templates = lappend(conditions->templates, list_make1(fields));
		conditions->pushed = lappend(conditions->pushed, set->restriction);
		conditions->target.joined = set->joined;
	}
}
