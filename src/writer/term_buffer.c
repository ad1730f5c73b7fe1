/*
 * term_buffer.c
 *		The postings of one column, while they are collected in memory.
 *
 * A hash table leads to an Entry for each term, which is followed by the first of a chain of ever
 * longer slices:
 *
 *	slice:		address of the next slice | posting... | END_OF_SLICE, unless it is the last
 *	posting:	uint16 high bits of the row << COUNT_BITS | number of positions
 *				| uint16 low bits of the row | WordEntryPos...
 *
 * Varints would halve the postings, and so the number of runs that a build has to merge, but their
 * branches cost more than that saves.
 *
 * Adding a posting touches three places in memory that are each likely to miss the cache.  So a
 * row's terms go through each step together, prefetching for the next, which simplehash.h cannot
 * do.
 */
#include "postgres.h"

#include "compat.h"
#include "codec/sort.h"
#include "miscadmin.h"
#include "writer/term_buffer.h"

#define INITIAL_SLOTS 1024
#define BATCH_SIZE 32

#define COUNT_BITS 9
#define END_OF_SLICE PG_UINT16_MAX
#define POSTING_SIZE(npositions) ((2 + (npositions)) * sizeof(uint16))

#define SLICE_OVERHEAD (sizeof(InvAddress) + sizeof(uint16))
#define FIRST_SLICE_SIZE (SLICE_OVERHEAD + POSTING_SIZE(1))
#define MAX_SLICE_SIZE 1024

/* Terms are hashed and compared a word at a time. */
#define WORD_SIZE ((int) sizeof(uint64))

typedef struct Entry
{
	InvAddress end;	 /* of its postings */
	uint32 next_row; /* after that of the last posting */
	uint16 room;	 /* for postings in the last slice */
	uint16 slice_size;
	uint16 length;
	char text[FLEXIBLE_ARRAY_MEMBER]; /* padded with zeros to at least a word */
} Entry;

typedef struct Slot
{
	uint32 hash;
	InvAddress entry; /* 0 if the slot is free */
} Slot;

struct InvTermBuffer
{
	InvArena *arena;
	Slot *slots;
	uint32 mask;
	uint32 count;
};

typedef struct Occurrence
{
	InvTerm term;
	uint64 head; /* its first word, padded with zeros */
	uint64 tail; /* its last word, which may overlap or be the first */
	uint32 hash;
	int npositions;
	const WordEntryPos *positions;
	Entry *entry;
} Occurrence;

