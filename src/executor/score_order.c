/*
 * score_order.c
 *		Turning the top-k threshold of a sort key into a threshold on its scores.
 *
 * For a key that is a sum of scores, they are the same.  For any other, we look for the highest T
 * such that the key cannot compete while each score is below T.
 *
 * One search can bound a sum of BM25 scores, but a rank only by itself.  So where a rank stands
 * beside other scores, they take turns: each offers the documents in which it reaches T.  Knowing
 * the others' ceilings in the segment raises T, and often leaves them nothing to offer.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/float.h"

#include "executor/bounded_key.h"
#include "executor/key_bound.h"
#include "executor/score_order.h"
#include "executor/score_sum.h"

/* The range in which T is sought, and the steps that narrow it to about a thousandth */
#define LEAST_THRESHOLD 1e-12
#define GREATEST_THRESHOLD 1e6
#define BISECTIONS 15

/* T is sought again when this share of the top k has been replaced. */
#define REPLACED_SHARE 8

/*
 * What lies more than this share of a segment before its best run is searched apart, if its own
 * threshold is so many times as high as the segment's.
 */
#define NEAR_SHARE 8
#define MIN_FAR_GAIN 1.02

/* Scoring fewer matches than this for each of the top k is quicker than taking turns. */
#define MIN_MATCHES_FOR_TURNS 16

struct InvScoreOrder
{
	InvScanState *state;
	InvCollector *collector;
	Node *key;
	Oid type;
	InvBoundedKey *bounded; /* NULL if the key is a sum */
	int nscores;
	InvKeyScore *scores;
	bool takes_turns;
	ExprState *floor; /* the filter rejects a row whose only score is below this */
	Oid floor_type;

	double least_sum; /* that follows from the floor */
	bool nulls_pass;
	int replaced;
	InvDoc done_from; /* a run of the segment that has been searched already */
	InvDoc done_to;
	InvKeyScore *turn; /* whose turn it is, or NULL */
	uint8 *offered;	   /* while scores take turns: a bit for each document */
};

static void
find_floor(InvScoreOrder *order, const Node *only_score, List *filter)
{
	ListCell *cell;

	foreach(cell, filter)
	{
		Node *score;
		Node *floor;

		if (inv_is_score_floor(lfirst(cell), &score, &floor) && equal(score, only_score) &&
			inv_is_inert(floor) && !inv_is_score_parameter(floor))
		{
			order->floor = ExecInitExpr((Expr *) floor, &order->state->css.ss.ps);
			order->floor_type = exprType(floor);
		}
	}
}

InvScoreOrder *
inv_score_order_create(InvScanState *state, Node *key, List *filter, InvCollector *collector)
{
	InvScoreOrder *order = palloc(sizeof(InvScoreOrder));
	List *summands = collector->topk->order.ssup_reverse ? inv_score_sum(key) : NIL;

	*order = (InvScoreOrder){state, collector, key, exprType(key)};
	if (summands == NIL)
		order->bounded = inv_bounded_key_create(state, key, collector->topk, &summands);
	order->nscores = list_length(summands);
	order->scores = palloc(order->nscores * sizeof(InvKeyScore));
	for (int i = 0; i < order->nscores; i++)
	{
		const InvSummand *summand = list_nth(summands, i);

		order->scores[i] = (InvKeyScore){inv_scores_find(&state->scores, summand->score),
										 summand->coefficient, INFINITY};
		order->takes_turns |= order->nscores > 1 && order->scores[i].score->is_rank;
		if (order->nscores == 1)
			find_floor(order, summand->score, filter);
	}
	return order;
}

bool
inv_score_order_is_sum(const InvScoreOrder *order)
{
	return order->bounded == NULL;
}

const char *
inv_score_order_obstacle(const InvScoreOrder *order)
{
	if (order->bounded != NULL && inv_bounded_key_is_partly_unknown(order->bounded))
		return "the sort key has a column that the index lacks, or a function with no known bounds";
	return NULL;
}

