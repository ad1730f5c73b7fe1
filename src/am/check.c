/*
 * check.c
 *		inverted_check: pages, their ownership, and agreement with the table.
 *
 * To compare, the fingerprints of the index's rows and of the table's visible rows go into one
 * sort, by TID.  Each row of the table must then follow exactly one of the index, with the same
 * fingerprint.  The snapshot is older than the view, so writers need not be kept out.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"
#include "utils/tuplesort.h"
#include "utils/typcache.h"
#include "utils/uuid.h"

#include "compat.h"
#include "am/check.h"
#include "segment/column.h"
#include "segment/row.h"
#include "storage/blob.h"
#include "storage/sweep.h"
#include "storage/view.h"

/* One row, as seen in the index or in the table.  It is sorted as a uuid, that is, by its bytes. */
typedef struct Sighting
{
	uint8 tid[sizeof(ItemPointerData)];
	uint8 in_heap;
	uint8 unused;
	uint8 fingerprint[sizeof(uint64)];
} Sighting;

StaticAssertDecl(sizeof(Sighting) == UUID_LEN, "a sighting must pass for a uuid");

typedef struct Check
{
	Relation index;
	const InvSchema *schema;
	InvView *view;
	Tuplesortstate *sort; /* NULL unless the table is compared */
	MemoryContext scratch;
} Check;

static void
add_sighting(Check *check, ItemPointer tid, bool in_heap, uint64 fingerprint)
{
	Sighting sighting = {.in_heap = in_heap};

	memcpy(sighting.tid, tid, sizeof(sighting.tid));
	memcpy(sighting.fingerprint, &fingerprint, sizeof(fingerprint));
	tuplesort_putdatum(check->sort, PointerGetDatum(&sighting), false);
}

static void
add_row(Check *check, ItemPointer tid, bool in_heap, const Datum *values, const bool *isnull)
{
	MemoryContext caller = MemoryContextSwitchTo(check->scratch);

	add_sighting(check, tid, in_heap, inv_row_fingerprint(check->schema, values, isnull));
	MemoryContextReset(MemoryContextSwitchTo(caller));
}

static void
check_crc(InvBlob *blob)
{
	InvSection whole = {.blob = blob, .size = inv_blob_size(blob)};
	InvCursor cursor;
	pg_crc32c crc;

	inv_cursor_open(&cursor, &whole);
	INIT_CRC32C(crc);
	for (uint64 offset = 0; offset < whole.size; offset += INV_PAYLOAD_SIZE)
	{
		Size size = Min(INV_PAYLOAD_SIZE, whole.size - offset);

		COMP_CRC32C(crc, inv_cursor_read(&cursor, offset, size), size);
	}
	FIN_CRC32C(crc);
	inv_cursor_close(&cursor);
	if (crc != inv_blob_head(blob)->blob_crc)
		inv_corrupt(blob->index, psprintf("segment " UINT64_FORMAT, blob->entry.id),
					InvalidBlockNumber);
}

/*
 * A concurrent VACUUM may be setting more bits, so their number must lie between the count in our
 * view and the count in the metapage now.
 */
static void
check_deletions(Check *check, const InvSegmentEntry *entry)
{
	InvBlob *blob = inv_view_blob(check->view, entry);
	const InvSegmentEntry *current;
	uint64 count = 0;

	for (InvDoc base = 0; base < entry->ndocs; base += INV_WINDOW_BITS)
	{
		InvWindow deleted;

		inv_blob_read_deletions(blob, base, &deleted);
		count += pg_popcount((const char *) deleted.words, sizeof(deleted));
	}
	current = inv_meta_find(inv_meta_read(check->index), entry->id);
	if (count < entry->ndeleted || (current != NULL && count > current->ndeleted))
		inv_blob_corrupt(blob, "deletion page");
}

static void
add_segment_rows(Check *check, InvSegment *segment, const uint64 *fingerprints)
{
	InvColumnReader tids;
	InvWindow deleted;

	inv_column_open(&tids, &segment->tids);
	for (InvDoc doc = 0; doc < segment->ndocs; doc++)
	{
		ItemPointerData tid;
		int64 key;

		if (doc % INV_WINDOW_BITS == 0)
			inv_blob_deletions(segment->blob, doc, &deleted);
		if (inv_bit_test(deleted.words, doc % INV_WINDOW_BITS) || !inv_column_get(&tids, doc, &key))
			continue;
		inv_segment_tid(segment, key, &tid);
		add_sighting(check, &tid, false, fingerprints[doc]);
	}
	inv_column_close(&tids);
}

