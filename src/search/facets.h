/*
 * facets.h
 *		Counting the visible matches of a search, or aggregating them, whole or by one scalar
 *column.
 */
#ifndef INV_FACETS_H
#define INV_FACETS_H

#include "search/aggregates.h"
#include "search/search.h"

#define INV_NO_GROUPING (-1)

typedef struct InvFacets InvFacets;

/* The search has heap access.  Everything lives in, or under, the current memory context. */
extern InvFacets *inv_facets_create(InvSearch *search, InvClause *clause, int group_column,
									const InvAggregate *aggregates, int naggregates);

/*
 * The next row: the group's value, if there are groups, and then the aggregates.  It is valid
 * until the next call, and as long as the current memory context.
 */
extern bool inv_facets_next(InvFacets *facets, Datum *values, bool *isnull);

/* The number of visible matches. */
extern int64 inv_search_count(InvSearch *search, InvClause *clause);

#endif
