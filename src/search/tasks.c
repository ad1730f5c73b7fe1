/*
 * tasks.c
 *		Dividing a search into tasks, which parallel workers can share.
 *
 * Alone, a task is a segment.  Shared, it is a part of a segment's documents.  Those are handed out
 * in ascending order, so a participant plans a segment once and its iterators only move forward.
 * The pending rows are the last task.
 */
#include "postgres.h"

#include "search/search.h"

/* Small enough to even out the load, and a whole number of windows. */
#define DOCS_PER_TASK (16 * INV_WINDOW_BITS)
#define MAX_RUN 12

static inline uint32
tasks_of(const InvSearch *search, int segment)
{
	if (search->tasks.counter == NULL)
		return 1;
	return (search->view->segments[segment].ndocs + DOCS_PER_TASK - 1) / DOCS_PER_TASK;
}

/*
 * A new worker has to map each shared page that it touches, and the kernel maps the neighbours too.
 * So it pays to claim several consecutive tasks at once, and fewer toward the end.
 */
static uint32
run_length(const InvSearch *search)
{
	int64 left = -(int64) pg_atomic_read_u32(search->tasks.counter);

	for (int i = 0; i < search->view->nsegments; i++)
		left += tasks_of(search, i);
	return (uint32) Max(1, Min(left / MAX_RUN, MAX_RUN));
}

static uint32
claim_task(InvSearch *search)
{
	InvTasks *tasks = &search->tasks;

	if (tasks->counter != NULL && tasks->next == tasks->end)
	{
		uint32 count = run_length(search);

		tasks->next = pg_atomic_fetch_add_u32(tasks->counter, (int32) count);
		tasks->end = tasks->next + count;
	}
	return tasks->next++;
}

void
inv_search_rewind(InvSearch *search)
{
	inv_search_leave(search);
	search->tasks = (InvTasks){.counter = search->tasks.counter};
}

InvSegmentScan *
inv_search_next(InvSearch *search, InvClause *clause, InvPurpose purpose)
{
	InvTasks *tasks = &search->tasks;
	int nsegments = search->view->nsegments;

	while (tasks->segment < nsegments || tasks->next == 0)
	{
		uint32 task = claim_task(search);

		for (;
			 tasks->segment < nsegments && task - tasks->first >= tasks_of(search, tasks->segment);
			 tasks->segment++)
		{
			tasks->first += tasks_of(search, tasks->segment);
			tasks->entered = false;
		}
		task -= tasks->first;
		if (tasks->segment == nsegments)
		{
			tasks->has_pending = task == 0;
			break;
		}

		if (!tasks->entered)
		{
			/*
			 * Parallel participants never take a segment's count from its statistics, because they
			 * might disagree on whether that is allowed.
			 */
			tasks->entered = true;
			tasks->scan = inv_search_enter(search, tasks->segment, clause,
										   tasks->counter != NULL ? INV_LIST : purpose);
			search->stats.pruned -= tasks->scan == NULL && task > 0;
		}
		if (tasks->scan == NULL)
			continue;
		if (tasks->counter != NULL)
		{
			tasks->scan->from = tasks->scan->window_end = task * DOCS_PER_TASK;
			tasks->scan->limit = (task + 1) * DOCS_PER_TASK;
		}
		return tasks->scan;
	}
	inv_search_leave(search);
	return NULL;
}
