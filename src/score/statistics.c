/*
 * statistics.c
 *		Keeping a statement's statistics.
 *
 * A function is not told which statement calls it.  But the time at which the client's statement
 * began stands for that statement, whatever portals its functions open, and the command ID of the
 * active snapshot tells apart the statements of a function or a DO block that has written in
 * between.  A cursor outlives the statement that opened it, so statistics also remember the portals
 * that have used them.
 */
#include "postgres.h"

#include "access/xact.h"
#include "common/hashfn.h"
#include "lib/ilist.h"
#include "tcop/pquery.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "score/corpus.h"
#include "score/scoring.h"

/* How many statistics of other commands are kept, besides those that are known to be in use. */
#define MAX_OTHER_COMMANDS 32

#define NOT_COUNTED (-1)

/* Identifies a portal even if it has been dropped and another has been made at its address. */
typedef struct PortalIdentity
{
	Portal portal;
	TimestampTz created;
	char name[FLEXIBLE_ARRAY_MEMBER];
} PortalIdentity;

typedef struct Memo
{
	const InvQuery *query; /* its labels and boost do not matter */
	InvFrequency *frequency;
	uint64 request; /* the last that asked for it */
	char status;
} Memo;

#define SH_PREFIX memos
#define SH_ELEMENT_TYPE Memo
#define SH_KEY_TYPE const InvQuery *
#define SH_KEY query
#define SH_HASH_KEY(table, key)                                                                    \
	hash_bytes((const unsigned char *) (key)->text.data, (key)->text.length)
#define SH_EQUAL(table, a, b)                                                                      \
	((a)->kind == (b)->kind && (a)->distance == (b)->distance &&                                   \
	 inv_term_compare((a)->text, (b)->text) == 0)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

typedef struct Statistics
{
	dlist_node link;
	MemoryContextCallback unlink;
	CommandId command;
	TimestampTz statement; /* the last that used them */
	List *portals;		   /* of PortalIdentity */
	uint64 version;
	int nscorings; /* made from them, and still in memory */
	InvCorpus corpus;
	memos_hash *memos;
} Statistics;

typedef struct Request
{
	Statistics *statistics;
	uint64 number;
	List *uncounted;
} Request;

/* Most recently used first.  Each is in a child of the transaction's memory context. */
static dlist_head all_statistics = DLIST_STATIC_INIT(all_statistics);
static uint64 last_number;

static CommandId
current_command(void)
{
	return ActiveSnapshotSet() ? GetActiveSnapshot()->curcid : InvalidCommandId;
}

static bool
is_open(const PortalIdentity *identity)
{
	Portal portal = GetPortalByName(identity->name);

	return portal == identity->portal && portal->creation_time == identity->created;
}

static bool
is_used_by_active_portal(const Statistics *statistics)
{
	ListCell *cell;

	foreach(cell, statistics->portals)
	{
		const PortalIdentity *identity = lfirst(cell);

		if (identity->portal == ActivePortal && identity->created == ActivePortal->creation_time)
			return true;
	}
	return false;
}

static void
note_active_portal(Statistics *statistics)
{
	MemoryContext caller;
	PortalIdentity *identity;
	ListCell *cell;

	if (ActivePortal == NULL)
		return;
	foreach(cell, statistics->portals)
		if (!is_open(identity = lfirst(cell)))
		{
			statistics->portals = foreach_delete_current(statistics->portals, cell);
			pfree(identity);
		}

	caller = MemoryContextSwitchTo(statistics->corpus.context);
	identity = palloc(sizeof(PortalIdentity) + strlen(ActivePortal->name) + 1);
	identity->portal = ActivePortal;
	identity->created = ActivePortal->creation_time;
	memcpy(identity->name, ActivePortal->name, strlen(ActivePortal->name) + 1);
	statistics->portals = lappend(statistics->portals, identity);
	MemoryContextSwitchTo(caller);
}

static Statistics *
use_statistics(Statistics *statistics)
{
	statistics->statement = GetCurrentStatementStartTimestamp();
	dlist_move_head(&all_statistics, &statistics->link);
	return statistics;
}

/*
 * Finds the statistics that the active portal has used, or else those of the client's current
 * statement.  Returns NULL if there are none.
 */
static Statistics *
find_statistics(InvScoreSource source)
{
	CommandId command = current_command();
	Statistics *shared = NULL;
	dlist_iter iter;

	dlist_foreach(iter, &all_statistics)
	{
		Statistics *statistics = dlist_container(Statistics, link, iter.cur);

		if (statistics->command != command ||
			memcmp(&statistics->corpus.source, &source, sizeof(source)) != 0)
			continue;
		if (is_used_by_active_portal(statistics))
			return use_statistics(statistics);
		if (shared == NULL && statistics->statement == GetCurrentStatementStartTimestamp())
			shared = statistics;
	}
	if (shared == NULL)
		return NULL;
	note_active_portal(shared);
	return use_statistics(shared);
}

