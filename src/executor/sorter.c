/*
 * sorter.c
 *		Returning rows in order: by score, or by an indexed column.
 *
 * A pass looks for the first k rows.  Each row that is competitive when it comes, and is visible
 * and passes the filter, goes into a tuplesort as its sort keys, its place in the view, and its
 * scores.  We return them up to the final threshold.  LIMIT is only a hint: if more rows are asked
 * for, another pass with a larger k goes on from there.  Once k no longer fits in work_mem, a last
 * pass takes all the rest.  collect/topk.h explains the threshold.
 */
#include "postgres.h"

#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "pgstat.h"
#include "utils/tuplesort.h"

#include "collect/topk.h"
#include "executor/score_sum.h"
#include "executor/state.h"

/* k without a LIMIT, its growth from pass to pass, and the memory that each of its rows may take */
#define DEFAULT_K 100
#define K_GROWTH 8
#define BYTES_PER_RANK 128
#define MAX_K (1 << 20)

/* Pruning by score looks at about this share of the matches. */
#define PRUNED_FRACTION 0.1

typedef struct InvSorter
{
	InvCollector collector;
	InvScanState *state;
	InvTopK topk;

	/* A sorted tuple holds the keys, the rank's sequence number, and the output's scores. */
	int nkeys;
	Node *score_key;  /* the first, if it is a sum of scores */
	ExprState **keys; /* those after the first */
	List *output_scores;
	InvNeeds needs; /* of the filter and the keys */
	List *limits;
	List *summands;
	TupleTableSlot *input;
	TupleTableSlot *output;

	/* These last for one execution. */
	Tuplesortstate *sort;
	bool nulls_pass;
	InvSegment *tids_segment;
	InvColumnReader tids;
} InvSorter;

/* Adds the row in the scan's slot to the sort if it passes the filter.  Its rank is competitive. */
static bool
accept_row(InvSorter *sorter, InvRank rank)
{
	InvScanState *state = sorter->state;
	ExprContext *econtext = state->css.ss.ps.ps_ExprContext;
	TupleTableSlot *input = ExecClearTuple(sorter->input);
	ListCell *cell;

	econtext->ecxt_scantuple = state->rows.slot;
	if (!ExecQual(state->filter, econtext))
	{
		InstrCountFiltered1(state, 1);
		return false;
	}

	input->tts_values[0] = rank.key;
	input->tts_isnull[0] = rank.isnull;
	for (int i = 1; i < sorter->nkeys; i++)
		input->tts_values[i] = ExecEvalExpr(sorter->keys[i], econtext, &input->tts_isnull[i]);
	input->tts_values[sorter->nkeys] = Int64GetDatum((int64) rank.sequence);
	input->tts_isnull[sorter->nkeys] = false;
	foreach(cell, sorter->output_scores)
	{
		NullableDatum score = inv_score_value(lfirst(cell));

		input->tts_values[sorter->nkeys + 1 + foreach_current_index(cell)] = score.value;
		input->tts_isnull[sorter->nkeys + 1 + foreach_current_index(cell)] = score.isnull;
	}
	tuplesort_puttupleslot(sorter->sort, ExecStoreVirtualTuple(input));
	inv_topk_add(&sorter->topk, rank);
	return true;
}

static inline InvScore *
score_of(const InvSorter *sorter, const InvSummand *summand)
{
	return inv_scores_find(&sorter->state->scores, summand->score);
}

static bool
has_null_summand(const InvSorter *sorter)
{
	ListCell *cell;

	foreach(cell, sorter->summands)
		if (inv_score_value(score_of(sorter, lfirst(cell))).isnull)
			return true;
	return false;
}

static NullableDatum
summand_value(const Node *parameter, void *scores)
{
	return inv_score_value(inv_scores_find(scores, parameter));
}

static void
compute_score_key(const InvSorter *sorter, InvRank *rank)
{
	double key = inv_score_sum_value(sorter->score_key, summand_value, &sorter->state->scores,
									 &rank->isnull);

	rank->key =
		sorter->topk.typlen == sizeof(float4) ? Float4GetDatum((float4) key) : Float8GetDatum(key);
}

static bool
load_candidate(InvSorter *sorter, InvSegmentScan *scan, InvDoc doc)
{
	/* With no filter and no further key, all that matters is whether the row is visible. */
	if (!sorter->needs.heap && sorter->needs.columns == NIL &&
		inv_segment_scan_all_visible(scan, doc))
		return true;
	return inv_rows_load(&sorter->state->rows, &sorter->needs, scan, doc);
}

