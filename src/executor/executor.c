/*
 * executor.c
 *		The executor callbacks of an Inverted Scan, and the mode that returns rows unsorted.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/sysattr.h"
#include "access/tableam.h"
#include "access/xlog.h"
#include "pgstat.h"
#include "tcop/pquery.h"

#include "executor/state.h"
#include "segment/stale.h"

static inline bool
is_sorted(const InvScanState *state)
{
	return state->spec.mode == INV_SCAN_BY_SCORE || state->spec.mode == INV_SCAN_BY_VALUE;
}

/*
 * WHERE CURRENT OF takes the TID from a cursor's scan, and needs that of the visible version.  The
 * index knows only the root of its HOT chain.
 */
static bool
starts_cursor(void)
{
	return ActivePortal != NULL && ActivePortal->status == PORTAL_DEFINED &&
		   (ActivePortal->cursorOptions & CURSOR_OPT_FAST_PLAN) != 0;
}

typedef struct Expressions
{
	List *tlist;
	List *filter;
	List *keys;
} Expressions;

/*
 * The server has set the node up for virtual tuples.  We return heap tuples too, and compute scores
 * ourselves, so its expressions are compiled again.
 */
static void
compile_expressions(InvScanState *state, void *argument)
{
	const Expressions *expressions = argument;
	ScanState *scan = &state->css.ss;

	if (scan->ps.ps_ProjInfo == NULL)
		ExecAssignScanProjectionInfo(scan);
	else
		scan->ps.ps_ProjInfo = ExecBuildProjectionInfo(expressions->tlist, scan->ps.ps_ExprContext,
													   scan->ps.ps_ResultTupleSlot, &scan->ps,
													   RelationGetDescr(scan->ss_currentRelation));
	scan->ps.qual = ExecInitQual(expressions->filter, &scan->ps);
	if (expressions->keys != NIL)
	{
		state->filter = scan->ps.qual;
		scan->ps.qual = NULL;
		inv_sorter_init(state, expressions->keys, expressions->filter);
	}
}

static void
begin_rows(InvScanState *state, EState *estate)
{
	ScanState *scan = &state->css.ss;
	Scan *plan = (Scan *) scan->ps.plan;
	Relation table = scan->ss_currentRelation;
	Expressions expressions;

	expressions.keys = (List *) inv_scores_rewrite(state, (Node *) state->spec.sort_keys, false);
	expressions.filter = (List *) inv_scores_rewrite(state, (Node *) plan->plan.qual, false);
	expressions.tlist =
		(List *) inv_scores_rewrite(state, (Node *) plan->plan.targetlist, is_sorted(state));

	scan->ps.subPlan = NIL;
	ExecInitScanTupleSlot(estate, scan, RelationGetDescr(table), table_slot_callbacks(table));
	inv_rows_init(&state->rows, state->index, state->schema, scan, scan->ss_ScanTupleSlot);
	state->needs = inv_rows_needs(
		&state->rows,
		(Node *) list_make2(expressions.tlist, is_sorted(state) ? NIL : expressions.filter),
		plan->scanrelid);
	if (state->spec.defers_heap)
		state->needs.lacking =
			bms_del_member(state->needs.lacking,
						   SelfItemPointerAttributeNumber - FirstLowInvalidHeapAttributeNumber);
	state->needs.heap = !bms_is_empty(state->needs.lacking) || starts_cursor();
	state->rows.access.fetches_matches = state->needs.heap;

	inv_scores_compile(state, compile_expressions, &expressions);
	if (estate->es_epq_active != NULL)
		state->recheck = ExecInitQual(state->spec.recheck, &scan->ps);
}

static void
begin_scan(CustomScanState *node, EState *estate, int flags)
{
	InvScanState *state = (InvScanState *) node;
	CustomScan *plan = (CustomScan *) node->ss.ps.plan;

	inv_spec_load(plan, &state->spec);
	inv_scan_check_execute(state);
	state->index =
		index_open(state->spec.index, exec_rt_fetch(plan->scan.scanrelid, estate)->rellockmode);
	state->schema = inv_schema_get_readable(state->index);
	state->clause_context =
		AllocSetContextCreate(CurrentMemoryContext, "inverted clause", ALLOCSET_DEFAULT_SIZES);
	state->run_context =
		AllocSetContextCreate(CurrentMemoryContext, "inverted scan", ALLOCSET_DEFAULT_SIZES);

	if (state->spec.mode != INV_SCAN_AGGREGATE)
		begin_rows(state, estate);
	inv_value_source_init(&state->values, state->spec.values, &node->ss.ps);
	if (state->spec.mode == INV_SCAN_AGGREGATE)
		inv_aggregator_init(state, estate);
	state->rows.access.has_hidden_rows = state->spec.precedes_policies;
}

