/*
 * executor.c
 *		The life of an Inverted Scan node, and its two unsorted modes: rows and aggregates.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/tableam.h"
#include "pgstat.h"
#include "storage/predicate.h"
#include "tcop/pquery.h"

#include "scan/state.h"
#include "search/facets.h"

static inline bool
is_sorted(const InvScanState *state)
{
	return state->spec.mode == INV_SCAN_BY_SCORE || state->spec.mode == INV_SCAN_BY_VALUE;
}

bool
inv_scan_is_count(const InvScanState *state)
{
	const InvScanSpec *spec = &state->spec;

	return spec->column == INV_NO_GROUPING && list_length(spec->aggregates) == 1 &&
		   linitial_int(linitial(spec->aggregates)) == INV_AGG_COUNT_ROWS;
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

/*
 * The server has set the node up for virtual tuples.  We return heap tuples too, and compute scores
 * ourselves, so its expressions are compiled again.
 */
static void
begin_rows(InvScanState *state, EState *estate)
{
	ScanState *scan = &state->css.ss;
	Scan *plan = (Scan *) scan->ps.plan;
	Relation table = scan->ss_currentRelation;
	List *tlist = (List *) inv_scores_rewrite(state, (Node *) plan->plan.targetlist);
	List *filter = (List *) inv_scores_rewrite(state, (Node *) plan->plan.qual);
	List *keys = (List *) inv_scores_rewrite(state, (Node *) state->spec.sort_keys);

	scan->ps.subPlan = NIL;
	ExecInitScanTupleSlot(estate, scan, RelationGetDescr(table), table_slot_callbacks(table));
	if (scan->ps.ps_ProjInfo == NULL)
		ExecAssignScanProjectionInfo(scan);
	else
		scan->ps.ps_ProjInfo =
			ExecBuildProjectionInfo(tlist, scan->ps.ps_ExprContext, scan->ps.ps_ResultTupleSlot,
									&scan->ps, RelationGetDescr(table));
	scan->ps.qual = ExecInitQual(filter, &scan->ps);
	if (estate->es_epq_active != NULL)
		state->recheck = ExecInitQual(state->spec.recheck, &scan->ps);

	inv_scores_init(state);
	inv_rows_init(&state->rows, state->index, state->schema, scan, scan->ss_ScanTupleSlot);
	state->needs = inv_rows_needs(
		&state->rows, (Node *) list_make2(tlist, keys == NIL ? filter : NIL), plan->scanrelid);
	state->needs.heap |= starts_cursor();
	state->rows.access.fetches_matches = state->needs.heap;
	if (keys != NIL)
	{
		state->filter = scan->ps.qual;
		scan->ps.qual = NULL;
		inv_sorter_init(state, keys, filter);
	}
}

static void
begin_aggregates(InvScanState *state, EState *estate)
{
	ScanState *scan = &state->css.ss;

	inv_rows_init(&state->rows, state->index, state->schema, scan,
				  table_slot_create(scan->ss_currentRelation, &estate->es_tupleTable));

	/* Otherwise WHERE CURRENT OF would take a group for a row of the table. */
	scan->ss_currentRelation = NULL;
}

static void
begin_scan(CustomScanState *node, EState *estate, int flags)
{
	InvScanState *state = (InvScanState *) node;
	CustomScan *plan = (CustomScan *) node->ss.ps.plan;

	inv_spec_load(plan, &state->spec);
	state->index =
		index_open(state->spec.index, exec_rt_fetch(plan->scan.scanrelid, estate)->rellockmode);
	state->schema = inv_schema_get(state->index);
	state->clause_context =
		AllocSetContextCreate(CurrentMemoryContext, "inverted clause", ALLOCSET_DEFAULT_SIZES);
	state->run_context =
		AllocSetContextCreate(CurrentMemoryContext, "inverted scan", ALLOCSET_DEFAULT_SIZES);

	if (state->spec.mode == INV_SCAN_AGGREGATE)
		begin_aggregates(state, estate);
	else
		begin_rows(state, estate);
	inv_value_source_init(&state->values, state->spec.values, &node->ss.ps);
}

void
inv_scan_open_view(InvScanState *state, InvSharedView *leaders)
{
	PlanState *node = &state->css.ss.ps;
	MemoryContext old_context;

	if (state->search != NULL)
		return;

	/*
	 * The first lock conflicts with inserts, as for any index that takes no finer ones.  The second
	 * stands for the locks on rows that we will not be fetching.  Both must precede the view.
	 */
	if ((node->state->es_top_eflags & EXEC_FLAG_EXPLAIN_ONLY) == 0)
	{
		PredicateLockRelation(state->index, node->state->es_snapshot);
		if (!state->rows.access.fetches_matches)
			PredicateLockRelation(state->rows.access.table, node->state->es_snapshot);
	}

	old_context = MemoryContextSwitchTo(node->state->es_query_cxt);
	state->search = inv_search_begin(leaders != NULL ? inv_view_attach(state->index, leaders)
													 : inv_view_open(state->index),
									 &state->rows.access);
	state->search->fraction = state->spec.fraction;
	state->search->profiling = node->instrument != NULL;
	MemoryContextSwitchTo(old_context);
}

void
inv_scan_prepare(InvScanState *state)
{
	inv_scan_open_view(state, NULL);
	if (state->clause == NULL)
	{
		MemoryContext old_context = MemoryContextSwitchTo(state->clause_context);

		state->clause = inv_recipe_build(state->spec.recipe, state->schema, &state->values);
		MemoryContextSwitchTo(old_context);
	}
}

