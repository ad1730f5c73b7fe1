/*
 * best_rows.c
 *		Looking up the TIDs of a top k, and prefetching their rows.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "executor/best_rows.h"
#include "storage/recent.h"

/* Prefetching more rows than this would push some out of the processor's caches before use. */
#define MAX_PREFETCHED_ROWS 256
#define PREFETCHED_BYTES 128

typedef struct InvBestRow
{
	uint64 sequence;
	ItemPointerData tid;
} InvBestRow;

static inline int
compare_rows(const void *a, const void *b)
{
	uint64 left = ((const InvBestRow *) a)->sequence;
	uint64 right = ((const InvBestRow *) b)->sequence;

	return (left > right) - (left < right);
}

#define ST_SORT sort_rows
#define ST_ELEMENT_TYPE InvBestRow
#define ST_COMPARE(a, b) compare_rows(a, b)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

static void
find_tids(InvBestRows *best, InvSearch *search)
{
	for (int i = 0; i < best->count;)
	{
		uint64 number = best->rows[i].sequence >> 32;
		InvSegment *segment = inv_search_segment(search, (int) number);
		InvColumnReader tids;

		inv_column_open(&tids, &segment->tids);
		for (; i < best->count && best->rows[i].sequence >> 32 == number; i++)
		{
			int64 key;

			inv_column_get(&tids, (InvDoc) best->rows[i].sequence, &key);
			inv_segment_tid(segment, key, &best->rows[i].tid);
		}
		inv_column_close(&tids);
	}
}

static void
prefetch_rows(const InvBestRows *best, Relation table)
{
	const char *pages[MAX_PREFETCHED_ROWS];

	for (int i = 0; i < best->count; i++)
		pages[i] = inv_prefetch_recent(table, ItemPointerGetBlockNumber(&best->rows[i].tid));
	for (int i = 0; i < best->count; i++)
		inv_prefetch_item(pages[i], ItemPointerGetOffsetNumber(&best->rows[i].tid),
						  PREFETCHED_BYTES);
}

void
inv_best_rows_find(InvBestRows *best, InvSearch *search, const InvTopK *topk)
{
	if (best->rows != NULL)
		pfree(best->rows);
	*best = (InvBestRows){0, MemoryContextAlloc(topk->context, topk->count * sizeof(InvBestRow))};
	for (int i = 0; i < topk->count; i++)
		if (topk->heap[i].sequence < inv_sequence(search->view->nsegments, 0))
			best->rows[best->count++].sequence = topk->heap[i].sequence;
	sort_rows(best->rows, best->count);
	find_tids(best, search);
	if (best->count <= MAX_PREFETCHED_ROWS)
		prefetch_rows(best, search->heap->table);
}

bool
inv_best_rows_tid(InvBestRows *best, InvSearch *search, uint64 sequence, ItemPointer tid)
{
	InvReadAhead *ahead = &search->visibility.read_ahead;
	const InvBestRow *row;

	if (best->count == 0)
		return false;
	if (!best->are_requested && inv_read_ahead_is_due(ahead))
	{
		best->are_requested = true;
		for (int i = 0; i < best->count; i++)
		{
			CHECK_FOR_INTERRUPTS();
			inv_read_ahead(ahead, ItemPointerGetBlockNumber(&best->rows[i].tid));
		}
	}
	row =
		bsearch(&(InvBestRow){sequence}, best->rows, best->count, sizeof(InvBestRow), compare_rows);
	if (row != NULL)
		*tid = row->tid;
	return row != NULL;
}
