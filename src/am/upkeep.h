/*
 * upkeep.h
 *		Optional work: the flushes and merges that are due, but that no statement depends on.
 *
 * Its failure must not fail the INSERT or VACUUM that happened to run it.  So it runs in a
 * subtransaction, any error but a cancel becomes a warning, and that kind of work is not due again
 * for a while.  These functions leave small things allocated in the current memory context.
 */
#ifndef INV_UPKEEP_H
#define INV_UPKEEP_H

#include "am/policy.h"

/* Each kind backs off by itself.  The numbers are stored in the index. */
typedef enum InvWork
{
	INV_WORK_SMALL_MERGE = INV_MERGE_SMALL,
	INV_WORK_MEDIUM_MERGE = INV_MERGE_MEDIUM,
	INV_WORK_LARGE_MERGE = INV_MERGE_LARGE,
	INV_WORK_FLUSH,
	INV_WORK_URGENT_MERGE /* of the smallest segments, because the list is getting full */
} InvWork;

typedef struct InvBacklog
{
	int nsegments;
	int npending_pages;
	bool held_back; /* see inv_policy_holds_back() */
	int due;		/* a bit for each kind of work that is due and is not backing off */
} InvBacklog;

extern InvBacklog inv_backlog(Relation index);

static inline bool
inv_work_is_due(const InvBacklog *backlog, int work)
{
	return (backlog->due & (1 << work)) != 0;
}

static inline InvWork
inv_merge_work(InvMergeClass size_class)
{
	return (InvWork) size_class;
}

/*
 * Runs one flush or merge if the backlog has it as due, and then brings the backlog up to date.
 * Returns false if it was not due, someone else was at it, or it failed.
 */
extern bool inv_upkeep_try(Relation index, InvWork work, InvBacklog *backlog);

/* For VACUUM: sweeps, flushes, purges and merges.  Each is tried even if it is backing off. */
extern void inv_upkeep_all(Relation index, double nremoved);

#endif
