/*
 * arena.c
 *		Small allocations with no header and a 32-bit address.
 */
#include "postgres.h"

#include "storage/arena.h"

static void
add_block(InvArena *arena)
{
	if (arena->nblocks == INV_ARENA_MAX_BLOCKS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("row has too many terms for an inverted index"));
	if (arena->nblocks == arena->capacity)
	{
		arena->capacity *= 2;
		arena->blocks = repalloc(arena->blocks, arena->capacity * sizeof(uint8 *));
	}
	arena->blocks[arena->nblocks] = MemoryContextAlloc(arena->context, INV_ARENA_BLOCK_SIZE);
	arena->nblocks++;
	arena->used = 0;
}

void
inv_arena_init(InvArena *arena, MemoryContext context)
{
	*arena = (InvArena){.context = context, .capacity = 16};
	arena->blocks = MemoryContextAlloc(context, arena->capacity * sizeof(uint8 *));
	add_block(arena);
	arena->used = 1;
}

InvAddress
inv_arena_allocate(InvArena *arena, uint32 size, uint32 alignment)
{
	arena->used = TYPEALIGN(alignment, arena->used);
	if (arena->used + size > INV_ARENA_BLOCK_SIZE)
		add_block(arena);
	arena->used += size;
	return ((arena->nblocks - 1) << INV_ARENA_SHIFT) + arena->used - size;
}
