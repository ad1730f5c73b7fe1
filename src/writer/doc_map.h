/*
 * doc_map.h
 *		The numbers that the documents of a merge's inputs have in its output.
 *
 * Documents keep their order within an input, and are mapped in groups of INV_MAP_GROUP.  If a
 * group stays consecutive in the output, only its first new number is stored.  Any other group has
 * a table of all its numbers.
 */
#ifndef INV_DOC_MAP_H
#define INV_DOC_MAP_H

#include "writer/merge.h"

#define INV_MAP_GROUP 16
#define INV_MAP_TABLE_FLAG ((uint32) 1 << 31)

/* What a deleted document maps to. */
#define INV_DROPPED_DOC PG_UINT32_MAX

typedef struct InvDocMap
{
	InvSegment *segment;
	uint32 nkept;
	uint32 *groups; /* the number of the first document, or the flag and an index into tables */
	InvDoc (*tables)[INV_MAP_GROUP];
} InvDocMap;

/* Fills a map for each input, in the current memory context.  Returns how many documents stay. */
extern uint32 inv_doc_maps_build(const InvMergeInput *inputs, int ninputs, InvDocMap *maps);

static inline InvDoc
inv_doc_map_get(const InvDocMap *map, InvDoc doc)
{
	uint32 group;

	if (unlikely(doc >= map->segment->ndocs))
		inv_blob_corrupt(map->segment->blob, "document number");
	group = map->groups[doc / INV_MAP_GROUP];
	if ((group & INV_MAP_TABLE_FLAG) == 0)
		return group + doc % INV_MAP_GROUP;
	return map->tables[group & ~INV_MAP_TABLE_FLAG][doc % INV_MAP_GROUP];
}

/* Converts a key of the segment's TID column to another tid_shift, at least as large as its own. */
static inline int64
inv_tid_key_widen(const InvSegment *segment, int64 key, int shift)
{
	return (int64) inv_segment_heap_block(segment, key) << shift |
		   (key & ((1 << segment->tid_shift) - 1));
}

#endif
