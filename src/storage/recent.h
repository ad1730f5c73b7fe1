/*
 * recent.h
 *		Pinning a page without a look-up in the buffer table.
 */
#ifndef INV_RECENT_H
#define INV_RECENT_H

#include "storage/buf.h"
#include "utils/relcache.h"

/* As ReadBuffer(), for readers that go forward through a relation's pages. */
extern Buffer inv_read_recent(Relation relation, BlockNumber block);

/*
 * Starts to bring what pinning a page touches into the processor's cache.  Returns where the page
 * probably is, which is good for prefetching and nothing else, or NULL.
 */
extern const char *inv_prefetch_recent(Relation relation, BlockNumber block);

#endif
