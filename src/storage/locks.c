/*
 * locks.c
 *		Claims on segments.
 */
#include "postgres.h"

#include "storage/locks.h"

bool
inv_segment_claim(Relation index, InvSegmentEntry *segment, bool wait)
{
	Buffer buffer;
	const InvSegmentEntry *listed;

	if (wait)
		LockPage(index, segment->head, ExclusiveLock);
	else if (!ConditionalLockPage(index, segment->head, ExclusiveLock))
		return false;

	buffer = inv_meta_lock(index, BUFFER_LOCK_SHARE);
	listed = inv_meta_find(inv_meta_of(buffer), segment->id);
	if (listed != NULL)
		*segment = *listed;
	UnlockReleaseBuffer(buffer);

	if (listed == NULL)
		inv_segment_unclaim(index, segment);
	return listed != NULL;
}

void
inv_segment_unclaim(Relation index, const InvSegmentEntry *segment)
{
	UnlockPage(index, segment->head, ExclusiveLock);
}