void
inv_scan_build_clause(InvScanState *state)
{
	if (state->clause == NULL)
	{
		MemoryContext old_context = MemoryContextSwitchTo(state->clause_context);

		state->clause =
			inv_template_build(state->spec.clause_template, state->schema, &state->values);
		MemoryContextSwitchTo(old_context);
	}
}

static void
start_execution(InvScanState *state)
{
	inv_scan_open_view(state, NULL);
	inv_scan_build_clause(state);
	inv_early_filter_start(state);
	pgstat_count_index_scan(state->index);
	state->started = true;
}

static bool
next_in_segments(InvScanState *state)
{
	ExprContext *econtext = state->css.ss.ps.ps_ExprContext;

	for (;;)
	{
		InvDoc doc = state->segment_scan != NULL ? inv_segment_scan_next(state->segment_scan)
												 : INV_NO_MORE_DOCS;
		MemoryContext old_context;
		bool found;

		if (doc == INV_NO_MORE_DOCS)
		{
			state->segment_scan = inv_search_next(state->search, state->clause, INV_LIST);
			if (state->segment_scan == NULL)
				return false;
			continue;
		}

		pgstat_count_index_tuples(state->index, 1);
		old_context = MemoryContextSwitchTo(econtext->ecxt_per_tuple_memory);
		found = inv_rows_load(&state->rows, &state->needs, state->segment_scan, doc);
		inv_scores_move(&state->scores, INV_ROW_IN_SEGMENT, state->segment_scan, doc);
		MemoryContextSwitchTo(old_context);
		if (found &&
			(!state->segment_scan->context.needs_recheck || inv_early_filter_passes(state)))
			return true;
	}
}

static bool
next_in_pending(InvScanState *state)
{
	InvView *view = state->search->view;

	while (state->next_pending < inv_search_npending(state->search))
	{
		int row = state->next_pending++;

		if (inv_search_pending(state->search, row, state->clause, state->scores.values,
							   state->scores.isnull) &&
			inv_rows_fetch(&state->rows, &view->pending[row].tid))
		{
			pgstat_count_index_tuples(state->index, 1);
			inv_scores_move(&state->scores, INV_ROW_PENDING, NULL, 0);
			return true;
		}
	}
	return false;
}

/*
 * Closes the view once nothing more will be read.  An aggregating scan has read everything before
 * it returns its first row.
 */
static void
finish_reading(InvScanState *state, bool found)
{
	inv_view_test_for_old_snapshot(state->search->view, state->rows.access.snapshot);
	if (!found || state->spec.mode == INV_SCAN_AGGREGATE)
	{
		inv_sorter_reset(state);
		inv_scan_close_view(state);
	}
}

static TupleTableSlot *
next_tuple(ScanState *node)
{
	InvScanState *state = (InvScanState *) node;
	bool found;

	if (state->finished)
		return ExecClearTuple(node->ss_ScanTupleSlot);
	if (!state->started)
		start_execution(state);
	if (!state->view_is_open && state->facets == NULL)
		elog(ERROR, "inverted scan was continued after the end of its statement");

	if (state->spec.mode == INV_SCAN_ROWS)
		found = next_in_segments(state) || next_in_pending(state);
	else
		found = is_sorted(state) ? inv_sorter_next(state) : inv_aggregator_next(state);
	if (state->view_is_open)
		finish_reading(state, found);

	if (found)
		return node->ss_ScanTupleSlot;
	state->finished = true;
	return ExecClearTuple(node->ss_ScanTupleSlot);
}

/*
 * EvalPlanQual has found a newer version of a row.  The index has not checked that version, so
 * evaluate the original conditions on it.
 */
static bool
recheck_tuple(ScanState *node, TupleTableSlot *slot)
{
	InvScanState *state = (InvScanState *) node;
	ExprContext *econtext = node->ps.ps_ExprContext;

	econtext->ecxt_scantuple = slot;
	inv_scores_move(&state->scores, INV_ROW_IN_SLOT, NULL, 0);
	return ExecQual(state->recheck, econtext) && ExecQual(state->filter, econtext);
}

