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

#define MAX_IDLE_RUN 256

/*
 * Where at least one page in this many is wanted, the kernel's own sequential reading ahead is
 * twice as quick as asking for each, and asking would keep it from starting.
 */
#define DENSE_GAP 4

/* The mean gap is taken over about this many pages, and no gap counts for more than that. */
#define GAP_HISTORY 16

static void
stop(InvReadAhead *ahead)
{
	ahead->reads = inv_backend_reads();
	ahead->nidle = 0;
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
	ahead->gap += (Min(block - ahead->last, GAP_HISTORY) - ahead->gap) / GAP_HISTORY;
	ahead->last = block;
	if (ahead->gap > DENSE_GAP && PrefetchBuffer(ahead->table, MAIN_FORKNUM, block).initiated_io)
	{
		(*ahead->requests)++;
		ahead->nidle = 0;
	}
	else if (++ahead->nidle == MAX_IDLE_RUN)
		stop(ahead);
}
