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

bool
inv_clause_matches_row(InvClause *clause, const InvSchema *schema, const Datum *values,
					   const bool *isnull)
{
	int needed = clause->kind == INV_CLAUSE_AND ? clause->nchildren : clause->min_match;

	switch (clause->kind)
	{
		case INV_CLAUSE_FALSE:
		case INV_CLAUSE_TRUE:
			return clause->kind == INV_CLAUSE_TRUE;
		case INV_CLAUSE_NOT:
			check_stack_depth();
			return !inv_clause_matches_row(clause->children[0], schema, values, isnull);
		case INV_CLAUSE_AND:
		case INV_CLAUSE_OR:
			check_stack_depth();
			for (int i = 0; needed > 0 && needed <= clause->nchildren - i; i++)
				needed -= inv_clause_matches_row(clause->children[i], schema, values, isnull);
			return needed == 0;
		default:
			return inv_clause_matches_value(clause, schema, values[clause->column],
											isnull[clause->column]);
	}
}