static void
reset_execution(InvScanState *state)
{
	inv_sorter_reset(state);
	inv_scores_reset(&state->scores);
	inv_aggregator_reset(state);
	if (state->search != NULL)
	{
		inv_search_rewind(state->search);
		inv_reader_release(state->search->view->reader);
	}
	MemoryContextReset(state->run_context);
	state->started = state->has_returned = state->finished = false;
	state->next_pending = 0;
	state->segment_scan = NULL;
}

typedef struct FirstRow
{
	ScanState *node;
	TupleTableSlot *slot;
} FirstRow;

static void
find_first_row(InvView *view, void *argument)
{
	FirstRow *first = argument;

	first->slot = ExecScan(first->node, next_tuple, recheck_tuple);
}

/*
 * On a standby, WAL replay may reuse pages that the view still refers to.  Until the scan has
 * returned a row, it can recover from that by starting again with a new view.
 */
static TupleTableSlot *
first_row_on_standby(InvScanState *state)
{
	FirstRow first = {&state->css.ss};

	for (int attempt = 1;; attempt++)
	{
		inv_scan_open_view(state, NULL);
		if (inv_view_try(state->search->view, find_first_row, &first, attempt))
			return first.slot;
		reset_execution(state);
		inv_scan_close_view(state);
	}
}

static TupleTableSlot *
next_row(CustomScanState *node)
{
	InvScanState *state = (InvScanState *) node;
	TupleTableSlot *slot = !state->started && state->shared == NULL && RecoveryInProgress()
							   ? first_row_on_standby(state)
							   : ExecScan(&node->ss, next_tuple, recheck_tuple);

	/*
	 * The scan of a partition may now sit idle, as may a thousand others, until a Merge Append
	 * wants its next row or a join rescans it.  Drop its pins, so that together they do not use up
	 * the buffers.
	 */
	if (state->spec.is_child && state->view_is_open && (is_sorted(state) || !state->has_returned))
		inv_search_unpin(state->search);
	state->has_returned = true;
	return slot;
}

/*
 * The rows that a policy has removed, and the pages that were read, would tell how many hidden rows
 * match.  So they are left out of what EXPLAIN shows for this node and those above it.
 */
static TupleTableSlot *
execute_scan(CustomScanState *node)
{
	BufferUsage buffers;
	WalUsage wal;
	TupleTableSlot *slot;

	if (node->ss.ps.instrument == NULL || !((InvScanState *) node)->spec.precedes_policies)
		return next_row(node);
	buffers = pgBufferUsage;
	wal = pgWalUsage;
	slot = next_row(node);
	pgBufferUsage = buffers;
	pgWalUsage = wal;
	node->ss.ps.instrument->nfiltered1 = 0;
	return slot;
}

static void
rescan(CustomScanState *node)
{
	InvScanState *state = (InvScanState *) node;

	reset_execution(state);
	if ((node->ss.ps.chgParam != NULL || state->values.sets != NIL) && state->clause != NULL)
	{
		Assert(state->search != NULL);
		MemoryContextReset(state->clause_context);
		state->clause = NULL;
		state->by_value = NULL;
		state->search->profile = (InvProfile){0};
	}
	ExecScanReScan(&node->ss);
}

static void
end_scan(CustomScanState *node)
{
	InvScanState *state = (InvScanState *) node;

	inv_sorter_reset(state);
	inv_aggregator_reset(state);
	state->shared = NULL;
	inv_scan_close_view(state);
	inv_rows_end(&state->rows);
	index_close(state->index, NoLock);
}

static const CustomExecMethods exec_methods = {.CustomName = INV_SCAN_NAME,
											   .BeginCustomScan = begin_scan,
											   .ExecCustomScan = execute_scan,
											   .EndCustomScan = end_scan,
											   .ReScanCustomScan = rescan,
											   .EstimateDSMCustomScan = inv_parallel_estimate,
											   .InitializeDSMCustomScan = inv_parallel_initialize,
											   .ReInitializeDSMCustomScan =
												   inv_parallel_reinitialize,
											   .InitializeWorkerCustomScan = inv_parallel_attach,
											   .ShutdownCustomScan = inv_parallel_shutdown,
											   .ExplainCustomScan = inv_scan_explain};

static Node *
create_state(CustomScan *plan)
{
	InvScanState *state = (InvScanState *) newNode(sizeof(InvScanState), T_CustomScanState);

	state->css.methods = &exec_methods;
	return (Node *) state;
}

const CustomScanMethods inv_scan_methods = {.CustomName = INV_SCAN_NAME,
											.CreateCustomScanState = create_state};
