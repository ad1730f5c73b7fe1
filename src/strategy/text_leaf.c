/*
 * text_leaf.c
 *		Planning a text leaf, by handing it on as a term, an expansion or a phrase.
 */
#include "postgres.h"

#include "strategy/plan.h"

static void
estimate_text(InvSegmentContext *context, InvPlan *plan)
{
	const InvQuery *query = plan->clause->query;

	if (query->kind == INV_QUERY_TERM)
		plan->leaf = &inv_term_leaf;
	else
		plan->leaf = inv_query_is_phrase(query) ? &inv_phrase_leaf : &inv_expansion_leaf;
	plan->leaf->estimate(context, plan);
}

const InvLeafOps inv_text_leaf = {.estimate = estimate_text};
