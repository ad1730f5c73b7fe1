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

/* An index's segments, smallest first, and the limits on merging them. */
typedef struct InvCandidates
{
	int count;
	InvSegmentEntry *segments;
	uint32 max_docs;  /* of a merge's inputs, for memory's sake */
	double max_bytes; /* of a merge's output, for the file's sake */
	bool outrun;	  /* many rows have died that VACUUM has yet to delete */
} InvCandidates;

extern InvCandidates *inv_policy_candidates(Relation index, Size memory);

/* These two choose a number of candidates from the front: a merge that is due, or 0... */
extern int inv_policy_tiered(const InvCandidates *candidates, InvMergeClass size_class);

/* ... and as many as one merge of max_docs can take. */
extern int inv_policy_fitting(const InvCandidates *candidates, uint32 max_docs);

/* Whether so much of a segment is deleted that it should be rewritten. */
extern bool inv_policy_is_wasteful(const InvCandidates *candidates, const InvSegmentEntry *segment);

/* Tells the policy how many rows a VACUUM has deleted. */
extern void inv_policy_note_vacuum(Relation index, double nremoved);

#endif
