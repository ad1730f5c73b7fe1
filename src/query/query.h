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
#include "nodes/pg_list.h"
#include "segment/dictionary.h"
#include "tsearch/ts_type.h"

/* The longest text of a wildcard or regular expression.  Other texts fit a lexeme. */
#define INV_MAX_PATTERN_LENGTH 8192

/* Stored values have their clauses sorted in this order, so it must not change. */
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
	INV_QUERY_VARIANTS, /* text is a list of them; see variants.h */

	/* Phrases, whose children are terms, prefixes, fuzzy terms and variants; see phrase.h. */
	INV_QUERY_PHRASE,	/* child i at offsets[i] from the first, give or take distance */
	INV_QUERY_TSPHRASE, /* any other phrase: tsquery, whose operands are the children */

	INV_QUERY_AND,
	INV_QUERY_OR, /* at least min_match children; with 0 it only adds to the score */
	INV_QUERY_NOT
} InvQueryKind;

typedef struct InvQuery
{
	InvQueryKind kind;
	float4 boost;  /* multiplies the score; finite, and not negative */
	InvTerm text;  /* terms and expansions */
	uint8 labels;  /* terms and prefixes: bit n admits label n, and 0 admits all */
	bool is_empty; /* a NONE for lack of any word, which && and || ignore */
	int distance;  /* the edits of a fuzzy term, the slop of a phrase */
	int min_match;
	int *offsets;	 /* from 0 to below MAXENTRYPOS; only a sloppy phrase has equal ones */
	int *repeats;	 /* sloppy phrases: for each child, the last earlier one equal to it, or -1 */
	TSQuery tsquery; /* operators alone: an operand has no text, and its child's number as valcrc */
	int nchildren;
	struct InvQuery **children;
} InvQuery;

static inline bool
inv_query_is_expansion(const InvQuery *query)
{
	return query->kind >= INV_QUERY_PREFIX && query->kind <= INV_QUERY_VARIANTS;
}

static inline bool
inv_query_is_phrase(const InvQuery *query)
{
	return query->kind == INV_QUERY_PHRASE || query->kind == INV_QUERY_TSPHRASE;
}

static inline bool
inv_query_fits_phrase(const InvQuery *query)
{
	return query->kind == INV_QUERY_TERM || query->kind == INV_QUERY_PREFIX ||
		   query->kind == INV_QUERY_FUZZY || query->kind == INV_QUERY_VARIANTS;
}

static inline bool
inv_query_is_leaf(const InvQuery *query)
{
	return query->kind >= INV_QUERY_TERM && query->kind <= INV_QUERY_TSPHRASE;
}

/* Nodes as given, with a boost of 1.  A new node has room for children that are yet to be set. */
extern InvQuery *inv_query_make(InvQueryKind kind, int nchildren);
extern InvQuery *inv_query_make_empty(void);
extern InvQuery *inv_query_make_term(InvQueryKind kind, InvTerm text, uint8 labels);
extern InvQuery *inv_query_make_not(InvQuery *child);
extern InvQuery *inv_query_make_list(InvQueryKind kind, List *children, int min_match);
extern InvQuery *inv_query_make_phrase(int nchildren, InvQuery **children, int *offsets, int slop);

/*
 * The phrase for tsquery items whose root is a phrase operator, and their operands from left to
 * right.  With slop, returns NULL unless the items are a plain chain.
 */
extern InvQuery *inv_query_make_tsphrase(const QueryItem *items, int nitems, InvQuery **children,
										 int slop);

/* The query with its boost replaced, and with it multiplied unless the query cannot score. */
extern InvQuery *inv_query_with_boost(const InvQuery *query, double boost);
extern InvQuery *inv_query_boosted(const InvQuery *query, double factor);

/* A total order on trees, which leaves out the boosts of a and b themselves. */
extern int inv_query_compare(const InvQuery *a, const InvQuery *b);

/*
 * In the canonical form, ALL and NONE occur only as the root.  The children of an AND or an OR are
 * sorted, NOTs last, and there are at least two unless min_match is 0.  They are distinct unless
 * min_match exceeds 1.  What is below a NOT is a filter.
 */
extern InvQuery *inv_query_canonical(const InvQuery *query);

/* Both return the canonical form, which keeps matches and scores, and may point into the input. */
extern InvQuery *inv_query_from_tsquery(TSQuery tsquery);
extern InvQuery *inv_query_from_datum(Datum inverted_query);

static inline InvQuery *
inv_query_from_argument(Datum query, bool is_tsquery)
{
	return is_tsquery ? inv_query_from_tsquery(DatumGetTSQuery(query))
					  : inv_query_from_datum(query);
}

/* The canonical form of what the query matches: without boosts, optional clauses or duplicates. */
extern InvQuery *inv_query_as_filter(const InvQuery *query);

/* Appends bytes that are the same for two canonical trees exactly if they are equal. */
extern void inv_query_serialize(const InvQuery *query, StringInfo out);

/* A value of the type inverted_query: those bytes as a varlena. */
extern Datum inv_query_to_datum(const InvQuery *query);

/* Appends the query for people to read, in tsquery's notation as far as that goes. */
extern void inv_query_print(const InvQuery *query, StringInfo out);

/* Pieces of that notation: the letters of labels, and "^boost" unless it is 1. */
extern void inv_print_labels(uint8 labels, StringInfo out);
extern void inv_print_boost(float4 boost, StringInfo out);

/* A phrase without its slop.  Returns how deep its parentheses nest. */
typedef void (*InvOperandPrinter)(const InvQuery *operand, StringInfo out);

extern int inv_print_phrase(const InvQuery *phrase, InvOperandPrinter print, StringInfo out);

/* A word's variants, with a bar at each rise of the penalty.  Those past limit are only counted. */
extern void inv_print_variants(const InvQuery *query, int limit, InvOperandPrinter print,
							   StringInfo out);

#endif
