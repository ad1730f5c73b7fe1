/*
 * ranker.h
 *		ts_rank() or ts_rank_cd() for the documents of a segment, from the postings.
 *
 * A prefix may stand for a hundred thousand lexemes.  Only the few most frequent ones of a query
 * get a reader of their own, whose skip data also bounds the rank.  The postings of all the others,
 * the rare ones, are read in advance and sorted by document.
 */
#ifndef INV_RANKER_H
#define INV_RANKER_H

#include "score/rank_vector.h"
#include "segment/column.h"
#include "strategy/terms.h"

#define INV_MAX_FREQUENT_LEXEMES 16

typedef struct InvFrequentLexeme
{
	uint64 ordinal; /* in the dictionary */
	InvTerm text;
	InvTermInfo info;
	InvPostings *postings;
	InvDoc furthest; /* that the reader has been moved to */
} InvFrequentLexeme;

typedef struct InvRanker
{
	const InvRankCall *call;
	InvSegmentContext *context;
	int column;
	bool needs_row; /* the vector is to be read from the heap; nothing below is set */

	int nfrequent;
	InvFrequentLexeme frequent[INV_MAX_FREQUENT_LEXEMES]; /* the most frequent first */
	InvRankLexeme weights[INV_MAX_FREQUENT_LEXEMES];	  /* for each of those */
	struct InvRareLexemes *rare;						  /* NULL if there are none */

	double *bounds; /* that a search has worked out, by frequencies; 0 where it has not */

	InvColumnReader lengths;
	InvColumnReader *lexeme_counts; /* if the rank uses them */
	InvRankVector *vector;
	InvRankEntry *entries;
	int max_entries;
} InvRanker;

/* About ndocs documents will be ranked.  The ranker lives in the memory of the segment context. */
extern InvRanker *inv_ranker_create(InvSegmentContext *context, int column, const InvRankCall *call,
									double ndocs);

typedef enum InvRankResult
{
	INV_RANKED,
	INV_RANK_IS_NULL,
	INV_RANK_NEEDS_ROW
} InvRankResult;

/* Documents come in ascending order. */
extern InvRankResult inv_ranker_rank(InvRanker *ranker, InvDoc doc, float4 *rank);

/* Makes a frequent lexeme's reader ready for documents from first on, up to last. */
static inline InvPostings *
inv_ranker_postings(InvRanker *ranker, int number, InvDoc first, InvDoc last)
{
	InvFrequentLexeme *lexeme = &ranker->frequent[number];

	if (first < lexeme->furthest)
		inv_postings_rewind(lexeme->postings, first);
	lexeme->furthest = last;
	return lexeme->postings;
}

/* Calls visit() with the dictionary on each lexeme of the operands, once and in order. */
extern void inv_ranker_walk(InvRanker *ranker,
							void (*visit)(InvDictionary *dictionary, void *argument),
							void *argument);

/* rare_lexemes.c: the ranker's other lexemes, which have this many positions in all. */
extern struct InvRareLexemes *inv_rare_lexemes_create(InvRanker *ranker, uint64 npositions);

/* The first document >= target that has one.  Targets ascend. */
extern InvDoc inv_rare_lexemes_seek(struct InvRareLexemes *rare, InvDoc target);

/* For that document: sets the number'th of its entries, or returns false if it has no more. */
extern bool inv_rare_lexemes_entry(const struct InvRareLexemes *rare, int number,
								   InvRankEntry *entry);

#endif
