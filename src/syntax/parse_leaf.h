/*
 * parse_leaf.h
 *		Parsing the clauses that have no clauses inside: words, patterns and phrases.
 */
#ifndef INV_PARSE_LEAF_H
#define INV_PARSE_LEAF_H

#include "syntax/lexer.h"

/* What may follow a clause: ~number and ^boost, in either order. */
typedef struct InvSuffix
{
	int tilde_at; /* -1 without a tilde */
	int number;	  /* -1 without one */
	float4 boost;
} InvSuffix;

extern InvSuffix inv_parse_suffix(InvLexer *lexer);

/*
 * Passes at least one character.  Returns NULL if there is nothing to search for.  A word that has
 * a sign such as + before it is not read together with the next.
 */
extern InvQuery *inv_parse_leaf(InvLexer *lexer, bool has_sign);

#endif
