/*
 * scorer.h
 *		BM25 from a segment's frequencies and lengths, for documents in ascending order.
 *
 * A scorer reads through cursors of its own, so the query that is scored need not be the one that
 * filters, and a filter never does score work.  Its scores equal those of score/row_score.h to the
 * last bit.
 */
#ifndef INV_SCORER_H
#define INV_SCORER_H

#include "score/bm25.h"
#include "segment/column.h"
#include "strategy/expansion_frequencies.h"
#include "strategy/occurrences.h"
#include "strategy/word_chain.h"

typedef struct InvScorer InvScorer;

/* A term, an expansion or a phrase. */
typedef struct InvLeafScorer
{
	InvScorer *scorer;
	const InvQuery *query;
	double weight;
	double doc_freq;  /* an upper bound; 0 if the segment has no match */
	bool is_required; /* a document without it scores 0 */

	/* The term, or the rarest term of a phrase, which bounds its frequency */
	InvPostings *postings;
	InvDoc furthest; /* how far a batch has moved postings; see leaf_bounds.h */
	double max_label_weight;
	bool counts_suffice; /* its frequency follows from the number of positions */

	/* An expansion has one of these two. */
	InvExpansionReader *expansion;
	InvExpansionFrequencies *frequencies;
	bool has_penalties;

	/* And a phrase one of these.  The chain's first word reads through postings. */
	InvWordChain *chain;
	InvPhraseReader *phrase;
} InvLeafScorer;

struct InvScorer
{
	const InvBm25 *bm25;
	int column;
	const InvQuery *query;
	int nleaves;
	InvLeafScorer *leaves;
	struct InvScoreNode *root;

	/*
	 * In a document that matches the query, the score is the sum over all leaves, and each leaf's
	 * follows from a count and the number of positions.  So a batch's sums are the very scores,
	 * and are 0 only in a document that has no leaf.
	 */
	bool is_plain_sum;
	int64 known_doc; /* such a document, or -1 */
	float4 known_score;

	/* The norm of a document with n positions is at least min_norm + n * min_norm_step. */
	double min_norm;
	double min_norm_step;

	InvColumnReader lengths;
	InvColumnReader *label_counts; /* C, B and A; NULL if labels make no difference */
	int64 norm_doc;
	double norm;
	bool is_null;
};

/* Lives in the memory of the segment context. */
extern InvScorer *inv_scorer_create(InvSegmentContext *context, int column,
									const InvScoring *scoring);

/* Returns false if the vector is NULL. */
extern bool inv_scorer_score(InvScorer *scorer, InvDoc doc, float4 *score);

/* The leaf's score in the document, or 0, whether or not the clauses above it match. */
extern double inv_leaf_score(InvLeafScorer *leaf, InvDoc doc);

#endif
