/*
 * query.h
 *		The tree of a text query, whether it came from a tsquery or an inverted_query.
 *
 * Its logic is two-valued, over one tsvector that is not NULL.  Trees are never changed once
 * built, and may share nodes.
 */
#ifndef INV_QUERY_H
#define INV_QUERY_H

#include "lib/stringinfo.h"
#include "segment/dictionary.h"
#include "tsearch/ts_type.h"

typedef enum InvQueryKind
{
	INV_QUERY_NONE,
	INV_QUERY_ALL,
	INV_QUERY_TERM,

	/* Expansions: any lexeme that fits text; see pattern.h. */
	INV_QUERY_PREFIX,
	INV_QUERY_WILDCARD,
	INV_QUERY_REGEX,
	INV_QUERY_FUZZY,

	/* Phrases, whose children are terms and prefixes; see phrase.h. */
	INV_QUERY_PHRASE,	/* child i at offsets[i] from the first, give or take distance */
	INV_QUERY_TSPHRASE, /* any other phrase: tsquery, with child i as its i'th operand */

	INV_QUERY_AND,
	INV_QUERY_OR, /* at least min_match children; with 0 it only adds to the score */
	INV_QUERY_NOT
} InvQueryKind;

typedef struct InvQuery
{
	InvQueryKind kind;
	float4 boost; /* multiplies the score; finite, and not negative */
	InvTerm text; /* terms and expansions */
	uint8 labels; /* terms and prefixes: bit n admits label n, and 0 admits all */
	int distance; /* the edits of a fuzzy term, the slop of a phrase */
	int min_match;
	int *offsets;
	TSQuery tsquery;
	int nchildren;
	struct InvQuery **children;
} InvQuery;

static inline bool
inv_query_is_expansion(const InvQuery *query)
{
	return query->kind >= INV_QUERY_PREFIX && query->kind <= INV_QUERY_FUZZY;
}

static inline bool
inv_query_is_phrase(const InvQuery *query)
{
	return query->kind == INV_QUERY_PHRASE || query->kind == INV_QUERY_TSPHRASE;
}

/* Both return the canonical form, which keeps matches and scores, and may point into the input. */
extern InvQuery *inv_query_from_tsquery(TSQuery tsquery);
extern InvQuery *inv_query_from_datum(Datum inverted_query);

/* The canonical form of what the query matches: without boosts, optional clauses or duplicates. */
extern InvQuery *inv_query_as_filter(const InvQuery *query);

/* Appends bytes that are the same for two canonical trees exactly if they are equal. */
extern void inv_query_serialize(const InvQuery *query, StringInfo out);

/* Appends the query for people to read, in tsquery's notation as far as that goes. */
extern void inv_query_print(const InvQuery *query, StringInfo out);

#endif
