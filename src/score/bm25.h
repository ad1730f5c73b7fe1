/*
 * bm25.h
 *		The BM25 formula, used both for scoring from the index and for scoring a single tsvector.
 *
 * Only leaves score: terms, expansions and phrases, outside any NOT, whose ancestors all match.
 * Each leaf's score is rounded to float4 and the sum is taken in double, so that the order of
 * addition does not show in the result.
 */
#ifndef INV_BM25_H
#define INV_BM25_H

#include <math.h>

#include "query/query.h"

typedef struct InvBm25
{
	double k1;
	double b;
	double weights[INV_NUM_LABELS];
	double ndocs; /* the rows whose vector is not empty */
	double average_length;
} InvBm25;

typedef struct InvScoreLeaf
{
	const InvQuery *query;
	double weight; /* its idf, or a phrase's sum of them, times all boosts from the root down */
} InvScoreLeaf;

/* A query with the statistics that it is scored by. */
typedef struct InvScoring
{
	const InvQuery *query;
	InvBm25 bm25;
	int nleaves;
	InvScoreLeaf *leaves; /* in depth-first order */
} InvScoring;

static inline double
inv_bm25_idf(const InvBm25 *bm25, double doc_freq)
{
	return log(1 + (bm25->ndocs - doc_freq + 0.5) / (doc_freq + 0.5));
}

/* A frequency or a length, from the number of positions with each label. */
static inline double
inv_bm25_weigh(const InvBm25 *bm25, const uint32 counts[INV_NUM_LABELS])
{
	const double *weights = bm25->weights;

	return counts[0] * weights[0] + counts[1] * weights[1] + counts[2] * weights[2] +
		   counts[3] * weights[3];
}

static inline double
inv_bm25_norm_step(const InvBm25 *bm25)
{
	return bm25->k1 * bm25->b / bm25->average_length;
}

/* What the formula adds to the frequency, for a document of this length. */
static inline double
inv_bm25_norm(const InvBm25 *bm25, double length)
{
	return bm25->k1 * (1 - bm25->b) + inv_bm25_norm_step(bm25) * length;
}

static inline float4
inv_bm25_score(double weight, double freq, double norm)
{
	return freq > 0 ? (float4) (weight * freq / (freq + norm)) : 0;
}

/*
 * The score of an expansion whose lexemes have penalties, from the least penalty in the document
 * and the frequency of the lexemes that have it.  Each penalty has a band of scores to itself: from
 * half of the weight to all of it, from a quarter to half, and so on.
 */
static inline float4
inv_bm25_score_with_penalty(double weight, double freq, double norm, int penalty)
{
	return freq > 0 ? (float4) (weight * (1 + freq / (freq + norm)) / (2 << penalty)) : 0;
}

#endif