static void
check_segment(Check *check, const InvSegmentEntry *entry)
{
	MemoryContext caller = MemoryContextSwitchTo(check->scratch);
	InvBlob *blob = inv_view_blob(check->view, entry);
	InvSegment *segment;
	uint64 *fingerprints = NULL;

	check_crc(blob);
	check_deletions(check, entry);
	segment = inv_segment_open(blob, check->schema, entry->ndocs);
	if (check->sort != NULL)
		fingerprints =
			palloc_extended(entry->ndocs * sizeof(uint64), MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
	inv_check_segment(segment, fingerprints);
	if (check->sort != NULL)
		add_segment_rows(check, segment, fingerprints);
	inv_reader_release(check->view->reader);
	MemoryContextReset(MemoryContextSwitchTo(caller));
}

static void
check_pending_rows(Check *check)
{
	for (int i = 0; i < check->view->npending; i++)
	{
		InvPendingRow *row = &check->view->pending[i];
		Datum values[INDEX_MAX_KEYS];
		bool isnull[INDEX_MAX_KEYS];

		inv_row_decode(check->schema, row->data, row->size, values, isnull);
		if (check->sort != NULL)
			add_row(check, &row->tid, false, values, isnull);
	}
}

static void
check_ownership(Relation index)
{
	int64 norphans = inv_sweep(index, false);

	if (norphans < 0)
		ereport(NOTICE, (errmsg("page ownership in index \"%s\" was not verified",
								RelationGetRelationName(index)),
						 errdetail("A large segment is being written.")));
	else if (norphans > 0)
		ereport(NOTICE, (errmsg("index \"%s\" has %lld orphaned pages",
								RelationGetRelationName(index), (long long) norphans),
						 errdetail("An interrupted flush or merge leaves these, and does no harm."),
						 errhint("The next VACUUM reclaims them.")));
}

static void
add_heap_row(Relation index, ItemPointer tid, Datum *values, bool *isnull, bool alive, void *state)
{
	add_row(state, tid, true, values, isnull);
}

static void
report_mismatch(Check *check, const Sighting *row, const char *detail)
{
	ItemPointerData tid;

	memcpy(&tid, row->tid, sizeof(tid));
	ereport(ERROR, (errcode(ERRCODE_INDEX_CORRUPTED),
					errmsg("index \"%s\" disagrees with its table about row (%u,%u)",
						   RelationGetRelationName(check->index), ItemPointerGetBlockNumber(&tid),
						   ItemPointerGetOffsetNumber(&tid)),
					errdetail_internal("%s", detail), errhint("Please REINDEX it.")));
}

static void
compare_sightings(Check *check)
{
	Sighting last = {0};
	int nentries = 0; /* of the index, for the last TID */
	Datum datum;
	bool isnull;

	tuplesort_performsort(check->sort);
	while (inv_tuplesort_copy_datum(check->sort, &datum, &isnull))
	{
		Sighting next = *(Sighting *) DatumGetPointer(datum);

		pfree(DatumGetPointer(datum));
		if (memcmp(next.tid, last.tid, sizeof(next.tid)) != 0)
			nentries = 0;
		if (!next.in_heap)
			nentries++;
		else if (nentries == 0)
			report_mismatch(check, &next, "The index lacks the row.");
		else if (nentries > 1)
			report_mismatch(check, &next, "The index has the row more than once.");
		else if (memcmp(next.fingerprint, last.fingerprint, sizeof(next.fingerprint)) != 0)
			report_mismatch(check, &next, "The index has other values for the row.");
		last = next;
		CHECK_FOR_INTERRUPTS();
	}
}

static void
compare_with_table(Check *check, Relation heap, Snapshot snapshot)
{
	IndexInfo *info = BuildIndexInfo(check->index);

	/* The index was built for newer snapshots than this transaction's. */
	if (IsolationUsesXactSnapshot() && check->index->rd_index->indcheckxmin &&
		!TransactionIdPrecedes(HeapTupleHeaderGetXmin(check->index->rd_indextuple->t_data),
							   snapshot->xmin))
		ereport(ERROR, (errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
						errmsg("index \"%s\" is newer than this transaction's snapshot",
							   RelationGetRelationName(check->index))));

	/* As in a concurrent build, the scan gives the rows that its snapshot sees. */
	info->ii_Concurrent = true;
	table_index_build_scan(heap, check->index, info, true, false, add_heap_row, check,
						   table_beginscan_strat(heap, snapshot, 0, NULL, true, true));
	compare_sightings(check);
}

void
inv_check(Relation heap, Relation index, bool compare_with_heap)
{
	Snapshot snapshot = RegisterSnapshot(GetTransactionSnapshot());
	Check check = {.index = index, .schema = inv_schema_get(index), .view = inv_view_open(index)};

	check.scratch =
		AllocSetContextCreate(CurrentMemoryContext, "inverted check", ALLOCSET_DEFAULT_SIZES);
	if (compare_with_heap)
		check.sort =
			tuplesort_begin_datum(UUIDOID, lookup_type_cache(UUIDOID, TYPECACHE_LT_OPR)->lt_opr,
								  InvalidOid, false, maintenance_work_mem, NULL, TUPLESORT_NONE);

	check_ownership(index);
	for (int i = 0; i < check.view->nsegments; i++)
		check_segment(&check, &check.view->segments[i]);
	check_pending_rows(&check);
	inv_view_close(check.view);

	if (compare_with_heap)
	{
		compare_with_table(&check, heap, snapshot);
		tuplesort_end(check.sort);
	}
	MemoryContextDelete(check.scratch);
	UnregisterSnapshot(snapshot);
}
