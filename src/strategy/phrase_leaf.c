/*
 * phrase_leaf.c
 *		Planning a phrase: its words as the approximation, and their positions to verify it.
 */
#include "postgres.h"

#include <math.h>

#include "iterator/costs.h"
#include "strategy/occurrences.h"
#include "strategy/word_chain.h"

/* A guess at how many of the documents with all the words have the phrase. */
#define PHRASE_SELECTIVITY 0.25

typedef struct Phrase
{
	InvPlan *words;
	double merge_work;	 /* for the positions of its prefixes */
	InvPhraseRows *rows; /* may be NULL */
	InvSegmentContext *context;
	const InvClause *clause;
	bool opened;
	InvWordChain *chain;
	InvPhraseReader *reader; /* NULL if the chain is the whole phrase */
} Phrase;

/* The match cost is the number of positions that a document is expected to have. */
static void
measure_child(InvSegmentContext *context, InvPlan *plan, const InvQuery *child)
{
	InvDictionary *dictionary = inv_context_dictionary(context, plan->clause->column);
	Phrase *phrase = plan->state;
	InvTermInfo info;

	if (child->kind != INV_QUERY_TERM)
	{
		InvExpansionSize size = inv_expansion_size(dictionary, child, inv_pattern_compile(child));

		plan->match_cost += Max(1, size.postings / context->segment->ndocs);
		phrase->merge_work += size.terms * (INV_COST_TERM + INV_COST_TERM_POSTINGS) +
							  size.postings * (INV_COST_STEP + 2 * INV_COST_COLLECT_SORTED);
	}
	else if (inv_dictionary_find(dictionary, child->text, &info))
		plan->match_cost += (double) info.total_freq / info.doc_freq;
}

static void
estimate_phrase(InvSegmentContext *context, InvPlan *plan)
{
	InvClause *clause = plan->clause;
	Phrase *phrase = palloc0(sizeof(Phrase));
	bool probing = context->probing;

	if (clause->approximation == NULL)
	{
		MemoryContext old_context = MemoryContextSwitchTo(clause->context);

		clause->approximation =
			inv_clause_from_query(clause->column, inv_phrase_approximation(clause->query));
		MemoryContextSwitchTo(old_context);
	}
	plan->state = phrase;

	/* The words are not scored on their own, so no bound spares them any document. */
	context->probing = false;
	phrase->words = inv_plan_estimate(context, clause->approximation);
	context->probing = probing;
	if (phrase->words->verdict == INV_NO)
	{
		plan->verdict = INV_NO;
		return;
	}

	for (int i = 0; i < clause->query->nchildren; i++)
	{
		CHECK_FOR_INTERRUPTS();
		measure_child(context, plan, clause->query->children[i]);
	}
	plan->two_phase = true;
	plan->flexible = phrase->merge_work > 0;
	plan->cost = phrase->words->cost;
	plan->estimated_docs = phrase->words->estimated_docs * PHRASE_SELECTIVITY;
	plan->work = phrase->words->work + phrase->merge_work +
				 sqrt(phrase->words->estimated_docs * plan->cost) *
					 (2 * INV_COST_STEP + plan->match_cost * INV_COST_POSITION);
}

static void
choose_phrase(InvSegmentContext *context, InvPlan *plan, InvDemand demand)
{
	Phrase *phrase = plan->state;
	double candidates;
	double rows;

	if (plan->verdict != INV_MAYBE)
		return;
	inv_plan_choose_part(context, phrase->words, demand);

	/* Merging the positions of a broad prefix is too much work for a few candidates. */
	candidates = demand.candidates * phrase->words->cost / context->segment->ndocs;
	if (phrase->words->uses_heap || (inv_range_strategy != INV_STRATEGY_INDEX &&
									 inv_heap_work(context, plan, candidates) < phrase->merge_work))
		inv_heap_choose(context, plan);
	plan->cost = phrase->words->cost;

	/* A top k cannot tell how many candidates it will test. */
	rows = context->probing ? phrase->merge_work / inv_heap_work(context, plan, 1) : 0;
	if (rows >= INV_MIN_LOOKED_UP_ROWS && inv_range_strategy != INV_STRATEGY_INDEX)
		phrase->rows = inv_phrase_rows_create(context, plan->clause->column, plan->clause->query,
											  (int64) rows);
}

/* The readers are opened only for the first candidate, since a small segment often has none. */
static void
open_readers(Phrase *phrase)
{
	MemoryContext old_context = MemoryContextSwitchTo(phrase->context->memory);
	const InvClause *clause = phrase->clause;

	phrase->chain = inv_word_chain_create(phrase->context, clause->column, clause->query);
	if (phrase->chain == NULL || !phrase->chain->is_whole)
		phrase->reader =
			inv_phrase_reader_create(phrase->context, clause->column, clause->query, phrase->rows);
	phrase->opened = true;
	MemoryContextSwitchTo(old_context);
}

static int
keep_phrases(void *argument, InvDoc *docs, int count)
{
	Phrase *phrase = argument;
	int kept = 0;

	if (unlikely(!phrase->opened))
		open_readers(phrase);
	if (phrase->chain != NULL)
		count = inv_word_chain_filter(phrase->chain, docs, count);
	if (phrase->reader == NULL)
		return count;
	for (int i = 0; i < count; i++)
		if (inv_phrase_reader_frequency(phrase->reader, docs[i], true) > 0)
			docs[kept++] = docs[i];
	return kept;
}

static InvIterator *
build_phrase(InvSegmentContext *context, InvPlan *plan)
{
	Phrase *phrase = plan->state;
	InvIterator *words = inv_plan_build(context, phrase->words);

	if (plan->strategy == INV_STRATEGY_HEAP)
		return inv_heap_iterator(context, plan, words);
	phrase->context = context;
	phrase->clause = plan->clause;
	return inv_filtering_iterator(words, keep_phrases, phrase);
}

const InvLeafOps inv_phrase_leaf = {estimate_phrase, choose_phrase, build_phrase};
