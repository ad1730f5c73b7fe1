/*
 * score_search.c
 *		Going through a segment's matches for the scores of a sort key.
 */
#include "postgres.h"

#include "executor/score_search.h"
#include "score/ranker.h"

/*
 * A ceiling is sought from this score up, and lies this far above the best score.  The margin lets
 * the search skip the many documents that tie with the best.
 */
#define LEAST_CEILING 1e-9
#define CEILING_MARGIN 1.002

typedef struct CeilingSearch
{
	InvCollector collector;
	InvScore *score;
} CeilingSearch;

bool
inv_may_be_null(const InvScanState *state, InvSegment *segment, int column)
{
	return inv_segment_field(segment, column)->column.nnulls > 0 &&
		   !inv_clause_excludes_null(state->clause, column);
}

void
inv_offer_all(InvScanState *state, int segment, InvClause *clause, InvCollector *collector)
{
	InvSegmentScan *scan = inv_search_enter(state->search, segment, clause, INV_LIST);
	InvDoc doc;

	if (scan != NULL)
		scan->prefetching |= collector->reads_rows;
	while (scan != NULL && (doc = inv_segment_scan_next(scan)) != INV_NO_MORE_DOCS)
		collector->collect(collector, scan, doc);
}

static void
offer_best(InvSegmentScan *scan, const InvKeyScore *scores, int nscores, InvCollector *collector)
{
	InvScoreTerm *terms;

	if (scores->score->is_rank)
	{
		Assert(nscores == 1);
		inv_collect_by_rank(scan, inv_score_ranker(scores->score, scan), scores->coefficient,
							collector);
		return;
	}
	terms = MemoryContextAlloc(scan->context.memory, nscores * sizeof(InvScoreTerm));
	for (int i = 0; i < nscores; i++)
		terms[i] = (InvScoreTerm){inv_score_scorer(scores[i].score, scan), scores[i].coefficient};
	inv_collect_by_score(scan, terms, nscores, collector);
}

bool
inv_offer_best(InvScanState *state, int segment, const InvKeyScore *scores, int nscores,
			   InvCollector *collector)
{
	InvSegmentScan *scan = inv_search_enter(state->search, segment, state->clause, INV_PROBE);

	if (scan != NULL)
		offer_best(scan, scores, nscores, collector);
	return scan != NULL;
}

/* Whether the row is visible makes no difference to a ceiling. */
static bool
raise_ceiling(InvCollector *collector, InvSegmentScan *scan, InvDoc doc)
{
	InvScore *score = ((CeilingSearch *) collector)->score;
	ExprContext *econtext = score->state->css.ss.ps.ps_ExprContext;
	MemoryContext old_context = MemoryContextSwitchTo(econtext->ecxt_per_tuple_memory);
	NullableDatum value;

	ResetExprContext(econtext);
	inv_scores_move(&score->state->scores, INV_ROW_IN_SEGMENT, scan, doc);
	value = inv_score_value(score);
	MemoryContextSwitchTo(old_context);
	if (value.isnull || DatumGetFloat4(value.value) < collector->threshold)
		return false;
	collector->threshold = DatumGetFloat4(value.value) * CEILING_MARGIN;
	return true;
}

bool
inv_find_ceiling(InvScanState *state, int segment, InvKeyScore *score)
{
	InvSegmentScan *scan = inv_search_enter(state->search, segment, state->clause, INV_PROBE);
	InvTopK best = {.k = 1};
	CeilingSearch search = {{&best, raise_ceiling, .threshold = LEAST_CEILING}, score->score};

	if (scan != NULL)
	{
		if (score->score->is_rank && inv_score_ranker(score->score, scan)->needs_row)
			return false;
		search.collector.to = scan->segment->ndocs;
		offer_best(scan, &(InvKeyScore){score->score, 1}, 1, &search.collector);
	}
	score->ceiling = score->coefficient * search.collector.threshold * (1 + INV_THRESHOLD_SLACK);
	return true;
}
