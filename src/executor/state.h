/*
 * state.h
 *		The executor's state for an Inverted Scan.
 *
 * The view of the index is taken on the first fetch; scan_view.c says how long it is kept.  The
 * clause, and all that depends on the values in it, lasts until a parameter or a set changes.
 */
#ifndef INV_STATE_H
#define INV_STATE_H

#include "commands/explain.h"
#include "lib/ilist.h"
#include "utils/tuplesort.h"

#include "executor/spec.h"
#include "executor/template.h"
#include "score/row_score.h"
#include "search/search.h"
#include "segment/field_reader.h"
#include "storage/view_share.h"

/* rows.c: filling the scan's slot, from the heap or from column values. */
typedef struct InvRows
{
	InvHeapAccess access;
	Relation index;
	const InvSchema *schema;
	EState *estate;
	TupleTableSlot *slot;
	struct IndexFetchTableData *fetch;
	ItemPointerData tid; /* the row last fetched; found says if it was visible */
	bool found;
	uint64 heap_fetches;
	ExprState **expressions; /* of the index, by column, once the heap strategy needs them */
	InvFieldReader **readers;
} InvRows;

/* The table's columns that some expressions need. */
typedef struct InvNeeds
{
	bool heap;			/* some are not in the index */
	Bitmapset *lacking; /* those, as from pull_varattnos() */
	List *columns;		/* the index columns that supply the others */
} InvNeeds;

extern void inv_rows_init(InvRows *rows, Relation index, const InvSchema *schema, ScanState *scan,
						  TupleTableSlot *slot);
extern void inv_rows_end(InvRows *rows);

/*
 * The first drops the pin on the heap page.  The second makes the column readers forget their
 * segments, and must be called when the view is replaced.
 */
extern void inv_rows_release(InvRows *rows);
extern void inv_rows_forget_segments(InvRows *rows);

/* If the node is a column of the table whose values the index has: where.  Otherwise -1. */
extern int inv_rows_column(const InvRows *rows, const Node *node);
extern InvNeeds inv_rows_needs(const InvRows *rows, Node *expressions, Index relid);

/* Returns false if the row has no visible version. */
extern bool inv_rows_fetch(InvRows *rows, ItemPointer tid);

/*
 * Fills the slot from column values, for a document that is known to be visible.  The values are
 * allocated in the current memory context.
 */
extern void inv_rows_from_columns(InvRows *rows, const InvNeeds *needs, InvSegment *segment,
								  InvDoc doc, ItemPointer tid);

/*
 * Fills the slot from column values if they suffice and the row's page is all-visible, and
 * otherwise from the heap.  Returns false if the row is not visible.
 */
extern bool inv_rows_load(InvRows *rows, const InvNeeds *needs, InvSegmentScan *scan, InvDoc doc);
extern Datum inv_rows_value(InvRows *rows, InvSegment *segment, int column, InvDoc doc,
							bool *isnull);

/* scores.c: a call of inverted_score(), ts_rank() or ts_rank_cd() that the index answers. */
typedef struct InvScore
{
	struct InvScanState *state;
	FuncExpr *call;
	int number; /* its place in the list */
	int column;
	bool is_rank;		  /* ts_rank() or ts_rank_cd() */
	bool is_sorted_along; /* goes through the sort, because the output needs it */
	List *inputs;		  /* an ExprState for each argument but the vector */
	ExprState *original;  /* for EvalPlanQual */

	/* These last for one execution. */
	bool is_prepared;
	InvScoring *scoring; /* one of these two is set, unless an input is NULL */
	struct InvRankCall *rank;
	InvRowScorer *row_scorer;
	struct InvScorer *scorer;
	struct InvRanker *ranker;
	uint64 visit; /* scorer or ranker is valid while search->visits equals this */

	uint64 row; /* value is valid while InvScores.row equals this */
	NullableDatum value;
} InvScore;

/* Where the row that is being scored is. */
typedef enum InvRowPlace
{
	INV_ROW_IN_SEGMENT,
	INV_ROW_PENDING,
	INV_ROW_IN_SLOT
} InvRowPlace;

typedef struct InvScores
{
	List *calls; /* of InvScore */
	uint64 row;	 /* counts the rows */
	InvRowPlace place;
	InvSegmentScan *scan;
	InvDoc doc;
	Datum values[INDEX_MAX_KEYS]; /* of a pending row */
	bool isnull[INDEX_MAX_KEYS];
} InvScores;

