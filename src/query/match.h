/*
 * match.h
 *		Matching a text query against a single tsvector.
 */
#ifndef INV_MATCH_H
#define INV_MATCH_H

#include "query/query.h"

typedef struct InvMatcher InvMatcher;

/* Compiles the query's patterns.  The matcher goes with the current memory context. */
extern InvMatcher *inv_matcher_create(const InvQuery *query);

/* The vector is detoasted.  Leaves no garbage behind. */
extern bool inv_matcher_matches(InvMatcher *matcher, TSVector vector);

#endif
