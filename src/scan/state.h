/*
 * state.h
 *		The executor's state for an Inverted Scan.
 *
 * The view of the index is taken on the first fetch and kept to the end, across rescans.  The
 * clause, and all that depends on the values in it, lasts until a parameter changes.
 */
#ifndef INV_STATE_H
#define INV_STATE_H

#include "commands/explain.h"

#include "query/row_score.h"
#include "scan/recipe.h"
#include "scan/spec.h"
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
	ItemPointerData tid; /* what slot holds, or failed to find */
	bool found;
	uint64 heap_fetches;
	ExprState **expressions; /* of the index, by column, once the heap strategy needs them */
	InvFieldReader **readers;
} InvRows;

/* The table's columns that some expressions need. */
typedef struct InvNeeds
{
	bool heap;	   /* some are not in the index */
	List *columns; /* otherwise, these of the index's */
} InvNeeds;

extern void inv_rows_init(InvRows *rows, Relation index, const InvSchema *schema, ScanState *scan,
						  TupleTableSlot *slot);
extern void inv_rows_end(InvRows *rows);
extern InvNeeds inv_rows_needs(const InvRows *rows, Node *expressions, Index relid);

/* Returns false if the row has no visible version. */
extern bool inv_rows_fetch(InvRows *rows, ItemPointer tid);

/* For a document that is known to be visible.  Values go in the current memory context. */
extern void inv_rows_from_columns(InvRows *rows, const InvNeeds *needs, InvSegment *segment,
								  InvDoc doc, ItemPointer tid);

/* Either of the two, whichever will do. */
extern bool inv_rows_load(InvRows *rows, const InvNeeds *needs, InvMatches *matches, InvDoc doc);
extern Datum inv_rows_value(InvRows *rows, InvSegment *segment, int column, InvDoc doc,
							bool *isnull);

/* scores.c: the calls of inverted_score() that the scan answers from the index. */
typedef struct InvScore
{
	FuncExpr *call;
	int column;
	List *inputs;		 /* an ExprState for each argument after the vector */
	ExprState *original; /* for EvalPlanQual */
	InvScoring *scoring; /* NULL if one of the inputs is */
	InvRowScorer *row_scorer;
	struct InvScorer *scorer;
	uint64 visit; /* of the search to a segment, which that scorer lasts for */
} InvScore;

typedef struct InvScores
{
	List *calls;		  /* of InvScore */
	TupleTableSlot *slot; /* their values, which rewritten expressions read as the inner tuple */
	MemoryContext context;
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

	InvSearch *search;
	struct InvSharedScan *shared; /* while workers share the scan */
	MemoryContext clause_context;
	InvClause *clause;
	struct InvValueSearch *by_value;

	/* Where this execution has got to; in run_context */
	MemoryContext run_context;
	bool started;
	bool finished;
	int next_pending;
	InvMatches *matches;
	struct InvSorter *sorter;
	struct InvFacets *facets;
} InvScanState;

/* Returns the expressions with each such call replaced by a reference to its value. */
extern Node *inv_scores_rewrite(InvScanState *state, Node *expressions);
extern void inv_scores_init(InvScanState *state);
extern int inv_scores_find(const InvScores *scores, const FuncExpr *call);

/* Evaluates the calls' inputs, into the current memory context. */
extern void inv_scores_prepare(InvScanState *state);

extern struct InvScorer *inv_score_scorer(InvScore *score, InvMatches *matches);

/* These three set the values: for documents in ascending order, a pending row, and the slot. */
extern void inv_scores_of_doc(InvScores *scores, InvMatches *matches, InvDoc doc);
extern void inv_scores_of_row(InvScores *scores, const Datum *values, const bool *isnull);
extern void inv_scores_of_slot(InvScanState *state);

/* sorter.c */
extern void inv_sorter_init(InvScanState *state, List *keys, List *filter);
extern bool inv_sorter_next(InvScanState *state);
extern void inv_sorter_reset(InvScanState *state);

/* executor.c: these take the view, and also make the clause, if that has not been done. */
extern void inv_scan_open_view(InvScanState *state, InvSharedView *leaders);
extern void inv_scan_prepare(InvScanState *state);

extern bool inv_scan_is_count(const InvScanState *state);

/* parallel.c */
extern Size inv_parallel_estimate(CustomScanState *node, ParallelContext *context);
extern void inv_parallel_initialize(CustomScanState *node, ParallelContext *context, void *space);
extern void inv_parallel_reinitialize(CustomScanState *node, ParallelContext *context, void *space);
extern void inv_parallel_attach(CustomScanState *node, shm_toc *toc, void *space);
extern void inv_parallel_shutdown(CustomScanState *node);

/* explain.c */
extern void inv_scan_explain(CustomScanState *node, List *ancestors, ExplainState *es);

#endif
