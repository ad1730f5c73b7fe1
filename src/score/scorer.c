/*
 * scorer.c
 *		The exact score of a document.
 */
#include "postgres.h"

#include "score/scorer.h"

/* A leaf of at least this weight scores above 0 in any document that has it. */
#define MIN_PLAIN_WEIGHT 1e-20

typedef struct InvScoreNode
{
	const InvQuery *query;
	InvLeafScorer *leaf;
	InvIterator *filter; /* for a NOT or a constant, which match without scoring */
	struct InvScoreNode *children;
} InvScoreNode;

/*
 * If every label has weight 1, positions can be counted without reading their labels, and the score
 * is still exactly the same.
 */
static bool
is_unweighted(const InvBm25 *bm25)
{
	for (int label = 0; label < INV_NUM_LABELS; label++)
		if (bm25->weights[label] != 1)
			return false;
	return true;
}

static void
open_postings(InvSegmentContext *context, InvLeafScorer *leaf, int column, const InvTermInfo *info)
{
	leaf->doc_freq = info->doc_freq;
	leaf->postings = inv_postings_create(inv_context_terms(context, column));
	inv_postings_start(leaf->postings, info);
}

static void
open_term(InvSegmentContext *context, InvLeafScorer *leaf, int column)
{
	const double *weights = leaf->scorer->bm25->weights;
	InvTermInfo info;
	uint8 labels;

	if (!inv_dictionary_find(inv_context_dictionary(context, column), leaf->query->text, &info))
		return;
	open_postings(context, leaf, column, &info);

	labels = inv_term_counted_labels(&info);
	for (int label = 0; label < INV_NUM_LABELS; label++)
		if (labels & (1 << label))
			leaf->max_label_weight = Max(leaf->max_label_weight, weights[label]);

	leaf->counts_suffice = inv_term_has_labels(&info, leaf->query->labels) == INV_YES &&
						   (labels == 1 || is_unweighted(leaf->scorer->bm25));
}

static void
open_phrase(InvSegmentContext *context, InvLeafScorer *leaf, int column)
{
	const InvQuery *query = leaf->query;
	InvWordChain *chain = inv_word_chain_create(context, column, query);
	InvTermInfo rarest = {0};

	leaf->max_label_weight = 1;
	if (chain != NULL && chain->is_whole)
	{
		leaf->chain = chain;
		leaf->postings = chain->words[0].postings;
		leaf->doc_freq = leaf->postings->info.doc_freq;
		return;
	}

	for (int i = 0; i < query->nchildren && query->kind == INV_QUERY_PHRASE; i++)
	{
		InvTermInfo info;

		if (query->children[i]->kind != INV_QUERY_TERM)
			continue;
		if (!inv_dictionary_find(inv_context_dictionary(context, column), query->children[i]->text,
								 &info))
			return;
		if (rarest.doc_freq == 0 || info.doc_freq < rarest.doc_freq)
			rarest = info;
	}

	leaf->doc_freq = context->segment->ndocs;
	leaf->phrase = inv_phrase_reader_create(context, column, query,
											inv_phrase_rows_find(context, column, query));
	if (rarest.doc_freq > 0)
		open_postings(context, leaf, column, &rarest);
}

static void
open_expansion(InvSegmentContext *context, InvLeafScorer *leaf, int column)
{
	InvPattern *pattern = inv_pattern_compile(leaf->query);

	leaf->doc_freq = context->segment->ndocs;
	leaf->has_penalties = inv_pattern_has_penalties(pattern);
	leaf->max_label_weight = leaf->scorer->bm25->weights[0];
	if (leaf->query->labels == 0 && leaf->scorer->label_counts == NULL)
		leaf->frequencies = inv_frequencies_create(context, column, leaf->query, pattern);
	if (leaf->frequencies == NULL)
		leaf->expansion =
			inv_expansion_reader_create(context, column, leaf->query, leaf->has_penalties);
}

static InvIterator *
open_filter(InvSegmentContext *context, int column, const InvQuery *query)
{
	InvPlan *plan = inv_plan_estimate(context, inv_clause_from_query(column, query));

	inv_plan_choose_part(context, plan, inv_demand_all(context));
	return inv_plan_build(context, plan);
}

