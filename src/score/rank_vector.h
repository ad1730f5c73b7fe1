/*
 * rank_vector.h
 *		Ranking a document from its occurrences of a query's lexemes, without its vector.
 *
 * ts_rank() and ts_rank_cd() look only at those lexemes, and at two sizes of the whole vector.  So
 * we hand them a small vector that has the same.
 */
#ifndef INV_RANK_VECTOR_H
#define INV_RANK_VECTOR_H

#include "score/rank.h"

/* A lexeme of the query that a document has. */
typedef struct InvRankEntry
{
	uint64 ordinal; /* in the segment's dictionary */
	InvTerm text;
	const WordEntryPos *positions;
	int npositions; /* 0 if it is stripped */
} InvRankEntry;

typedef struct InvRankDocument
{
	InvRankEntry *entries; /* in order */
	int nentries;
	uint32 length;	 /* of the whole vector, in positions; a stripped lexeme counts as one */
	uint32 nlexemes; /* of the whole vector; needed only for INV_RANK_USES_LEXEMES */
} InvRankDocument;

typedef struct InvRankVector InvRankVector;

/* For the documents of one segment.  It goes with the current memory context. */
extern InvRankVector *inv_rank_vector_create(const InvRankCall *call);
extern float4 inv_rank_of_document(InvRankVector *vector, const InvRankDocument *document);

#endif
