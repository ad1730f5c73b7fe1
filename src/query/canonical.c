/*
 * canonical.c
 *		Rewriting a text query into its canonical form.
 *
 * Every rule keeps the matches, and unless the result is to be a filter, the scores.  Rewriting a
 * canonical tree gives an equal one.
 */
#include "postgres.h"

#include <float.h>

#include "miscadmin.h"

#include "query/query.h"

static InvQuery *rewrite(const InvQuery *query, bool scored);

/* Whether the children of child may take its place in an AND or OR. */
static bool
can_splice(InvQueryKind kind, int min_match, const InvQuery *child)
{
	return child->kind == kind &&
		   (kind == INV_QUERY_AND ||
			(min_match <= 1 && child->min_match <= 1 && child->min_match >= min_match));
}

/* Rewrites the operands of top, looking through nested lists so that they are sorted only once. */
static List *
gather(List *operands, const InvQuery *top, const InvQuery *query, double boost, bool scored)
{
	for (int i = 0; i < query->nchildren; i++)
	{
		const InvQuery *child = query->children[i];

		CHECK_FOR_INTERRUPTS();
		if (can_splice(top->kind, top->min_match, child))
		{
			check_stack_depth();
			operands = gather(operands, top, child, scored ? Min(boost * child->boost, FLT_MAX) : 1,
							  scored);
		}
		else
			operands = lappend(operands, inv_query_boosted(rewrite(child, scored), boost));
	}
	return operands;
}

/* Splices in the nested lists that appeared only once the operands were rewritten. */
static List *
flatten(List *operands, InvQueryKind kind, int min_match)
{
	int count = list_length(operands);

	for (int i = 0; i < count; i++)
	{
		InvQuery *operand = list_nth(operands, i);

		if (!can_splice(kind, min_match, operand))
			continue;
		lfirst(list_nth_cell(operands, i)) =
			inv_query_boosted(operand->children[0], operand->boost);
		for (int j = 1; j < operand->nchildren; j++)
			operands = lappend(operands, inv_query_boosted(operand->children[j], operand->boost));
	}
	return operands;
}

static int
compare_cells(const ListCell *a, const ListCell *b)
{
	const InvQuery *x = lfirst(a);
	const InvQuery *y = lfirst(b);
	int order = inv_query_compare(x, y);

	return order != 0 ? order : (x->boost > y->boost) - (x->boost < y->boost);
}

/* A clause that is there twice scores twice, so the one that stays takes both boosts. */
static List *
merge_duplicates(List *operands, bool scored)
{
	int count = 0;

	for (int i = 0; i < list_length(operands);)
	{
		InvQuery *operand = list_nth(operands, i++);
		double boost = operand->boost;

		while (i < list_length(operands) && inv_query_compare(operand, list_nth(operands, i)) == 0)
			boost += ((InvQuery *) list_nth(operands, i++))->boost;
		if (scored && operand->kind != INV_QUERY_NOT)
			operand = inv_query_with_boost(operand, boost);
		lfirst(list_nth_cell(operands, count++)) = operand;
	}
	return list_truncate(operands, count);
}

static int
compare_with_cell(const void *query, const void *cell)
{
	return inv_query_compare(query, lfirst((const ListCell *) cell));
}

/* The number of sorted operands before the first NOT. */
static int
count_positive(List *operands)
{
	int count = list_length(operands);

	while (count > 0 && ((InvQuery *) list_nth(operands, count - 1))->kind == INV_QUERY_NOT)
		count--;
	return count;
}

/* Whether the sorted operands hold both a clause and its negation. */
static bool
has_complement(List *operands)
{
	int npositive = count_positive(operands);

	for (int i = npositive; i < list_length(operands); i++)
		if (bsearch(((InvQuery *) list_nth(operands, i))->children[0], list_head(operands),
					npositive, sizeof(ListCell), compare_with_cell) != NULL)
			return true;
	return false;
}

/* Drops ALL and NONE, and returns how many of the other operands have to match. */
static int
fold_constants(List **operands, int needed, bool *always)
{
	int count = 0;
	ListCell *cell;

	foreach(cell, *operands)
	{
		InvQuery *operand = lfirst(cell);

		if (operand->kind == INV_QUERY_ALL)
			needed--;
		else if (operand->kind != INV_QUERY_NONE)
			lfirst(list_nth_cell(*operands, count++)) = operand;
		if (operand->kind == INV_QUERY_OR && operand->min_match == 0)
			*always = true;
	}
	*operands = list_truncate(*operands, count);
	return Max(needed, 0);
}

static InvQuery *
rewrite_list(const InvQuery *query, bool scored)
{
	List *operands = gather(NIL, query, query, 1, scored);
	bool always = false;
	int needed = query->kind == INV_QUERY_AND ? list_length(operands) : query->min_match;
	InvQueryKind kind;

	needed = fold_constants(&operands, needed, &always);
	if (needed > list_length(operands))
		return inv_query_make(INV_QUERY_NONE, 0);
	if (needed == 1 && list_length(operands) == 1)
		return linitial(operands);
	kind = needed == list_length(operands) ? INV_QUERY_AND : INV_QUERY_OR;
	if (kind == INV_QUERY_OR && needed == 1 && always)
		needed = 0;

	operands = flatten(operands, kind, needed);
	list_sort(operands, compare_cells);
	if (kind == INV_QUERY_OR && needed > 1)
		return inv_query_make_list(kind, operands, needed);

	operands = merge_duplicates(operands, scored);
	if (has_complement(operands))
	{
		if (kind == INV_QUERY_AND)
			return inv_query_make(INV_QUERY_NONE, 0);
		needed = 0;
	}
	if (needed == 0)
		operands = list_truncate(operands, scored ? count_positive(operands) : 0);
	if (operands == NIL)
		return inv_query_make(INV_QUERY_ALL, 0);
	if (needed > 0 && list_length(operands) == 1)
		return linitial(operands);
	return inv_query_make_list(kind, operands, needed);
}

static InvQuery *
rewrite_not(const InvQuery *query)
{
	InvQuery *child = rewrite(query->children[0], false);

	if (child->kind == INV_QUERY_NOT)
		return child->children[0];
	if (child->kind == INV_QUERY_ALL)
		return inv_query_make(INV_QUERY_NONE, 0);
	if (child->kind == INV_QUERY_NONE)
		return inv_query_make(INV_QUERY_ALL, 0);
	return inv_query_make_not(child);
}

static InvQuery *
rewrite(const InvQuery *query, bool scored)
{
	if (inv_query_is_leaf(query))
		return inv_query_with_boost(query, scored ? query->boost : 1);
	if (query->kind == INV_QUERY_NONE || query->kind == INV_QUERY_ALL)
		return inv_query_with_boost(query, 1);

	check_stack_depth();
	if (query->kind == INV_QUERY_NOT)
		return rewrite_not(query);
	return inv_query_boosted(rewrite_list(query, scored), scored ? query->boost : 1);
}

InvQuery *
inv_query_canonical(const InvQuery *query)
{
	return rewrite(query, true);
}

InvQuery *
inv_query_as_filter(const InvQuery *query)
{
	return rewrite(query, false);
}
