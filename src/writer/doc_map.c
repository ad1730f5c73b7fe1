/*
 * doc_map.c
 *		Numbering the documents of a merge, by merging the TIDs of its inputs.
 */
#include "postgres.h"

#include "compat.h"
#include "commands/vacuum.h"
#include "segment/column.h"
#include "segment/directory.h"
#include "storage/view.h"
#include "writer/doc_map.h"
#include "writer/merge_heap.h"

typedef struct Walker
{
	InvDocMap *map;
	bool has_deletions;
	InvDoc doc; /* the next to be numbered */
	InvDoc group[INV_MAP_GROUP];
	uint32 ntables;
	uint32 capacity;
	InvWindow deleted;
	InvColumnReader tids;
} Walker;

static uint32
count_groups(uint32 ndocs)
{
	return (ndocs + INV_MAP_GROUP - 1) / INV_MAP_GROUP;
}

static uint32
add_table(Walker *walker)
{
	InvDocMap *map = walker->map;

	if (walker->ntables == walker->capacity)
	{
		walker->capacity = Min(walker->capacity * 2, count_groups(map->segment->ndocs));
		map->tables = repalloc_huge(map->tables, walker->capacity * sizeof(walker->group));
	}
	memcpy(map->tables[walker->ntables], walker->group, sizeof(walker->group));
	return walker->ntables++;
}

static void
assign_number(Walker *walker, InvDoc number)
{
	InvDoc doc = walker->doc++;
	bool together;

	walker->group[doc % INV_MAP_GROUP] = number;
	if (walker->doc % INV_MAP_GROUP != 0 && walker->doc != walker->map->segment->ndocs)
		return;

	together = walker->group[0] != INV_DROPPED_DOC;
	for (uint32 i = 1; i <= doc % INV_MAP_GROUP; i++)
		together &= walker->group[i] == walker->group[0] + i;
	walker->map->groups[doc / INV_MAP_GROUP] =
		together ? walker->group[0] : INV_MAP_TABLE_FLAG | add_table(walker);
}

/* Drops documents up to the next live one, and finds its TID.  Returns false at the end. */
static bool
find_live(Walker *walker, uint64 *tid)
{
	InvSegment *segment = walker->map->segment;
	int64 key;

	for (; walker->doc < segment->ndocs; assign_number(walker, INV_DROPPED_DOC))
	{
		if (walker->doc % INV_WINDOW_BITS == 0)
		{
			inv_vacuum_delay_point();
			if (walker->has_deletions)
				inv_blob_deletions(segment->blob, walker->doc, &walker->deleted);
		}
		if (inv_bit_test(walker->deleted.words, walker->doc % INV_WINDOW_BITS))
			continue;
		inv_column_get(&walker->tids, walker->doc, &key);
		*tid = inv_tid_key_widen(segment, key, INV_MAX_TID_SHIFT);
		return true;
	}
	inv_column_close(&walker->tids);
	return false;
}

uint32
inv_doc_maps_build(const InvMergeInput *inputs, int ninputs, InvDocMap *maps)
{
	Walker *walkers = palloc0(ninputs * sizeof(Walker));
	InvMergeHeap heap = inv_heap_create(ninputs);
	uint32 ndocs = 0;

	for (int i = 0; i < ninputs; i++)
	{
		InvSegment *segment = inputs[i].segment;
		Walker *walker = &walkers[i];
		InvHeapItem item = {.input = walker};

		maps[i] = (InvDocMap){.segment = segment,
							  .groups = palloc(count_groups(segment->ndocs) * sizeof(uint32)),
							  .tables = palloc(sizeof(walker->group))};
		walker->map = &maps[i];
		walker->has_deletions = inputs[i].has_deletions;
		walker->capacity = 1;
		inv_column_open(&walker->tids, &segment->tids);
		if (find_live(walker, &item.key))
			inv_heap_push(&heap, item, NULL);
	}
	while (heap.size > 0)
	{
		Walker *walker = heap.items[0].input;

		if (ndocs == INV_MAX_SEGMENT_DOCS)
			elog(ERROR, "too many documents for one segment");
		walker->map->nkept++;
		assign_number(walker, ndocs++);
		inv_heap_update(&heap, find_live(walker, &heap.items[0].key), NULL);
	}
	pfree(heap.items);
	pfree(walkers);
	return ndocs;
}
