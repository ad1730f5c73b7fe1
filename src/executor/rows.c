/*
 * rows.c
 *		Filling the scan's slot, from the heap or from column values.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/sysattr.h"
#include "access/tableam.h"
#include "optimizer/optimizer.h"
#include "pgstat.h"

#include "executor/state.h"
#include "storage/recent.h"

/*
 * The heap's fetch state keeps a page pinned from one fetch to the next.  We move that pin to the
 * wanted page ourselves, and prune it as the heap would, because inv_read_recent() can often avoid
 * a look-up in the buffer table.
 */
static inline void
move_heap_pin(IndexFetchTableData *fetch, BlockNumber block)
{
	Buffer *pinned = &((IndexFetchHeapData *) fetch)->xs_cbuf;

	if (BufferIsValid(*pinned))
	{
		if (BufferGetBlockNumber(*pinned) == block)
			return;
		ReleaseBuffer(*pinned);
		*pinned = InvalidBuffer;
	}
	*pinned = inv_read_recent(fetch->rel, block);
	heap_page_prune_opt(fetch->rel, *pinned);
}

bool
inv_rows_fetch(InvRows *rows, ItemPointer tid)
{
	ItemPointerData version = *tid;
	bool call_again = false;

	/* A row that a clause has just checked on the heap is usually wanted next. */
	if (ItemPointerIsValid(&rows->tid) && ItemPointerEquals(&rows->tid, tid) &&
		!(rows->found && TTS_EMPTY(rows->slot)))
		return rows->found;

	CHECK_FOR_INTERRUPTS();
	if (rows->fetch == NULL)
	{
		MemoryContext old_context = MemoryContextSwitchTo(rows->estate->es_query_cxt);

		rows->fetch = table_index_fetch_begin(rows->access.table);
		MemoryContextSwitchTo(old_context);
	}
	if (rows->access.table->rd_tableam == GetHeapamTableAmRoutine())
		move_heap_pin(rows->fetch, ItemPointerGetBlockNumber(tid));
	rows->tid = *tid;
	rows->found = table_index_fetch_tuple(rows->fetch, &version, rows->estate->es_snapshot,
										  rows->slot, &call_again, NULL);
	if (rows->access.table->rd_tableam == GetHeapamTableAmRoutine())
		TestForOldSnapshot(rows->access.snapshot, rows->access.table,
						   BufferGetPage(((IndexFetchHeapData *) rows->fetch)->xs_cbuf));
	rows->heap_fetches++;
	if (rows->found)
		pgstat_count_heap_fetch(rows->index);
	return rows->found;
}

static bool
row_is_visible(InvHeapAccess *access, ItemPointer tid)
{
	return inv_rows_fetch((InvRows *) access, tid);
}

static void
count_fetches(InvHeapAccess *access, int fetched, int found)
{
	InvRows *rows = (InvRows *) access;

	rows->heap_fetches += fetched;
	for (int i = 0; i < found; i++)
		pgstat_count_heap_fetch(rows->index);
}

static ExprState *
index_expression(InvRows *rows, int column)
{
	if (rows->expressions == NULL)
	{
		MemoryContext old_context = MemoryContextSwitchTo(rows->estate->es_query_cxt);
		List *expressions = RelationGetIndexExpressions(rows->index);
		int next = 0;

		rows->expressions = palloc0(rows->schema->ncolumns * sizeof(ExprState *));
		for (int i = 0; i < rows->schema->ncolumns; i++)
			if (rows->schema->columns[i].heap_attno == 0)
				rows->expressions[i] = ExecInitExpr(list_nth(expressions, next++), NULL);
		MemoryContextSwitchTo(old_context);
	}
	return rows->expressions[column];
}

static bool
row_value(InvHeapAccess *access, ItemPointer tid, int number, Datum *value, bool *isnull)
{
	InvRows *rows = (InvRows *) access;
	const InvColumn *column = &rows->schema->columns[number];
	MemoryContext old_context;

	if (!inv_rows_fetch(rows, tid))
		return false;

	old_context = MemoryContextSwitchTo(access->scratch);
	if (column->heap_attno != 0)
		*value = slot_getattr(rows->slot, column->heap_attno, isnull);
	else
	{
		ExprContext econtext = {.type = T_ExprContext,
								.ecxt_scantuple = rows->slot,
								.ecxt_per_query_memory = rows->estate->es_query_cxt,
								.ecxt_per_tuple_memory = access->scratch};

		*value = ExecEvalExpr(index_expression(rows, number), &econtext, isnull);
	}
	if (!*isnull && column->typlen == -1)
		*value = PointerGetDatum(PG_DETOAST_DATUM(*value));
	MemoryContextSwitchTo(old_context);
	return true;
}

