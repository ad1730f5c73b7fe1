/*
 * gin_leaf.c
 *		Planning an operator of a GIN operator class.
 *
 * The leaf's approximation is its candidates.  They are verified by the class's consistent
 * function, where the answer can vary, and then by the operator on the row, where the class asks
 * for that.  If the other clauses leave only a few documents, the operator alone tests those.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_proc.h"
#include "utils/lsyscache.h"

#include "clause/gin_clause.h"
#include "iterator/costs.h"
#include "iterator/iterators.h"
#include "strategy/gin_candidates.h"

/*
 * The share of the rarest entry's documents that are taken to match.  The entries of one condition
 * are far from independent: the trigrams of a word mostly occur together.
 */
#define MATCHING_SHARE 0.5

typedef struct Verifier
{
	const InvGinQuery *query;
	GinTernaryValue *present;
	InvIterator **entries; /* NULL for one that is required, or that the segment lacks */
	InvIterator *unreadable;

	/*
	 * Set once any document has needed a recheck.  All later ones then get it too, which is
	 * harmless, and saves us from remembering which documents of a window asked.
	 */
	bool *rechecks;
	bool doubt_fails;
	InvIterator *row_check;
	InvCounters *counters; /* if the recheck is to be counted there */
} Verifier;

/* Whether the leaf's own iterator reads the rows.  If not, it sets needs_recheck in the context. */
static inline bool
reads_rows(const InvSegmentContext *context, const InvPlan *plan)
{
	return context->heap != NULL &&
		   ((const InvGinCondition *) plan->clause->data)->doubt == INV_DOUBT_IS_RECHECKED;
}

static inline bool
asks_class(const InvGinCandidates *candidates)
{
	return candidates->query->varies || candidates->unreadable.terms != NIL;
}

static inline bool
may_recheck(const InvGinCandidates *candidates)
{
	return candidates->query->outcome != GIN_TRUE || asks_class(candidates);
}

/* The time for the consistent function's arguments and call, for one document. */
static double
consistent_work(const InvGinCandidates *candidates)
{
	return candidates->query->varies ? (candidates->query->nentries + 1) * INV_COST_SEEK : 0;
}

static void
estimate_gin(InvSegmentContext *context, InvPlan *plan)
{
	InvClause *clause = plan->clause;
	const InvGinCondition *gin = clause->data;
	InvGinCandidates *candidates;

	plan->flexible = plan->uncacheable = true;
	if (gin->condition.negate)
	{
		plan->cost = context->segment->ndocs;
		plan->estimated_docs = plan->cost * MATCHING_SHARE;
		plan->work = plan->cost * INV_COST_HEAP_FETCH;
		return;
	}

	candidates = plan->state = inv_gin_candidates(
		context, clause->column,
		inv_gin_clause_query(clause, &context->segment->schema->columns[clause->column]));
	if (candidates->count == 0)
	{
		plan->verdict = INV_NO;
		return;
	}

	plan->cost = Min(candidates->count, context->segment->ndocs);
	plan->estimated_docs = plan->cost;
	plan->work = candidates->work + plan->cost * consistent_work(candidates);
	if (list_length(candidates->sets) > 1 || candidates->query->varies)
		plan->estimated_docs *= MATCHING_SHARE;
	plan->two_phase = may_recheck(candidates);
	if (plan->two_phase)
	{
		plan->work += plan->estimated_docs * INV_COST_HEAP_FETCH;
		return;
	}

	/* The result of an operator that is not immutable may depend on a setting. */
	plan->uncacheable = func_volatile(gin->function.fn_oid) != PROVOLATILE_IMMUTABLE;
	plan->exact = candidates->lengths.count == 0 && list_length(candidates->sets) == 1 &&
				  list_length(((InvTermSet *) linitial(candidates->sets))->terms) == 1;
}

static bool
prefers_heap(const InvSegmentContext *context, const InvPlan *plan, InvDemand demand)
{
	const InvGinCandidates *candidates = plan->state;
	double heap = inv_heap_work(context, plan, demand.candidates);
	double share = demand.candidates / context->segment->ndocs;
	double postings = Min(candidates->work, candidates->setup + demand.candidates * INV_COST_SEEK *
																	list_length(candidates->sets));

	if (isinf(heap) || inv_range_strategy == INV_STRATEGY_INDEX)
		return false;
	postings += plan->cost * share * consistent_work(candidates);
	if (plan->two_phase)
		postings += inv_heap_work(context, plan, plan->estimated_docs * share);
	return inv_range_strategy == INV_STRATEGY_HEAP || heap < postings;
}

