/*
 * search.c
 *		Beginning and ending a search, and moving it from segment to segment.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "iterator/costs.h"
#include "search/search.h"
#include "segment/row.h"

/*
 * The visibility map is read for a whole segment at once if we expect at least one match in this
 * many heap pages.
 */
#define PAGES_PER_MATCH 2048

#define MIN_PREFETCHED_ROWS 64

InvSearch *
inv_search_begin(InvView *view, InvHeapAccess *heap)
{
	InvSearch *search = palloc0(sizeof(InvSearch));

	search->schema = inv_schema_get(view->index);
	search->view = view;
	search->heap = heap;
	search->fraction = 1;
	if (heap != NULL)
		search->visibility =
			(InvVisibility){heap->table, heap->snapshot, view, InvalidBuffer,
							inv_read_ahead_begin(heap->table, &search->stats.read_ahead)};
	search->segments = palloc0(search->view->nsegments * sizeof(InvSegment *));
	search->context = CurrentMemoryContext;
	search->segment_context =
		AllocSetContextCreate(search->context, "inverted segment", ALLOCSET_DEFAULT_SIZES);
	return search;
}

void
inv_search_end(InvSearch *search)
{
	inv_search_leave(search);
	inv_visibility_release(&search->visibility);
	inv_view_close(search->view);
	MemoryContextDelete(search->segment_context);
}

void
inv_search_unpin(InvSearch *search)
{
	inv_visibility_release(&search->visibility);
	inv_view_unpin(search->view);
}

InvSegment *
inv_search_segment(InvSearch *search, int number)
{
	if (search->segments[number] == NULL)
	{
		const InvViewSegment *entry = &search->view->segments[number];
		MemoryContext old_context = MemoryContextSwitchTo(search->context);

		search->segments[number] =
			inv_segment_open(inv_view_blob(search->view, entry), search->schema, entry->ndocs);
		MemoryContextSwitchTo(old_context);
	}
	return search->segments[number];
}

void
inv_search_leave(InvSearch *search)
{
	if (search->current == NULL)
		return;
	if (search->profiling && search->current->plan != NULL)
		inv_profile_counters(&search->profile, search->current->plan);
	search->current = NULL;
	inv_reader_release(search->view->reader);
	MemoryContextReset(search->segment_context);
}

static InvSegmentScan *
make_scan(InvSearch *search, int number)
{
	InvSegmentScan *scan = palloc(sizeof(InvSegmentScan));

	scan->search = search;
	scan->segment = inv_search_segment(search, number);
	scan->entry = &search->view->segments[number];
	scan->context = (InvSegmentContext){.segment = scan->segment,
										.incarnation = search->view->incarnation,
										.segment_id = scan->entry->id,
										.memory = search->segment_context,
										.memory_left = (Size) work_mem * 1024,
										.heap = search->heap,
										.fraction = search->fraction,
										.profiling = search->profiling,
										.dry_run = search->dry_run,
										.cacheable = true};
	scan->plan = NULL;
	scan->unit = INV_BY_DOC;
	scan->on_heap = NIL;
	scan->from = scan->window_end = 0;
	scan->limit = INV_NO_MORE_DOCS;
	scan->queue = NULL;
	scan->deleted_block = scan->visible_block = -1;
	scan->segment_visible = INV_NO;
	return scan;
}

static bool
should_use_windows(const InvSegmentScan *scan)
{
	const InvPlan *plan = scan->plan;
	const InvPlan *lead =
		plan->clause->kind == INV_CLAUSE_AND && plan->nlive > 0 ? plan->children[0] : plan;
	int heap_children = 0;

	/* A window would fetch rows once to verify them, and again to return them. */
	for (int i = 0; i < plan->nlive && plan->uses_heap; i++)
		heap_children += plan->children[i]->uses_heap;
	if (plan->uses_heap && Max(heap_children, 1) > list_length(scan->on_heap))
		return false;

	/*
	 * Density is measured only over the blocks that the lead leaves open, since a range on a
	 * clustered column has all its matches in a few blocks.
	 */
	return plan->cost * scan->context.fraction >= INV_DENSE_MIN_DOCS &&
		   plan->cost * INV_DENSE_RATIO >= scan->segment->ndocs * lead->open;
}

static InvScanUnit
choose_unit(const InvSegmentScan *scan, InvPurpose purpose)
{
	if (purpose == INV_PROBE)
		return INV_BY_DOC;
	if (should_use_windows(scan))
		return INV_BY_WINDOW;
	return scan->iterator->ops->next_batch != NULL ? INV_BY_BATCH : INV_BY_DOC;
}

static inline bool
is_countable(InvSegmentScan *scan, InvPurpose purpose)
{
	return purpose == INV_COUNT && scan->plan->exact && scan->entry->ndeleted == 0 &&
		   inv_segment_scan_segment_visible(scan);
}

