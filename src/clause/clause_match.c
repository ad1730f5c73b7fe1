/*
 * clause_match.c
 *		Testing a clause against the values of one row: a pending row, or one from the heap.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "clause/clause.h"

bool
inv_clause_excludes_null(const InvClause *clause, int column)
{
	int excluding = 0;

	check_stack_depth();
	if (clause->kind == INV_CLAUSE_TEXT)
		return clause->column == column && !inv_query_matches_empty(clause->query);
	if (clause->kind != INV_CLAUSE_AND && clause->kind != INV_CLAUSE_OR)
		return false;
	for (int i = 0; i < clause->nchildren; i++)
		excluding += inv_clause_excludes_null(clause->children[i], column);
	return excluding >= (clause->kind == INV_CLAUSE_AND ? 1 : clause->nchildren);
}

bool
inv_clause_matches_value(InvClause *leaf, const InvSchema *schema, Datum value, bool isnull)
{
	return inv_clause_ops[leaf->kind]->matches(leaf, &schema->columns[leaf->column], value, isnull);
}

static InvVerdict
test_children(InvClause *clause, const InvSchema *schema, const Datum *values, const bool *isnull,
			  bool is_visible)
{
	int needed = clause->kind == INV_CLAUSE_AND ? clause->nchildren : clause->min_match;
	int possible = clause->nchildren;

	for (int i = 0; i < clause->nchildren && needed > 0 && needed <= possible; i++)
	{
		InvVerdict verdict =
			inv_clause_test_row(clause->children[i], schema, values, isnull, is_visible);

		needed -= verdict == INV_YES;
		possible -= verdict != INV_MAYBE;
	}
	return needed <= 0 ? INV_YES : needed > possible ? INV_NO : INV_MAYBE;
}

InvVerdict
inv_clause_test_row(InvClause *clause, const InvSchema *schema, const Datum *values,
					const bool *isnull, bool is_visible)
{
	int column = clause->column;
	InvVerdict verdict;

	switch (clause->kind)
	{
		case INV_CLAUSE_FALSE:
			return INV_NO;
		case INV_CLAUSE_TRUE:
			return INV_YES;
		case INV_CLAUSE_NOT:
			check_stack_depth();
			verdict = inv_clause_test_row(clause->children[0], schema, values, isnull, is_visible);
			return verdict == INV_MAYBE ? INV_MAYBE : verdict == INV_NO ? INV_YES : INV_NO;
		case INV_CLAUSE_AND:
		case INV_CLAUSE_OR:
			check_stack_depth();
			return test_children(clause, schema, values, isnull, is_visible);
		default:
			if (inv_clause_ops[clause->kind]->needs_visible_row && !is_visible && !isnull[column])
				return INV_MAYBE;
			return inv_clause_matches_value(clause, schema, values[column], isnull[column])
					   ? INV_YES
					   : INV_NO;
	}
}
