/*
 * arena.h
 *		Small allocations with no header and a 32-bit address, freed with their memory context.
 */
#ifndef INV_ARENA_H
#define INV_ARENA_H

#define INV_ARENA_SHIFT 16
#define INV_ARENA_BLOCK_SIZE (1 << INV_ARENA_SHIFT)
#define INV_ARENA_MAX_BLOCKS (1 << (32 - INV_ARENA_SHIFT))

/* Never 0. */
typedef uint32 InvAddress;

typedef struct InvArena
{
	MemoryContext context;
	uint8 **blocks;
	uint32 nblocks;
	uint32 capacity;
	uint32 used; /* bytes of the last block */
} InvArena;

extern void inv_arena_init(InvArena *arena, MemoryContext context);

/* The size is well below INV_ARENA_BLOCK_SIZE, and the alignment a power of two up to 8. */
extern InvAddress inv_arena_allocate(InvArena *arena, uint32 size, uint32 alignment);

static inline void *
inv_arena_pointer(const InvArena *arena, InvAddress address)
{
	return arena->blocks[address >> INV_ARENA_SHIFT] + address % INV_ARENA_BLOCK_SIZE;
}

#endif