static NullableDatum
summand_value(const Node *parameter, void *scores)
{
	return inv_score_value(inv_scores_find(scores, parameter));
}

void
inv_score_order_compute(const InvScoreOrder *order, InvRank *rank)
{
	double key =
		inv_score_sum_value(order->key, summand_value, &order->state->scores, &rank->isnull);

	rank->key = order->type == FLOAT4OID ? Float4GetDatum((float4) key) : Float8GetDatum(key);
}

static double
sum_threshold(const InvScoreOrder *order)
{
	const InvTopK *topk = order->collector->topk;
	double worst;

	if (topk->heap[0].isnull)
		return topk->order.ssup_nulls_first ? get_float8_infinity() : 0;

	worst = inv_range_of_datum(order->type, topk->heap[0].key, false).low;
	return worst > INV_LEAST_THRESHOLD ? worst : 0;
}

/* Assumes that one score, or else all that have yet to be searched, are below the threshold. */
static bool
competes_below(InvScoreOrder *order, const InvKeyScore *only, double threshold)
{
	double sum = 0;

	for (InvKeyScore *score = order->scores; score < order->scores + order->nscores; score++)
	{
		if (only == NULL || score == only)
			score->assumed = score->has_had_turn ? score->ceiling : Min(score->ceiling, threshold);
		sum += score->assumed;
	}
	if (order->bounded != NULL)
		return inv_bounded_key_may_compete(order->bounded, order->scores);
	return sum >= sum_threshold(order) * (1 - INV_THRESHOLD_SLACK);
}

static double
bisect(InvScoreOrder *order, const InvKeyScore *only, double low)
{
	double high = GREATEST_THRESHOLD;

	for (int i = 0; i < BISECTIONS; i++)
	{
		double middle = sqrt(low * high);

		*(competes_below(order, only, middle) ? &high : &low) = middle;
	}
	return low;
}

/* In greatest(10 * a, b), what is common to both is far too low for b.  So that is raised alone. */
static double
seek_threshold(InvScoreOrder *order)
{
	double common;

	if (competes_below(order, NULL, LEAST_THRESHOLD))
		return 0;
	common = bisect(order, NULL, LEAST_THRESHOLD);
	if (order->turn == NULL || order->bounded == NULL || competes_below(order, NULL, common))
		return common;
	return bisect(order, order->turn, common);
}

void
inv_score_order_raise_threshold(InvScoreOrder *order)
{
	InvCollector *collector = order->collector;
	const InvTopK *topk = collector->topk;
	bool is_direct = order->bounded == NULL && order->turn == NULL;
	double threshold;

	if (!inv_topk_is_full(topk))
		return;
	if (order->bounded != NULL)
		inv_bounded_key_set_worst(order->bounded);
	if (!is_direct && order->replaced++ % (topk->k / REPLACED_SHARE + 1) != 0)
		return;
	threshold = is_direct ? sum_threshold(order) : seek_threshold(order);
	collector->threshold = Max(collector->threshold, threshold * (1 - INV_THRESHOLD_SLACK));

	/* Documents come in the order that breaks ties. */
	collector->ties_lose = IsA(order->key, Param) && is_direct && !topk->keep_ties &&
						   !topk->has_second_key && !topk->heap[0].isnull;
	if (collector->ties_lose)
		collector->to_beat = DatumGetFloat4(topk->heap[0].key);
}

/* For when the ranges or ceilings that the threshold rests on have changed. */
static void
renew_threshold(InvScoreOrder *order)
{
	order->collector->threshold = order->least_sum;
	order->collector->ties_lose = false;
	order->replaced = 0;
	inv_score_order_raise_threshold(order);
}

static bool
has_null_score(const InvScoreOrder *order)
{
	for (int i = 0; i < order->nscores; i++)
		if (inv_score_value(order->scores[i].score).isnull)
			return true;
	return false;
}