uint64
inv_statistics_version(InvScoreSource source)
{
	Statistics *statistics = find_statistics(source);

	return statistics != NULL ? statistics->version : 0;
}

static void
unlink_statistics(void *statistics)
{
	dlist_delete(&((Statistics *) statistics)->link);
}

/* Whether an open portal has used them: any, or only one that is waiting for its next fetch. */
static bool
has_portal(const Statistics *statistics, bool only_waiting)
{
	ListCell *cell;

	foreach(cell, statistics->portals)
	{
		const PortalIdentity *identity = lfirst(cell);

		if (is_open(identity) && (!only_waiting || identity->portal->status != PORTAL_ACTIVE))
			return true;
	}
	return false;
}

static void
forget_old_statistics(void)
{
	dlist_mutable_iter iter;
	int others = 0;

	dlist_foreach_modify(iter, &all_statistics)
	{
		Statistics *statistics = dlist_container(Statistics, link, iter.cur);
		bool is_over = statistics->statement != GetCurrentStatementStartTimestamp() &&
					   !has_portal(statistics, false);

		if (is_over || (statistics->command != current_command() && statistics->nscorings == 0 &&
						!has_portal(statistics, true) && ++others > MAX_OTHER_COMMANDS))
			MemoryContextDelete(statistics->corpus.context);
	}
}

static Statistics *
create_statistics(InvScoreSource source)
{
	MemoryContext context =
		AllocSetContextCreate(TopTransactionContext, "inverted statistics", ALLOCSET_DEFAULT_SIZES);
	Statistics *statistics = MemoryContextAlloc(context, sizeof(Statistics));

	*statistics = (Statistics){.unlink = {.func = unlink_statistics, .arg = statistics},
							   .command = current_command(),
							   .statement = GetCurrentStatementStartTimestamp(),
							   .version = ++last_number,
							   .corpus = {.source = source, .context = context},
							   .memos = memos_create(context, 8, NULL)};
	forget_old_statistics();
	note_active_portal(statistics);
	dlist_push_head(&all_statistics, &statistics->link);
	MemoryContextRegisterResetCallback(context, &statistics->unlink);
	return statistics;
}

static void
ask_for(Request *request, const InvQuery *term)
{
	Statistics *statistics = request->statistics;
	Memo *memo = memos_lookup(statistics->memos, term);
	bool found;

	if (memo == NULL)
	{
		InvFrequency *frequency = MemoryContextAlloc(statistics->corpus.context,
													 sizeof(InvFrequency) + term->text.length);

		*frequency = (InvFrequency){
			.query = {.kind = term->kind,
					  .distance = term->distance,
					  .text = {memcpy(frequency + 1, term->text.data, term->text.length),
							   term->text.length}},
			.doc_freq = NOT_COUNTED};
		memo = memos_insert(statistics->memos, &frequency->query, &found);
		memo->frequency = frequency;
		memo->request = 0;
	}
	if (memo->frequency->doc_freq == NOT_COUNTED && memo->request != request->number)
		request->uncounted = lappend(request->uncounted, memo->frequency);
	memo->request = request->number;
}

static Statistics *
statistics_of(InvScoreSource source)
{
	Statistics *statistics = find_statistics(source);

	return statistics != NULL ? statistics : create_statistics(source);
}

static int64
memo_doc_freq(const InvQuery *term, void *memos)
{
	return memos_lookup(memos, term)->frequency->doc_freq;
}

typedef struct Use
{
	MemoryContextCallback callback;
	uint64 version; /* of the statistics, which may be gone first */
} Use;

static void
end_use(void *use)
{
	dlist_iter iter;

	dlist_foreach(iter, &all_statistics)
	{
		Statistics *statistics = dlist_container(Statistics, link, iter.cur);

		if (statistics->version == ((Use *) use)->version)
		{
			statistics->nscorings--;
			return;
		}
	}
}

/* A statement keeps its statistics, however many commands its functions run in between. */
static void
begin_use(Statistics *statistics)
{
	Use *use = palloc(sizeof(Use));

	*use = (Use){{.func = end_use, .arg = use}, statistics->version};
	MemoryContextRegisterResetCallback(CurrentMemoryContext, &use->callback);
	statistics->nscorings++;
}

InvScoring *
inv_statistics_scoring(InvScoreSource source, const InvQuery *query)
{
	Statistics *statistics = statistics_of(source);
	Request request = {.statistics = statistics, .number = ++last_number};
	List *terms = inv_scoring_terms(query);
	ListCell *cell;

	begin_use(statistics);
	foreach(cell, terms)
		ask_for(&request, lfirst(cell));
	if (request.uncounted != NIL || !statistics->corpus.counted)
		inv_corpus_count(&statistics->corpus, request.uncounted);
	return inv_scoring_create(query, &statistics->corpus.bm25, memo_doc_freq, statistics->memos);
}

InvCorpus *
inv_statistics_corpus(InvScoreSource source)
{
	return &statistics_of(source)->corpus;
}
