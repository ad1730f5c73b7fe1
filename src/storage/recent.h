/*
 * recent.h
 *		Pinning a page without a look-up in the buffer table.
 */
#ifndef INV_RECENT_H
#define INV_RECENT_H

#include "storage/buf.h"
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

#endif