static void
open_node(InvSegmentContext *context, InvScorer *scorer, int column, const InvScoring *scoring,
		  const InvQuery *query, InvScoreNode *node)
{
	InvLeafScorer *leaf;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	node->query = query;
	if (query->kind == INV_QUERY_AND || query->kind == INV_QUERY_OR)
	{
		node->children = palloc0(query->nchildren * sizeof(InvScoreNode));
		for (int i = 0; i < query->nchildren; i++)
			open_node(context, scorer, column, scoring, query->children[i], &node->children[i]);
		return;
	}
	if (!inv_query_is_leaf(query))
	{
		node->filter = open_filter(context, column, query);
		return;
	}

	Assert(scorer->nleaves < scoring->nleaves);
	leaf = node->leaf = &scorer->leaves[scorer->nleaves];
	leaf->scorer = scorer;
	leaf->query = query;
	leaf->weight = scoring->leaves[scorer->nleaves++].weight;
	if (query->kind == INV_QUERY_TERM)
		open_term(context, leaf, column);
	else if (inv_query_is_phrase(query))
		open_phrase(context, leaf, column);
	else
		open_expansion(context, leaf, column);
}

/* Whether the leaf's part of a sum needs nothing but a count and the number of positions. */
static bool
is_plain(const InvLeafScorer *leaf)
{
	return leaf->doc_freq == 0 ||
		   (leaf->weight > MIN_PLAIN_WEIGHT && (leaf->chain != NULL || leaf->counts_suffice));
}

/* The node is required if all above it are ANDs.  Below any other, a match may not count. */
static void
classify_node(InvScorer *scorer, const InvScoreNode *node, bool is_required)
{
	const InvQuery *query = node->query;

	if (node->leaf != NULL)
	{
		node->leaf->is_required = is_required;
		scorer->is_plain_sum &= is_plain(node->leaf);
	}
	if (node->children == NULL)
		return;
	check_stack_depth();
	scorer->is_plain_sum &= is_required || inv_children_needed(query) <= 1;
	for (int i = 0; i < query->nchildren; i++)
		classify_node(scorer, &node->children[i], is_required && query->kind == INV_QUERY_AND);
}

static void
open_lengths(InvScorer *scorer, const InvField *field)
{
	const InvBm25 *bm25 = scorer->bm25;
	double min_weight = bm25->weights[0];
	bool labelled = false;

	for (int label = 1; label < INV_NUM_LABELS; label++)
	{
		if (field->terms.label_totals[label] > 0)
		{
			min_weight = Min(min_weight, bm25->weights[label]);
			labelled = true;
		}
	}
	scorer->min_norm = inv_bm25_norm(bm25, 0);
	scorer->min_norm_step = inv_bm25_norm_step(bm25) * min_weight;
	scorer->norm_doc = -1;

	inv_column_open(&scorer->lengths, &field->column);
	if (labelled && !is_unweighted(bm25))
	{
		scorer->label_counts = palloc(lengthof(field->extra) * sizeof(InvColumnReader));
		for (int i = 0; i < lengthof(field->extra); i++)
			inv_column_open(&scorer->label_counts[i], &field->extra[i]);
	}
}

InvScorer *
inv_scorer_create(InvSegmentContext *context, int column, const InvScoring *scoring)
{
	MemoryContext old_context = MemoryContextSwitchTo(context->memory);
	InvScorer *scorer = palloc(sizeof(InvScorer));
	InvHeapAccess *heap = context->heap;

	scorer->bm25 = &scoring->bm25;
	scorer->column = column;
	scorer->query = scoring->query;
	scorer->known_doc = -1;
	scorer->nleaves = 0;
	scorer->leaves = palloc0(scoring->nleaves * sizeof(InvLeafScorer));
	scorer->root = palloc0(sizeof(InvScoreNode));
	scorer->label_counts = NULL;
	open_lengths(scorer, inv_segment_field(context->segment, column));

	context->heap = NULL;
	open_node(context, scorer, column, scoring, scoring->query, scorer->root);
	context->heap = heap;
	scorer->is_plain_sum = scorer->label_counts == NULL && scoring->bm25.weights[0] == 1;
	classify_node(scorer, scorer->root, true);
	MemoryContextSwitchTo(old_context);
	return scorer;
}