static bool
collect_doc(InvCollector *collector, InvSegmentScan *scan, InvDoc doc)
{
	InvSorter *sorter = (InvSorter *) collector;
	InvScanState *state = sorter->state;
	ExprContext *econtext = state->css.ss.ps.ps_ExprContext;
	InvRank rank = {.sequence =
						inv_sequence((int) (scan->entry - state->search->view->segments), doc)};
	MemoryContext old_context;
	bool accepted;

	ResetExprContext(econtext);
	old_context = MemoryContextSwitchTo(econtext->ecxt_per_tuple_memory);
	pgstat_count_index_tuples(state->index, 1);
	inv_scores_move(&state->scores, INV_ROW_IN_SEGMENT, scan, doc);
	if (state->spec.mode == INV_SCAN_BY_VALUE)
		rank.key =
			inv_rows_value(&state->rows, scan->segment, state->spec.column, doc, &rank.isnull);
	else
		compute_score_key(sorter, &rank);
	accepted = (sorter->summands == NIL || has_null_summand(sorter) == sorter->nulls_pass) &&
			   inv_topk_is_competitive(&sorter->topk, rank) && load_candidate(sorter, scan, doc) &&
			   accept_row(sorter, rank);
	MemoryContextSwitchTo(old_context);
	return accepted;
}

static void
collect_pending(InvSorter *sorter)
{
	InvScanState *state = sorter->state;
	InvView *view = state->search->view;
	ExprContext *econtext = state->css.ss.ps.ps_ExprContext;
	MemoryContext old_context = MemoryContextSwitchTo(econtext->ecxt_per_tuple_memory);
	Datum *values = state->scores.values;
	bool *isnull = state->scores.isnull;

	for (int i = 0; i < view->npending; i++)
	{
		InvRank rank = {.sequence = inv_sequence(view->nsegments, i)};

		if (!inv_search_pending(state->search, i, state->clause, values, isnull))
			continue;
		ResetExprContext(econtext);
		pgstat_count_index_tuples(state->index, 1);
		inv_scores_move(&state->scores, INV_ROW_PENDING, NULL, 0);
		if (state->spec.mode == INV_SCAN_BY_SCORE)
			compute_score_key(sorter, &rank);
		else
		{
			rank.key = values[state->spec.column];
			rank.isnull = isnull[state->spec.column];
		}
		if (inv_topk_is_competitive(&sorter->topk, rank) &&
			inv_rows_fetch(&state->rows, &view->pending[i].tid))
			accept_row(sorter, rank);
	}
	MemoryContextSwitchTo(old_context);
}

/* A clause for the segment's matches whose sort key may be NULL, or NULL if there are none. */
static InvClause *
null_clause(const InvSorter *sorter, InvSegment *segment, bool *all_null)
{
	InvScanState *state = sorter->state;
	List *tests = NIL;
	ListCell *cell;

	foreach(cell, sorter->summands)
	{
		InvScore *score = score_of(sorter, lfirst(cell));

		*all_null = inv_score_scoring(score) == NULL;
		if (*all_null)
			return state->clause;
		if (inv_segment_field(segment, score->column)->column.nnulls > 0 &&
			!inv_clause_excludes_null(state->clause, score->column))
			tests = lappend(tests, inv_clause_null_test(state->schema, score->column, true));
	}
	if (tests == NIL)
		return NULL;
	return inv_clause_combine(
		state->schema, INV_CLAUSE_AND,
		list_make2(state->clause, inv_clause_combine(state->schema, INV_CLAUSE_OR, tests)));
}

/*
 * Score bounds say nothing about a NULL score, which by default sorts first, so such rows are
 * collected without pruning.  Returns true if that has covered every match of the segment.
 */
static bool
collect_null_scores(InvSorter *sorter, int number)
{
	InvSearch *search = sorter->state->search;
	InvSearchStats stats = search->stats;
	bool profiling = search->profiling;
	bool all_null = false;
	InvClause *clause = null_clause(sorter, inv_search_segment(search, number), &all_null);
	InvSegmentScan *scan;
	InvDoc doc;

	if (clause == NULL)
		return false;
	inv_search_leave(search);
	search->profiling = profiling && all_null;
	sorter->nulls_pass = true;
	scan = inv_search_enter(search, number, clause, INV_LIST);
	while (scan != NULL && (doc = inv_segment_scan_next(scan)) != INV_NO_MORE_DOCS)
		collect_doc(&sorter->collector, scan, doc);
	inv_search_leave(search);
	search->profiling = profiling;
	search->stats = stats;
	return all_null;
}