static void
start_execution(InvScanState *state)
{
	MemoryContext old_context;

	inv_scan_prepare(state);
	old_context = MemoryContextSwitchTo(state->run_context);
	inv_scores_prepare(state);
	MemoryContextSwitchTo(old_context);
	pgstat_count_index_scan(state->index);
	state->started = true;
}

static bool
next_in_segments(InvScanState *state)
{
	ExprContext *econtext = state->css.ss.ps.ps_ExprContext;

	for (;;)
	{
		InvDoc doc = state->matches != NULL ? inv_matches_next(state->matches) : INV_NO_MORE_DOCS;
		MemoryContext old_context;
		bool found;

		if (doc == INV_NO_MORE_DOCS)
		{
			state->matches = inv_search_next(state->search, state->clause, INV_LIST);
			if (state->matches == NULL)
				return false;
			continue;
		}

		pgstat_count_index_tuples(state->index, 1);
		old_context = MemoryContextSwitchTo(econtext->ecxt_per_tuple_memory);
		found = inv_rows_load(&state->rows, &state->needs, state->matches, doc);
		if (found && state->scores.calls != NIL)
			inv_scores_of_doc(&state->scores, state->matches, doc);
		MemoryContextSwitchTo(old_context);
		if (found)
			return true;
	}
}

static bool
next_in_pending(InvScanState *state)
{
	InvView *view = state->search->view;
	Datum values[INDEX_MAX_KEYS];
	bool isnull[INDEX_MAX_KEYS];

	while (state->next_pending < inv_search_npending(state->search))
	{
		int row = state->next_pending++;

		if (inv_search_pending(state->search, row, state->clause, values, isnull) &&
			inv_rows_fetch(&state->rows, &view->pending[row].tid))
		{
			pgstat_count_index_tuples(state->index, 1);
			inv_scores_of_row(&state->scores, values, isnull);
			return true;
		}
	}
	return false;
}

static InvFacets *
create_facets(InvScanState *state)
{
	MemoryContext old_context = MemoryContextSwitchTo(state->run_context);
	int count = list_length(state->spec.aggregates);
	InvAggregate *aggregates = palloc0(count * sizeof(InvAggregate));
	InvFacets *facets;

	for (int i = 0; i < count; i++)
	{
		aggregates[i].kind = linitial_int(list_nth(state->spec.aggregates, i));
		aggregates[i].partial = state->spec.partial;
		aggregates[i].column = lsecond_int(list_nth(state->spec.aggregates, i));
	}
	facets = inv_facets_create(state->search, state->clause, state->spec.column, aggregates, count);
	MemoryContextSwitchTo(old_context);
	return facets;
}

static bool
next_aggregate(InvScanState *state)
{
	TupleTableSlot *slot = ExecClearTuple(state->css.ss.ss_ScanTupleSlot);
	MemoryContext old_context =
		MemoryContextSwitchTo(state->css.ss.ps.ps_ExprContext->ecxt_per_tuple_memory);
	bool found = true;

	if (inv_scan_is_count(state))
	{
		slot->tts_values[0] = Int64GetDatum(inv_search_count(state->search, state->clause));
		slot->tts_isnull[0] = false;
		state->finished = true;
	}
	else
	{
		if (state->facets == NULL)
			state->facets = create_facets(state);
		found = inv_facets_next(state->facets, slot->tts_values, slot->tts_isnull);
	}
	MemoryContextSwitchTo(old_context);
	if (found)
		ExecStoreVirtualTuple(slot);
	return found;
}

static TupleTableSlot *
next_tuple(ScanState *node)
{
	InvScanState *state = (InvScanState *) node;
	bool found = false;

	if (!state->started)
		start_execution(state);
	if (state->finished)
		found = false;
	else if (state->spec.mode == INV_SCAN_ROWS)
		found = next_in_segments(state) || next_in_pending(state);
	else
		found = is_sorted(state) ? inv_sorter_next(state) : next_aggregate(state);

	if (found)
		return node->ss_ScanTupleSlot;
	state->finished = true;
	return ExecClearTuple(node->ss_ScanTupleSlot);
}

/* EvalPlanQual has a newer version of a row, which the index has had no say in. */
static bool
recheck_tuple(ScanState *node, TupleTableSlot *slot)
{
	InvScanState *state = (InvScanState *) node;
	ExprContext *econtext = node->ps.ps_ExprContext;

	econtext->ecxt_scantuple = slot;
	if (!ExecQual(state->recheck, econtext))
		return false;
	inv_scores_of_slot(state);
	return ExecQual(state->filter, econtext);
}

static TupleTableSlot *
execute_scan(CustomScanState *node)
{
	return ExecScan(&node->ss, next_tuple, recheck_tuple);
}

static void
rescan(CustomScanState *node)
{
	InvScanState *state = (InvScanState *) node;

	inv_sorter_reset(state);
	if (state->search != NULL)
	{
		inv_search_rewind(state->search, false);
		inv_reader_release(state->search->view->reader);
	}
	MemoryContextReset(state->run_context);
	state->started = state->finished = false;
	state->next_pending = 0;
	state->matches = NULL;
	state->facets = NULL;

	if (node->ss.ps.chgParam != NULL && state->clause != NULL)
	{
		Assert(state->search != NULL);
		MemoryContextReset(state->clause_context);
		state->clause = NULL;
		state->by_value = NULL;
		state->search->choices = NIL;
	}
	ExecScanReScan(&node->ss);
}

static void
end_scan(CustomScanState *node)
{
	InvScanState *state = (InvScanState *) node;

	inv_sorter_reset(state);
	if (state->search != NULL)
		inv_search_end(state->search);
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
