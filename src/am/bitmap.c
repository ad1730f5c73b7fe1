/*
 * bitmap.c
 *		Bitmap scans: the scan keys become a clause, and its matches go into the bitmap.
 *
 * They are exact, except where a GIN operator class asks for a recheck, which the server then does.
 */
#include "postgres.h"

#include "access/relscan.h"
#include "pgstat.h"
#include "utils/memutils.h"

#include "compat.h"
#include "am/bitmap.h"
#include "search/search.h"

#define TID_BATCH 256

typedef struct BitmapScan
{
	IndexScanDesc scan;
	TIDBitmap *bitmap;
	InvSearch *search;
	int64 total;
} BitmapScan;

IndexScanDesc
inv_begin_scan(Relation index, int nkeys, int norderbys)
{
	return RelationGetIndexScan(index, nkeys, norderbys);
}

void
inv_rescan(IndexScanDesc scan, ScanKey keys, int nkeys, ScanKey orderbys, int norderbys)
{
	if (keys != NULL && scan->numberOfKeys > 0)
		memmove(scan->keyData, keys, scan->numberOfKeys * sizeof(ScanKeyData));
}

void
inv_end_scan(IndexScanDesc scan)
{
}

static InvClause *
key_clause(const InvSchema *schema, const ScanKeyData *key)
{
	int column = key->sk_attno - 1;
	Oid type = OidIsValid(key->sk_subtype) ? key->sk_subtype : schema->columns[column].input_type;
	bool isnull = (key->sk_flags & SK_ISNULL) != 0;

	if (key->sk_flags & (SK_SEARCHNULL | SK_SEARCHNOTNULL))
		return inv_clause_null_test(schema, column, (key->sk_flags & SK_SEARCHNULL) != 0);
	if (key->sk_flags & SK_SEARCHARRAY)
		return inv_clause_list(schema, column, key->sk_strategy, type, key->sk_argument, isnull,
							   true, false);
	return inv_clause_operator(schema, column, key->sk_strategy, type, key->sk_argument, isnull,
							   false);
}

static int64
add_segment(InvSegmentScan *scan, TIDBitmap *bitmap)
{
	ItemPointerData tids[TID_BATCH];
	int64 total = 0;
	int count;

	do
	{
		InvDoc doc;

		CHECK_FOR_INTERRUPTS();
		for (count = 0;
			 count < TID_BATCH && (doc = inv_segment_scan_next(scan)) != INV_NO_MORE_DOCS;)
			inv_segment_scan_tid(scan, doc, &tids[count++]);
		tbm_add_tuples(bitmap, tids, count, scan->context.needs_recheck);
		total += count;
	} while (count == TID_BATCH);
	return total;
}

static void
add_view(InvView *view, void *argument)
{
	BitmapScan *state = argument;
	InvSearch *search = state->search;
	List *clauses = NIL;
	InvClause *clause;
	Datum values[INDEX_MAX_KEYS];
	bool isnull[INDEX_MAX_KEYS];

	for (int i = 0; i < state->scan->numberOfKeys; i++)
		clauses = lappend(clauses, key_clause(search->schema, &state->scan->keyData[i]));
	clause = inv_clause_combine(search->schema, INV_CLAUSE_AND, clauses);

	state->total = 0;
	for (InvSegmentScan *scan; (scan = inv_search_next(search, clause, INV_LIST)) != NULL;)
		state->total += add_segment(scan, state->bitmap);
	for (int i = 0; i < view->npending; i++)
	{
		if (inv_search_pending(search, i, clause, values, isnull))
		{
			tbm_add_tuples(state->bitmap, &view->pending[i].tid, 1, search->pending_needs_recheck);
			state->total++;
		}
	}
	inv_view_test_for_old_snapshot(view, state->scan->xs_snapshot);
}

int64
inv_get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "inverted bitmap scan", ALLOCSET_DEFAULT_SIZES);
	MemoryContext old_context = MemoryContextSwitchTo(context);
	BitmapScan state = {scan, bitmap};
	bool complete = false;

	pgstat_count_index_scan(scan->indexRelation);
	inv_count_index_search(scan);

	/*
	 * On a standby, replay can interrupt an attempt.  The TIDs that it has added are still right,
	 * and adding them again changes nothing.
	 */
	for (int attempt = 1; !complete; attempt++)
	{
		state.search = inv_search_begin(inv_view_open(scan->indexRelation), NULL);
		complete = inv_view_try(state.search->view, add_view, &state, attempt);
		inv_search_end(state.search);
	}
	MemoryContextSwitchTo(old_context);
	MemoryContextDelete(context);
	return state.total;
}
