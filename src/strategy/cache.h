/*
 * cache.h
 *		The filter cache: the matches of a clause in a segment, as a bitset.
 *
 * Each session has its own, since without preloading there is no shared memory to be had.  A key
 * is the view's incarnation, the segment's id and the clause as that segment rewrote it.  None of
 * these is ever used again for anything else, so entries need no invalidation: those of a segment
 * that is gone can no longer be reached, and age out.  Deletions and visibility apply afterwards.
 */
#ifndef INV_CACHE_H
#define INV_CACHE_H

#include "strategy/plan.h"

/*
 * Sets the plan's strategy to the cache, and returns true, if the clause has an entry or has been
 * used often enough to get one.
 */
extern bool inv_cache_choose(InvSegmentContext *context, InvPlan *plan, InvDemand demand);

/* Iterates over that entry, having filled it if it is new. */
extern InvIterator *inv_cache_iterator(InvSegmentContext *context, InvPlan *plan);

#endif
