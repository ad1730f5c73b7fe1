/*
 * clause_tree.c
 *		Combining clauses into a normalized tree.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"

#include "clause/clause.h"

InvClause *
inv_clause_make(InvClauseKind kind, int column)
{
	InvClause *clause = palloc0(sizeof(InvClause));

	clause->kind = kind;
	clause->column = column;
	clause->context = CurrentMemoryContext;
	return clause;
}

InvClause *
inv_clause_constant(bool value)
{
	return inv_clause_make(value ? INV_CLAUSE_TRUE : INV_CLAUSE_FALSE, 0);
}

InvClause *
inv_clause_not(InvClause *child)
{
	InvClause *clause;

	if (child->kind == INV_CLAUSE_TRUE || child->kind == INV_CLAUSE_FALSE)
		return inv_clause_constant(child->kind == INV_CLAUSE_FALSE);
	if (child->kind == INV_CLAUSE_NOT)
		return child->children[0];

	clause = inv_clause_make(INV_CLAUSE_NOT, child->column);
	clause->nchildren = 1;
	clause->children = palloc(sizeof(InvClause *));
	clause->children[0] = child;
	return clause;
}

void
inv_clause_set_moving(InvClause *clause)
{
	check_stack_depth();
	clause->moving = true;
	for (int i = 0; i < clause->nchildren; i++)
		inv_clause_set_moving(clause->children[i]);
}

void
inv_identify_int(StringInfo out, int32 value)
{
	appendBinaryStringInfoNT(out, (const char *) &value, sizeof(value));
}

void
inv_identify_bytes(StringInfo out, const void *data, Size size)
{
	inv_identify_int(out, (int32) size);
	appendBinaryStringInfoNT(out, data, (int) size);
}

void
inv_identify_values(StringInfo out, Oid type, const Datum *values, int count)
{
	int16 typlen;
	bool typbyval;

	get_typlenbyval(type, &typlen, &typbyval);
	for (int i = 0; i < count; i++)
	{
		if (typbyval)
			inv_identify_bytes(out, &values[i], sizeof(Datum));
		else
			inv_identify_bytes(out, DatumGetPointer(values[i]),
							   datumGetSize(values[i], false, typlen));
	}
}

static void
append_identity(InvClause *clause, StringInfo out)
{
	check_stack_depth();
	inv_identify_int(out, clause->kind);
	inv_identify_int(out, clause->kind < INV_CLAUSE_AND ? clause->column : clause->min_match);
	if (inv_clause_ops[clause->kind] != NULL)
	{
		inv_clause_ops[clause->kind]->identify(clause, out);
		return;
	}
	inv_identify_int(out, clause->nchildren);
	for (int i = 0; i < clause->nchildren; i++)
		append_identity(clause->children[i], out);
}

const StringInfoData *
inv_clause_identity(InvClause *clause)
{
	if (clause->identity == NULL)
	{
		MemoryContext old_context = MemoryContextSwitchTo(clause->context);
		StringInfo identity = palloc(sizeof(StringInfoData));

		/* initStringInfo() would take a kilobyte for each of perhaps 65,536 clauses. */
		*identity = (StringInfoData){.data = palloc(64), .maxlen = 64};
		append_identity(clause, identity);
		clause->identity = identity;
		MemoryContextSwitchTo(old_context);
	}
	return clause->identity;
}

static int
compare_clauses(const void *a, const void *b)
{
	InvClause *left = *(InvClause *const *) a;
	InvClause *right = *(InvClause *const *) b;
	const StringInfoData *left_bytes;
	const StringInfoData *right_bytes;

	CHECK_FOR_INTERRUPTS();
	if (left->kind != right->kind)
		return left->kind < right->kind ? -1 : 1;
	if (left->kind == INV_CLAUSE_RANGE)
		return left->column - right->column;
	left_bytes = inv_clause_identity(left);
	right_bytes = inv_clause_identity(right);
	return inv_term_compare((InvTerm){left_bytes->data, left_bytes->len},
							(InvTerm){right_bytes->data, right_bytes->len});
}

static int
compare_bounds(const ListCell *a, const ListCell *b)
{
	const InvRange *left = lfirst(a);
	const InvRange *right = lfirst(b);

	if (left->kind != right->kind)
		return left->kind < right->kind ? -1 : 1;
	return (int) right->op - (int) left->op;
}

/* Merges ranges on one column, lower bounds first. */
static InvClause *
merge_ranges(const InvSchema *schema, InvClauseKind kind, InvClause **clauses, int count)
{
	List *ranges = NIL;
	bool moving = false;
	InvRange *range;
	InvClause *merged;

	for (int i = 0; i < count; i++)
	{
		ranges = lappend(ranges, clauses[i]->range);
		moving |= clauses[i]->moving;
	}
	range = inv_range_combine(kind == INV_CLAUSE_AND ? INV_RANGE_AND : INV_RANGE_OR, ranges);
	list_sort(range->children, compare_bounds);
	merged = inv_clause_from_range(schema, clauses[0]->column, range);
	merged->moving = moving;
	return merged;
}

/* Sorts the children, and leaves one of each. */
static void
drop_duplicates(const InvSchema *schema, InvClause *clause)
{
	InvClause **children = clause->children;
	int kept = 0;

	qsort(children, clause->nchildren, sizeof(InvClause *), compare_clauses);
	for (int first = 0, end; first < clause->nchildren; first = end)
	{
		end = first + 1;
		while (end < clause->nchildren && compare_clauses(&children[first], &children[end]) == 0)
			end++;
		if (children[first]->kind == INV_CLAUSE_RANGE && end - first > 1)
			children[kept++] = merge_ranges(schema, clause->kind, &children[first], end - first);
		else
			children[kept++] = children[first];
	}
	clause->nchildren = kept;
}

static bool
has_clause_and_its_negation(const InvClause *clause)
{
	for (int i = 0; i < clause->nchildren; i++)
	{
		const InvClause *child = clause->children[i];

		if (child->kind == INV_CLAUSE_NOT && child->children[0]->kind != INV_CLAUSE_RANGE &&
			bsearch(&child->children[0], clause->children, clause->nchildren, sizeof(InvClause *),
					compare_clauses) != NULL)
			return true;
	}
	return false;
}

InvClause *
inv_clause_combine(const InvSchema *schema, InvClauseKind kind, List *children)
{
	bool is_and = kind == INV_CLAUSE_AND;
	List *flat = NIL;
	InvClause *clause;
	ListCell *cell;

	if (list_length(children) == 1)
		return linitial(children);
	foreach(cell, children)
	{
		InvClause *child = lfirst(cell);

		if (child->kind == (is_and ? INV_CLAUSE_FALSE : INV_CLAUSE_TRUE))
			return child;
		if (child->kind == kind && (is_and || child->min_match == 1))
			for (int i = 0; i < child->nchildren; i++)
				flat = lappend(flat, child->children[i]);
		else if (child->kind != INV_CLAUSE_TRUE && child->kind != INV_CLAUSE_FALSE)
			flat = lappend(flat, child);
	}
	if (flat == NIL)
		return inv_clause_constant(is_and);

	clause = inv_clause_make(kind, 0);
	clause->min_match = is_and ? 0 : 1;
	clause->children = palloc(list_length(flat) * sizeof(InvClause *));
	foreach(cell, flat)
		clause->children[clause->nchildren++] = lfirst(cell);

	drop_duplicates(schema, clause);
	if (has_clause_and_its_negation(clause))
		return inv_clause_constant(!is_and);
	return clause->nchildren == 1 ? clause->children[0] : clause;
}