bool
inv_score_order_admits(InvScoreOrder *order, InvSegment *segment, InvDoc doc)
{
	if (doc >= order->collector->to || (doc >= order->done_from && doc < order->done_to))
		return false;
	if (order->offered != NULL)
	{
		if (order->offered[doc / 8] & 1 << doc % 8)
			return false;
		order->offered[doc / 8] |= 1 << doc % 8;
	}
	if (order->bounded == NULL)
		return has_null_score(order) == order->nulls_pass;
	return !inv_topk_is_full(order->collector->topk) ||
		   inv_bounded_key_admits(order->bounded, segment, doc);
}

/* Bounds say nothing about a NULL sum, which by default sorts first, so such rows are all taken. */
static void
collect_null_sums(InvScoreOrder *order, int number)
{
	InvScanState *state = order->state;
	InvSearch *search = state->search;
	InvSegment *segment = inv_search_segment(search, number);
	InvSearchStats stats = search->stats;
	bool profiling = search->profiling;
	List *tests = NIL;

	for (int i = 0; i < order->nscores; i++)
	{
		int column = order->scores[i].score->column;

		if (inv_may_be_null(state, segment, column))
			tests = lappend(tests, inv_clause_null_test(state->schema, column, true));
	}
	if (tests == NIL)
		return;
	inv_search_leave(search);
	search->profiling = false;
	order->nulls_pass = true;
	inv_offer_all(
		state, number,
		inv_clause_combine(
			state->schema, INV_CLAUSE_AND,
			list_make2(state->clause, inv_clause_combine(state->schema, INV_CLAUSE_OR, tests))),
		order->collector);
	order->nulls_pass = false;
	inv_search_leave(search);
	search->profiling = profiling;
	search->stats = stats;
}

/* The score with the highest ceiling among those that have not had their turn, or NULL. */
static InvKeyScore *
next_turn(const InvScoreOrder *order)
{
	InvKeyScore *next = NULL;

	for (InvKeyScore *score = order->scores; score < order->scores + order->nscores; score++)
		if (!score->has_had_turn && (next == NULL || score->ceiling > next->ceiling))
			next = score;
	return next;
}

/* A turn lowers its score's ceiling, but only among the documents that it has covered. */
static void
take_turns(InvScoreOrder *order, int number)
{
	InvCollector *collector = order->collector;
	Size size = order->nscores * sizeof(InvKeyScore);
	InvKeyScore *before = memcpy(palloc(size), order->scores, size);

	while ((order->turn = next_turn(order)) != NULL)
	{
		InvKeyScore *score = order->turn;

		renew_threshold(order);
		if (score->ceiling >= collector->threshold)
			inv_offer_best(order->state, number, score, 1, collector);

		/* With no threshold, every match has been offered. */
		if (collector->threshold <= 0)
			break;
		score->ceiling = Min(score->ceiling, collector->threshold * (1 + INV_THRESHOLD_SLACK));
		score->has_had_turn = true;
	}
	order->turn = NULL;
	memcpy(order->scores, before, size);
	pfree(before);
}

/* Searches the collector's run of the segment.  Returns false if the segment can have no match. */
static bool
collect_run(InvScoreOrder *order, int number)
{
	if (!order->takes_turns)
		return inv_offer_best(order->state, number, order->scores, order->nscores,
							  order->collector);
	take_turns(order, number);
	return true;
}

/* Old rows need a higher score than new ones do.  Returns where the search is to go on. */
static InvDoc
collect_far_run(InvScoreOrder *order, int number, InvSegment *segment)
{
	InvCollector *collector = order->collector;
	InvDoc end = order->done_from - Min(order->done_from, segment->ndocs / NEAR_SHARE);
	double common;

	if (end == 0)
		return 0;
	renew_threshold(order);
	common = collector->threshold;
	inv_bounded_key_narrow(order->bounded, segment, end);
	renew_threshold(order);
	collector->from = 0;
	collector->to = collector->threshold > common * MIN_FAR_GAIN ? end : 0;
	if (collector->to > 0)
		collect_run(order, number);
	inv_bounded_key_enter(order->bounded, segment);
	renew_threshold(order);
	return collector->to;
}

