/*
 * text_clause.c
 *		What @@ and ==> mean: each term, expansion and phrase of the query becomes a leaf.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "clause/clause.h"
#include "query/phrase.h"

bool
inv_query_matches_empty(const InvQuery *query)
{
	int matching = 0;

	check_stack_depth();
	switch (query->kind)
	{
		case INV_QUERY_ALL:
			return true;
		case INV_QUERY_TSPHRASE:
			return inv_phrase_frequency(query, palloc0(query->nchildren * sizeof(InvOccurrences)),
										true) > 0;
		case INV_QUERY_NOT:
			return !inv_query_matches_empty(query->children[0]);
		case INV_QUERY_AND:
		case INV_QUERY_OR:
			for (int i = 0; i < query->nchildren; i++)
				matching += inv_query_matches_empty(query->children[i]);
			return matching >= inv_children_needed(query);
		default:
			return false;
	}
}

InvClause *
inv_clause_from_query(int column, const InvQuery *filter)
{
	InvClause *clause;

	check_stack_depth();
	switch (filter->kind)
	{
		case INV_QUERY_NONE:
		case INV_QUERY_ALL:
			return inv_clause_constant(filter->kind == INV_QUERY_ALL);
		case INV_QUERY_NOT:
			return inv_clause_not(inv_clause_from_query(column, filter->children[0]));
		case INV_QUERY_AND:
		case INV_QUERY_OR:
			break;
		default:
			clause = inv_clause_make(INV_CLAUSE_TEXT, column);
			clause->query = filter;
			return clause;
	}

	if (filter->kind == INV_QUERY_OR && filter->min_match == 0)
		return inv_clause_constant(true);
	clause =
		inv_clause_make(filter->kind == INV_QUERY_AND ? INV_CLAUSE_AND : INV_CLAUSE_OR, column);
	clause->min_match = filter->min_match;
	clause->nchildren = filter->nchildren;
	clause->children = palloc(filter->nchildren * sizeof(InvClause *));
	for (int i = 0; i < filter->nchildren; i++)
		clause->children[i] = inv_clause_from_query(column, filter->children[i]);
	return clause;
}

static InvClause *
make_text(const InvSchema *schema, const InvCondition *condition)
{
	const InvQuery *filter = inv_query_as_filter(
		inv_query_from_argument(condition->value, condition->op == INV_OP_MATCH_TSQUERY));
	InvClause *clause = inv_clause_from_query(condition->column, filter);

	if (condition->negate)
		clause = inv_clause_not(clause);
	if (inv_query_matches_empty(filter) == condition->negate)
		return clause;
	return inv_clause_combine(
		schema, INV_CLAUSE_AND,
		list_make2(clause, inv_clause_null_test(schema, condition->column, false)));
}

static bool
text_matches(InvClause *leaf, const InvColumn *column, Datum value, bool isnull)
{
	if (isnull)
		return inv_query_matches_empty(leaf->query);
	if (leaf->matcher == NULL)
	{
		MemoryContext old_context = MemoryContextSwitchTo(leaf->context);

		leaf->matcher = inv_matcher_create(leaf->query);
		MemoryContextSwitchTo(old_context);
	}
	return inv_matcher_matches(leaf->matcher, (TSVector) DatumGetPointer(value));
}

/* The printer of the tree names the column, once for all the words below a node. */
static void
print_text(const InvClause *leaf, const char *column_name, bool nested, StringInfo out)
{
	inv_query_print(leaf->query, out);
}

static void
identify_text(const InvClause *leaf, StringInfo out)
{
	inv_query_serialize(leaf->query, out);
}

const InvClauseOps inv_text_clause = {
	.operators = {[INV_OP_MATCH_TSQUERY] = "@@", [INV_OP_MATCH_QUERY] = "==>"},
	.make = make_text,
	.matches = text_matches,
	.print = print_text,
	.identify = identify_text};
