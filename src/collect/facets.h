/*
 * facets.h
 *		Counting the visible matches of a search, or aggregating them, whole or in groups.
 */
#ifndef INV_FACETS_H
#define INV_FACETS_H

#include "collect/groups.h"
#include "search/search.h"

/*
 * Adds the matches of a clause to the aggregates of the numbered pass, and returns the number of
 * rows.  The search must be at its start, and search->heap must be set, to check visibility.  The
 * groups do not need the search afterwards.
 */
extern int64 inv_facets_collect(const InvFacetRequest *request, int number, InvGroups *groups,
								InvSearch *search, InvClause *clause);

/* How much of the memory for hash tables is for the groups.  The rest is for finding them. */
#define INV_GROUP_MEMORY_SHARE 0.75

/* The number of visible matches. */
extern int64 inv_search_count(InvSearch *search, InvClause *clause);

#endif
