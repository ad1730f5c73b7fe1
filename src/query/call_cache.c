/*
 * call_cache.c
 *		What an SQL function has worked out from its query argument, kept from row to row.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "compat.h"
#include "query/call_cache.h"

void
inv_call_cache_renew(InvCallCache *cache, Datum query)
{
	MemoryContext caller = MemoryContextSwitchTo(cache->context);

	cache->state = NULL;
	MemoryContextReset(cache->context);
	cache->query = PointerGetDatum(PG_DETOAST_DATUM_COPY(query));
	MemoryContextSwitchTo(caller);
}

InvCallCache *
inv_call_cache(FunctionCallInfo fcinfo, Datum query)
{
	InvCallCache *cache = fcinfo->flinfo->fn_extra;
	struct varlena *value = PG_DETOAST_DATUM_PACKED(query);

	if (cache == NULL)
	{
		cache = MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, sizeof(InvCallCache));
		cache->context = AllocSetContextCreate(fcinfo->flinfo->fn_mcxt, "inverted query",
											   ALLOCSET_DEFAULT_SIZES);
		fcinfo->flinfo->fn_extra = cache;
	}
	if (cache->state == NULL ||
		VARSIZE_ANY_EXHDR(value) != VARSIZE_ANY_EXHDR(DatumGetPointer(cache->query)) ||
		memcmp(VARDATA_ANY(value), VARDATA(DatumGetPointer(cache->query)),
			   VARSIZE_ANY_EXHDR(value)) != 0)
		inv_call_cache_renew(cache, PointerGetDatum(value));
	return cache;
}

InvMatcher *
inv_call_matcher(FunctionCallInfo fcinfo, Datum query, InvQuery *(*read)(Datum query))
{
	InvCallCache *cache = inv_call_cache(fcinfo, query);

	if (cache->state == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(cache->context);

		cache->state = inv_matcher_create(read(cache->query));
		MemoryContextSwitchTo(caller);
	}
	return cache->state;
}
