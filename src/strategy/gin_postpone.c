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

/* Also adds the columns of all leaves to the list. */
static void
mark_leaves(InvClause *clause, bool is_under_not, List **columns)
{
	check_stack_depth();
	if (clause->kind == INV_CLAUSE_GIN)
		((InvGinCondition *) clause->data)->doubt =
			is_under_not ? INV_DOUBT_FAILS : INV_DOUBT_PASSES;
	if (inv_clause_ops[clause->kind] != NULL)
		*columns = list_append_unique_int(*columns, clause->column);
	for (int i = 0; i < clause->nchildren; i++)
		mark_leaves(clause->children[i], is_under_not != (clause->kind == INV_CLAUSE_NOT), columns);
}

InvPostponed
inv_postpone_rechecks(InvClause *clause, const InvSchema *schema, const InvHeapAccess *heap)
{
	bool is_and = clause->kind == INV_CLAUSE_AND;
	InvPostponed postponed = {NIL, NIL};

	for (int i = 0; i < (is_and ? clause->nchildren : 1); i++)
	{
		InvClause *part = is_and ? clause->children[i] : clause;

		if (!inv_clause_has_gin_leaf(part) || !is_cheap_on_row(part, schema, heap))
			continue;
		mark_leaves(part, false, &postponed.columns);
		postponed.clauses = lappend(postponed.clauses, part);
	}
	return postponed;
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
