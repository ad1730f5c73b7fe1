/*
 * scan_view.c
 *		Holding a view of the index no longer than the scan needs it.
 *
 * An open view keeps merged pages from being reused, and its pins take up buffers.  The executor
 * may not end a node for a long time: over the extended protocol, a portal lasts until its
 * transaction ends.  So a scan closes its view when it has read everything, and a hook closes those
 * of scans that a LIMIT or a join has abandoned.  A rescan reopens the same view if it is current.
 */
#include "postgres.h"

#include "access/parallel.h"
#include "storage/predicate.h"

#include "compat.h"
#include "executor/state.h"

static dlist_head open_scans = DLIST_STATIC_INIT(open_scans);
static ExecutorRun_hook_type previous_run_hook;

static void
mark_closed(void *argument)
{
	InvScanState *state = argument;

	if (state->view_is_open)
		dlist_delete(&state->open_link);
	state->view_is_open = false;
}

/*
 * Takes the predicate locks for SERIALIZABLE, which must be held before the view is taken.  The
 * lock on the index conflicts with inserts, as for any index without finer locks.  The lock on the
 * table replaces those on the rows that we will not fetch.
 */
static void
take_predicate_locks(InvScanState *state)
{
	EState *estate = state->css.ss.ps.state;

	if (estate->es_top_eflags & EXEC_FLAG_EXPLAIN_ONLY)
		return;
	PredicateLockRelation(state->index, estate->es_snapshot);
	if (!state->rows.access.fetches_matches)
		PredicateLockRelation(state->rows.access.table, estate->es_snapshot);
}

static void
prepare_first_view(InvScanState *state)
{
	take_predicate_locks(state);
	state->view_context = AllocSetContextCreate(state->css.ss.ps.state->es_query_cxt,
												"inverted view", ALLOCSET_DEFAULT_SIZES);
	state->on_abort = (MemoryContextCallback){.func = mark_closed, .arg = state};
	MemoryContextRegisterResetCallback(state->css.ss.ps.state->es_query_cxt, &state->on_abort);
}

/* A total is counted on the view of the scan that is returning its page. */
static InvView *
open_view(const InvScanState *state)
{
	dlist_iter iter;

	if (state->aggregator == NULL)
		return inv_view_open(state->index);
	dlist_foreach(iter, &open_scans)
	{
		const InvScanState *other = dlist_container(InvScanState, open_link, iter.cur);

		if (other->css.ss.ps.state == state->css.ss.ps.state && other->index == state->index)
			return inv_view_copy(other->search->view);
	}
	return inv_view_open(state->index);
}

/* What was counted for EXPLAIN carries over to the new view. */
static void
take_view(InvScanState *state, InvSharedView *leaders)
{
	InvSearch before = {0};
	MemoryContext old_context;

	if (state->view_context == NULL)
		prepare_first_view(state);
	if (state->search != NULL)
	{
		before = *state->search;
		inv_search_end(state->search);
		inv_rows_forget_segments(&state->rows);
		state->search = NULL;
		state->by_value = NULL;
		MemoryContextReset(state->view_context);
	}

	old_context = MemoryContextSwitchTo(state->view_context);
	state->search = inv_search_begin(leaders != NULL ? inv_view_attach(state->index, leaders)
													 : open_view(state),
									 &state->rows.access);
	state->search->fraction = state->spec.fraction;
	state->search->profiling = state->css.ss.ps.instrument != NULL;
	state->search->stats = before.stats;
	state->search->visits = before.visits;
	state->search->profile = before.profile;
	MemoryContextSwitchTo(old_context);
}

void
inv_scan_open_view(InvScanState *state, InvSharedView *leaders)
{
	if (state->view_is_open)
		return;
	if (state->search == NULL || !inv_view_reopen(state->search->view))
		take_view(state, leaders);
	state->view_is_open = true;
	dlist_push_head(&open_scans, &state->open_link);
}

void
inv_scan_close_view(InvScanState *state)
{
	if (!state->view_is_open)
		return;
	inv_search_leave(state->search);
	inv_search_unpin(state->search);
	inv_rows_release(&state->rows);

	/* Workers read the leader's view, and may not have finished. */
	if (state->shared != NULL && !IsParallelWorker())
		return;
	inv_view_close(state->search->view);
	mark_closed(state);
}

/* Whether no node of the plan will be asked for another row, unless it is rescanned first. */
static bool
has_run_to_end(const QueryDesc *query, ScanDirection direction, uint64 count)
{
	const EState *estate = query->estate;

	return ScanDirectionIsForward(direction) && (estate->es_top_eflags & EXEC_FLAG_BACKWARD) == 0 &&
		   estate->es_auxmodifytables == NIL &&
		   (count == 0 || (query->operation == CMD_SELECT && estate->es_processed < count));
}

static void
run_executor(INV_EXECUTOR_RUN_PARAMETERS)
{
	dlist_mutable_iter iter;

	(previous_run_hook != NULL ? previous_run_hook
							   : standard_ExecutorRun)(INV_EXECUTOR_RUN_ARGUMENTS);
	if (dlist_is_empty(&open_scans) || !has_run_to_end(query, direction, count))
		return;
	dlist_foreach_modify(iter, &open_scans)
	{
		InvScanState *state = dlist_container(InvScanState, open_link, iter.cur);

		if (state->css.ss.ps.state == query->estate)
			inv_scan_close_view(state);
	}
}

void
inv_scan_view_init(void)
{
	previous_run_hook = ExecutorRun_hook;
	ExecutorRun_hook = run_executor;
}
