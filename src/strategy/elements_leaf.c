/*
 * elements_leaf.c
 *		Planning && and @> on an array: an OR or an AND of its elements' terms.
 */
#include "postgres.h"

#include "clause/elements_clause.h"
#include "strategy/plan.h"

static InvClause *
expand_elements(InvClause *clause)
{
	MemoryContext old_context = MemoryContextSwitchTo(clause->context);
	const InvElements *elements = clause->data;
	InvQuery *terms = palloc0(elements->count * sizeof(InvQuery));
	InvQuery query = {.kind = elements->all ? INV_QUERY_AND : INV_QUERY_OR,
					  .min_match = 1,
					  .nchildren = elements->count,
					  .children = palloc(elements->count * sizeof(InvQuery *))};
	InvClause *expanded;

	for (int i = 0; i < elements->count; i++)
	{
		terms[i] = (InvQuery){.kind = INV_QUERY_TERM, .boost = 1, .text = elements->terms[i]};
		query.children[i] = &terms[i];
	}
	expanded = inv_clause_from_query(clause->column, &query);
	MemoryContextSwitchTo(old_context);
	return expanded;
}

static void
estimate_elements(InvSegmentContext *context, InvPlan *plan)
{
	InvClause *clause = plan->clause;
	InvPlan *terms;

	if (clause->approximation == NULL)
		clause->approximation = expand_elements(clause);
	terms = inv_plan_estimate(context, clause->approximation);
	plan->state = terms;
	plan->verdict = terms->verdict;
	plan->cost = terms->cost;
	plan->estimated_docs = terms->estimated_docs;
	plan->exact = terms->exact;
	plan->work = terms->work;
}

static void
choose_elements(InvSegmentContext *context, InvPlan *plan, InvDemand demand)
{
	inv_plan_choose_part(context, plan->state, demand);
}

static InvIterator *
build_elements(InvSegmentContext *context, InvPlan *plan)
{
	return inv_plan_build(context, plan->state);
}

const InvLeafOps inv_elements_leaf = {estimate_elements, choose_elements, build_elements};
