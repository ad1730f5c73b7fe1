/*
 * query.c
 *		Making and comparing the nodes of a text query.
 */
#include "postgres.h"

#include <float.h>

#include "miscadmin.h"

#include "query/query.h"

#define RETURN_IF_DIFFERENT(a, b)                                                                  \
	do                                                                                             \
	{                                                                                              \
		if ((a) != (b))                                                                            \
			return (a) < (b) ? -1 : 1;                                                             \
	} while (0)

InvQuery *
inv_query_make(InvQueryKind kind, int nchildren)
{
	InvQuery *query = palloc(sizeof(InvQuery) + nchildren * sizeof(InvQuery *));

	*query = (InvQuery){.kind = kind,
						.boost = 1,
						.text = {"", 0},
						.nchildren = nchildren,
						.children = (InvQuery **) (query + 1)};
	return query;
}

InvQuery *
inv_query_make_empty(void)
{
	InvQuery *query = inv_query_make(INV_QUERY_NONE, 0);

	query->is_empty = true;
	return query;
}

InvQuery *
inv_query_make_term(InvQueryKind kind, InvTerm text, uint8 labels)
{
	InvQuery *query = inv_query_make(kind, 0);

	query->text = text;
	query->labels = labels == INV_TERM_LABELS ? 0 : labels;
	return query;
}

InvQuery *
inv_query_make_not(InvQuery *child)
{
	InvQuery *query = inv_query_make(INV_QUERY_NOT, 1);

	query->children[0] = child;
	return query;
}

InvQuery *
inv_query_make_list(InvQueryKind kind, List *children, int min_match)
{
	InvQuery *query = inv_query_make(kind, list_length(children));

	for (int i = 0; i < query->nchildren; i++)
		query->children[i] = list_nth(children, i);
	query->min_match = kind == INV_QUERY_OR ? min_match : 0;
	return query;
}

static int
compare_child_numbers(const void *a, const void *b, void *arg)
{
	InvQuery **children = arg;
	int i = *(const int *) a;
	int j = *(const int *) b;
	int order = inv_query_compare(children[i], children[j]);

	return order != 0 ? order : i - j;
}

static int *
find_repeats(int nchildren, InvQuery **children)
{
	int *repeats = palloc(nchildren * sizeof(int));
	int *order = palloc(nchildren * sizeof(int));

	for (int i = 0; i < nchildren; i++)
	{
		order[i] = i;
		repeats[i] = -1;
	}
	qsort_arg(order, nchildren, sizeof(int), compare_child_numbers, children);
	for (int i = 1; i < nchildren; i++)
		if (inv_query_compare(children[order[i - 1]], children[order[i]]) == 0)
			repeats[order[i]] = order[i - 1];
	pfree(order);
	return repeats;
}

InvQuery *
inv_query_make_phrase(int nchildren, InvQuery **children, int *offsets, int slop)
{
	InvQuery *query = inv_query_make(INV_QUERY_PHRASE, 0);

	Assert(nchildren >= 2 && offsets[0] == 0 && offsets[nchildren - 1] < MAXENTRYPOS);
	query->nchildren = nchildren;
	query->children = children;
	query->offsets = offsets;
	query->distance = slop;
	if (slop > 0)
		query->repeats = find_repeats(nchildren, children);
	return query;
}

InvQuery *
inv_query_with_boost(const InvQuery *query, double boost)
{
	InvQuery *copy;

	if (query->boost == boost)
		return unconstify(InvQuery *, query);
	copy = palloc(sizeof(InvQuery));
	*copy = *query;
	copy->boost = (float4) Min(boost, FLT_MAX);
	return copy;
}

InvQuery *
inv_query_boosted(const InvQuery *query, double factor)
{
	if (query->kind == INV_QUERY_NONE || query->kind == INV_QUERY_ALL ||
		query->kind == INV_QUERY_NOT)
		return unconstify(InvQuery *, query);
	return inv_query_with_boost(query, query->boost * factor);
}

static int
compare_operators(TSQuery a, TSQuery b)
{
	RETURN_IF_DIFFERENT(a->size, b->size);
	for (int i = 0; i < a->size; i++)
	{
		const QueryOperator *x = &GETQUERY(a)[i].qoperator;
		const QueryOperator *y = &GETQUERY(b)[i].qoperator;

		RETURN_IF_DIFFERENT(x->type, y->type);
		if (x->type == QI_OPR)
		{
			RETURN_IF_DIFFERENT(x->oper, y->oper);
			RETURN_IF_DIFFERENT(x->distance, y->distance);
		}
	}
	return 0;
}

int
inv_query_compare(const InvQuery *a, const InvQuery *b)
{
	RETURN_IF_DIFFERENT(a->kind, b->kind);
	RETURN_IF_DIFFERENT(a->distance, b->distance);
	if (a->kind == INV_QUERY_TERM || inv_query_is_expansion(a))
	{
		int order = inv_term_compare(a->text, b->text);

		return order != 0 ? order : a->labels - b->labels;
	}

	check_stack_depth();
	RETURN_IF_DIFFERENT(a->min_match, b->min_match);
	RETURN_IF_DIFFERENT(a->nchildren, b->nchildren);
	for (int i = 0; i < a->nchildren; i++)
	{
		int order = inv_query_compare(a->children[i], b->children[i]);

		if (order != 0)
			return order;
		RETURN_IF_DIFFERENT(a->children[i]->boost, b->children[i]->boost);
		if (a->kind == INV_QUERY_PHRASE)
			RETURN_IF_DIFFERENT(a->offsets[i], b->offsets[i]);
	}
	return a->kind == INV_QUERY_TSPHRASE ? compare_operators(a->tsquery, b->tsquery) : 0;
}
