/*
 * rare_lexemes.c
 *		The occurrences of the lexemes that have no reader of their own in a ranker.
 *
 * They are read one lexeme after another, for as many documents as memory allows, and sorted by
 * document.  When the ranker has passed those, the same is done for the next documents.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "codec/sort.h"
#include "score/ranker.h"

#define MIN_MEMORY ((Size) 64 * 1024)
#define MAX_MEMORY ((Size) 64 * 1024 * 1024)
#define INITIAL_CAPACITY 64

/* At worst each position is an entry of its own, and has a place in two arrays for sorting. */
#define BYTES_PER_POSITION (sizeof(InvRankEntry) + 3 * sizeof(uint64))

typedef struct InvRareLexemes
{
	InvRanker *ranker;
	InvDoc span;		  /* how many documents are read at a time */
	MemoryContext memory; /* of what has been read */
	InvPostings *postings;

	InvDoc low;
	InvDoc high;		   /* the documents in [low, high) have been read */
	InvRankEntry *entries; /* in the order of their lexemes */
	uint64 *order;		   /* document << 32 | the number of an entry; sorted */
	Size count;
	Size capacity;
	Size at; /* in order: the first entry of the current document */
} InvRareLexemes;

InvRareLexemes *
inv_rare_lexemes_create(InvRanker *ranker, uint64 npositions)
{
	InvSegmentContext *context = ranker->context;
	InvRareLexemes *rare = palloc0(sizeof(InvRareLexemes));
	double wanted = (double) npositions * BYTES_PER_POSITION;
	Size granted =
		Max(inv_reserve_memory(&context->memory_left, (Size) Min(wanted, MAX_MEMORY)), MIN_MEMORY);

	rare->ranker = ranker;
	rare->span = (InvDoc) Max(1, context->segment->ndocs * Min(1, (double) granted / wanted));
	rare->memory = AllocSetContextCreate(CurrentMemoryContext, "inverted rare lexemes",
										 ALLOCSET_DEFAULT_SIZES);
	rare->postings = inv_postings_create(inv_context_terms(context, ranker->column));
	return rare;
}

static bool
is_frequent(const InvRanker *ranker, uint64 ordinal)
{
	for (int i = 0; i < ranker->nfrequent; i++)
		if (ranker->frequent[i].ordinal == ordinal)
			return true;
	return false;
}

static void
add_entry(InvRareLexemes *rare, InvDoc doc, InvRankEntry entry)
{
	if (rare->count == rare->capacity)
	{
		rare->capacity *= 2;
		rare->entries = repalloc_huge(rare->entries, rare->capacity * sizeof(InvRankEntry));
		rare->order = repalloc_huge(rare->order, rare->capacity * sizeof(uint64));
	}
	if (entry.npositions > 0)
		entry.positions =
			memcpy(MemoryContextAlloc(rare->memory, entry.npositions * sizeof(WordEntryPos)),
				   entry.positions, entry.npositions * sizeof(WordEntryPos));
	rare->order[rare->count] = (uint64) doc << 32 | rare->count;
	rare->entries[rare->count++] = entry;
}

static void
read_lexeme(InvDictionary *dictionary, void *argument)
{
	InvRareLexemes *rare = argument;
	InvRankEntry entry = {dictionary->ordinal};
	InvTermInfo info;

	if (is_frequent(rare->ranker, entry.ordinal))
		return;
	inv_dictionary_info(dictionary, &info);
	inv_postings_start(rare->postings, &info);
	for (InvDoc doc = inv_postings_advance(rare->postings, rare->low); doc < rare->high;
		 doc = inv_postings_next(rare->postings))
	{
		if (entry.text.data == NULL)
			entry.text = (InvTerm){memcpy(MemoryContextAlloc(rare->memory, dictionary->term.length),
										  dictionary->term.data, dictionary->term.length),
								   dictionary->term.length};
		entry.npositions = inv_postings_positions(rare->postings, &entry.positions);
		add_entry(rare, doc, entry);
	}
}

static void
read_documents(InvRareLexemes *rare, InvDoc low)
{
	uint64 *scratch;

	MemoryContextReset(rare->memory);
	rare->low = low;
	rare->high = Min(low + rare->span, rare->ranker->context->segment->ndocs);
	rare->count = rare->at = 0;
	rare->capacity = INITIAL_CAPACITY;
	rare->entries = MemoryContextAlloc(rare->memory, rare->capacity * sizeof(InvRankEntry));
	rare->order = MemoryContextAlloc(rare->memory, rare->capacity * sizeof(uint64));
	inv_ranker_walk(rare->ranker, read_lexeme, rare);

	scratch = MemoryContextAllocHuge(rare->memory, rare->count * sizeof(uint64));
	inv_sort64(rare->order, scratch, rare->count);
	pfree(scratch);
}

InvDoc
inv_rare_lexemes_seek(InvRareLexemes *rare, InvDoc target)
{
	for (;;)
	{
		while (rare->at < rare->count && rare->order[rare->at] >> 32 < target)
			rare->at++;
		if (rare->at < rare->count)
			return (InvDoc) (rare->order[rare->at] >> 32);
		target = Max(target, rare->high);
		if (target >= rare->ranker->context->segment->ndocs)
			return INV_NO_MORE_DOCS;
		read_documents(rare, target);
	}
}

bool
inv_rare_lexemes_entry(const InvRareLexemes *rare, int number, InvRankEntry *entry)
{
	Size at = rare->at + number;

	if (at >= rare->count || rare->order[at] >> 32 != rare->order[rare->at] >> 32)
		return false;
	*entry = rare->entries[(uint32) rare->order[at]];
	return true;
}
