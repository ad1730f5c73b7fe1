/*
 * gin_postpone.c
 *		Choosing the clauses whose rechecks are postponed, and testing them on a row.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "clause/gin_clause.h"
#include "strategy/gin_postpone.h"

/* An index expression may cost anything, so only one that a recheck needs anyway is computed. */
static bool
is_cheap_on_row(const InvClause *clause, const InvSchema *schema, const InvHeapAccess *heap)
{
	check_stack_depth();
	for (int i = 0; i < clause->nchildren; i++)
		if (!is_cheap_on_row(clause->children[i], schema, heap))
			return false;
	return inv_clause_ops[clause->kind] == NULL ||
		   schema->columns[clause->column].heap_attno != 0 ||
		   (clause->kind == INV_CLAUSE_GIN && !heap->has_hidden_rows);
}

/* Returns whether the clause has a GIN leaf, and adds the columns of all its leaves. */
static bool
mark_leaves(InvClause *clause, bool is_under_not, List **columns)
{
	bool found = clause->kind == INV_CLAUSE_GIN;

	check_stack_depth();
	if (found)
		((InvGinCondition *) clause->data)->doubt =
			is_under_not ? INV_DOUBT_FAILS : INV_DOUBT_PASSES;
	if (inv_clause_ops[clause->kind] != NULL)
		*columns = list_append_unique_int(*columns, clause->column);
	for (int i = 0; i < clause->nchildren; i++)
		found |= mark_leaves(clause->children[i], is_under_not != (clause->kind == INV_CLAUSE_NOT),
							 columns);
	return found;
}

void
inv_postpone_rechecks(InvPostponed *postponed, InvClause *clause, const InvSchema *schema,
					  const InvHeapAccess *heap)
{
	List *columns = NIL;

	if (!is_cheap_on_row(clause, schema, heap) || !mark_leaves(clause, false, &columns))
		return;
	postponed->clauses = lappend(postponed->clauses, clause);
	postponed->columns = list_concat_unique_int(postponed->columns, columns);
}

bool
inv_passes_postponed(const InvPostponed *postponed, const InvSchema *schema, InvHeapAccess *heap,
					 ItemPointer tid)
{
	Datum values[INDEX_MAX_KEYS];
	bool isnull[INDEX_MAX_KEYS];
	bool passes = true;
	MemoryContext caller;
	ListCell *cell;

	foreach(cell, postponed->columns)
	{
		int column = lfirst_int(cell);

		if (!heap->value(heap, tid, column, &values[column], &isnull[column]))
			return false;
	}
	caller = MemoryContextSwitchTo(heap->scratch);
	for (int i = 0; passes && i < list_length(postponed->clauses); i++)
		passes = inv_clause_test_row(list_nth(postponed->clauses, i), schema, values, isnull,
									 true) == INV_YES;
	MemoryContextSwitchTo(caller);
	MemoryContextReset(heap->scratch);
	return passes;
}
