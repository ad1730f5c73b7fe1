/*
 * rank_floor.c
 *		Using the index for WHERE ts_rank(vector, query) >= 0.3, with no @@ beside it.
 *
 * Such a row has at least one of the query's lexemes.  The index finds those rows, and the
 * condition stays as a filter.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/restrictinfo.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "executor/score_sum.h"
#include "match/conditions.h"
#include "match/text_match.h"
#include "score/rank.h"

static bool
is_searched(const InvConditions *conditions, int column)
{
	InvTextMatch match;
	ListCell *cell;

	foreach(cell, conditions->pushed)
		if (inv_find_text_match(conditions->target.root, conditions->target.index,
								(Node *) lfirst_node(RestrictInfo, cell)->clause, &match) &&
			match.column == column)
			return true;
	return false;
}

static void
add_floor(InvConditions *conditions, FuncExpr *rank, Node *floor)
{
	InvTarget *target = &conditions->target;
	int at = inv_rank_vector_argument((Node *) rank);
	Expr *vector = list_nth(rank->args, at);
	Expr *query = list_nth(rank->args, at + 1);
	int column = inv_target_column(target, (Node *) vector);
	Oid match = get_opfamily_member(target->schema->columns[column].opfamily, TSVECTOROID,
									TSQUERYOID, INV_OP_MATCH_TSQUERY);

	if (!OidIsValid(match) || is_searched(conditions, column))
		return;
	conditions->templates =
		lappend(conditions->templates, inv_template_ranked(target, column, (Node *) query, floor));
	conditions->implied = lappend(
		conditions->implied,
		make_simple_restrictinfo(target->root, make_opclause(match, BOOLOID, false, vector, query,
															 InvalidOid, InvalidOid)));
}

void
inv_add_rank_floors(InvConditions *conditions)
{
	InvTarget *target = &conditions->target;
	ListCell *cell;

	foreach(cell, conditions->filters)
	{
		RestrictInfo *filter = lfirst(cell);
		Node *rank;
		Node *floor;

		if (inv_is_score_floor((Node *) filter->clause, &rank, &floor) &&
			inv_rank_vector_argument(rank) >= 0 && inv_target_can_score(target, rank) &&
			inv_target_is_value(target, floor) && !contain_subplans(floor) &&
			restriction_is_securely_promotable(filter, target->index->rel))
			add_floor(conditions, (FuncExpr *) rank, floor);
	}
}
