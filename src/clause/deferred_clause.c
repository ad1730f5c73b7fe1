/*
 * deferred_clause.c
 *		A stand-in, for EXPLAIN, for a condition whose value is not known.  It is only text.
 */
#include "postgres.h"

#include "clause/clause.h"

InvClause *
inv_clause_deferred(int column, char *label)
{
	InvClause *clause = inv_clause_make(INV_CLAUSE_DEFERRED, column);

	clause->data = label;
	return clause;
}

static void
print_deferred(const InvClause *leaf, const char *column_name, bool nested, StringInfo out)
{
	appendStringInfoString(out, leaf->data);
}

static void
identify_deferred(const InvClause *leaf, StringInfo out)
{
	inv_identify_bytes(out, leaf->data, strlen(leaf->data));
}

const InvClauseOps inv_deferred_clause = {.print = print_deferred, .identify = identify_deferred};