static Slot *
allocate_slots(const InvTermBuffer *buffer, Size count)
{
	return MemoryContextAllocExtended(buffer->arena->context, count * sizeof(Slot),
									  MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
}

InvTermBuffer *
inv_term_buffer_create(InvArena *arena)
{
	InvTermBuffer *buffer = MemoryContextAlloc(arena->context, sizeof(InvTermBuffer));

	*buffer = (InvTermBuffer){.arena = arena, .mask = INITIAL_SLOTS - 1};
	buffer->slots = allocate_slots(buffer, INITIAL_SLOTS);
	return buffer;
}

/*
 * Sorting takes two pairs for each term.  The old and the new hash table together take about as
 * much while it doubles.
 */
Size
inv_term_buffer_reserve(const InvTermBuffer *buffer)
{
	Size needed = (Size) buffer->count * 2 * sizeof(InvSortPair);
	Size held = ((Size) buffer->mask + 1) * sizeof(Slot);

	return needed > held ? needed - held : 0;
}

static void
grow_table(InvTermBuffer *buffer)
{
	uint32 mask = buffer->mask * 2 + 1;
	Slot *slots = allocate_slots(buffer, (Size) mask + 1);

	for (uint32 i = 0; i <= buffer->mask; i++)
	{
		uint32 position = buffer->slots[i].hash & mask;

		if (buffer->slots[i].entry == 0)
			continue;
		while (slots[position].entry != 0)
			position = (position + 1) & mask;
		slots[position] = buffer->slots[i];
	}
	pfree(buffer->slots);
	buffer->slots = slots;
	buffer->mask = mask;
}

static inline uint64
mix(uint64 hash, uint64 word)
{
	hash = (hash ^ word) * UINT64CONST(0x9E3779B97F4A7C15);
	return hash ^ hash >> 32;
}

/* Bytes up to limit may be read.  Terms of up to two words, nearly all, never branch on length. */
static inline void
set_term(Occurrence *occurrence, InvTerm term, const char *limit)
{
	const uint8 *bytes = (const uint8 *) term.data;
	uint64 hash;

	if (likely(limit - term.data >= WORD_SIZE && term.length > 0))
	{
		int used = Min(term.length, WORD_SIZE);
		uint64 mask = PG_UINT64_MAX >> 8 * (WORD_SIZE - used);

		occurrence->head = inv_load64(bytes) & mask;
		occurrence->tail = inv_load64(bytes + term.length - used) & mask;
	}
	else
		occurrence->head = occurrence->tail = pg_bswap64(inv_term_key(term));

	hash = mix(term.length, occurrence->head);
	for (int done = WORD_SIZE; done + WORD_SIZE < term.length; done += WORD_SIZE)
		hash = mix(hash, inv_load64(bytes + done));
	occurrence->hash = (uint32) mix(hash, occurrence->tail);
	occurrence->term = term;
}

static inline bool
entry_matches(const Entry *entry, const Occurrence *occurrence)
{
	const uint8 *text = (const uint8 *) entry->text;
	InvTerm term = occurrence->term;

	return entry->length == term.length && inv_load64(text) == occurrence->head &&
		   inv_load64(text + Max(term.length, WORD_SIZE) - WORD_SIZE) == occurrence->tail &&
		   (term.length <= 2 * WORD_SIZE || memcmp(text, term.data, term.length) == 0);
}

static inline uint32
entry_size(int length)
{
	return SHORTALIGN(offsetof(Entry, text) + Max(length, WORD_SIZE));
}

static inline void
start_slice(InvArena *arena, Entry *entry, InvAddress address, uint32 size)
{
	memset(inv_arena_pointer(arena, address), 0, sizeof(InvAddress));
	entry->end = address + sizeof(InvAddress);
	entry->room = size - SLICE_OVERHEAD;
	entry->slice_size = size;
}

static InvAddress
create_entry(InvArena *arena, const Occurrence *occurrence)
{
	InvTerm term = occurrence->term;
	InvAddress address =
		inv_arena_allocate(arena, entry_size(term.length) + FIRST_SLICE_SIZE, sizeof(uint32));
	Entry *entry = inv_arena_pointer(arena, address);

	start_slice(arena, entry, address + entry_size(term.length), FIRST_SLICE_SIZE);
	entry->next_row = 0;
	entry->length = term.length;
	memcpy(entry->text, &occurrence->head, WORD_SIZE);
	if (term.length > WORD_SIZE)
		memcpy(entry->text, term.data, term.length);
	return address;
}

static inline Entry *
find_entry(InvTermBuffer *buffer, const Occurrence *occurrence)
{
	for (uint32 position = occurrence->hash;; position++)
	{
		Slot *slot = &buffer->slots[position & buffer->mask];

		if (slot->entry == 0)
		{
			*slot = (Slot){occurrence->hash, create_entry(buffer->arena, occurrence)};
			buffer->count++;
			return inv_arena_pointer(buffer->arena, slot->entry);
		}
		if (slot->hash == occurrence->hash)
		{
			Entry *entry = inv_arena_pointer(buffer->arena, slot->entry);

			if (likely(entry_matches(entry, occurrence)))
				return entry;
		}
	}
}

static void
add_slice(InvArena *arena, Entry *entry, uint32 needed)
{
	uint32 size = Max(Min(entry->slice_size * 2, MAX_SLICE_SIZE), needed + SLICE_OVERHEAD);
	InvAddress next = inv_arena_allocate(arena, size, sizeof(uint16));
	uint8 *end = inv_arena_pointer(arena, entry->end);

	*(uint16 *) end = END_OF_SLICE;
	memcpy(end + entry->room + sizeof(uint16) - entry->slice_size, &next, sizeof(next));
	start_slice(arena, entry, next, size);
}

/*
 * With one to three positions, reading the first, middle and last covers them all, without a loop.
 */
static inline bool
has_few(int npositions)
{
	return npositions >= 1 && npositions <= 3;
}

static inline void
add_posting(InvArena *arena, const Occurrence *occurrence, uint32 row)
{
	Entry *entry = occurrence->entry;
	const WordEntryPos *positions = occurrence->positions;
	int count = occurrence->npositions;
	uint16 *out;

	/* A GIN class may repeat an entry, and the binary input of tsvector lets a lexeme repeat. */
	if (unlikely(entry->next_row > row))
		return;
	if (POSTING_SIZE(count) > entry->room)
		add_slice(arena, entry, POSTING_SIZE(count));

	out = inv_arena_pointer(arena, entry->end);
	entry->end += POSTING_SIZE(count);
	entry->room -= POSTING_SIZE(count);
	entry->next_row = row + 1;
	*out++ = (uint16) (row >> 16 << COUNT_BITS | count);
	*out++ = (uint16) row;
	if (likely(has_few(count)))
	{
		out[0] = positions[0];
		out[count / 2] = positions[count / 2];
		out[count - 1] = positions[count - 1];
	}
	else if (count > 0)
		memcpy(out, positions, count * sizeof(WordEntryPos));
}

static void
add_batch(InvTermBuffer *buffer, uint32 row, Occurrence *batch, int count)
{
	InvArena *arena = buffer->arena;

	CHECK_FOR_INTERRUPTS();
	if (row >= INV_TERM_BUFFER_MAX_ROWS)
		elog(ERROR, "too many rows in a term buffer");
	if (buffer->count + count > buffer->mask / 4 * 3)
		grow_table(buffer);

	for (int i = 0; i < count; i++)
		__builtin_prefetch(
			inv_arena_pointer(arena, buffer->slots[batch[i].hash & buffer->mask].entry));
	for (int i = 0; i < count; i++)
	{
		batch[i].entry = find_entry(buffer, &batch[i]);
		__builtin_prefetch(inv_arena_pointer(arena, batch[i].entry->end), 1);
	}
	for (int i = 0; i < count; i++)
		add_posting(arena, &batch[i], row);
}

static inline void
set_positions(Occurrence *occurrence, TSVector vector, const WordEntry *word,
			  int64 lengths[INV_NUM_LABELS])
{
	const WordEntryPos *positions = POSDATAPTR(vector, word);
	int count = POSDATALEN(vector, word);

	occurrence->positions = positions;
	occurrence->npositions = count;
	lengths[0] += Max(count, 1);
	if (likely(has_few(count) &&
			   WEP_GETWEIGHT(positions[0] | positions[count / 2] | positions[count - 1]) == 0))
		return;

	if (count > MAXNUMPOS)
		ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
				errmsg("tsvector has a lexeme with more than %d positions", MAXNUMPOS));
	for (int i = 0; i < count; i++)
	{
		if (WEP_GETWEIGHT(positions[i]) != 0)
			lengths[WEP_GETWEIGHT(positions[i])]++;
	}
}