/*
 * Tables grow at the end, so under a decay by age nearly every match beats those before it, and the
 * threshold never gets ahead.  Searching the most promising run first sets it high at once.
 */
static void
collect_pruned(InvScoreOrder *order, int number, InvSegment *segment)
{
	InvCollector *collector = order->collector;
	InvDoc from;
	InvDoc to;

	if (order->bounded != NULL && inv_bounded_key_best_run(order->bounded, segment, &from, &to))
	{
		collector->from = from;
		collector->to = to;
		if (!collect_run(order, number))
			return;
		order->done_from = from;
		order->done_to = to;
		collector->from = collect_far_run(order, number, segment);
		collector->to = to < segment->ndocs ? segment->ndocs : from;
	}
	collect_run(order, number);
}

/* Returns false if it is better to score all the segment's matches. */
static bool
prepare_turns(InvScoreOrder *order, int number, const InvSegment *segment)
{
	InvScanState *state = order->state;
	int k = order->collector->topk->k;
	Size size = segment->ndocs / 8 + 1;

	if (k == 0 || size > (Size) work_mem * 1024 ||
		inv_search_estimate(state->search, number, state->clause) <
			(double) k * MIN_MATCHES_FOR_TURNS)
		return false;
	for (int i = 0; i < order->nscores; i++)
		if (!inv_find_ceiling(state, number, &order->scores[i]))
			return false;
	order->offered = palloc0(size);
	return true;
}

static void
collect_segment(InvScoreOrder *order, int number, bool all_null)
{
	InvSegment *segment = inv_search_segment(order->state->search, number);

	if (order->bounded != NULL)
		inv_bounded_key_enter(order->bounded, segment);
	order->done_from = order->done_to = order->collector->from = 0;
	order->collector->to = segment->ndocs;
	renew_threshold(order);
	if (order->bounded == NULL && !all_null)
		collect_null_sums(order, number);

	if (all_null || order->nscores == 0 ||
		(inv_score_order_obstacle(order) != NULL && order->least_sum == 0) ||
		(order->takes_turns && !prepare_turns(order, number, segment)))
		inv_offer_all(order->state, number, order->state->clause, order->collector);
	else
		collect_pruned(order, number, segment);
	if (order->offered != NULL)
		pfree(order->offered);
	order->offered = NULL;
}

static double
least_sum(const InvScoreOrder *order)
{
	bool isnull;
	Datum value =
		ExecEvalExprSwitchContext(order->floor, order->state->css.ss.ps.ps_ExprContext, &isnull);
	double floor = inv_range_of_datum(order->floor_type, value, isnull).low;

	if (floor <= LEAST_THRESHOLD || !isfinite(floor))
		return 0;
	return floor * order->scores->coefficient * (1 - INV_THRESHOLD_SLACK);
}

void
inv_score_order_collect(InvScoreOrder *order)
{
	int nsegments = order->state->search->view->nsegments;
	bool all_null = false;

	if (nsegments == 0)
		return;
	if (order->bounded != NULL)
		inv_bounded_key_begin(order->bounded);
	order->least_sum = order->floor != NULL ? least_sum(order) : 0;
	for (int i = 0; i < order->nscores; i++)
		all_null |= inv_score_is_always_null(order->scores[i].score);

	order->nulls_pass = all_null;
	order->collector->takes_all = IsA(order->key, Param) && order->bounded == NULL &&
								  order->state->filter == NULL &&
								  !order->collector->topk->continuing;
	for (int number = 0; number < nsegments; number++)
		collect_segment(order, number, all_null);
}
