/*
 * cache_store.h
 *		The hash table that stores the filter cache's bitsets, and evicts the least recently used.
 */
#ifndef INV_CACHE_STORE_H
#define INV_CACHE_STORE_H

#include "lib/ilist.h"
#include "lib/stringinfo.h"

typedef struct InvCacheEntry
{
	dlist_node recency;
	uint64 hash;
	Size size;
	int users;	  /* an entry that is evicted while in use is freed by its last user */
	bool stored;  /* in the table */
	uint32 count; /* of the bits that are set */
	int key_length;
	char *key;
	uint64 words[FLEXIBLE_ARRAY_MEMBER];
} InvCacheEntry;

/*
 * Both keep the entry from being freed until the current memory context is reset.  A newly
 * allocated entry has no bits set.
 */
extern InvCacheEntry *inv_cache_find(const StringInfoData *key, uint64 hash, bool count_use);
extern InvCacheEntry *inv_cache_allocate(const StringInfoData *key, uint64 hash, Size nwords);

extern void inv_cache_insert(InvCacheEntry *entry);

/* Evicts the least recently used entries, down to this many bytes. */
extern void inv_cache_trim(Size limit);

/* How often the key has missed lately. */
extern int inv_cache_misses(uint64 hash);

#endif