void
inv_term_buffer_add_vector(InvTermBuffer *buffer, uint32 row, TSVector vector,
						   int64 lengths[INV_NUM_LABELS])
{
	const char *limit = (const char *) vector + VARSIZE(vector);
	const char *lexemes = STRPTR(vector);
	Occurrence batch[BATCH_SIZE];

	memset(lengths, 0, INV_NUM_LABELS * sizeof(int64));
	for (int first = 0; first < vector->size; first += BATCH_SIZE)
	{
		int count = Min(vector->size - first, BATCH_SIZE);

		for (int i = 0; i < count; i++)
		{
			const WordEntry *word = ARRPTR(vector) + first + i;

			set_term(&batch[i], (InvTerm){lexemes + word->pos, word->len}, limit);
			__builtin_prefetch(&buffer->slots[batch[i].hash & buffer->mask]);
			set_positions(&batch[i], vector, word, lengths);
		}
		add_batch(buffer, row, batch, count);
	}
}

void
inv_term_buffer_add_terms(InvTermBuffer *buffer, uint32 row, const InvTerm *terms, int count)
{
	Occurrence batch[BATCH_SIZE];

	for (int i = 0; i < count; i++)
	{
		Occurrence *occurrence = &batch[i % BATCH_SIZE];

		set_term(occurrence, terms[i], terms[i].data + terms[i].length);
		occurrence->npositions = 0;
		occurrence->positions = NULL;
		if (i % BATCH_SIZE == BATCH_SIZE - 1 || i == count - 1)
			add_batch(buffer, row, batch, i % BATCH_SIZE + 1);
	}
}

static inline InvTerm
entry_term(const InvArena *arena, InvAddress address)
{
	const Entry *entry = inv_arena_pointer(arena, address);

	return (InvTerm){entry->text, entry->length};
}

