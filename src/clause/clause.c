/*
 * clause.c
 *		Making clauses from SQL predicates, in three-valued logic.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/array.h"
#include "utils/lsyscache.h"

#include "clause/gin_clause.h"

#define LIST_CLAUSE_OPS(KIND, kind) [INV_CLAUSE_##KIND] = &inv_##kind##_clause,

const InvClauseOps *const inv_clause_ops[INV_NUM_CLAUSE_KINDS] = {INV_LEAF_KINDS(LIST_CLAUSE_OPS)};

static const InvClauseOps *
kind_of_operator(const InvColumn *column, InvOperator op)
{
	if (inv_is_gin_operator(column, op))
		return &inv_gin_clause;
	for (int kind = 0; kind < INV_NUM_CLAUSE_KINDS && op <= INV_NUM_OPERATORS; kind++)
		if (inv_clause_ops[kind] != NULL && inv_clause_ops[kind]->operators[op] != NULL)
			return inv_clause_ops[kind];
	elog(ERROR, "no kind of clause answers strategy %d", op);
}

const char *
inv_operator_symbol(const InvColumn *column, InvOperator op, Oid type)
{
	if (inv_is_gin_operator(column, op))
		return get_opname(inv_gin_operator(column, op, type));
	return kind_of_operator(column, op)->operators[op];
}

InvClause *
inv_clause_negate_if(const InvSchema *schema, int column, InvClause *clause, bool negate)
{
	if (!negate)
		return clause;
	return inv_clause_combine(
		schema, INV_CLAUSE_AND,
		list_make2(inv_clause_not(clause), inv_clause_null_test(schema, column, false)));
}

InvClause *
inv_clause_operator(const InvSchema *schema, int column, InvOperator op, Oid type, Datum value,
					bool isnull, bool negate)
{
	if (isnull)
		return inv_clause_constant(false);
	return kind_of_operator(&schema->columns[column], op)
		->make(schema, &(InvCondition){column, op, type, value, negate});
}

InvClause *
inv_clause_list(const InvSchema *schema, int column, InvOperator op, Oid type, Datum array,
				bool isnull, bool any, bool negate)
{
	bool is_or = any != negate;
	ArrayType *list;
	Datum *values;
	bool *nulls;
	int count;
	int kept = 0;
	int16 typlen;
	bool typbyval;
	char typalign;
	List *children = NIL;

	if (isnull)
		return inv_clause_constant(false);
	list = DatumGetArrayTypeP(array);
	get_typlenbyvalalign(ARR_ELEMTYPE(list), &typlen, &typbyval, &typalign);
	deconstruct_array(list, ARR_ELEMTYPE(list), typlen, typbyval, typalign, &values, &nulls,
					  &count);

	/* A comparison with NULL is neither true nor false. */
	for (int i = 0; i < count; i++)
		if (!nulls[i])
			values[kept++] = values[i];
	if (kept < count && !is_or)
		return inv_clause_constant(false);

	if (kept > 0 && !inv_is_gin_operator(&schema->columns[column], op) &&
		op == (any ? INV_OP_EQUAL : INV_OP_NOT_EQUAL))
		return inv_clause_comparison(schema, column, op, type, values, kept, negate);

	for (int i = 0; i < kept; i++)
	{
		CHECK_FOR_INTERRUPTS();
		children = lappend(children,
						   inv_clause_operator(schema, column, op, type, values[i], false, negate));
	}
	return inv_clause_combine(schema, is_or ? INV_CLAUSE_OR : INV_CLAUSE_AND, children);
}
