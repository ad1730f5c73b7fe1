/*
 * syntax.h
 *		Parsing and writing text queries in Lucene's classic syntax.
 *
 * One parser serves two callers.  to_inverted_query() analyses words with a text search
 * configuration.  The type's input is verbatim: each word is a lexeme, and a few additions to the
 * syntax let it express every tree.  docs/query-syntax.md describes both.
 */
#ifndef INV_SYNTAX_H
#define INV_SYNTAX_H

#include "query/query.h"

#define INV_MAX_QUERY_BYTES (1024 * 1024)
#define INV_MAX_QUERY_LEVELS 256
#define INV_MAX_QUERY_CLAUSES 65536

typedef struct InvParseOptions
{
	bool verbatim;
	Oid config;
	bool default_and;
	int min_match; /* of the outermost optional clauses; 0 leaves it to the usual rule */
	bool lenient;

	/* For a search box */
	bool prefix;
	int typos;
} InvParseOptions;

/* Returns a canonical tree. */
extern InvQuery *inv_query_parse(InvTerm text, const InvParseOptions *options);

/* The same for websearch_to_inverted_query(), to which no text is a syntax error. */
extern InvQuery *inv_query_parse_websearch(InvTerm text, const InvParseOptions *options);

/*
 * An untyped literal reaches the functions that score and highlight as a tsquery, though ==> reads
 * it as an inverted_query.  So if a tsquery spells a pattern, as 'lam*' does, the result has that
 * reading too.
 */
extern InvQuery *inv_query_from_literal(Datum tsquery);

/* The same from the literal's own text, which still has the backslashes that a tsquery drops. */
extern InvQuery *inv_query_from_typed(const char *typed);

/* Installs the check that warns of a literal for which those two differ. */
extern void inv_literal_check_init(void);

static inline InvQuery *
inv_query_to_rank_by(Datum query, bool is_tsquery)
{
	return is_tsquery ? inv_query_from_literal(query) : inv_query_from_datum(query);
}

/* Fills out with text that parses verbatim to an equal tree.  Raises an error past a limit. */
extern void inv_query_unparse(const InvQuery *query, StringInfo out);

/* A copy of the expression, fit only for deparsing, in which a long inverted_query is cut short. */
extern Node *inv_abridge_queries(Node *expression);

/* Raises an error if one of the numbers passes its limit. */
extern void inv_check_query_limits(int bytes, int levels, int clauses);

#endif
