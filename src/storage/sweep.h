/*
 * sweep.h
 *		Accounting for every block of an index.
 *
 * An orphan is a block that is neither owned nor in the free list.  Orphans are left by a crash or
 * an error while a segment is written, and by an overflow of the free list.
 */
#ifndef INV_SWEEP_H
#define INV_SWEEP_H

#include "utils/relcache.h"

/*
 * Raises an error if a block has two owners or is missing from the file, and with reclaim puts the
 * orphans in the free list.  Returns their number, or -1, having done nothing, if segments were
 * being written throughout a few tries.  Allocates in the current memory context.
 */
extern int64 inv_sweep(Relation index, bool reclaim);

#endif
