/*
 * policy.h
 *		Which segments are worth merging.
 */
#ifndef INV_POLICY_H
#define INV_POLICY_H

#include "storage/meta.h"

#define INV_MAX_MERGE_INPUTS 32

/* Every query tests each pending row, so a flush is due once this many pages are full. */
#define INV_FLUSH_PAGES 8

/* While work is held back, a flush waits for this many pages, and a merge for so many segments. */
#define INV_HELD_FLUSH_PAGES (INV_PENDING_RING * 7 / 8)
#define INV_HELD_SEGMENTS (INV_MAX_SEGMENTS * 5 / 6)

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
	uint32 max_docs;  /* the most documents that a merge has the memory for */
	double max_bytes; /* limits a merge's output, and so the file's growth */
	bool held_back;	  /* see inv_policy_holds_back() */
	bool churns;
	bool outrun; /* many rows have died that VACUUM has yet to delete */
} InvCandidates;

/* Consecutive candidates. */
typedef struct InvMergeChoice
{
	int first;
	int count;
} InvMergeChoice;

/*
 * Whether so many retired pages cannot be reused yet that each merge only lengthens the file.
 * Flushes and merges are then held back: they are fewer and larger.
 */
extern bool inv_policy_holds_back(Relation index, const InvMeta *meta);

extern InvCandidates *inv_policy_candidates(Relation index, Size memory, bool held_back);

/* A merge of that class that is due.  If there is none, its count is 0. */
extern InvMergeChoice inv_policy_choose(const InvCandidates *candidates, InvMergeClass size_class);

/* The number of candidates, from first on, that one merge of max_docs can take. */
extern int inv_policy_fitting(const InvCandidates *candidates, int first, uint32 max_docs);

/* A merge of as many segments as fit, if enough of their rows are deleted.  Else its count is 0. */
extern InvMergeChoice inv_policy_choose_renewal(const InvCandidates *candidates);

/* Whether so much of a segment is deleted that it should be rewritten. */
extern bool inv_policy_is_wasteful(const InvCandidates *candidates, const InvSegmentEntry *segment);

/* Tells the policy how many rows a VACUUM has deleted. */
extern void inv_policy_note_vacuum(Relation index, double nremoved);

#endif
