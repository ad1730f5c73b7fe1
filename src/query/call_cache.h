/*
 * call_cache.h
 *		Caching what an SQL function derives from its query argument, from one row to the next.
 */
#ifndef INV_CALL_CACHE_H
#define INV_CALL_CACHE_H

#include "fmgr.h"

#include "query/match.h"

typedef struct InvCallCache
{
	MemoryContext context; /* emptied when the query changes */
	Datum query;		   /* a detoasted copy */
	void *state;		   /* the caller's; NULL for a new query */
} InvCallCache;

/* The cache of this call site.  Set its state last, so that an error leaves nothing half made. */
extern InvCallCache *inv_call_cache(FunctionCallInfo fcinfo, Datum query);

/* Forgets the state even though the query is the same. */
extern void inv_call_cache_renew(InvCallCache *cache, Datum query);

/* For a function that needs no other state: the matcher of a tsquery or an inverted_query. */
extern InvMatcher *inv_call_matcher(FunctionCallInfo fcinfo, Datum query,
									InvQuery *(*read)(Datum query));

#endif