static double
document_norm(InvScorer *scorer, InvDoc doc)
{
	uint32 counts[INV_NUM_LABELS] = {0};
	int64 count;

	if (doc == scorer->norm_doc)
		return scorer->norm;

	scorer->is_null = !inv_column_get(&scorer->lengths, doc, &count);
	counts[0] = scorer->is_null ? 0 : (uint32) count;
	for (int label = 1; scorer->label_counts != NULL && label < INV_NUM_LABELS; label++)
	{
		if (inv_column_get(&scorer->label_counts[label - 1], doc, &count))
		{
			counts[label] = (uint32) count;
			counts[0] -= counts[label];
		}
	}
	scorer->norm_doc = doc;
	return scorer->norm = inv_bm25_norm(scorer->bm25, inv_bm25_weigh(scorer->bm25, counts));
}

static void
count_term(InvLeafScorer *leaf, uint32 counts[INV_NUM_LABELS])
{
	const WordEntryPos *positions;
	int count;

	if (leaf->counts_suffice)
	{
		count = inv_postings_count(leaf->postings);
		counts[0] = Max(count, 1);
		return;
	}
	count = inv_postings_positions(leaf->postings, &positions);
	counts[0] = count == 0;
	for (int i = 0; i < count; i++)
		counts[WEP_GETWEIGHT(positions[i])] += inv_labels_admit(leaf->query->labels, positions[i]);
}

/* Returns the least penalty in the document. */
static int
count_expansion(InvLeafScorer *leaf, InvDoc doc, uint32 counts[INV_NUM_LABELS])
{
	int penalty;

	if (leaf->frequencies != NULL)
	{
		counts[0] = inv_frequencies_get(leaf->frequencies, doc, &penalty);
		return penalty;
	}
	if (inv_expansion_reader_advance(leaf->expansion, doc) != doc)
		return 0;
	return inv_expansion_reader_counts(leaf->expansion, counts);
}

static double
phrase_frequency(InvLeafScorer *leaf, InvDoc doc)
{
	uint32 count;

	if (leaf->chain == NULL)
		return inv_phrase_reader_frequency(leaf->phrase, doc, false);
	inv_word_chain_frequencies(leaf->chain, &doc, 1, &count);
	return count;
}

/* If the leaf matches, adds its score to *total. */
static bool
score_leaf(InvLeafScorer *leaf, InvDoc doc, double *total)
{
	uint32 counts[INV_NUM_LABELS] = {0};
	double frequency;
	double norm;
	int penalty = 0;

	if (leaf->doc_freq == 0 ||
		(leaf->postings != NULL && inv_postings_advance(leaf->postings, doc) != doc))
		return false;

	if (inv_query_is_phrase(leaf->query))
	{
		frequency = phrase_frequency(leaf, doc);
		if (frequency == 0)
			return false;
	}
	else
	{
		if (leaf->postings != NULL)
			count_term(leaf, counts);
		else
			penalty = count_expansion(leaf, doc, counts);
		if ((counts[0] | counts[1] | counts[2] | counts[3]) == 0)
			return false;
		frequency = inv_bm25_weigh(leaf->scorer->bm25, counts);
	}
	norm = document_norm(leaf->scorer, doc);
	*total += leaf->has_penalties
				  ? inv_bm25_score_with_penalty(leaf->weight, frequency, norm, penalty)
				  : inv_bm25_score(leaf->weight, frequency, norm);
	return true;
}

double
inv_leaf_score(InvLeafScorer *leaf, InvDoc doc)
{
	double score = 0;

	score_leaf(leaf, doc, &score);
	return score;
}

static bool
score_node(const InvScoreNode *node, InvDoc doc, double *total)
{
	const InvQuery *query = node->query;
	int needed = inv_children_needed(query);
	double sum = 0;

	if (node->leaf != NULL)
		return score_leaf(node->leaf, doc, total);
	if (node->filter != NULL)
		return inv_matches_doc(node->filter, doc);

	check_stack_depth();
	for (int i = 0; i < query->nchildren && needed <= query->nchildren - i; i++)
		needed -= score_node(&node->children[i], doc, &sum);
	if (needed > 0)
		return false;
	*total += sum;
	return true;
}

bool
inv_scorer_score(InvScorer *scorer, InvDoc doc, float4 *score)
{
	double total = 0;

	if (doc == scorer->known_doc)
	{
		*score = scorer->known_score;
		return true;
	}
	document_norm(scorer, doc);
	if (scorer->is_null)
		return false;
	score_node(scorer->root, doc, &total);
	*score = (float4) total;
	return true;
}
