/*
 * phrase.h
 *		What a phrase means, given where its children occur in one document.
 *
 * The index and the single-row matcher both come here, so they cannot disagree.
 */
#ifndef INV_PHRASE_H
#define INV_PHRASE_H

#include "query/query.h"

/* A tsvector gives this position to every word from there on, however far apart they are. */
#define INV_CLAMPED_POSITION (MAXENTRYPOS - 1)

/* Where a term, or any lexeme of an expansion, occurs. */
typedef struct InvOccurrences
{
	bool stripped; /* one of the lexemes is there without positions */
	int count;
	const WordEntryPos *positions; /* with the child's labels; ascending, each position once */
} InvOccurrences;

/* Brings positions that come from several lexemes into that form, in place. */
extern InvOccurrences inv_sort_occurrences(WordEntryPos *positions, int count);

/*
 * How often the phrase occurs, which is above 0 if it matches at all.  As in Lucene, an occurrence
 * that needs a slop of n counts for 1 / (1 + n).  With first_only, counting may stop at the first.
 * May leave garbage in the current memory context.
 *
 * An INV_QUERY_PHRASE occurs at most as often as its rarest child, and never if one is stripped.
 * An INV_QUERY_TSPHRASE occurs at most as often as all its children together, or once.
 */
extern double inv_phrase_frequency(const InvQuery *phrase, const InvOccurrences *children,
								   bool first_only);

/* Reports each position that is part of a match, in no order and perhaps twice. */
typedef void (*InvPhraseVisitor)(void *arg, int position);

extern void inv_phrase_visit(const InvQuery *phrase, const InvOccurrences *children,
							 InvPhraseVisitor visit, void *arg);

/* For each child, whether it is under an odd number of NOTs; or NULL if the phrase has none. */
extern bool *inv_phrase_negated(const InvQuery *phrase);

/* A query without phrases that matches every document that the phrase does. */
extern InvQuery *inv_phrase_approximation(const InvQuery *phrase);

#endif
