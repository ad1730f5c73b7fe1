/*
 * walk_memo.c
 *		Keeping the results of a statement's fuzzy walks.
 *
 * A segment never changes, so a result is never out of date.  They are dropped with each statement
 * only so that a plan does not depend on the statements before it.
 */
#include "postgres.h"

#include "access/xact.h"
#include "utils/memutils.h"

#include "query/walk_memo.h"

/* A walk that finds more than this spends its time on the matches, and gains little. */
#define MAX_WALK_BYTES (64 * 1024)

/* Past either limit, all results are dropped. */
#define MAX_TOTAL_BYTES (512 * 1024)
#define MAX_RESULTS 512

typedef struct Result
{
	InvDictionaryId dictionary;
	InvQuery fuzzy;
	InvTerm terms; /* each ends in a zero byte */
} Result;

struct InvWalkMemo
{
	InvQuery fuzzy;
	InvDictionaryId dictionary;
	bool recording;
	StringInfoData terms; /* a copy, since the results may be dropped in the middle of a walk */
};

static struct
{
	MemoryContext context; /* a child of the transaction's, or NULL */
	MemoryContextCallback forget;
	TimestampTz statement;
	List *results;
	Size bytes;
} known;

static void
forget_results(void *unused)
{
	known.context = NULL;
	known.results = NIL;
	known.bytes = 0;
}

InvWalkMemo *
inv_walk_memo_create(const InvQuery *fuzzy)
{
	InvWalkMemo *memo = palloc0(sizeof(InvWalkMemo));

	memo->fuzzy = *fuzzy;
	memo->fuzzy.text.data = pnstrdup(fuzzy->text.data, fuzzy->text.length);
	return memo;
}

static bool
is_result_of(const Result *result, const InvWalkMemo *memo)
{
	return result->dictionary.incarnation == memo->dictionary.incarnation &&
		   result->dictionary.segment == memo->dictionary.segment &&
		   result->dictionary.column == memo->dictionary.column &&
		   inv_query_compare(&result->fuzzy, &memo->fuzzy) == 0;
}

static void
clear_terms(InvWalkMemo *memo)
{
	MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(memo));

	if (memo->terms.data == NULL)
		initStringInfo(&memo->terms);
	resetStringInfo(&memo->terms);
	MemoryContextSwitchTo(caller);
}

bool
inv_walk_memo_start(InvWalkMemo *memo, const InvDictionary *dictionary)
{
	ListCell *cell;

	memo->dictionary = dictionary->id;
	memo->recording = dictionary->id.is_set;
	if (!memo->recording)
		return false;
	clear_terms(memo);
	if (known.context != NULL && known.statement != GetCurrentStatementStartTimestamp())
		MemoryContextDelete(known.context);
	foreach(cell, known.results)
	{
		const Result *result = lfirst(cell);

		if (is_result_of(result, memo))
		{
			appendBinaryStringInfo(&memo->terms, result->terms.data, result->terms.length);
			memo->recording = false;
			return true;
		}
	}
	return false;
}

bool
inv_walk_memo_next(InvWalkMemo *memo, InvDictionary *dictionary)
{
	InvTerm term = {memo->terms.data + memo->terms.cursor};

	if (memo->terms.cursor == memo->terms.len)
		return false;
	term.length = (int) strlen(term.data);
	memo->terms.cursor += term.length + 1;
	return inv_dictionary_seek(dictionary, term);
}

void
inv_walk_memo_add(InvWalkMemo *memo, InvTerm term)
{
	memo->recording &= memo->terms.len + term.length < MAX_WALK_BYTES &&
					   memchr(term.data, '\0', term.length) == NULL;
	if (!memo->recording)
		return;
	appendBinaryStringInfo(&memo->terms, term.data, term.length);
	appendStringInfoChar(&memo->terms, '\0');
}

static InvTerm
copy_bytes(const char *data, int length)
{
	known.bytes += length;
	return (InvTerm){memcpy(palloc(length), data, length), length};
}

void
inv_walk_memo_finish(InvWalkMemo *memo)
{
	MemoryContext caller;
	Result *result;

	if (!memo->recording)
		return;
	memo->recording = false;
	if (known.bytes > MAX_TOTAL_BYTES || list_length(known.results) == MAX_RESULTS)
		MemoryContextDelete(known.context);
	if (known.context == NULL)
	{
		known.context =
			AllocSetContextCreate(TopTransactionContext, "inverted walks", ALLOCSET_DEFAULT_SIZES);
		known.forget.func = forget_results;
		MemoryContextRegisterResetCallback(known.context, &known.forget);
		known.statement = GetCurrentStatementStartTimestamp();
	}

	caller = MemoryContextSwitchTo(known.context);
	result = palloc(sizeof(Result));
	*result = (Result){memo->dictionary, memo->fuzzy};
	result->fuzzy.text = copy_bytes(memo->fuzzy.text.data, memo->fuzzy.text.length);
	result->terms = copy_bytes(memo->terms.data, memo->terms.len);
	known.results = lappend(known.results, result);
	MemoryContextSwitchTo(caller);
}