static void
prepare_scan(InvSegmentScan *scan, InvClause *clause, InvPurpose purpose)
{
	InvSearch *search = scan->search;
	InvSegment *segment = scan->segment;
	InvSegmentContext *context = &scan->context;
	InvPlan *plan;
	double heap_pages = inv_segment_heap_block(segment, segment->tids.max) -
						inv_segment_heap_block(segment, segment->tids.min);

	context->probing = purpose == INV_PROBE;
	plan = scan->plan = inv_plan_estimate(context, clause);
	if (plan->verdict == INV_NO && !search->profiling)
		return;
	if (plan->estimated_docs * context->fraction * PAGES_PER_MATCH >= heap_pages)
		scan->segment_visible = INV_MAYBE;

	/*
	 * If the segment's statistics give the count, the filter cache is not needed.  Otherwise a
	 * cache entry may still give it.
	 */
	context->countable =
		(inv_range_strategy == INV_STRATEGY_AUTO || !plan->flexible) && is_countable(scan, purpose);
	context->cacheable = !context->countable;
	inv_plan_choose(context, plan, inv_demand_all(context));
	if (context->countable || (plan->cache != NULL && is_countable(scan, purpose)))
		scan->unit = INV_BY_COUNT;
	search->stats.cache_hits += context->cache_hits;
	if (search->profiling)
		inv_profile_choices(&search->profile, plan, (int) (scan->entry - search->view->segments),
							segment->ndocs);
	if (plan->verdict == INV_NO || search->dry_run || scan->unit == INV_BY_COUNT)
		return;

	scan->iterator = inv_plan_build_root(context, plan, &scan->on_heap);
	scan->unit = choose_unit(scan, purpose);
	scan->prefetching = search->heap != NULL &&
						(scan->on_heap != NIL || search->heap->fetches_matches) &&
						plan->cost * context->fraction >= MIN_PREFETCHED_ROWS;
	scan->ahead.added = scan->ahead.asked = scan->ahead.passed = scan->ahead.from = 0;
	scan->batch_size = scan->next_in_batch = 0;
	inv_column_open(&scan->tids, &segment->tids);

	/* Unpin the pages that planning read, since the server tracks pins more slowly past a few. */
	inv_reader_release(search->view->reader);
}

InvSegmentScan *
inv_search_enter(InvSearch *search, int number, InvClause *clause, InvPurpose purpose)
{
	MemoryContext old_context;
	InvSegmentScan *scan;

	inv_search_leave(search);
	old_context = MemoryContextSwitchTo(search->segment_context);
	scan = search->current = make_scan(search, number);
	prepare_scan(scan, clause, purpose);
	MemoryContextSwitchTo(old_context);

	search->visits++;
	if (scan->plan->verdict != INV_NO)
		return scan;
	search->stats.pruned++;
	return NULL;
}

double
inv_search_estimate(InvSearch *search, int number, InvClause *clause)
{
	MemoryContext old_context;
	double estimate;

	inv_search_leave(search);
	old_context = MemoryContextSwitchTo(search->segment_context);
	search->current = make_scan(search, number);
	estimate = inv_plan_estimate(&search->current->context, clause)->estimated_docs;
	MemoryContextSwitchTo(old_context);
	inv_search_leave(search);
	return estimate;
}

bool
inv_search_pending(InvSearch *search, int row, InvClause *clause, Datum *values, bool *isnull)
{
	const InvPendingRow *pending = &search->view->pending[row];
	MemoryContext old_context;
	InvVerdict verdict;

	CHECK_FOR_INTERRUPTS();
	if (search->row_context == NULL)
		search->row_context =
			AllocSetContextCreate(search->context, "inverted row", ALLOCSET_SMALL_SIZES);
	MemoryContextReset(search->row_context);

	old_context = MemoryContextSwitchTo(search->row_context);
	inv_row_decode(search->schema, pending->data, pending->size, values, isnull);
	verdict = inv_clause_test_row(clause, search->schema, values, isnull, false);
	MemoryContextSwitchTo(old_context);
	search->stats.pending++;
	search->pending_needs_recheck = verdict == INV_MAYBE && search->heap == NULL;
	if (verdict != INV_MAYBE || search->heap == NULL)
		return verdict != INV_NO;

	if (!search->heap->visible(search->heap, &search->view->pending[row].tid))
		return false;
	MemoryContextSwitchTo(search->row_context);
	verdict = inv_clause_test_row(clause, search->schema, values, isnull, true);
	MemoryContextSwitchTo(old_context);
	return verdict == INV_YES;
}

bool
inv_search_recheck(InvSearch *search, const InvPostponed *postponed, ItemPointer tid)
{
	for (int i = 0; search->profiling && i < list_length(postponed->clauses); i++)
		inv_clause_profile(&search->profile, list_nth(postponed->clauses, i))->counters.matches++;
	return inv_passes_postponed(postponed, search->schema, search->heap, tid);
}
