/*
 * positions.h
 *		The analysed words of a query, and the phrase that they make.
 *
 * A dictionary may give several readings of a word, each of one or more lexemes.  As in
 * phraseto_tsquery(), a position matches if it has all lexemes of one reading.
 *
 * A parser may give a token, the "whole", and then tokens that lie within it, its "parts".  The
 * server's does so for a hyphenated word, and inverted_unicode for an address or a code.
 */
#ifndef INV_POSITIONS_H
#define INV_POSITIONS_H

#include "analysis/lexize.h"
#include "query/query.h"

typedef struct InvPosition
{
	const InvTextWord *word;
	List *readings; /* each a List of leaves; NIL for a stop word */
} InvPosition;

/* A List of InvPosition, which leaves out a CJK character where a bigram has it too. */
extern List *inv_positions(const InvAnalysis *analysis);

/* The number of positions after the one at an index that are its parts. */
extern int inv_count_parts(List *positions, int index);

extern List *inv_without_parts(List *positions);

/* Keeps a whole that its parts do not spell out, as one is a stop word, and an e-mail address. */
extern List *inv_without_wholes(const InvAnalysis *analysis, List *positions);

/* The term or phrase, or NULL if there are only stop words.  Adds its lexemes to *clauses. */
extern InvQuery *inv_positions_query(List *positions, int slop, int *clauses);

extern bool inv_has_unicode_tokens(const InvAnalysis *analysis);

#endif
