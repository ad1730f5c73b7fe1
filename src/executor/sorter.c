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

#include "executor/best_rows.h"
#include "executor/score_order.h"

/* k without a LIMIT, and the memory that each of its rows may take */
#define DEFAULT_K 100
#define BYTES_PER_RANK 128
#define MAX_K (1 << 20)

/* Finding this many times the rows that a join may need takes less than a second pass. */
#define JOIN_RESERVE 4

/* Pruning by score looks at about this share of the matches. */
#define PRUNED_FRACTION 0.1

typedef struct InvSorter
{
	InvCollector collector;
	InvScanState *state;
	InvTopK topk;

	/* A sorted tuple holds the keys, the rank's sequence number, and the output's scores. */
	int nkeys;
	List *orders;			 /* of the keys and the sequence number */
	InvScoreOrder *by_score; /* or NULL */
	ExprState **keys;		 /* the first is NULL if the index gives its value */
	int second_column;		 /* holds the second key, if the top k compares that */
	List *output_scores;
	InvNeeds needs; /* of the filter and the keys */
	List *limits;

	TupleTableSlot *input;
	TupleTableSlot *output;

	/* These last for one execution. */
	Tuplesortstate *sort;
	InvBestRows best;

	InvSegment *tids_segment;
	InvColumnReader tids;
} InvSorter;

/* Adds the row in the scan's slot to the sort if it passes the filter and is competitive. */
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

	if (sorter->keys[0] != NULL)
	{
		rank.key = ExecEvalExpr(sorter->keys[0], econtext, &rank.isnull);
		if (!inv_topk_is_competitive(&sorter->topk, rank))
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

static bool
load_candidate(InvSorter *sorter, InvSegmentScan *scan, InvDoc doc)
{
	/* With no filter and no further key, all that matters is whether the row is visible. */
	if (!sorter->needs.heap && sorter->needs.columns == NIL &&
		inv_segment_scan_all_visible(scan, doc))
		return true;
	return inv_rows_load(&sorter->state->rows, &sorter->needs, scan, doc);
}

/* Sets the parts of the rank that the index gives.  Returns false if the row cannot compete. */
static bool
rank_doc(InvSorter *sorter, InvSegment *segment, InvDoc doc, InvRank *rank)
{
	InvScanState *state = sorter->state;

	if (sorter->by_score == NULL)
		rank->key = inv_rows_value(&state->rows, segment, state->spec.column, doc, &rank->isnull);
	else if (!inv_score_order_admits(sorter->by_score, segment, doc))
		return false;
	else if (sorter->keys[0] == NULL)
		inv_score_order_compute(sorter->by_score, rank);
	if (sorter->topk.has_second_key)
		rank->second.value =
			inv_rows_value(&state->rows, segment, sorter->second_column, doc, &rank->second.isnull);
	return sorter->keys[0] != NULL || inv_topk_is_competitive(&sorter->topk, *rank);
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
	accepted = rank_doc(sorter, scan->segment, doc, &rank) && load_candidate(sorter, scan, doc) &&
			   accept_row(sorter, rank);
	if (accepted && sorter->by_score != NULL)
		inv_score_order_raise_threshold(sorter->by_score);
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
		if (sorter->by_score == NULL)
		{
			rank.key = values[state->spec.column];
			rank.isnull = isnull[state->spec.column];
		}
		else if (sorter->keys[0] == NULL)
			inv_score_order_compute(sorter->by_score, &rank);
		if (sorter->topk.has_second_key)
			rank.second =
				(NullableDatum){values[sorter->second_column], isnull[sorter->second_column]};
		if ((sorter->keys[0] != NULL || inv_topk_is_competitive(&sorter->topk, rank)) &&
			inv_rows_fetch(&state->rows, &view->pending[i].tid))
			accept_row(sorter, rank);
	}
	MemoryContextSwitchTo(old_context);
}

Tuplesortstate *
inv_begin_sort(TupleDesc descriptor, const List *orders)
{
	int nkeys = list_length(orders);
	Oid *operators = palloc(nkeys * sizeof(Oid));
	Oid *collations = palloc(nkeys * sizeof(Oid));
	bool *nulls_first = palloc(nkeys * sizeof(bool));
	AttrNumber *columns = palloc(nkeys * sizeof(AttrNumber));
	Tuplesortstate *sort;

	for (int i = 0; i < nkeys; i++)
	{
		const List *order = list_nth(orders, i);

		operators[i] = linitial_oid(order);
		collations[i] = lsecond_oid(order);
		nulls_first[i] = lthird_oid(order) != 0;
		columns[i] = (AttrNumber) lfourth_oid(order);
	}
	sort = tuplesort_begin_heap(descriptor, nkeys, columns, operators, collations, nulls_first,
								work_mem, NULL, TUPLESORT_NONE);
	pfree(operators);
	pfree(collations);
	pfree(nulls_first);
	pfree(columns);
	return sort;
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
	if (sorter->state->spec.loses_rows)
		total = Min(total * JOIN_RESERVE, total + DEFAULT_K);
	return sorter->limits != NIL ? Max(total, 1) : DEFAULT_K;
}

