/*
 * word_chain.h
 *		Finding an exact phrase of plain words in many documents at once.
 *
 * The rarest word gives the places at which the phrase may be, and each further word keeps some of
 * them.  So the positions of a word such as "the" are read only where all the others fit.
 */
#ifndef INV_WORD_CHAIN_H
#define INV_WORD_CHAIN_H

#include "segment/postings.h"
#include "strategy/terms.h"

typedef struct InvChainWord
{
	InvPostings *postings;
	int bias; /* added to its position, gives a place that all words of a match share */
} InvChainWord;

typedef struct InvWordChain
{
	bool is_whole; /* otherwise the phrase also has children such as prefixes */
	int nwords;
	InvChainWord words[FLEXIBLE_ARRAY_MEMBER]; /* the rarest first */
} InvWordChain;

/* Returns NULL unless the phrase is exact, and the segment has at least two of its plain words. */
extern InvWordChain *inv_word_chain_create(InvSegmentContext *context, int column,
										   const InvQuery *phrase);

/* Keeps those of some ascending documents that have the chain.  Most should have all its words. */
extern int inv_word_chain_filter(InvWordChain *chain, InvDoc *docs, int count);

/* How often each of up to INV_BLOCK_SIZE ascending documents has the chain. */
extern void inv_word_chain_frequencies(InvWordChain *chain, const InvDoc *docs, int count,
									   uint32 *frequencies);

#endif
