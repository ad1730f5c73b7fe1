/*
 * analyze.h
 *		From the words of a query to lexemes, by a text search configuration.
 */
#ifndef INV_ANALYZE_H
#define INV_ANALYZE_H

#include "query/query.h"

/*
 * The query for a word or a phrase, or NULL if it has only stop words.  Adds the number of its
 * lexemes to *clauses.
 */
extern InvQuery *inv_analyze_text(Oid config, InvTerm text, int slop, int *clauses);

/*
 * The text of an expansion, spelled as lexemes are.  As in Lucene it is not stemmed, since it is
 * not a word; but it is lower-cased, and passes through filtering dictionaries such as unaccent.
 */
extern InvTerm inv_analyze_pattern(Oid config, InvQueryKind kind, InvTerm text);

#endif
