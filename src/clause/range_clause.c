/*
 * range_clause.c
 *		What comparisons, IN lists and NULL tests mean: all those on one column are one leaf.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "clause/clause.h"

InvClause *
inv_clause_from_range(const InvSchema *schema, int column, InvRange *range)
{
	InvClause *clause = inv_clause_make(INV_CLAUSE_RANGE, column);

	clause->range = range;
	if (schema->columns[column].kind != INV_COLUMN_ORDINAL)
		clause->keys = inv_range_keys(range, &schema->columns[column], NULL);
	return clause;
}

InvClause *
inv_clause_null_test(const InvSchema *schema, int column, bool is_null)
{
	return inv_clause_from_range(schema, column, inv_range_null_test(is_null));
}

static InvOperator
negator(InvOperator op)
{
	static const InvOperator negators[] = {
		[INV_OP_LESS] = INV_OP_GREATER_EQUAL, [INV_OP_LESS_EQUAL] = INV_OP_GREATER,
		[INV_OP_EQUAL] = INV_OP_NOT_EQUAL,	  [INV_OP_GREATER_EQUAL] = INV_OP_LESS,
		[INV_OP_GREATER] = INV_OP_LESS_EQUAL, [INV_OP_NOT_EQUAL] = INV_OP_EQUAL};

	return negators[op];
}

InvClause *
inv_clause_comparison(const InvSchema *schema, int column, InvOperator op, Oid type, Datum *values,
					  int nvalues, bool negate)
{
	return inv_clause_from_range(schema, column,
								 inv_range_compare(&schema->columns[column],
												   negate ? negator(op) : op, type, values,
												   nvalues));
}

static InvClause *
make_range(const InvSchema *schema, const InvCondition *condition)
{
	Datum *value = palloc(sizeof(Datum));

	*value = condition->value;
	if (condition->op == INV_OP_STARTS_WITH)
		return inv_clause_from_range(schema, condition->column,
									 inv_range_prefix(value, condition->negate));
	return inv_clause_comparison(schema, condition->column, condition->op, condition->type, value,
								 1, condition->negate);
}

static bool
range_matches(InvClause *leaf, const InvColumn *column, Datum value, bool isnull)
{
	if (column->kind != INV_COLUMN_FIXED)
		return inv_range_matches(leaf->range, column, value, isnull);
	return isnull ? leaf->keys.nulls
				  : inv_keyset_contains(&leaf->keys, inv_key_from_datum(column->type, value));
}

static void
print_comparison(StringInfo out, const InvRange *range, const char *name)
{
	if (range->is_prefix)
	{
		appendStringInfo(out, "%s%s ^@ ", range->op == INV_OP_EQUAL ? "" : "NOT ", name);
		inv_print_value(out, range->type, range->values[0]);
		return;
	}
	if (range->nvalues == 1)
	{
		appendStringInfo(out, "%s %s ", name, inv_range_clause.operators[range->op]);
		inv_print_value(out, range->type, range->values[0]);
		return;
	}

	appendStringInfo(out, "%s %sIN (", name, range->op == INV_OP_EQUAL ? "" : "NOT ");
	for (int i = 0; i < Min(range->nvalues, INV_MAX_LISTED); i++)
	{
		appendStringInfoString(out, i > 0 ? ", " : "");
		inv_print_value(out, range->type, range->values[i]);
	}
	appendStringInfoString(out, range->nvalues > INV_MAX_LISTED ? ", ...)" : ")");
}

static void
print_bounds(StringInfo out, const InvRange *range, const char *name, bool nested)
{
	ListCell *cell;

	check_stack_depth();
	if (range->kind == INV_RANGE_COMPARE)
		print_comparison(out, range, name);
	else if (range->children == NIL)
		appendStringInfo(out, "%s IS %sNULL", name, range->kind == INV_RANGE_IS_NULL ? "" : "NOT ");
	else
	{
		appendStringInfoString(out, nested ? "(" : "");
		foreach(cell, range->children)
		{
			if (foreach_current_index(cell) > 0)
				appendStringInfoString(out, range->kind == INV_RANGE_AND ? " AND " : " OR ");
			print_bounds(out, lfirst(cell), name, true);
		}
		appendStringInfoString(out, nested ? ")" : "");
	}
}

static void
print_range(const InvClause *leaf, const char *column_name, bool nested, StringInfo out)
{
	if (leaf->range == NULL)
		appendStringInfo(out, "%s among the first in order", column_name);
	else
		print_bounds(out, leaf->range, column_name, nested);
}

static void
identify_bounds(const InvRange *range, StringInfo out)
{
	ListCell *cell;

	check_stack_depth();
	inv_identify_int(out, range->kind);
	inv_identify_int(out, range->op);
	inv_identify_int(out, range->is_prefix);
	inv_identify_int(out, (int32) range->type);
	inv_identify_int(out, range->nvalues + list_length(range->children));
	if (range->nvalues > 0)
		inv_identify_values(out, range->type, range->values, range->nvalues);
	foreach(cell, range->children)
		identify_bounds(lfirst(cell), out);
}

static void
identify_range(const InvClause *leaf, StringInfo out)
{
	if (leaf->range != NULL)
		identify_bounds(leaf->range, out);
}

const InvClauseOps inv_range_clause = {.operators = {[INV_OP_LESS] = "<",
													 [INV_OP_LESS_EQUAL] = "<=",
													 [INV_OP_EQUAL] = "=",
													 [INV_OP_GREATER_EQUAL] = ">=",
													 [INV_OP_GREATER] = ">",
													 [INV_OP_NOT_EQUAL] = "<>",
													 [INV_OP_STARTS_WITH] = "^@"},
									   .make = make_range,
									   .matches = range_matches,
									   .print = print_range,
									   .identify = identify_range};