#define ST_SORT sort_by_text
#define ST_ELEMENT_TYPE InvSortPair
#define ST_COMPARE_ARG_TYPE InvArena
#define ST_COMPARE(a, b, arena)                                                                    \
	inv_term_compare(entry_term(arena, (a)->value), entry_term(arena, (b)->value))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* Frees the hash table, and returns the addresses of the entries in the order of their terms. */
static InvSortPair *
sort_entries(InvTermBuffer *buffer)
{
	Size size = (Size) buffer->count * sizeof(InvSortPair);
	InvSortPair *pairs = MemoryContextAllocHuge(CurrentMemoryContext, size);
	InvSortPair *scratch;
	uint32 count = 0;

	for (uint32 i = 0; i <= buffer->mask; i++)
	{
		if (buffer->slots[i].entry != 0)
			pairs[count++].value = buffer->slots[i].entry;
	}
	pfree(buffer->slots);
	for (uint32 i = 0; i < count; i++)
		pairs[i].key =
			pg_bswap64(inv_load64((const uint8 *) entry_term(buffer->arena, pairs[i].value).data));

	scratch = MemoryContextAllocHuge(CurrentMemoryContext, size);
	inv_sort_pairs(pairs, scratch, count);
	pfree(scratch);

	for (uint32 first = 0, end = 1; first < count; first = end++)
	{
		while (end < count && pairs[end].key == pairs[first].key)
			end++;
		if (end - first > 1)
			sort_by_text(pairs + first, end - first, buffer->arena);
	}
	return pairs;
}

static inline int
posting_count(const uint16 *posting)
{
	return posting[0] % (1 << COUNT_BITS);
}

static inline void
write_posting(InvPostingsWriter *writer, InvDoc doc, const uint16 *posting)
{
	inv_postings_writer_add(writer, doc, posting + 2, posting_count(posting));
}

/*
 * Writes one term's postings.  If docs is given, they are sorted in order, which must have room for
 * two values a row.
 */
static void
write_postings(const InvArena *arena, InvAddress address, const InvDoc *docs, uint64 *order,
			   InvPostingsWriter *writer)
{
	const Entry *entry = inv_arena_pointer(arena, address);
	InvAddress next = address + entry_size(entry->length);
	uint32 count = 0;

	while (next != 0)
	{
		const uint16 *posting;

		address = next + sizeof(InvAddress);
		posting = inv_arena_pointer(arena, address);
		memcpy(&next, (const char *) posting - sizeof(InvAddress), sizeof(InvAddress));
		__builtin_prefetch(inv_arena_pointer(arena, next));

		while (address != entry->end && posting[0] != END_OF_SLICE)
		{
			uint32 row = (uint32) posting[0] >> COUNT_BITS << 16 | posting[1];
			uint32 size = POSTING_SIZE(posting_count(posting));

			if (docs == NULL)
				write_posting(writer, row, posting);
			else
				order[count++] = (uint64) docs[row] << 32 | address;
			address += size;
			posting += size / sizeof(uint16);
		}
	}
	if (docs == NULL)
		return;

	inv_sort64(order, order + count, count);
	for (uint32 i = 0; i < count; i++)
		write_posting(writer, order[i] >> 32, inv_arena_pointer(arena, (InvAddress) order[i]));
}

/* Fetches the entries that are due soon, and the second slice of those due sooner. */
static inline void
prefetch_entries(const InvArena *arena, const InvSortPair *entries, uint32 remaining)
{
	const uint32 distance = 4;
	const Entry *entry;
	InvAddress second;

	if (remaining <= 2 * distance)
		return;
	__builtin_prefetch(inv_arena_pointer(arena, entries[2 * distance].value));
	entry = inv_arena_pointer(arena, entries[distance].value);
	memcpy(&second, (const char *) entry + entry_size(entry->length), sizeof(second));
	__builtin_prefetch(inv_arena_pointer(arena, second));
}

void
inv_term_buffer_write(InvTermBuffer *buffer, const InvDoc *docs, uint32 nrows,
					  InvPostingsWriter *writer)
{
	InvSortPair *entries = sort_entries(buffer);
	uint64 *order = NULL;

	if (docs != NULL)
		order = MemoryContextAllocHuge(CurrentMemoryContext, (Size) nrows * 2 * sizeof(uint64));
	for (uint32 i = 0; i < buffer->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		prefetch_entries(buffer->arena, entries + i, buffer->count - i);
		write_postings(buffer->arena, entries[i].value, docs, order, writer);
		inv_postings_writer_end_term(writer, entry_term(buffer->arena, entries[i].value));
	}
}
