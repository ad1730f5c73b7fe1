/*
 * word_pair.h
 *		Testing many documents for two words at an exact distance.
 *
 * That fully answers a two-word phrase, the commonest kind, and is a first filter for longer ones.
 */
#ifndef INV_WORD_PAIR_H
#define INV_WORD_PAIR_H

#include "strategy/terms.h"

typedef struct InvWordPair InvWordPair;

/* The two rarest words of an exact phrase, or NULL if it has no two that the kernel can take. */
extern InvWordPair *inv_word_pair_create(InvSegmentContext *context, int column,
										 const InvQuery *phrase);

/* Keeps those of some ascending documents that have the pair.  Each must have both words. */
extern int inv_word_pair_filter(InvWordPair *pair, InvDoc *docs, int count);

#endif
