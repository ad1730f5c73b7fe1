/*
 * facets.h
 *		Counting the visible matches of a search, or aggregating them, whole or by one column.
 */
#ifndef INV_FACETS_H
#define INV_FACETS_H

#include "collect/aggregates.h"
#include "search/search.h"

#define INV_NO_GROUPING (-1)

typedef struct InvFacets InvFacets;

/*
 * sort_operator is used to sort the groups if they outgrow memory.  The result is allocated in the
 * current memory context.
 */
extern InvFacets *inv_facets_create(const InvSchema *schema, int group_column, Oid sort_operator,
									const InvAggregate *aggregates, int naggregates);

/*
 * Aggregates all the matches, after which the search is no longer needed.  search->heap must be
 * set, to check visibility.
 */
extern void inv_facets_collect(InvFacets *facets, InvSearch *search, InvClause *clause);

/* Closes any temporary file. */
extern void inv_facets_end(InvFacets *facets);

/*
 * The next row: the group's value, if there are groups, and then the aggregates.  The values are
 * valid until the next call, or until the current memory context is reset.
 */
extern bool inv_facets_next(InvFacets *facets, Datum *values, bool *isnull);

/* The number of visible matches. */
extern int64 inv_search_count(InvSearch *search, InvClause *clause);

#endif
