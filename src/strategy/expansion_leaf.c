/*
 * expansion_leaf.c
 *		Planning a prefix, wildcard, regular expression or fuzzy term.
 *
 * These plan as ranges do.  The dictionary tells what the union of their terms would cost, and if
 * the other clauses leave only a few candidates, those are checked on the heap instead.
 */
#include "postgres.h"

#include <math.h>

#include "iterator/costs.h"
#include "strategy/terms.h"

/* The dictionary entries that an estimate may examine. */
#define WALK_BUDGET 128

/* About how many entries a fuzzy walk examines in a large dictionary, by edit distance. */
static const double fuzzy_examined[] = {1, 1500, 30000};

InvExpansionSize
inv_expansion_size(InvDictionary *dictionary, const InvQuery *query, InvPattern *pattern)
{
	InvTermRange range = inv_dictionary_prefix_range(dictionary, inv_pattern_prefix(pattern));
	InvExpansionSize within = {(double) range.terms, (double) range.postings, (double) range.terms,
							   true};
	InvExpansionSize size = {0};
	int64 budget = WALK_BUDGET;
	InvWalkResult result;

	if (query->kind == INV_QUERY_PREFIX || within.terms == 0)
		return within;

	for (bool first = true;
		 (result = inv_pattern_walk(pattern, dictionary, first, &budget)) == INV_WALK_MATCH;
		 first = false)
	{
		size.terms++;
		size.postings += dictionary->doc_freq;
	}
	size.examined = (double) (WALK_BUDGET - budget);
	size.certain = result == INV_WALK_END;
	if (size.certain)
		return size;

	/* Extrapolate from the sample.  One that found nothing counts as a tenth of a match. */
	if (query->kind == INV_QUERY_FUZZY)
		within.examined = Min(within.terms, fuzzy_examined[Min(query->distance, 2)]);
	size.terms = Max(size.terms, 0.1) * Max(1, within.examined / size.examined);
	size.postings = Max(size.postings, size.terms * within.postings / within.terms);
	size.examined = within.examined;
	return size;
}

static void
estimate_expansion(InvSegmentContext *context, InvPlan *plan)
{
	InvClause *clause = plan->clause;
	double ndocs = context->segment->ndocs;
	InvExpansionSize size;

	if (clause->pattern == NULL)
	{
		MemoryContext old_context = MemoryContextSwitchTo(clause->context);

		clause->pattern = inv_pattern_compile(clause->query);
		MemoryContextSwitchTo(old_context);
	}
	size = inv_expansion_size(inv_context_dictionary(context, clause->column), clause->query,
							  clause->pattern);
	if (size.certain && size.terms == 0)
	{
		plan->verdict = INV_NO;
		return;
	}

	plan->flexible = true;
	plan->cost = size.postings;
	plan->exact = size.certain && size.terms == 1 && clause->query->labels == 0;
	plan->estimated_docs = plan->exact ? size.postings : ndocs * -expm1(-size.postings / ndocs);
	plan->work = size.examined * INV_COST_TERM + size.terms * INV_COST_TERM_POSTINGS +
				 inv_docset_work(size.postings, ndocs);
}

static void
choose_expansion(InvSegmentContext *context, InvPlan *plan, InvDemand demand)
{
	double heap = inv_heap_work(context, plan, demand.candidates);

	if (plan->verdict != INV_MAYBE || isinf(heap) || inv_range_strategy == INV_STRATEGY_INDEX)
		return;
	if (inv_range_strategy == INV_STRATEGY_HEAP || heap < plan->work)
		inv_heap_choose(context, plan);
}

static void
fill_expansion(InvSegmentContext *context, InvPlan *plan, InvDocSink *sink)
{
	const InvClause *clause = plan->clause;
	InvDictionary *dictionary = inv_context_dictionary(context, clause->column);
	InvPostings *postings = inv_postings_create(dictionary->data);
	InvTermInfo info;

	for (bool first = true;
		 inv_pattern_walk(clause->pattern, dictionary, first, NULL) == INV_WALK_MATCH;
		 first = false)
	{
		inv_dictionary_info(dictionary, &info);
		inv_sink_add_term(sink, postings, &info, clause->query->labels);
	}
	inv_postings_free(postings);
}

static InvIterator *
build_expansion(InvSegmentContext *context, InvPlan *plan)
{
	if (plan->strategy == INV_STRATEGY_HEAP)
		return inv_frequent_term_probe(context, plan);
	return inv_context_collect(context, plan, fill_expansion);
}

const InvLeafOps inv_expansion_leaf = {estimate_expansion, choose_expansion, build_expansion};
