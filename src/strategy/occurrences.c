/*
 * occurrences.c
 *		Merging the positions of an expansion's terms.
 *
 * A prefix may stand for a hundred thousand terms, too many to keep a reader for each.  So we read
 * them one after another, for as many documents as memory allows, and sort what we found.
 */
#include "postgres.h"

#include "codec/sort.h"
#include "query/variants.h"
#include "strategy/occurrences.h"

#define MIN_ENTRIES 1024
#define MAX_RESERVED ((Size) 16 * 1024 * 1024)

/* An entry is doc << 19 | penalty << 17 | has a position << 16 | position << 2 | label. */
#define DOC_SHIFT 19
#define PENALTY_SHIFT 17
#define POSITIONED (1 << 16)

struct InvExpansionReader
{
	InvSegmentContext *context;
	int column;
	const InvQuery *query;
	InvPattern *pattern;
	bool with_penalties;

	/* The entries of the documents before high */
	InvDoc high;
	InvDoc span;
	uint64 *entries;
	Size count;
	Size capacity;
	Size max_capacity;
	Size at;

	WordEntryPos *positions;
};

InvExpansionReader *
inv_expansion_reader_create(InvSegmentContext *context, int column, const InvQuery *query,
							bool with_penalties)
{
	InvExpansionReader *reader = palloc0(sizeof(InvExpansionReader));

	reader->context = context;
	reader->column = column;
	reader->query = query;
	reader->pattern = inv_pattern_compile(query);
	reader->with_penalties = with_penalties;
	reader->span = context->segment->ndocs;
	return reader;
}

static inline InvDoc
entry_doc(uint64 entry)
{
	return (InvDoc) (entry >> DOC_SHIFT);
}

/* Grows the array or, at its limit, gives up the second half of the documents. */
static void
make_room(InvExpansionReader *reader, InvDoc low)
{
	while (reader->count + MAXNUMPOS > reader->capacity)
	{
		Size kept = 0;

		if (reader->capacity * 2 <= reader->max_capacity || reader->high == low + 1)
		{
			reader->capacity *= 2;
			reader->entries = repalloc_huge(reader->entries, reader->capacity * sizeof(uint64));
			continue;
		}
		reader->high = low + (reader->high - low) / 2;
		for (Size i = 0; i < reader->count; i++)
			if (entry_doc(reader->entries[i]) < reader->high)
				reader->entries[kept++] = reader->entries[i];
		reader->count = kept;
	}
}

static void
add_term(InvExpansionReader *reader, InvPostings *postings, InvDoc low, int penalty)
{
	for (InvDoc doc = inv_postings_advance(postings, low); doc < reader->high;
		 doc = inv_postings_next(postings))
	{
		const WordEntryPos *positions;
		int count = inv_postings_positions(postings, &positions);
		uint64 entry = (uint64) doc << DOC_SHIFT | (uint64) penalty << PENALTY_SHIFT;

		make_room(reader, low);
		if (doc >= reader->high)
			break;
		if (count == 0)
			reader->entries[reader->count++] = entry;
		for (int i = 0; i < count; i++)
			if (inv_labels_admit(reader->query->labels, positions[i]))
				reader->entries[reader->count++] = entry | POSITIONED |
												   WEP_GETPOS(positions[i]) << 2 |
												   WEP_GETWEIGHT(positions[i]);
	}
}

static void
load_entries(InvExpansionReader *reader, InvDoc low)
{
	InvSegmentContext *context = reader->context;
	MemoryContext old_context = MemoryContextSwitchTo(context->memory);
	InvDictionary *dictionary = inv_context_dictionary(context, reader->column);
	InvPostings *postings = inv_postings_create(dictionary->data);
	InvTermInfo info;
	uint64 *scratch;

	if (reader->entries == NULL)
	{
		reader->capacity = MIN_ENTRIES;
		reader->max_capacity =
			inv_reserve_memory(&context->memory_left, MAX_RESERVED) / (2 * sizeof(uint64));
		reader->entries = palloc(reader->capacity * sizeof(uint64));
	}
	reader->count = reader->at = 0;
	reader->high = Min(low + reader->span, context->segment->ndocs);

	for (bool first = true;
		 inv_pattern_walk(reader->pattern, dictionary, first, NULL) == INV_WALK_MATCH;
		 first = false)
	{
		CHECK_FOR_INTERRUPTS();
		inv_dictionary_info(dictionary, &info);
		inv_postings_start(postings, &info);
		add_term(reader, postings, low,
				 reader->with_penalties ? inv_pattern_penalty(reader->pattern, dictionary->term)
										: 0);
	}
	inv_postings_free(postings);

	reader->span = reader->high - low;
	if (reader->count < reader->capacity / 4)
		reader->span = Min(reader->span * 2, context->segment->ndocs);

	scratch = palloc_extended(reader->count * sizeof(uint64), MCXT_ALLOC_HUGE);
	inv_sort64(reader->entries, scratch, reader->count);
	pfree(scratch);
	MemoryContextSwitchTo(old_context);
}

InvDoc
inv_expansion_reader_advance(InvExpansionReader *reader, InvDoc target)
{
	for (;;)
	{
		while (reader->at < reader->count && entry_doc(reader->entries[reader->at]) < target)
			reader->at++;
		if (reader->at < reader->count)
			return entry_doc(reader->entries[reader->at]);

		target = Max(target, reader->high);
		if (target >= reader->context->segment->ndocs)
			return INV_NO_MORE_DOCS;
		load_entries(reader, target);
	}
}

/* The end of the current document's entries that have its least penalty. */
static Size
end_of_doc(const InvExpansionReader *reader)
{
	uint64 head = reader->entries[reader->at] >> PENALTY_SHIFT;
	Size end = reader->at + 1;

	while (end < reader->count && reader->entries[end] >> PENALTY_SHIFT == head)
		end++;
	return end;
}

void
inv_expansion_reader_positions(InvExpansionReader *reader, InvOccurrences *out)
{
	WordEntryPos *positions = reader->positions;

	if (positions == NULL)
		positions = reader->positions =
			MemoryContextAlloc(reader->context->memory, MAXENTRYPOS * sizeof(WordEntryPos));

	*out = (InvOccurrences){.positions = positions};
	for (Size i = reader->at, end = end_of_doc(reader); i < end; i++)
	{
		uint16 value = (uint16) reader->entries[i];

		if ((reader->entries[i] & POSITIONED) == 0)
			out->stripped = true;
		else if (out->count == 0 || WEP_GETPOS(positions[out->count - 1]) != value >> 2)
			positions[out->count++] = value >> 2 | value << 14;
	}
}

int
inv_expansion_reader_counts(InvExpansionReader *reader, uint32 counts[INV_NUM_LABELS])
{
	memset(counts, 0, INV_NUM_LABELS * sizeof(uint32));
	for (Size i = reader->at, end = end_of_doc(reader); i < end; i++)
		counts[reader->entries[i] % INV_NUM_LABELS]++;
	return (int) (reader->entries[reader->at] >> PENALTY_SHIFT & INV_MAX_PENALTY);
}
