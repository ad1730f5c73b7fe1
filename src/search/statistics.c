/*
 * statistics.c
 *		Keeping a statement's statistics.
 *
 * A function is not told which statement calls it.  But the active portal stands for the client's
 * statement or the cursor being fetched, and the command ID of the active snapshot tells apart the
 * statements of a function or a DO block that has written in between.
 */
#include "postgres.h"

#include "access/xact.h"
#include "common/hashfn.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "tcop/pquery.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "search/scoring.h"
#include "search/statistics_census.h"

/* How many statistics of its other commands a portal keeps, for those that are still running. */
#define MAX_OTHER_COMMANDS 32

#define NOT_COUNTED (-1)

typedef struct Statement
{
	Portal portal;
	CommandId command;
	TimestampTz start; /* of the transaction; without a portal, of the statement */
} Statement;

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
	Statement statement;
	uint64 version;
	InvCensus census;
	memos_hash *memos;
} Statistics;

typedef struct Request
{
	Statistics *statistics;
	uint64 number;
	List *uncounted;
} Request;

/* Most recently used first.  Each is in a child of its portal's memory context. */
static dlist_head all_statistics = DLIST_STATIC_INIT(all_statistics);
static uint64 last_number;

static Statement
current_statement(void)
{
	return (Statement){.portal = ActivePortal,
					   .command =
						   ActiveSnapshotSet() ? GetActiveSnapshot()->curcid : InvalidCommandId,
					   .start = ActivePortal != NULL ? GetCurrentTransactionStartTimestamp()
													 : GetCurrentStatementStartTimestamp()};
}

static bool
same_statement(Statement a, Statement b)
{
	return a.portal == b.portal && a.command == b.command && a.start == b.start;
}

static Statistics *
find_statistics(InvScoreSource source)
{
	Statement statement = current_statement();
	dlist_iter iter;

	dlist_foreach(iter, &all_statistics)
	{
		Statistics *statistics = dlist_container(Statistics, link, iter.cur);

		if (statistics->census.source.index == source.index &&
			statistics->census.source.column == source.column &&
			same_statement(statistics->statement, statement))
		{
			dlist_move_head(&all_statistics, &statistics->link);
			return statistics;
		}
	}
	return NULL;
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

static void
forget_old_commands(Statement statement)
{
	dlist_mutable_iter iter;
	int count = 0;

	dlist_foreach_modify(iter, &all_statistics)
	{
		Statistics *statistics = dlist_container(Statistics, link, iter.cur);

		if (statistics->statement.portal == statement.portal &&
			!same_statement(statistics->statement, statement) && ++count > MAX_OTHER_COMMANDS)
			MemoryContextDelete(statistics->census.context);
	}
}

static Statistics *
create_statistics(InvScoreSource source)
{
	MemoryContext context = AllocSetContextCreate(ActivePortal != NULL ? ActivePortal->portalContext
																	   : TopTransactionContext,
												  "inverted statistics", ALLOCSET_DEFAULT_SIZES);
	Statistics *statistics = MemoryContextAlloc(context, sizeof(Statistics));

	*statistics = (Statistics){.unlink = {.func = unlink_statistics, .arg = statistics},
							   .statement = current_statement(),
							   .version = ++last_number,
							   .census = {.source = source, .context = context},
							   .memos = memos_create(context, 8, NULL)};
	forget_old_commands(statistics->statement);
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
		InvFrequency *frequency = MemoryContextAlloc(statistics->census.context,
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

InvScoring *
inv_statistics_scoring(InvScoreSource source, const InvQuery *query)
{
	Statistics *statistics = statistics_of(source);
	Request request = {.statistics = statistics, .number = ++last_number};
	List *terms = inv_scoring_terms(query);
	ListCell *cell;

	foreach(cell, terms)
		ask_for(&request, lfirst(cell));
	if (request.uncounted != NIL || !statistics->census.taken)
		inv_census_count(&statistics->census, request.uncounted);
	return inv_scoring_create(query, &statistics->census.bm25, memo_doc_freq, statistics->memos);
}

InvCensus *
inv_statistics_census(InvScoreSource source)
{
	return &statistics_of(source)->census;
}
