/*
 * read_ahead.c
 *		Deciding whether a heap page is worth asking for, and asking.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "storage/bufmgr.h"
#include "utils/rel.h"
#include "utils/spccache.h"

#include "search/read_ahead.h"

#define MAX_CACHED_RUN 256

static void
stop(InvReadAhead *ahead)
{
	ahead->reads = inv_backend_reads();
	ahead->ncached = 0;
}

/* The TIDs of another kind of table need not name its pages. */
bool
inv_read_ahead_is_allowed(InvReadAhead *ahead)
{
	ahead->is_allowed = ahead->table->rd_tableam == GetHeapamTableAmRoutine() &&
						get_tablespace_io_concurrency(ahead->table->rd_rel->reltablespace) > 0;
	if (!ahead->is_allowed)
		stop(ahead);
	return ahead->is_allowed;
}

void
inv_read_ahead(InvReadAhead *ahead, BlockNumber block)
{
	if (block == ahead->last)
		return;
	ahead->last = block;
	if (PrefetchBuffer(ahead->table, MAIN_FORKNUM, block).initiated_io)
	{
		(*ahead->requests)++;
		ahead->ncached = 0;
	}
	else if (++ahead->ncached == MAX_CACHED_RUN)
		stop(ahead);
}