static void
collect_by_score(InvSorter *sorter)
{
	InvScanState *state = sorter->state;
	InvScoreTerm *terms = palloc(list_length(sorter->summands) * sizeof(InvScoreTerm));

	for (int number = 0; number < state->search->view->nsegments; number++)
	{
		InvSegmentScan *scan;
		ListCell *cell;

		if (collect_null_scores(sorter, number) ||
			(scan = inv_search_enter(state->search, number, state->clause, INV_PROBE)) == NULL)
			continue;
		foreach(cell, sorter->summands)
		{
			const InvSummand *summand = lfirst(cell);

			terms[foreach_current_index(cell)] = (InvScoreTerm){
				inv_score_scorer(score_of(sorter, summand), scan), summand->coefficient};
		}
		sorter->nulls_pass = false;
		inv_collect_by_score(scan, terms, list_length(sorter->summands), &sorter->collector);
	}
}

static Tuplesortstate *
begin_sort(const InvSorter *sorter)
{
	int nkeys = sorter->nkeys + 1;
	AttrNumber *columns = palloc(nkeys * sizeof(AttrNumber));
	Oid *operators = palloc(nkeys * sizeof(Oid));
	Oid *collations = palloc0(nkeys * sizeof(Oid));
	bool *nulls_first = palloc0(nkeys * sizeof(bool));

	for (int i = 0; i < nkeys; i++)
	{
		columns[i] = (AttrNumber) (i + 1);
		operators[i] = Int8LessOperator;
		if (i < sorter->nkeys)
		{
			const List *order = list_nth(sorter->state->spec.sort_orders, i);

			operators[i] = linitial_oid(order);
			collations[i] = lsecond_oid(order);
			nulls_first[i] = lthird_oid(order) != 0;
		}
	}
	return tuplesort_begin_heap(sorter->input->tts_tupleDescriptor, nkeys, columns, operators,
								collations, nulls_first, work_mem, NULL, TUPLESORT_NONE);
}

static double
rows_wanted(const InvSorter *sorter)
{
	double total = 0;
	ListCell *cell;

	foreach(cell, sorter->limits)
	{
		bool isnull;
		Datum value = ExecEvalExprSwitchContext(lfirst(cell),
												sorter->state->css.ss.ps.ps_ExprContext, &isnull);

		if (isnull && foreach_current_index(cell) == 0)
			return DEFAULT_K;
		total += isnull ? 0 : (double) DatumGetInt64(value);
	}
	return sorter->limits != NIL ? Max(total, 1) : DEFAULT_K;
}

static void
run_pass(InvSorter *sorter, bool continuing)
{
	InvScanState *state = sorter->state;
	MemoryContext old_context = MemoryContextSwitchTo(state->run_context);
	double k = continuing ? (double) sorter->topk.k * K_GROWTH : rows_wanted(sorter);

	if (k > Min(work_mem * 1024.0 / BYTES_PER_RANK, MAX_K))
		k = 0;
	inv_topk_begin(&sorter->topk, (int) k, continuing);
	inv_sorter_reset(state);
	sorter->sort = begin_sort(sorter);

	if (state->spec.mode == INV_SCAN_BY_SCORE)
	{
		state->search->fraction = k > 0 ? PRUNED_FRACTION : 1;
		collect_by_score(sorter);
	}
	else
	{
		if (state->by_value == NULL)
		{
			MemoryContextSwitchTo(state->clause_context);
			state->by_value =
				inv_value_search_create(state->search, state->clause, state->spec.column);
			MemoryContextSwitchTo(state->run_context);
		}
		inv_collect_by_value(state->by_value, &sorter->collector);
	}
	inv_search_leave(state->search);
	collect_pending(sorter);
	tuplesort_performsort(sorter->sort);
	MemoryContextSwitchTo(old_context);
}

/* Puts the row that the sort has given into the scan's slot, with its scores. */
static void
load_output(InvSorter *sorter, uint64 sequence)
{
	InvScanState *state = sorter->state;
	InvView *view = state->search->view;
	int number = (int) (sequence >> 32);
	InvDoc doc = (InvDoc) sequence;
	InvSegment *segment =
		number < view->nsegments ? inv_search_segment(state->search, number) : NULL;
	ItemPointerData tid;
	int64 key;
	ListCell *cell;

	state->scores.row++;
	foreach(cell, sorter->output_scores)
	{
		InvScore *score = lfirst(cell);
		int at = sorter->nkeys + 1 + foreach_current_index(cell);

		score->value =
			(NullableDatum){sorter->output->tts_values[at], sorter->output->tts_isnull[at]};
		score->row = state->scores.row;
	}

	if (segment == NULL)
		tid = view->pending[doc].tid;
	else
	{
		if (segment != sorter->tids_segment)
		{
			if (sorter->tids_segment != NULL)
				inv_column_close(&sorter->tids);
			inv_column_open(&sorter->tids, &segment->tids);
			sorter->tids_segment = segment;
		}
		inv_column_get(&sorter->tids, doc, &key);
		inv_segment_tid(segment, key, &tid);
	}

	if (segment != NULL && !state->needs.heap)
	{
		MemoryContext old_context =
			MemoryContextSwitchTo(state->css.ss.ps.ps_ExprContext->ecxt_per_tuple_memory);

		inv_rows_from_columns(&state->rows, &state->needs, segment, doc, &tid);
		MemoryContextSwitchTo(old_context);
	}
	else if (!inv_rows_fetch(&state->rows, &tid))
		elog(ERROR, "a row that was visible to the scan is gone");
}