void
inv_rows_init(InvRows *rows, Relation index, const InvSchema *schema, ScanState *scan,
			  TupleTableSlot *slot)
{
	rows->access.value = row_value;
	rows->access.visible = row_is_visible;
	rows->access.count_fetches = count_fetches;
	rows->access.table = scan->ss_currentRelation;
	rows->access.snapshot = scan->ps.state->es_snapshot;
	rows->access.scratch =
		AllocSetContextCreate(CurrentMemoryContext, "inverted heap check", ALLOCSET_SMALL_SIZES);
	rows->index = index;
	rows->schema = schema;
	rows->estate = scan->ps.state;
	rows->slot = slot;
	rows->readers = palloc0(schema->ncolumns * sizeof(InvFieldReader *));
}

void
inv_rows_end(InvRows *rows)
{
	ExecClearTuple(rows->slot);
	if (rows->fetch != NULL)
		table_index_fetch_end(rows->fetch);
}

void
inv_rows_release(InvRows *rows)
{
	ExecClearTuple(rows->slot);
	if (rows->fetch != NULL)
		table_index_fetch_reset(rows->fetch);
}

void
inv_rows_forget_segments(InvRows *rows)
{
	for (int i = 0; i < rows->schema->ncolumns; i++)
		if (rows->readers[i] != NULL)
			rows->readers[i]->field = NULL;
}

static int
column_of_attribute(const InvSchema *schema, int attribute)
{
	for (int i = 0; attribute > 0 && i < schema->ncolumns; i++)
		if (schema->columns[i].heap_attno == attribute &&
			inv_column_has_values(&schema->columns[i]))
			return i;
	return -1;
}

int
inv_rows_column(const InvRows *rows, const Node *node)
{
	return IsA(node, Var) ? column_of_attribute(rows->schema, ((const Var *) node)->varattno) : -1;
}

InvNeeds
inv_rows_needs(const InvRows *rows, Node *expressions, Index relid)
{
	InvNeeds needs = {0};
	Bitmapset *attributes = NULL;

	pull_varattnos(expressions, relid, &attributes);
	for (int i = -1; (i = bms_next_member(attributes, i)) >= 0;)
	{
		int column = column_of_attribute(rows->schema, i + FirstLowInvalidHeapAttributeNumber);

		if (column >= 0)
			needs.columns = lappend_int(needs.columns, column);
		else
			needs.lacking = bms_add_member(needs.lacking, i);
	}
	needs.heap = needs.lacking != NULL;
	return needs;
}

Datum
inv_rows_value(InvRows *rows, InvSegment *segment, int column, InvDoc doc, bool *isnull)
{
	if (unlikely(rows->readers[column] == NULL))
	{
		MemoryContext old_context = MemoryContextSwitchTo(rows->estate->es_query_cxt);

		rows->readers[column] = inv_field_reader_create(&rows->schema->columns[column]);
		MemoryContextSwitchTo(old_context);
	}
	inv_field_reader_attach(rows->readers[column], inv_segment_field(segment, column));
	return inv_field_reader_get(rows->readers[column], doc, isnull);
}

void
inv_rows_from_columns(InvRows *rows, const InvNeeds *needs, InvSegment *segment, InvDoc doc,
					  ItemPointer tid)
{
	TupleTableSlot *slot = ExecClearTuple(rows->slot);
	ListCell *cell;

	ItemPointerSetInvalid(&rows->tid);
	memset(slot->tts_isnull, true, slot->tts_tupleDescriptor->natts * sizeof(bool));
	foreach(cell, needs->columns)
	{
		int at = rows->schema->columns[lfirst_int(cell)].heap_attno - 1;

		slot->tts_values[at] =
			inv_rows_value(rows, segment, lfirst_int(cell), doc, &slot->tts_isnull[at]);
	}
	ExecStoreVirtualTuple(slot);
	slot->tts_tid = *tid;
	slot->tts_tableOid = RelationGetRelid(rows->access.table);
}

bool
inv_rows_load(InvRows *rows, const InvNeeds *needs, InvSegmentScan *scan, InvDoc doc)
{
	ItemPointerData tid;

	inv_segment_scan_tid(scan, doc, &tid);
	if (needs->heap || !inv_segment_scan_all_visible(scan, doc))
		return inv_rows_fetch(rows, &tid);
	inv_rows_from_columns(rows, needs, scan->segment, doc, &tid);
	return true;
}
