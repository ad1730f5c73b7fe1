/*
 * analyze.h
 *		From a word or a phrase of a query to its lexemes, by a text search configuration.
 */
#ifndef INV_ANALYZE_H
#define INV_ANALYZE_H

#include "nodes/bitmapset.h"

#include "query/query.h"

/* A piece of a query's text without operators, and how it is to be read. */
typedef struct InvQueryText
{
	Oid config;
	InvTerm text;
	bool for_search_box;
	bool quoted;
	bool excluded;
	int slop;
	bool any_part; /* its tokens are alternatives instead of a phrase */
	int edits;
	bool ends_in_prefix;
	Bitmapset *inner_prefixes; /* of a phrase's other words, by the number of spaces before each */

	/* Set by the analysis: it ends in a prefix, and may turn out to have only stop words. */
	bool may_be_stop_word;

	/* Set by the analysis: it is a prefix that the stemmer may take off, so any stem may follow. */
	bool may_be_any_word;

	/* Set by the analysis: a rule of a thesaurus takes all its words, or may with further ones. */
	bool is_rule;
	bool begins_rule;
} InvQueryText;

/* The query for the text, or NULL if it has only stop words.  Adds its lexemes to *clauses. */
extern InvQuery *inv_analyze_text(InvQueryText *text, int *clauses);

/*
 * The text of an expansion, spelled as lexemes are.  It is not stemmed, since it is not a word; but
 * it is lower-cased, and passes through filtering dictionaries such as unaccent.
 */
extern InvTerm inv_analyze_pattern(Oid config, InvQueryKind kind, InvTerm text);

/* Adds a query, unless it is NULL or there already, to a list of alternatives. */
extern List *inv_add_alternative(List *alternatives, InvQuery *query);

/* The OR of such a list, or NULL if it is empty. */
extern InvQuery *inv_any_alternative(List *alternatives);

/* With all, their AND instead. */
extern InvQuery *inv_combine(List *queries, bool all);

#endif
