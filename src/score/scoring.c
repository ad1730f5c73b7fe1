/*
 * scoring.c
 *		Weighing the leaves of a query, wherever the statistics come from.
 *
 * All floating-point work on statistics is done here, on whole counts.  That is why counts summed
 * over shards give the very scores of one table.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "query/phrase.h"
#include "score/scoring.h"

/* Keeps sums of scores finite, whatever the boosts. */
#define MAX_WEIGHT 1e30

/* Appends an InvScoreLeaf for each leaf that scores, with its boosts as its weight. */
static List *
collect_leaves(List *leaves, const InvQuery *query, double boost)
{
	check_stack_depth();
	boost = Min(boost * query->boost, MAX_WEIGHT);
	if (inv_query_is_leaf(query))
	{
		InvScoreLeaf *leaf = palloc(sizeof(InvScoreLeaf));

		*leaf = (InvScoreLeaf){query, boost};
		return lappend(leaves, leaf);
	}
	for (int i = 0; query->kind != INV_QUERY_NOT && i < query->nchildren; i++)
		leaves = collect_leaves(leaves, query->children[i], boost);
	return leaves;
}

/* Appends the terms and expansions whose idf makes up that of a leaf. */
static List *
collect_terms(List *terms, const InvQuery *leaf)
{
	bool *negated;

	if (!inv_query_is_phrase(leaf))
		return lappend(terms, unconstify(InvQuery *, leaf));
	negated = inv_phrase_negated(leaf);
	for (int i = 0; i < leaf->nchildren; i++)
		if (negated == NULL || !negated[i])
			terms = lappend(terms, leaf->children[i]);
	return terms;
}

List *
inv_scoring_terms(const InvQuery *query)
{
	List *leaves = collect_leaves(NIL, query, 1);
	List *terms = NIL;
	ListCell *cell;

	foreach(cell, leaves)
		terms = collect_terms(terms, ((InvScoreLeaf *) lfirst(cell))->query);
	return terms;
}

InvScoring *
inv_scoring_create(const InvQuery *query, const InvBm25 *bm25, InvDocFreq doc_freq, void *argument)
{
	List *leaves = collect_leaves(NIL, query, 1);
	InvScoring *scoring = palloc(sizeof(InvScoring));

	*scoring = (InvScoring){.query = query,
							.bm25 = *bm25,
							.nleaves = list_length(leaves),
							.leaves = palloc(list_length(leaves) * sizeof(InvScoreLeaf))};
	for (int i = 0; i < scoring->nleaves; i++)
	{
		const InvScoreLeaf *leaf = list_nth(leaves, i);
		List *terms = collect_terms(NIL, leaf->query);
		double idf = 0;
		ListCell *cell;

		foreach(cell, terms)
			idf += inv_bm25_idf(bm25, (double) doc_freq(lfirst(cell), argument));
		scoring->leaves[i] = (InvScoreLeaf){leaf->query, Min(leaf->weight * idf, MAX_WEIGHT)};
	}
	return scoring;
}

void
inv_scoring_set_totals(InvBm25 *bm25, int64 ndocs, const int64 label_totals[INV_NUM_LABELS])
{
	double total = 0;

	for (int label = 0; label < INV_NUM_LABELS; label++)
		total += (double) label_totals[label] * bm25->weights[label];
	bm25->ndocs = (double) ndocs;
	bm25->average_length = total > 0 && ndocs > 0 ? total / bm25->ndocs : 1;
}
