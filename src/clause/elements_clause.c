/*
 * elements_clause.c
 *		What && and @> on an array mean.
 */
#include "postgres.h"

#include "catalog/pg_type.h"

#include "clause/elements_clause.h"
#include "segment/elements.h"

static InvClause *
make_elements(const InvSchema *schema, const InvCondition *condition)
{
	InvElements *elements = palloc(sizeof(InvElements));
	InvClause *clause = inv_clause_make(INV_CLAUSE_ELEMENTS, condition->column);
	bool has_null = false;

	elements->all = condition->op == INV_OP_CONTAINS;
	elements->array = condition->value;
	elements->count = inv_array_terms(condition->value, &elements->terms, &has_null);
	clause->data = elements;

	/* No array contains a NULL, and every array contains an empty one. */
	if (elements->all ? has_null : elements->count == 0)
		clause = inv_clause_constant(false);
	else if (elements->count == 0)
		return condition->negate ? inv_clause_constant(false)
								 : inv_clause_null_test(schema, condition->column, false);
	return inv_clause_negate_if(schema, condition->column, clause, condition->negate);
}

static bool
has_elements(const InvElements *wanted, Datum array)
{
	InvTerm *terms;
	bool has_null;
	int count = inv_array_terms(array, &terms, &has_null);
	int found = 0;

	for (int i = 0, j = 0; i < count && j < wanted->count;)
	{
		int order = inv_term_compare(terms[i], wanted->terms[j]);

		found += order == 0;
		i += order <= 0;
		j += order >= 0;
	}
	return wanted->all ? found == wanted->count : found > 0;
}

static bool
elements_match(InvClause *leaf, const InvColumn *column, Datum value, bool isnull)
{
	return !isnull && has_elements(leaf->data, value);
}

static void
print_elements(const InvClause *leaf, const char *column_name, bool nested, StringInfo out)
{
	const InvElements *elements = leaf->data;

	appendStringInfo(out, "%s %s ", column_name, elements->all ? "@>" : "&&");
	inv_print_value(out, ANYARRAYOID, elements->array);
}

static void
identify_elements(const InvClause *leaf, StringInfo out)
{
	const InvElements *elements = leaf->data;

	inv_identify_int(out, elements->all);
	inv_identify_int(out, elements->count);
	for (int i = 0; i < elements->count; i++)
		inv_identify_bytes(out, elements->terms[i].data, elements->terms[i].length);
}

const InvClauseOps inv_elements_clause = {
	.operators = {[INV_OP_OVERLAPS] = "&&", [INV_OP_CONTAINS] = "@>"},
	.make = make_elements,
	.matches = elements_match,
	.print = print_elements,
	.identify = identify_elements};
