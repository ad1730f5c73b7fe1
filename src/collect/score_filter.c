/*
 * score_filter.c
 *		Comparing the scored query with the conditions of the WHERE clause.
 */
#include "postgres.h"

#include "collect/score_filter.h"
#include "iterator/iterators.h"

/* Each part of the query is compared with each condition. */
#define MAX_COMPARED 64

/* A condition that passes more than this share is left to the documents that enter the top k. */
#define MAX_SIEVED_SHARE 0.8

/* Proposing a document, in a batch or alone, costs the filter so many times what it does a leaf. */
#define LISTED_COST 4
#define SINGLE_COST 48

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
consider_as_lead(InvScoreFilter *filter, const InvPlan *plan, InvIterator *iterator)
{
	bool lists = iterator->ops->peek != NULL;

	/* Leaves propose only in the blocks that the filter leaves open. */
	double proposals = lists ? plan->estimated_docs * LISTED_COST : plan->cost * SINGLE_COST;

	proposals /= Max(plan->open, 1.0 / filter->scan->segment->ndocs);
	if (proposals < filter->proposals)
	{
		filter->proposals = proposals;
		filter->lister = lists ? iterator : NULL;
	}
}

static void
add_condition(InvScoreFilter *filter, InvPlan *plan)
{
	const InvIteratorOps *ops = plan->iterator->ops;
	double ndocs = filter->scan->segment->ndocs;

	consider_as_lead(filter, plan, plan->iterator);
	if (ops->sieve == NULL || plan->estimated_docs > MAX_SIEVED_SHARE * ndocs)
		return;
	filter->sieves = lappend(filter->sieves, plan);
	filter->sieved *= Min(1, plan->estimated_docs / Max(plan->open * ndocs, 1));
}

InvScoreFilter
inv_score_filter_prepare(InvSegmentScan *scan, const InvScorer *scorer)
{
	InvPlan *plan = scan->plan;
	bool is_and =
		plan->clause->kind == INV_CLAUSE_AND && plan->verdict == INV_MAYBE && plan->cache == NULL;
	InvScoreFilter filter = {.scan = scan, .sieved = 1, .proposals = INFINITY};
	List *implied = NIL;
	List *omitted = list_copy(scan->on_heap);

	filter.sums_are_scores = scorer != NULL && scorer->is_plain_sum && needs_leaf(scorer->query) &&
							 covers_query(plan->clause, scorer, &implied);
	for (int i = 0; i < (is_and ? plan->nlive : 1); i++)
	{
		InvPlan *condition = is_and ? plan->children[i] : plan;

		if (filter.sums_are_scores && list_member_ptr(implied, condition->clause))
			omitted = lappend(omitted, condition->iterator);
		else if (!list_member_ptr(omitted, condition->iterator))
			add_condition(&filter, condition);
	}
	if (list_length(omitted) > list_length(scan->on_heap))
		scan->iterator = is_and ? inv_plan_conjoin(&scan->context, plan, omitted)
								: inv_all_iterator(scan->segment->ndocs);
	return filter;
}

static inline InvIterator *
sieve_of(const InvPlan *plan)
{
	return plan->switched != NULL ? plan->switched : plan->iterator;
}

InvDoc
inv_score_filter_skip(InvScoreFilter *filter, InvDoc doc)
{
	ListCell *cell;

	foreach(cell, filter->sieves)
	{
		InvPlan *plan = lfirst(cell);

		if (doc >= filter->scan->segment->ndocs)
			break;
		if (inv_range_reconsider(&filter->scan->context, plan, doc))
			consider_as_lead(filter, plan, plan->switched);
		doc = inv_approximate_doc(sieve_of(plan), doc);
	}
	return doc;
}

InvDoc
inv_score_filter_propose(InvScoreFilter *filter, InvDoc from, InvDoc to, InvContenders *contenders)
{
	InvIterator *lister = filter->lister;
	InvDoc *docs = contenders->batch.docs;

	docs[0] = inv_approximate_doc(lister != NULL ? lister : filter->scan->iterator, from);
	if (docs[0] >= to)
	{
		inv_contenders_start(contenders, 0);
		return docs[0];
	}
	if (lister == NULL)
	{
		inv_contenders_start(contenders, 1);
		return docs[0] + 1;
	}
	inv_contenders_start(contenders, lister->ops->peek(lister, &to, docs));
	if (list_length(filter->sieves) > 1)
		inv_score_filter_sieve(filter, contenders);
	return to;
}

void
inv_score_filter_sieve(const InvScoreFilter *filter, InvContenders *contenders)
{
	uint32 kept[INV_MAX_SCORED + 1];
	ListCell *cell;

	foreach(cell, filter->sieves)
	{
		InvIterator *sieve = sieve_of(lfirst(cell));

		if (contenders->batch.count > 0)
			inv_contenders_keep(
				contenders, kept,
				sieve->ops->sieve(sieve, contenders->batch.docs, contenders->batch.count, kept));
	}
}