static void
choose_gin(InvSegmentContext *context, InvPlan *plan, InvDemand demand)
{
	if (plan->verdict != INV_MAYBE)
		return;
	if (plan->state == NULL || prefers_heap(context, plan, demand))
		inv_heap_choose(context, plan);
	else if (plan->two_phase)
		plan->match_cost =
			(consistent_work(plan->state) + (context->heap != NULL) * INV_COST_HEAP_FETCH) /
			INV_COST_POSITION;
	plan->uses_heap = plan->two_phase && reads_rows(context, plan);
}

static bool
is_consistent(void *argument, InvDoc doc)
{
	Verifier *verifier = argument;
	const InvGinQuery *query = verifier->query;
	GinTernaryValue answer = query->outcome;

	if (verifier->unreadable != NULL && inv_matches_doc(verifier->unreadable, doc))
		answer = GIN_MAYBE;
	else if (query->varies)
	{
		CHECK_FOR_INTERRUPTS();
		for (int i = 0; i < query->nentries; i++)
			if (verifier->entries[i] != NULL)
				verifier->present[i] =
					inv_matches_doc(verifier->entries[i], doc) ? GIN_TRUE : GIN_FALSE;
		answer = inv_gin_consistent(query, verifier->present);
	}
	*verifier->rechecks |= answer == GIN_MAYBE;
	return answer == GIN_MAYBE ? !verifier->doubt_fails : answer == GIN_TRUE;
}

static bool
passes_recheck(void *argument, InvDoc doc)
{
	Verifier *verifier = argument;

	if (verifier->counters != NULL)
		verifier->counters->matches++;
	return !*verifier->rechecks || inv_matches_doc(verifier->row_check, doc);
}

static void
open_entries(Verifier *verifier, const InvGinCandidates *candidates)
{
	const InvGinQuery *query = candidates->query;

	if (candidates->unreadable.terms != NIL)
		verifier->unreadable = inv_term_set_iterator(candidates, &candidates->unreadable);
	verifier->present = palloc(query->nentries + 1);
	verifier->entries = palloc0(query->nentries * sizeof(InvIterator *));
	for (int i = 0; i < query->nentries && query->varies; i++)
	{
		verifier->present[i] = query->entries[i].is_required ? GIN_TRUE : GIN_FALSE;
		if (!query->entries[i].is_required && candidates->entries[i].terms != NIL)
			verifier->entries[i] = inv_term_set_iterator(candidates, &candidates->entries[i]);
	}
}

static InvIterator *
build_gin(InvSegmentContext *context, InvPlan *plan)
{
	const InvGinCandidates *candidates = plan->state;
	bool doubt_fails = ((const InvGinCondition *) plan->clause->data)->doubt == INV_DOUBT_FAILS;
	bool is_on_heap = plan->strategy == INV_STRATEGY_HEAP;
	InvIterator *iterator;
	Verifier *verifier;

	if (is_on_heap && plan->uses_heap)
		return inv_heap_iterator(context, plan, NULL);
	if (is_on_heap || (doubt_fails && may_recheck(candidates) && !asks_class(candidates)))
	{
		context->needs_recheck = true;
		return inv_all_iterator(doubt_fails ? 0 : context->segment->ndocs);
	}
	iterator = inv_gin_candidates_iterator(candidates);
	if (!may_recheck(candidates))
		return iterator;

	verifier = palloc0(sizeof(Verifier));
	verifier->query = candidates->query;
	verifier->rechecks = plan->uses_heap ? palloc0(sizeof(bool)) : &context->needs_recheck;
	verifier->doubt_fails = doubt_fails;
	if (asks_class(candidates))
	{
		open_entries(verifier, candidates);
		iterator = inv_verifying_iterator(iterator, is_consistent, verifier);
	}
	else
		*verifier->rechecks = true;
	if (!plan->uses_heap)
		return iterator;

	verifier->row_check = inv_heap_iterator(context, plan, NULL);
	if (plan->on_heap == NULL)
		return inv_verifying_iterator(iterator, passes_recheck, verifier);
	if (!iterator->two_phase)
		verifier->counters = &iterator->counters;
	*plan->on_heap =
		lappend(*plan->on_heap, inv_verifying_iterator(inv_all_iterator(context->segment->ndocs),
													   passes_recheck, verifier));
	return iterator;
}

const InvLeafOps inv_gin_leaf = {estimate_gin, choose_gin, build_gin};
