/*
 * upkeep.c
 *		Deciding which optional work is due, and running it so that its failure does no harm.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/resowner.h"

#include "am/maintain.h"
#include "am/upkeep.h"
#include "storage/backoff.h"
#include "storage/sweep.h"

/* With this many segments, writers merge the smallest whatever the policy says. */
#define URGENT_SEGMENTS (INV_MAX_SEGMENTS * 2 / 3)
#define HELD_URGENT_SEGMENTS ((INV_HELD_SEGMENTS + INV_MAX_SEGMENTS) / 2)

StaticAssertDecl(INV_WORK_URGENT_MERGE < INV_BACKOFF_KINDS, "too many kinds of work");

typedef enum Outcome
{
	OUTCOME_NOTHING_DONE,
	OUTCOME_DONE,
	OUTCOME_FAILED
} Outcome;

typedef struct Request
{
	Relation index;
	bool held_back;
	InvWork work;
} Request;

/* Returns whether it found anything to do. */
typedef bool (*Step)(const Request *request);

static int
flush_threshold(bool held_back)
{
	return held_back ? INV_HELD_FLUSH_PAGES : INV_FLUSH_PAGES;
}

InvBacklog
inv_backlog(Relation index)
{
	const InvMeta *meta = inv_meta_read(index);
	InvBacklog backlog = {.nsegments = meta->nsegments,
						  .npending_pages = meta->npending,
						  .held_back = inv_policy_holds_back(index, meta)};

	backlog.due = inv_merges_due(index, backlog.held_back);
	if (inv_full_pending_pages(meta) >= flush_threshold(backlog.held_back))
		backlog.due |= 1 << INV_WORK_FLUSH;
	if (meta->nsegments >= (backlog.held_back ? HELD_URGENT_SEGMENTS : URGENT_SEGMENTS))
		backlog.due |= 1 << INV_WORK_URGENT_MERGE;
	if (backlog.due != 0)
		backlog.due &= ~inv_backoff_waiting(index);
	return backlog;
}

/* Runs a step in a subtransaction.  Returns the error that rolled it back, or NULL. */
static ErrorData *
run_in_subtransaction(Step step, const Request *request, bool *done)
{
	MemoryContext context = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;
	bool throttled = VacuumCostActive;
	ErrorData *volatile error = NULL;

	BeginInternalSubTransaction(NULL);
	PG_TRY();
	{
		/* The rollback frees this context, and with it all that a failed merge has allocated. */
		MemoryContextSwitchTo(AllocSetContextCreate(CurTransactionContext, "inverted upkeep",
													ALLOCSET_DEFAULT_SIZES));
		*done = step(request);
		MemoryContextDelete(MemoryContextSwitchTo(context));
		ReleaseCurrentSubTransaction();
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(context);
		error = CopyErrorData();
		FlushErrorState();
		RollbackAndReleaseCurrentSubTransaction();
	}
	PG_END_TRY();
	MemoryContextSwitchTo(context);
	CurrentResourceOwner = owner;
	VacuumCostActive = throttled;
	return error;
}

/* Runs a step, and turns its error into the warning "could not <action> index ...". */
static Outcome
run_or_warn(Step step, const Request *request, const char *action)
{
	bool done = false;
	ErrorData *error = run_in_subtransaction(step, request, &done);

	if (error == NULL)
		return done ? OUTCOME_DONE : OUTCOME_NOTHING_DONE;
	if (error->sqlerrcode == ERRCODE_QUERY_CANCELED)
		ReThrowError(error);
	ereport(WARNING,
			(errcode(error->sqlerrcode),
			 errmsg("could not %s index \"%s\": %s", action,
					RelationGetRelationName(request->index), error->message),
			 error->detail != NULL ? errdetail_internal("%s", error->detail) : 0,
			 errhint("%s", error->hint != NULL ? error->hint : "It will be tried again later.")));
	FreeErrorData(error);
	return OUTCOME_FAILED;
}

static bool
sweep(const Request *request)
{
	return inv_sweep(request->index, true) > 0;
}

static void
reclaim_orphans(const Request *request)
{
	run_or_warn(sweep, request, "reclaim the orphaned pages of");
}

static bool
purge(const Request *request)
{
	inv_purge_deleted(request->index, request->held_back ? INV_PURGE_EMPTY : INV_PURGE_WASTEFUL);
	return true;
}

static bool
flush_all(const Request *request)
{
	inv_flush_all(request->index);
	return true;
}

static bool
flush_or_merge(const Request *request)
{
	if (request->work == INV_WORK_FLUSH)
		return inv_flush(request->index, flush_threshold(request->held_back), false);
	if (request->work == INV_WORK_URGENT_MERGE)
		return inv_merge_smallest(request->index);
	return inv_merge_tier(request->index, (InvMergeClass) request->work, request->held_back);
}

/*
 * Runs a step, and records its outcome for the backoff.  After a failure the pages that it left are
 * reclaimed at once, since on a full disk they may be all the room that there is.
 */
static Outcome
run_with_backoff(Step step, const Request *request)
{
	Outcome outcome = run_or_warn(step, request,
								  request->work == INV_WORK_FLUSH ? "flush the pending rows of"
																  : "merge segments of");

	if (outcome == OUTCOME_DONE)
		inv_backoff_note_success(request->index, request->work);
	else if (outcome == OUTCOME_FAILED)
	{
		inv_backoff_note_failure(request->index, request->work);
		reclaim_orphans(request);
	}
	return outcome;
}

bool
inv_upkeep_try(Relation index, InvWork work, InvBacklog *backlog)
{
	Request request = {index, backlog->held_back, work};
	Outcome outcome;

	if (!inv_work_is_due(backlog, work))
		return false;
	outcome = run_with_backoff(flush_or_merge, &request);
	if (outcome != OUTCOME_NOTHING_DONE)
		*backlog = inv_backlog(index);
	return outcome == OUTCOME_DONE;
}

/* Runs one merge of the largest class that has one.  Adds the classes that fail to a bit set. */
static bool
merge_any_tier(Request *request, int *failed)
{
	int due = inv_merges_due(request->index, request->held_back) & ~*failed;

	for (int work = INV_WORK_LARGE_MERGE; work >= INV_WORK_SMALL_MERGE; work--)
	{
		Outcome outcome;

		if ((due & (1 << work)) == 0)
			continue;
		request->work = work;
		outcome = run_with_backoff(flush_or_merge, request);
		if (outcome == OUTCOME_DONE)
			return true;
		if (outcome == OUTCOME_FAILED)
			*failed |= 1 << work;
	}
	return false;
}

void
inv_upkeep_all(Relation index, double nremoved)
{
	Request request = {.index = index, .work = INV_WORK_FLUSH};
	int failed = 0;

	/* Decided once, or the pages that the first merge retires would hold back the others. */
	request.held_back = inv_policy_holds_back(index, inv_meta_read(index));

	/* Reclaim orphaned pages first, so that the steps below can reuse them. */
	reclaim_orphans(&request);
	run_with_backoff(flush_all, &request);
	inv_policy_note_vacuum(index, nremoved);
	if (run_or_warn(purge, &request, "drop the deleted rows of") == OUTCOME_FAILED)
		reclaim_orphans(&request);

	/* Writers may keep making merges due, so do no more than the present segments can need. */
	for (int budget = inv_meta_read(index)->nsegments; budget > 0; budget--)
	{
		if (!merge_any_tier(&request, &failed))
			break;
	}
}