static void
run_pass(InvSorter *sorter, bool continuing)
{
	InvScanState *state = sorter->state;
	MemoryContext old_context = MemoryContextSwitchTo(state->run_context);
	double k = continuing ? (double) sorter->topk.k * INV_PASS_GROWTH : rows_wanted(sorter);

	if (k > Min(work_mem * 1024.0 / BYTES_PER_RANK, MAX_K) || (continuing && sorter->topk.was_cut))
		k = 0;
	inv_topk_begin(&sorter->topk, (int) k, continuing);
	inv_sorter_reset(state);
	sorter->sort = inv_begin_sort(sorter->input->tts_tupleDescriptor, sorter->orders);

	if (state->spec.mode == INV_SCAN_BY_SCORE)
	{
		state->search->fraction = k > 0 ? PRUNED_FRACTION : 1;
		inv_score_order_collect(sorter->by_score);
	}
	else
	{
		if (state->by_value == NULL)
		{
			MemoryContextSwitchTo(state->clause_context);
			state->by_value = inv_value_search_create(
				state->search, state->clause, state->spec.column, state->scores.calls == NIL);
			MemoryContextSwitchTo(state->run_context);
		}
		inv_collect_by_value(state->by_value, &sorter->collector);
	}
	inv_search_leave(state->search);
	collect_pending(sorter);
	if (state->needs.heap)
		inv_best_rows_find(&sorter->best, state->search, &sorter->topk);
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
	else if (!inv_best_rows_tid(&sorter->best, state->search, sequence, &tid))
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
			rank = (InvRank){output->tts_values[0],
							 output->tts_isnull[0],
							 (uint64) DatumGetInt64(output->tts_values[sorter->nkeys]),
							 {output->tts_values[1], output->tts_isnull[1]}};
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

const InvNeeds *
inv_sorter_needs(const InvScanState *state)
{
	return &state->sorter->needs;
}

const char *
inv_sorter_obstacle(const InvScanState *state)
{
	if (state->sorter->by_score != NULL)
		return inv_score_order_obstacle(state->sorter->by_score);
	return state->schema->columns[state->spec.column].is_key ? NULL
															 : "the sort key is an INCLUDE column";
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

static void
prepare_order(SortSupport support, const List *order)
{
	support->ssup_cxt = CurrentMemoryContext;
	support->ssup_collation = lsecond_oid(order);
	support->ssup_nulls_first = lthird_oid(order) != 0;
	PrepareSortSupportFromOrderingOp(linitial_oid(order), support);
}

/* Ranks tie a great deal.  A second key that the index holds settles that without the row. */
static void
init_topk(InvSorter *sorter, List *keys, TupleDesc descriptor)
{
	InvScanState *state = sorter->state;
	InvTopK *topk = &sorter->topk;

	topk->context = CurrentMemoryContext;
	topk->typbyval = TupleDescAttr(descriptor, 0)->attbyval;
	topk->typlen = TupleDescAttr(descriptor, 0)->attlen;
	prepare_order(&topk->order, linitial(state->spec.sort_orders));
	if (state->spec.mode == INV_SCAN_BY_SCORE && sorter->nkeys > 1 &&
		TupleDescAttr(descriptor, 1)->attbyval &&
		(sorter->second_column = inv_rows_column(&state->rows, lsecond(keys))) >= 0)
	{
		topk->has_second_key = true;
		prepare_order(&topk->second_order, lsecond(state->spec.sort_orders));
	}
	topk->keep_ties = sorter->nkeys > 1 + topk->has_second_key;
}

void
inv_sorter_init(InvScanState *state, List *keys, List *filter)
{
	PlanState *parent = &state->css.ss.ps;
	InvSorter *sorter = palloc0(sizeof(InvSorter));
	TupleDesc descriptor;
	int given = 1;
	ListCell *cell;

	foreach(cell, state->scores.calls)
		if (((InvScore *) lfirst(cell))->is_sorted_along)
			sorter->output_scores = lappend(sorter->output_scores, lfirst(cell));
	descriptor = sorted_tuple(keys, list_length(sorter->output_scores));

	state->sorter = sorter;
	sorter->collector = (InvCollector){&sorter->topk, collect_doc};
	sorter->state = state;
	sorter->nkeys = list_length(keys);
	sorter->orders =
		lappend(list_copy(state->spec.sort_orders),
				list_make4_oid(Int8LessOperator, InvalidOid, false, sorter->nkeys + 1));
	init_topk(sorter, keys, descriptor);
	if (state->spec.mode == INV_SCAN_BY_SCORE)
	{
		sorter->by_score =
			inv_score_order_create(state, linitial(keys), filter, &sorter->collector);
		given = inv_score_order_is_sum(sorter->by_score);
	}
	sorter->keys = palloc0(sorter->nkeys * sizeof(ExprState *));
	for (int i = given; i < sorter->nkeys; i++)
		sorter->keys[i] = ExecInitExpr(list_nth(keys, i), parent);
	sorter->needs =
		inv_rows_needs(&state->rows, (Node *) list_concat(list_copy_tail(keys, given), filter),
					   ((Scan *) parent->plan)->scanrelid);
	sorter->collector.reads_rows = sorter->needs.heap;
	sorter->limits = ExecInitExprList(state->spec.limits, parent);
	sorter->input = ExecInitExtraTupleSlot(parent->state, descriptor, &TTSOpsVirtual);
	sorter->output = ExecInitExtraTupleSlot(parent->state, descriptor, &TTSOpsMinimalTuple);
	state->rows.access.fetches_matches = false;
}
