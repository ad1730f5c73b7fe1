/*
 * cache_store.c
 *		The filter cache's table, its eviction, and its SQL functions.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "funcapi.h"
#include "utils/memutils.h"

#include "strategy/cache_store.h"
#include "strategy/settings.h"

/*
 * Recent misses are counted in a direct-mapped table of this size, so a stream of clauses that
 * never recur takes no more memory.
 */
#define HISTORY_SIZE 2048

typedef struct Miss
{
	uint64 hash;
	int count;
} Miss;

typedef struct Slot
{
	uint64 hash;
	InvCacheEntry *entry;
	char status;
} Slot;

#define SH_PREFIX slots
#define SH_ELEMENT_TYPE Slot
#define SH_KEY_TYPE uint64
#define SH_KEY hash
#define SH_HASH_KEY(table, key) ((uint32) (key))
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

static struct
{
	MemoryContext context;
	slots_hash *table;
	Miss *history;
	dlist_head recency; /* the most recent first */
	Size size;
	int64 hits;
	int64 misses;
	int64 evictions;
} cache;

static void
initialize(void)
{
	if (cache.table != NULL)
		return;
	if (cache.context == NULL)
		cache.context =
			AllocSetContextCreate(TopMemoryContext, "inverted filter cache", ALLOCSET_SMALL_SIZES);
	dlist_init(&cache.recency);
	cache.history = MemoryContextAllocZero(cache.context, HISTORY_SIZE * sizeof(Miss));
	cache.table = slots_create(cache.context, 64, NULL);
}

static void
release(void *argument)
{
	InvCacheEntry *entry = argument;

	if (--entry->users == 0 && !entry->stored)
		pfree(entry);
}

static void
hold(InvCacheEntry *entry, MemoryContextCallback *callback)
{
	callback->func = release;
	callback->arg = entry;
	entry->users++;
	MemoryContextRegisterResetCallback(CurrentMemoryContext, callback);
}

static void
evict(InvCacheEntry *entry)
{
	slots_delete(cache.table, entry->hash);
	dlist_delete(&entry->recency);
	cache.size -= entry->size;
	cache.evictions++;
	entry->stored = false;
	if (entry->users == 0)
		pfree(entry);
}

void
inv_cache_trim(Size limit)
{
	while (cache.size > limit)
		evict(dlist_tail_element(InvCacheEntry, recency, &cache.recency));
}

static inline Miss *
history_slot(uint64 hash)
{
	return &cache.history[(hash >> 32) % HISTORY_SIZE];
}

int
inv_cache_misses(uint64 hash)
{
	return history_slot(hash)->hash == hash ? history_slot(hash)->count : 0;
}

InvCacheEntry *
inv_cache_find(const StringInfoData *key, uint64 hash, bool count_use)
{
	Slot *slot;
	InvCacheEntry *entry;

	initialize();
	slot = slots_lookup(cache.table, hash);
	entry = slot != NULL ? slot->entry : NULL;
	if (entry == NULL || entry->key_length != key->len ||
		memcmp(entry->key, key->data, key->len) != 0)
	{
		if (count_use)
		{
			*history_slot(hash) = (Miss){hash, Min(inv_cache_misses(hash), PG_INT16_MAX) + 1};
			cache.misses++;
		}
		return NULL;
	}

	hold(entry, palloc(sizeof(MemoryContextCallback)));
	if (count_use)
	{
		dlist_move_head(&cache.recency, &entry->recency);
		cache.hits++;
	}
	return entry;
}

InvCacheEntry *
inv_cache_allocate(const StringInfoData *key, uint64 hash, Size nwords)
{
	MemoryContextCallback *callback = palloc(sizeof(MemoryContextCallback));
	Size size = offsetof(InvCacheEntry, words) + nwords * sizeof(uint64) + key->len;
	InvCacheEntry *entry = MemoryContextAllocZero(cache.context, size);

	entry->hash = hash;
	entry->size = GetMemoryChunkSpace(entry);
	entry->key_length = key->len;
	entry->key = memcpy(entry->words + nwords, key->data, key->len);
	hold(entry, callback);
	return entry;
}

void
inv_cache_insert(InvCacheEntry *entry)
{
	Size limit = (Size) inv_filter_cache_size * 1024;
	Slot *slot = slots_lookup(cache.table, entry->hash);
	bool found;

	if (entry->size > limit)
		return;
	if (slot != NULL)
		evict(slot->entry);
	inv_cache_trim(limit - entry->size);

	slots_insert(cache.table, entry->hash, &found)->entry = entry;
	dlist_push_head(&cache.recency, &entry->recency);
	entry->stored = true;
	cache.size += entry->size;

	/* If it is evicted, it has to earn its place again. */
	history_slot(entry->hash)->count = 0;
}

PG_FUNCTION_INFO_V1(inverted_cache_stats);

Datum
inverted_cache_stats(PG_FUNCTION_ARGS)
{
	TupleDesc descriptor;
	Datum values[] = {Int64GetDatum(cache.table != NULL ? cache.table->members : 0),
					  Int64GetDatum((int64) cache.size), Int64GetDatum(cache.hits),
					  Int64GetDatum(cache.misses), Int64GetDatum(cache.evictions)};
	bool nulls[lengthof(values)] = {0};

	if (get_call_result_type(fcinfo, NULL, &descriptor) != TYPEFUNC_COMPOSITE)
		elog(ERROR, "return type must be a row type");
	PG_RETURN_DATUM(HeapTupleGetDatum(heap_form_tuple(descriptor, values, nulls)));
}

PG_FUNCTION_INFO_V1(inverted_cache_clear);

Datum
inverted_cache_clear(PG_FUNCTION_ARGS)
{
	initialize();
	inv_cache_trim(0);
	memset(cache.history, 0, HISTORY_SIZE * sizeof(Miss));
	cache.hits = cache.misses = cache.evictions = 0;
	PG_RETURN_VOID();
}
