/*
 * deferred_leaf.c
 *		Planning, for EXPLAIN, a leaf whose value is not known.  It is never iterated.
 */
#include "postgres.h"

#include "strategy/plan.h"

static void
estimate_deferred(InvSegmentContext *context, InvPlan *plan)
{
	plan->cost = plan->estimated_docs = context->segment->ndocs;
}

const InvLeafOps inv_deferred_leaf = {.estimate = estimate_deferred};
