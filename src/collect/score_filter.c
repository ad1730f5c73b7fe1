/*
 * score_filter.c
 *		Comparing the scored query with the conditions of the WHERE clause.
 */
#include "postgres.h"

#include "collect/score_filter.h"
#include "iterator/iterators.h"

/* Each part of the query is compared with each condition. */
#define MAX_COMPARED 64

/* Whether every match of the query has one of its leaves. */
static bool
needs_leaf(const InvQuery *query)
{
	bool is_and = query->kind == INV_QUERY_AND;

	if (!is_and && (query->kind != INV_QUERY_OR || query->min_match == 0))
		return inv_query_is_leaf(query);
	check_stack_depth();
	for (int i = 0; i < query->nchildren; i++)
		if (needs_leaf(query->children[i]) == is_and)
			return is_and;
	return !is_and;
}

static bool
is_same(InvClause *a, InvClause *b)
{
	const StringInfoData *left;
	const StringInfoData *right;

	if (a->kind != b->kind || a->nchildren != b->nchildren)
		return false;
	if (a->kind == INV_CLAUSE_TEXT)
		return a->column == b->column && inv_query_compare(a->query, b->query) == 0;
	left = inv_clause_identity(a);
	right = inv_clause_identity(b);
	return left->len == right->len && memcmp(left->data, right->data, left->len) == 0;
}

/* The condition that is the same as a part of the query, or NULL. */
static InvClause *
find_condition(InvClause *where, InvClause *part)
{
	if (where->kind != INV_CLAUSE_AND)
		return is_same(where, part) ? where : NULL;
	for (int i = 0; i < Min(where->nchildren, MAX_COMPARED); i++)
		if (is_same(where->children[i], part))
			return where->children[i];
	return NULL;
}

static bool
is_any_leaf(const InvQuery *query)
{
	for (int i = 0; query->kind == INV_QUERY_OR && i < query->nchildren; i++)
		if (!inv_query_is_leaf(query->children[i]))
			return false;
	return query->kind == INV_QUERY_OR && query->min_match == 1;
}

/*
 * Whether each match of the clause matches the scorer's query.  If so, *implied has the conditions
 * that hold of any document with all required leaves and at least one leaf.
 */
static bool
covers_query(InvClause *where, const InvScorer *scorer, List **implied)
{
	const InvQuery *query = scorer->query;
	bool is_and = query->kind == INV_QUERY_AND;

	for (int i = 0; i < (is_and ? query->nchildren : 1); i++)
	{
		const InvQuery *part = is_and ? query->children[i] : query;
		InvClause *condition;

		if (part->kind == INV_QUERY_OR && part->min_match == 0)
			continue;
		condition =
			find_condition(where, inv_clause_from_query(scorer->column, inv_query_as_filter(part)));
		if (condition == NULL)
			return false;
		if (inv_query_is_leaf(part) || (!is_and && is_any_leaf(part)))
			*implied = lappend(*implied, condition);
	}
	return true;
}

static void
add_condition(InvScoreFilter *filter, const InvPlan *plan, double ndocs)
{
	double density = Min(1, plan->estimated_docs / Max(plan->open * ndocs, 1));

	filter->is_empty = false;
	filter->open *= plan->open;
	filter->density = Min(filter->density, plan->cost / Max(plan->open * ndocs, 1));
	if (plan->iterator->ops->sieve == NULL)
		filter->sieves_suffice = false;
	else
	{
		filter->sieves = lappend(filter->sieves, plan->iterator);
		filter->sieved *= density;
	}
}

InvScoreFilter
inv_score_filter_prepare(InvSegmentScan *scan, const InvScorer *scorer)
{
	InvPlan *plan = scan->plan;
	bool is_and =
		plan->clause->kind == INV_CLAUSE_AND && plan->verdict == INV_MAYBE && plan->cache == NULL;
	InvScoreFilter filter = {.is_empty = scan->on_heap == NIL,
							 .open = 1,
							 .density = 1,
							 .sieved = 1,
							 .sieves_suffice = scan->on_heap == NIL};
	List *implied = NIL;
	List *omitted = list_copy(scan->on_heap);

	filter.sums_are_scores = scorer != NULL && scorer->is_plain_sum && needs_leaf(scorer->query) &&
							 covers_query(plan->clause, scorer, &implied);
	for (int i = 0; i < (is_and ? plan->nlive : 1); i++)
	{
		const InvPlan *condition = is_and ? plan->children[i] : plan;

		if (filter.sums_are_scores && list_member_ptr(implied, condition->clause))
			omitted = lappend(omitted, condition->iterator);
		else if (!list_member_ptr(omitted, condition->iterator))
			add_condition(&filter, condition, scan->segment->ndocs);
	}
	if (list_length(omitted) > list_length(scan->on_heap))
		scan->iterator = is_and ? inv_plan_conjoin(&scan->context, plan, omitted)
								: inv_all_iterator(scan->segment->ndocs);
	return filter;
}

void
inv_score_filter_sieve(const InvScoreFilter *filter, InvContenders *contenders)
{
	uint32 kept[INV_MAX_SCORED + 1];
	ListCell *cell;

	foreach(cell, filter->sieves)
	{
		InvIterator *sieve = lfirst(cell);

		if (contenders->batch.count > 0)
			inv_contenders_keep(
				contenders, kept,
				sieve->ops->sieve(sieve, contenders->batch.docs, contenders->batch.count, kept));
	}
}
