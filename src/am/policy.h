/*
 * policy.h
 *		Which segments are worth merging.
 */
#ifndef INV_POLICY_H
#define INV_POLICY_H

#include "storage/meta.h"

#define INV_MAX_MERGE_INPUTS 32

/* Merges by size.  Each class can have a worker of its own, so none waits for a larger one. */
typedef enum InvMergeClass
{
	INV_MERGE_SMALL, /* milliseconds */
	INV_MERGE_MEDIUM,
	INV_MERGE_LARGE
} InvMergeClass;

#define INV_NUM_MERGE_CLASSES (INV_MERGE_LARGE + 1)

/* The planners take segments in this order, and choose a number of them from the front. */
extern void inv_policy_sort(InvSegmentEntry *segments, int count);

/*
 * A merge of this class that is due, or 0.  While a VACUUM is expected, the largest merges are left
 * to it: they would copy dead rows, and grow the file just when it is fullest.
 */
extern int inv_policy_tiered(const InvSegmentEntry *segments, int count, InvMergeClass size_class,
							 uint32 max_docs, bool vacuum_expected);

/* As many as one merge can take. */
extern int inv_policy_fitting(const InvSegmentEntry *segments, int count, uint32 max_docs);

/* Whether so much of a segment is deleted that it should be rewritten. */
extern bool inv_policy_is_wasteful(const InvSegmentEntry *segment);

#endif
