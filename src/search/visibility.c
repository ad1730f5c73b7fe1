/*
 * visibility.c
 *		Reading the visibility map a run of pages at a time.
 */
#include "postgres.h"

#include "access/visibilitymap.h"
#include "storage/bufmgr.h"

#include "codec/kernels.h"
#include "search/visibility.h"

/* The layout of the map.  The server's own functions read the bits of only one heap page a call. */
#define BLOCKS_PER_BYTE (BITS_PER_BYTE / BITS_PER_HEAPBLOCK)
#define BLOCKS_PER_MAP_PAGE ((BLCKSZ - MAXALIGN(SizeOfPageHeaderData)) * BLOCKS_PER_BYTE)
#define ALL_VISIBLE_BITS 0x55

/* from and to are inclusive, and count from the start of this map page. */
static bool
bits_are_set(const uint8 *map, uint32 from, uint32 to)
{
	uint32 first = from / BLOCKS_PER_BYTE;
	uint32 last = to / BLOCKS_PER_BYTE;
	uint8 head = ALL_VISIBLE_BITS << (from % BLOCKS_PER_BYTE * BITS_PER_HEAPBLOCK);
	uint8 tail =
		ALL_VISIBLE_BITS >> ((BLOCKS_PER_BYTE - 1 - to % BLOCKS_PER_BYTE) * BITS_PER_HEAPBLOCK);

	if (first == last)
		head = tail = head & tail;
	return (map[first] & head) == head && (map[last] & tail) == tail &&
		   (last - first < 2 ||
			inv_kernels.all_bytes_have(map + first + 1, last - first - 1, ALL_VISIBLE_BITS));
}

bool
inv_pages_visible(InvVisibility *visibility, BlockNumber first, BlockNumber last)
{
	for (uint64 from = first; from <= last;)
	{
		uint64 to = Min(last, from - from % BLOCKS_PER_MAP_PAGE + BLOCKS_PER_MAP_PAGE - 1);

		/* This pins the right page of the map. */
		if (!VM_ALL_VISIBLE(visibility->table, from, &visibility->map_buffer))
			return false;
		TestForOldSnapshot(visibility->snapshot, visibility->table,
						   BufferGetPage(visibility->map_buffer));
		if (to > from &&
			!bits_are_set((const uint8 *) PageGetContents(BufferGetPage(visibility->map_buffer)),
						  from % BLOCKS_PER_MAP_PAGE, to % BLOCKS_PER_MAP_PAGE))
			return false;
		from = to + 1;
	}
	return !inv_view_vacuumed_since(visibility->view);
}

void
inv_visibility_release(InvVisibility *visibility)
{
	if (BufferIsValid(visibility->map_buffer))
		ReleaseBuffer(visibility->map_buffer);
	visibility->map_buffer = InvalidBuffer;
}