bool
inv_sorter_next(InvScanState *state)
{
	InvSorter *sorter = state->sorter;
	TupleTableSlot *output = sorter->output;

	if (sorter->sort == NULL)
		run_pass(sorter, false);
	for (;;)
	{
		if (tuplesort_gettupleslot(sorter->sort, true, false, output, NULL))
		{
			InvRank rank;

			slot_getallattrs(output);
			rank = (InvRank){output->tts_values[0], output->tts_isnull[0],
							 (uint64) DatumGetInt64(output->tts_values[sorter->nkeys])};
			if (!inv_topk_is_behind(&sorter->topk, rank))
			{
				load_output(sorter, rank.sequence);
				return true;
			}
		}
		if (!inv_topk_is_full(&sorter->topk))
			return false;
		run_pass(sorter, true);
	}
}

void
inv_sorter_reset(InvScanState *state)
{
	InvSorter *sorter = state->sorter;

	if (sorter == NULL || sorter->sort == NULL)
		return;
	if (sorter->tids_segment != NULL)
		inv_column_close(&sorter->tids);
	sorter->tids_segment = NULL;
	ExecClearTuple(sorter->output);
	tuplesort_end(sorter->sort);
	sorter->sort = NULL;
}

static TupleDesc
sorted_tuple(List *keys, int nscores)
{
	int nkeys = list_length(keys);
	TupleDesc descriptor = CreateTemplateTupleDesc(nkeys + 1 + nscores);

	for (int i = 0; i < descriptor->natts; i++)
	{
		Oid type = i < nkeys ? exprType(list_nth(keys, i)) : i == nkeys ? INT8OID : FLOAT4OID;

		TupleDescInitEntry(descriptor, (AttrNumber) (i + 1), NULL, type, -1, 0);
	}
	return descriptor;
}

void
inv_sorter_init(InvScanState *state, List *keys, List *filter)
{
	PlanState *parent = &state->css.ss.ps;
	InvSorter *sorter = palloc0(sizeof(InvSorter));
	TupleDesc descriptor;
	const List *order = linitial(state->spec.sort_orders);
	InvTopK *topk = &sorter->topk;
	ListCell *cell;

	foreach(cell, state->scores.calls)
		if (((InvScore *) lfirst(cell))->is_sorted_along)
			sorter->output_scores = lappend(sorter->output_scores, lfirst(cell));
	descriptor = sorted_tuple(keys, list_length(sorter->output_scores));

	state->sorter = sorter;
	sorter->collector = (InvCollector){topk, collect_doc};
	sorter->state = state;
	sorter->nkeys = list_length(keys);
	sorter->keys = palloc(sorter->nkeys * sizeof(ExprState *));
	for (int i = 1; i < sorter->nkeys; i++)
		sorter->keys[i] = ExecInitExpr(list_nth(keys, i), parent);
	sorter->needs =
		inv_rows_needs(&state->rows, (Node *) list_concat(list_copy_tail(keys, 1), filter),
					   ((Scan *) parent->plan)->scanrelid);
	sorter->limits = ExecInitExprList(state->spec.limits, parent);
	sorter->input = ExecInitExtraTupleSlot(parent->state, descriptor, &TTSOpsVirtual);
	sorter->output = ExecInitExtraTupleSlot(parent->state, descriptor, &TTSOpsMinimalTuple);
	state->rows.access.fetches_matches = false;

	if (state->spec.mode == INV_SCAN_BY_SCORE)
	{
		sorter->score_key = linitial(keys);
		sorter->summands = inv_score_sum(sorter->score_key);
	}

	topk->context = CurrentMemoryContext;
	topk->typbyval = TupleDescAttr(descriptor, 0)->attbyval;
	topk->typlen = TupleDescAttr(descriptor, 0)->attlen;
	topk->keep_ties = sorter->nkeys > 1;
	topk->order.ssup_cxt = CurrentMemoryContext;
	topk->order.ssup_collation = lsecond_oid(order);
	topk->order.ssup_nulls_first = lthird_oid(order) != 0;
	PrepareSortSupportFromOrderingOp(linitial_oid(order), &topk->order);
}
