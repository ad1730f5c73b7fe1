/*
 * merge.h
 *		Merging segments into the image of a new one.
 */
#ifndef INV_MERGE_H
#define INV_MERGE_H

#include "segment/segment.h"
#include "storage/spool.h"

/* The slots that a merge's reader needs for each input, so that no cursor loses its page. */
#define INV_MERGE_SLOTS 8

typedef struct InvMergeInput
{
	InvSegment *segment;
	bool has_deletions; /* if so, they must not change during the merge */
} InvMergeInput;

/*
 * A merge streams its data, but keeps a few bytes for each document.  This is the number of input
 * documents that fit the memory limit.  Disjoint inputs need less: they have no deletions, and
 * their TIDs interleave only in long runs, as in a build.
 */
extern uint32 inv_merge_max_docs(const InvSchema *schema, Size memory_limit, bool disjoint);

/*
 * Drops deleted documents, and returns NULL if none is left.  Honours cancel and the vacuum cost
 * delay.  The image is in the current memory context.  Closes every cursor that it opens.
 */
extern InvImage *inv_merge_segments(const InvSchema *schema, const InvMergeInput *inputs,
									int ninputs, Size memory_limit);

#endif
