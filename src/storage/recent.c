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

/* Pinning by guess does not count as a use for the clock sweep, so one read in this many does. */
#define USE_INTERVAL 61

static Buffer *guesses;
static uint32 mask;
static int until_use;

static inline Buffer *
guess_for(Relation relation, BlockNumber block)
{
	return &guesses[(RelationGetRelid(relation) * 0x9E3779B1U + block) & mask];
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

	inv_prefetch_recent(relation, block + 1);
	guess = guess_for(relation, block);
	until_use = until_use == 0 ? USE_INTERVAL - 1 : until_use - 1;
	if (*guess == InvalidBuffer || until_use == 0 ||
		!ReadRecentBuffer(relation->rd_locator, MAIN_FORKNUM, block, *guess))
		return *guess = ReadBuffer(relation, block);

	pgstat_count_buffer_read(relation);
	pgstat_count_buffer_hit(relation);
	return *guess;
}
