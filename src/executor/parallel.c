/*
 * parallel.c
 *		Sharing a scan among parallel workers.
 *
 * All read the leader's view, and take their tasks from one counter; see search/tasks.c.  Workers
 * add what they counted to shared totals as they finish.  Each has built the same clause tree from
 * the same values, so a clause is known by its place in the tree.  The leader does not build that
 * tree in advance, since a one-time filter may keep the values from being needed.
 */
#include "postgres.h"

#include "access/parallel.h"
#include "storage/spin.h"

#include "executor/state.h"
#include "storage/view_share.h"
#include "strategy/profile.h"

/* For a tree with more clauses than this, EXPLAIN shows only the leader's counters. */
#define MAX_SHARED_CLAUSES 1024

typedef struct InvSharedScan
{
	pg_atomic_uint32 next_task;
	Size view_offset;
	slock_t mutex; /* for the totals */
	InvSearchStats stats;
	uint64 heap_fetches;
	bool has_counters;
	InvCounters counters[FLEXIBLE_ARRAY_MEMBER]; /* if the scan is instrumented; then the view */
} InvSharedScan;

static List *
list_clauses(InvClause *clause, List *list)
{
	check_stack_depth();
	list = lappend(list, clause);
	for (int i = 0; i < clause->nchildren; i++)
		list = list_clauses(clause->children[i], list);
	return list;
}

static List *
profiled_clauses(const InvScanState *state)
{
	List *clauses = state->clause != NULL ? list_clauses(state->clause, NIL) : NIL;

	return list_length(clauses) <= MAX_SHARED_CLAUSES ? clauses : NIL;
}

static Size
view_offset(const InvScanState *state)
{
	return MAXALIGN(offsetof(InvSharedScan, counters) +
					(state->search->profiling ? MAX_SHARED_CLAUSES * sizeof(InvCounters) : 0));
}

Size
inv_parallel_estimate(CustomScanState *node, ParallelContext *context)
{
	InvScanState *state = (InvScanState *) node;

	inv_scan_open_view(state, NULL);
	inv_search_unpin(state->search);
	return view_offset(state) + inv_view_shared_size(state->search->view);
}

void
inv_parallel_initialize(CustomScanState *node, ParallelContext *context, void *space)
{
	InvScanState *state = (InvScanState *) node;
	InvSharedScan *shared = space;

	memset(shared, 0, view_offset(state));
	SpinLockInit(&shared->mutex);
	pg_atomic_init_u32(&shared->next_task, 0);
	shared->view_offset = view_offset(state);
	inv_view_share(state->search->view, (InvSharedView *) ((char *) shared + shared->view_offset));
	state->shared = shared;
	state->search->tasks.counter = &shared->next_task;
}

void
inv_parallel_reinitialize(CustomScanState *node, ParallelContext *context, void *space)
{
	pg_atomic_write_u32(&((InvSharedScan *) space)->next_task, 0);
}

void
inv_parallel_attach(CustomScanState *node, shm_toc *toc, void *space)
{
	InvScanState *state = (InvScanState *) node;
	InvSharedScan *shared = space;

	inv_scan_open_view(state, (InvSharedView *) ((char *) shared + shared->view_offset));
	inv_search_unpin(state->search);
	state->shared = shared;
	state->search->tasks.counter = &shared->next_task;
}

static void
add_stats(InvSearchStats *total, const InvSearchStats *part)
{
	total->pruned += part->pruned;
	total->cache_hits += part->cache_hits;
	total->read_ahead += part->read_ahead;
	total->pending += part->pending;
}

static void
hand_in_totals(InvScanState *state)
{
	InvSharedScan *shared = state->shared;
	List *clauses = profiled_clauses(state);

	SpinLockAcquire(&shared->mutex);
	add_stats(&shared->stats, &state->search->stats);
	shared->heap_fetches += state->rows.heap_fetches;
	shared->has_counters |= clauses != NIL;
	SpinLockRelease(&shared->mutex);

	for (int i = 0; i < list_length(clauses); i++)
	{
		const InvCounters *own =
			&inv_clause_profile(&state->search->profile, list_nth(clauses, i))->counters;

		SpinLockAcquire(&shared->mutex);
		inv_counters_add(&shared->counters[i], own);
		SpinLockRelease(&shared->mutex);
	}
}

static void
take_totals(InvScanState *state)
{
	InvSharedScan *shared = state->shared;
	bool has_counters;
	List *clauses;

	SpinLockAcquire(&shared->mutex);
	add_stats(&state->search->stats, &shared->stats);
	state->rows.heap_fetches += shared->heap_fetches;
	has_counters = shared->has_counters;
	SpinLockRelease(&shared->mutex);
	if (!has_counters)
		return;

	/* A worker has needed the values, so it is safe to compute them. */
	inv_scan_build_clause(state);
	clauses = profiled_clauses(state);

	for (int i = 0; i < list_length(clauses); i++)
	{
		InvCounters *own =
			&inv_clause_profile(&state->search->profile, list_nth(clauses, i))->counters;

		SpinLockAcquire(&shared->mutex);
		inv_counters_add(own, &shared->counters[i]);
		SpinLockRelease(&shared->mutex);
	}
}

/* The shared memory goes away after this.  Should Gather run again, it sets up anew. */
void
inv_parallel_shutdown(CustomScanState *node)
{
	InvScanState *state = (InvScanState *) node;

	if (state->shared == NULL)
		return;
	if (state->search->profiling)
	{
		inv_search_leave(state->search);
		state->finished = true;
		if (IsParallelWorker())
			hand_in_totals(state);
		else
			take_totals(state);
	}
	state->shared = NULL;
	state->search->tasks.counter = NULL;
}
