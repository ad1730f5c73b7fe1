/*
 * stats_value.h
 *		The type inverted_stats: the counts that one query is scored by, as a value.
 *
 * A value is stored as jsonb, and its text and binary forms are those of jsonb:
 *
 *		{"k1": 1.2, "b": 0.75, "weights": [D, C, B, A],		the index's options
 *		 "rows": N, "positions": [D, C, B, A],				totals of the vectors that are not empty
 *		 "terms": {"dog": {"dog": 7}, "f*": {"fig": 1, "fox": 3}, "gnu": {}}}
 *
 * Each term or expansion is named as inverted_query writes it, without labels or boost, and has the
 * document frequency of each of its lexemes.  An expansion scores by its most common lexeme, and
 * which that is cannot be told before all shards are summed.
 */
#ifndef INV_STATS_VALUE_H
#define INV_STATS_VALUE_H

#include "score/corpus.h"

/* The value for a corpus, and a List of InvFrequency counted in it with their lexemes. */
extern Datum inv_stats_make(const InvCorpus *corpus, List *frequencies);

/* Raises an error if the value lacks a term of the query.  The result does not point into it. */
extern InvScoring *inv_stats_scoring(Datum datum, const InvQuery *query);

/* The sum of one or more values, given as a List of C strings. */
extern Datum inv_stats_sum_texts(List *texts);

#endif
