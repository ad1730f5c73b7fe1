/*
 * expansion_leaf.c
 *		Planning a prefix, wildcard, regular expression, fuzzy term or the variants of a word.
 *
 * These plan as ranges do.  The dictionary tells what the union of their terms would cost, and if
 * the other clauses leave only a few candidates, those are checked on the heap instead.
 */
#include "postgres.h"

#include <math.h>

#include "iterator/costs.h"
#include "iterator/iterators.h"
#include "strategy/expansion_frequencies.h"

/* The dictionary entries that an estimate may examine. */
#define WALK_BUDGET 128

/* Completions are deferred only if one document in this many has one. */
#define DEFERRED_SPARSENESS 8

/* About how many entries a fuzzy walk examines in a large dictionary, by edit distance. */
static const double fuzzy_examined[] = {1, 1500, 30000};

static InvExpansionSize
size_of_pattern(InvDictionary *dictionary, const InvQuery *query, InvPattern *pattern)
{
	InvTermRange range = inv_dictionary_prefix_range(dictionary, inv_pattern_prefix(pattern));
	InvExpansionSize within = {(double) range.terms, (double) range.postings, (double) range.terms,
							   true};
	InvExpansionSize size = {0};
	int64 budget = WALK_BUDGET;
	InvWalkResult result;
	InvTermInfo info;

	if ((query->kind == INV_QUERY_PREFIX && query->distance == 0) || within.terms == 0)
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
	if (query->distance > 0)
		within.examined = Min(within.terms, fuzzy_examined[Min(query->distance, 2)]);
	size.terms = Max(size.terms, 0.1) * Max(1, within.examined / size.examined);
	size.postings = Max(size.postings, size.terms * within.postings / within.terms);
	size.examined = within.examined;

	/* The sample seldom gets as far as the word itself, which may well have the most postings. */
	if (query->kind == INV_QUERY_PREFIX)
		size.postings += (double) inv_dictionary_prefix_range(dictionary, query->text).postings;
	else if (query->kind == INV_QUERY_FUZZY && inv_dictionary_find(dictionary, query->text, &info))
		size.postings += info.doc_freq;
	return size;
}

/* A term that several variants stand for is counted for each. */
InvExpansionSize
inv_expansion_size(InvDictionary *dictionary, const InvQuery *query, InvPattern *pattern)
{
	InvExpansionSize sum = {.certain = true};
	ListCell *cell;

	if (query->kind != INV_QUERY_VARIANTS)
		return size_of_pattern(dictionary, query, pattern);
	foreach(cell, inv_query_variants(query))
	{
		const InvQuery *variant = ((InvVariant *) lfirst(cell))->query;
		InvExpansionSize size = size_of_pattern(dictionary, variant, inv_pattern_compile(variant));

		sum.terms += size.terms;
		sum.postings += size.postings;
		sum.examined += size.examined;
		sum.certain &= size.certain;
	}
	return sum;
}

/* Sets the plan's state to the frequencies that it shares with the scorer, if that pays. */
static void
defer_completions(InvSegmentContext *context, InvPlan *plan)
{
	const InvClause *clause = plan->clause;
	double rows = plan->work / inv_heap_work(context, plan, 1);

	if (rows < INV_MIN_LOOKED_UP_ROWS || inv_range_strategy == INV_STRATEGY_INDEX ||
		plan->estimated_docs * DEFERRED_SPARSENESS < context->segment->ndocs ||
		!inv_has_completions(clause->query))
		return;
	plan->state = inv_frequencies_create(context, clause->column, clause->query, clause->pattern);
	if (plan->state == NULL)
		return;
	inv_frequencies_defer(plan->state, (int64) rows);
	plan->uncacheable = true;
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
	if (context->probing)
		defer_completions(context, plan);
}

static void
choose_expansion(InvSegmentContext *context, InvPlan *plan, InvDemand demand)
{
	double heap = inv_heap_work(context, plan, demand.candidates);

	if (plan->verdict != INV_MAYBE || isinf(heap) || inv_range_strategy == INV_STRATEGY_INDEX)
		return;
	if (inv_range_strategy == INV_STRATEGY_HEAP || heap < plan->work || plan->state != NULL)
		inv_heap_choose(context, plan);
}

static void
fill_expansion(InvSegmentContext *context, InvPlan *plan, InvDocSink *sink)
{
	const InvClause *clause = plan->clause;
	InvDictionary *dictionary = inv_context_dictionary(context, clause->column);
	InvExpansionFrequencies *scored = inv_frequencies_find(context, clause->column, clause->query);
	InvPostings *postings;
	InvTermInfo info;

	/* A scorer is going to read the same postings, so they are read once for both. */
	if (scored != NULL)
	{
		inv_sink_add_frequencies(sink, scored);
		return;
	}
	postings = inv_postings_create(dictionary->data);
	for (bool first = true;
		 inv_pattern_walk(clause->pattern, dictionary, first, NULL) == INV_WALK_MATCH;
		 first = false)
	{
		inv_dictionary_info(dictionary, &info);
		inv_sink_add_term(sink, postings, &info, clause->query->labels);
	}
	inv_postings_free(postings);
}

static bool
has_frequency(void *frequencies, InvDoc doc)
{
	int penalty;

	return inv_frequencies_get(frequencies, doc, &penalty) > 0;
}

static InvIterator *
build_expansion(InvSegmentContext *context, InvPlan *plan)
{
	if (plan->state != NULL)
		return inv_verifying_iterator(inv_all_iterator(context->segment->ndocs), has_frequency,
									  plan->state);
	if (plan->strategy == INV_STRATEGY_HEAP)
		return inv_frequent_term_probe(context, plan);
	return inv_context_collect(context, plan, fill_expansion);
}

const InvLeafOps inv_expansion_leaf = {estimate_expansion, choose_expansion, build_expansion};
