/*
 * recent.c
 *		Remembering which buffer held a page.
 *
 * A sparse search takes only a few values from each page, and the buffer table's hash, lock and
 * cache misses then cost more than all the rest.  So each backend keeps a direct-mapped table of
 * guesses.  The server checks a guess against the buffer's tag, so a stale one does no harm.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "pgstat.h"
#include "port/pg_bitutils.h"
#include "storage/buf_internals.h"
#include "storage/bufmgr.h"
#include "utils/rel.h"

#include "compat.h"
#include "storage/recent.h"

/* A megabyte, of which a backend touches only the parts that its queries need. */
#define MAX_GUESSES (256 * 1024)

static Buffer *guesses;
static uint32 mask;

static inline Buffer *
guess_for(Relation relation, BlockNumber block)
{
	return &guesses[(RelationGetRelid(relation) * 0x9E3779B1U + block) & mask];
}

/*
 * ReadRecentBuffer() does not raise the usage count, so it is used only for buffers whose count is
 * already at the maximum.
 */
static inline bool
is_fully_used(Buffer buffer)
{
	uint32 state = pg_atomic_read_u32(&GetBufferDescriptor(buffer - 1)->state);

	return BUF_STATE_GET_USAGECOUNT(state) == BM_MAX_USAGE_COUNT;
}

const char *
inv_prefetch_recent(Relation relation, BlockNumber block)
{
	Buffer buffer = guesses != NULL ? *guess_for(relation, block) : InvalidBuffer;
	const char *page;

	if (buffer == InvalidBuffer)
		return NULL;
	page = BufferBlocks + (Size) (buffer - 1) * BLCKSZ;
	__builtin_prefetch(GetBufferDescriptor(buffer - 1), 1);
	__builtin_prefetch(page);
	return page;
}

Buffer
inv_read_recent(Relation relation, BlockNumber block)
{
	Buffer *guess;

	if (RelationUsesLocalBuffers(relation))
		return ReadBuffer(relation, block);
	if (unlikely(guesses == NULL))
	{
		/* Unlike palloc0(), this leaves fresh memory untouched. */
		mask = pg_nextpower2_32(Min(NBuffers, MAX_GUESSES)) - 1;
		guesses = calloc(mask + 1, sizeof(Buffer));
		if (guesses == NULL)
			return ReadBuffer(relation, block);
	}

	guess = guess_for(relation, block);
	if (*guess == InvalidBuffer || !is_fully_used(*guess) ||
		!ReadRecentBuffer(relation->rd_locator, MAIN_FORKNUM, block, *guess))
		return *guess = ReadBuffer(relation, block);

	pgstat_count_buffer_read(relation);
	pgstat_count_buffer_hit(relation);
	return *guess;
}
