/*
 * row_score.c
 *		Scoring a single tsvector.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "query/match.h"
#include "score/row_score.h"

struct InvRowScorer
{
	const InvScoring *scoring;
	InvMatcher *matcher;
	TSVector vector;
	double norm; /* computed when a leaf first matches; negative until then */
};

InvRowScorer *
inv_row_scorer_create(const InvScoring *scoring)
{
	InvRowScorer *scorer = palloc0(sizeof(InvRowScorer));

	scorer->scoring = scoring;
	scorer->matcher = inv_matcher_create(scoring->query);
	Assert(scorer->matcher->nleaves == scoring->nleaves);
	return scorer;
}

static double
document_norm(InvRowScorer *scorer)
{
	if (scorer->norm < 0)
	{
		const InvBm25 *bm25 = &scorer->scoring->bm25;
		uint32 counts[INV_NUM_LABELS] = {0};

		inv_vector_count_labels(scorer->vector, counts);
		scorer->norm = inv_bm25_norm(bm25, inv_bm25_weigh(bm25, counts));
	}
	return scorer->norm;
}

/* If the leaf matches, which with a weight of 0 its score does not tell, adds that to *total. */
static bool
score_leaf(InvRowScorer *scorer, const InvMatchNode *node, double *total)
{
	double weight = scorer->scoring->leaves[node->leaf].weight;
	uint32 counts[INV_NUM_LABELS] = {0};
	double frequency;
	int penalty = 0;

	if (inv_query_is_phrase(node->query))
	{
		frequency = inv_matcher_phrase_frequency(scorer->matcher, node, scorer->vector, false);
		if (frequency == 0)
			return false;
	}
	else
	{
		penalty = inv_node_count_lexemes(node, scorer->vector, counts);
		if ((counts[0] | counts[1] | counts[2] | counts[3]) == 0)
			return false;
		frequency = inv_bm25_weigh(&scorer->scoring->bm25, counts);
	}
	if (node->pattern != NULL && inv_pattern_has_penalties(node->pattern))
		*total += inv_bm25_score_with_penalty(weight, frequency, document_norm(scorer), penalty);
	else
		*total += inv_bm25_score(weight, frequency, document_norm(scorer));
	return true;
}

/* If the node matches, adds its score to *total. */
static bool
score_node(InvRowScorer *scorer, const InvMatchNode *node, double *total)
{
	const InvQuery *query = node->query;
	int needed = inv_children_needed(query);
	double sum = 0;

	if (inv_query_is_leaf(query))
		return score_leaf(scorer, node, total);
	if (query->kind != INV_QUERY_AND && query->kind != INV_QUERY_OR)
		return inv_node_matches(scorer->matcher, node, scorer->vector);

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	for (int i = 0; i < query->nchildren && needed <= query->nchildren - i; i++)
		needed -= score_node(scorer, &node->children[i], &sum);
	if (needed > 0)
		return false;
	*total += sum;
	return true;
}

float4
inv_row_score(InvRowScorer *scorer, TSVector vector)
{
	double total = 0;

	scorer->vector = vector;
	scorer->norm = -1;
	score_node(scorer, &scorer->matcher->root, &total);
	return (float4) total;
}