typedef struct InvScanState
{
	CustomScanState css;
	InvScanSpec spec;
	Relation index;
	InvSchema *schema;
	InvValueSource values;
	InvRows rows;
	InvNeeds needs; /* of the output */
	InvScores scores;
	ExprState *filter; /* of a sorted scan, which cannot leave it to ExecScan() */
	ExprState *recheck;
	struct InvEarlyFilter *early_filter;
	struct InvAggregator *aggregator;

	MemoryContext view_context;
	InvSearch *search; /* in that context; it outlasts the closing of its view */
	bool view_is_open;
	dlist_node open_link;
	MemoryContextCallback on_abort;
	struct InvSharedScan *shared; /* while workers share the scan */
	MemoryContext clause_context;
	InvClause *clause;
	struct InvValueSearch *by_value;

	/* Where this execution has got to; in run_context */
	MemoryContext run_context;
	bool started;
	bool has_returned;
	bool finished;
	int next_pending;
	InvSegmentScan *segment_scan;
	struct InvSorter *sorter;
	struct InvGroups *facets;
} InvScanState;

/*
 * Returns the expressions with each score call that the index can answer replaced by a parameter,
 * whose value is computed when an expression reads it.
 *
 * The output of a sorted scan is evaluated after the scan has left the row's segment, so its scores
 * must be computed earlier and carried through the sort.  With sorted_output, that is done for the
 * calls that are always evaluated or cannot fail.  Others are left as they are.
 */
extern Node *inv_scores_rewrite(InvScanState *state, Node *expressions, bool sorted_output);

/* Calls compile(), in which rewritten expressions can be compiled. */
extern void inv_scores_compile(InvScanState *state,
							   void (*compile)(InvScanState *state, void *argument),
							   void *argument);
extern void inv_scores_reset(InvScores *scores);

/* The score that such a parameter stands for. */
extern InvScore *inv_scores_find(const InvScores *scores, const Node *node);

/*
 * These evaluate the call's inputs on first use.  A score that is always NULL, because one of those
 * is, has no scorer or ranker.
 */
extern bool inv_score_is_always_null(InvScore *score);
extern struct InvScorer *inv_score_scorer(InvScore *score, InvSegmentScan *scan);
extern struct InvRanker *inv_score_ranker(InvScore *score, InvSegmentScan *scan);
extern NullableDatum inv_score_value(InvScore *score);

/* Turns to another row.  The documents of a segment come in ascending order. */
static inline void
inv_scores_move(InvScores *scores, InvRowPlace place, InvSegmentScan *scan, InvDoc doc)
{
	scores->row++;
	scores->place = place;
	scores->scan = scan;
	scores->doc = doc;
}

/*
 * early_filter.c: the first may postpone the clause's rechecks.  The second is for the row in the
 * slot, if the segment then says that it needs one.
 */
extern void inv_early_filter_start(InvScanState *state);
extern bool inv_early_filter_passes(InvScanState *state);

/* sorter.c */
extern void inv_sorter_init(InvScanState *state, List *keys, List *filter);
extern bool inv_sorter_next(InvScanState *state);
extern void inv_sorter_reset(InvScanState *state);

/* Each of the orders is an OidList, as in InvScanSpec.sort_orders. */
extern Tuplesortstate *inv_begin_sort(TupleDesc descriptor, const List *orders);

/* For EXPLAIN: what the filter and the sort keys need, and why nothing is skipped, or NULL. */
extern const InvNeeds *inv_sorter_needs(const InvScanState *state);
extern const char *inv_sorter_obstacle(const InvScanState *state);

/* aggregator.c */
extern void inv_aggregator_init(InvScanState *state, EState *estate);
extern bool inv_aggregator_next(InvScanState *state);
extern void inv_aggregator_reset(InvScanState *state);
extern bool inv_scan_is_count(const InvScanState *state);

/* scan_view.c: opening an open view, or closing a closed one, does nothing. */
extern void inv_scan_open_view(InvScanState *state, InvSharedView *leaders);
extern void inv_scan_close_view(InvScanState *state);

/* access.c */
extern void inv_scan_check_execute(const InvScanState *state);

/* Whether the user may read all the data that EXPLAIN's values and counters could reveal. */
extern bool inv_scan_may_reveal(const InvScanState *state);

/* executor.c: makes the clause, if that has not been done. */
extern void inv_scan_build_clause(InvScanState *state);

/* parallel.c */
extern Size inv_parallel_estimate(CustomScanState *node, ParallelContext *context);
extern void inv_parallel_initialize(CustomScanState *node, ParallelContext *context, void *space);
extern void inv_parallel_reinitialize(CustomScanState *node, ParallelContext *context, void *space);
extern void inv_parallel_attach(CustomScanState *node, shm_toc *toc, void *space);
extern void inv_parallel_shutdown(CustomScanState *node);

/* explain.c */
extern void inv_scan_explain(CustomScanState *node, List *ancestors, ExplainState *es);

#endif
