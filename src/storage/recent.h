/*
 * recent.h
 *		Pinning a page without a look-up in the buffer table.
 */
#ifndef INV_RECENT_H
#define INV_RECENT_H

#include "storage/buf.h"
#include "storage/bufpage.h"
#include "utils/relcache.h"

/* As ReadBuffer(). */
extern Buffer inv_read_recent(Relation relation, BlockNumber block);

/*
 * Starts to bring what pinning a page touches into the processor's cache.  Returns where the page
 * probably is, which is good for prefetching and nothing else, or NULL.
 */
extern const char *inv_prefetch_recent(Relation relation, BlockNumber block);

/*
 * Prefetches a page of which any part may be read.  Each half is a separate memory page to the
 * processor, so both are touched.
 */
static inline void
inv_prefetch_whole(Relation relation, BlockNumber block)
{
	const char *page = inv_prefetch_recent(relation, block);

	if (page != NULL)
		__builtin_prefetch(page + BLCKSZ / 2);
}

/*
 * Prefetches the start of an item, on a page from inv_prefetch_recent().  The buffer is not pinned
 * and may hold any page, which at worst wastes the prefetch.
 */
static inline void
inv_prefetch_item(const char *page, OffsetNumber offset, int bytes)
{
	const int cache_line = 64;
	ItemIdData item;

	if (page == NULL || offset < FirstOffsetNumber || offset > MaxOffsetNumber / 2)
		return;
	item = ((const volatile PageHeaderData *) page)->pd_linp[offset - 1];
	bytes = Min(bytes, (int) item.lp_len);
	for (int at = item.lp_off - item.lp_off % cache_line; at < item.lp_off + bytes;
		 at += cache_line)
		__builtin_prefetch(page + at % BLCKSZ);
}

#endif
