/*
 * term_buffer.c
 *		The postings of one column, while they are collected in memory.
 *
 * A hash table leads to an Entry for each term, which is followed by the first of a chain of ever
 * longer slices.  All numbers in a slice but the address are varints:
 *
 *	slice:		posting... | 0 | address of the next slice
 *	posting:	rows since the last << 1 | whether it has just one position
 *				| number of positions, if not | WordEntryPos...
 *
 * Adding a posting touches three places in memory that are each likely to miss the cache.  So a
 * row's terms go through each step together, prefetching for the next, which simplehash.h cannot
 *do.
 */
#include "postgres.h"

#include "codec/sort.h"
#include "codec/varint.h"
#include "miscadmin.h"
#include "segment/term_buffer.h"

#define INITIAL_SLOTS 1024
#define BATCH_SIZE 32

#define LINK_SIZE (1 + sizeof(InvAddress))
#define FIRST_SLICE_SIZE 12
#define MAX_SLICE_SIZE 1024

/* Terms are hashed and compared a word at a time. */
#define WORD_SIZE ((int) sizeof(uint64))

typedef struct Entry
{
	InvAddress end;	 /* of its postings */
	uint32 next_row; /* after that of the last posting */
	uint16 room;	 /* in the last slice, apart from its link */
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

/* Sorting takes two pairs a term; so do the old and the new table, as it doubles. */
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

/* Bytes up to limit may be read, which saves a copy of variable length for nearly all terms. */
static inline void
set_term(Occurrence *occurrence, InvTerm term, const char *limit)
{
	const uint8 *bytes = (const uint8 *) term.data;
	uint64 hash;

	if (likely(limit - term.data >= WORD_SIZE && term.length > 0))
		occurrence->head =
			inv_load64(bytes) & PG_UINT64_MAX >> 8 * (WORD_SIZE - Min(term.length, WORD_SIZE));
	else
		occurrence->head = pg_bswap64(inv_term_key(term));

	hash = mix(0, occurrence->head);
	for (int done = WORD_SIZE; done < term.length; done += WORD_SIZE)
		hash = mix(hash, inv_load64(bytes + Min(done, term.length - WORD_SIZE)));
	occurrence->hash = (uint32) mix(hash, term.length);
	occurrence->term = term;
}

static inline bool
entry_matches(const Entry *entry, const Occurrence *occurrence)
{
	InvTerm term = occurrence->term;

	return inv_load64((const uint8 *) entry->text) == occurrence->head &&
		   entry->length == term.length &&
		   (term.length <= WORD_SIZE ||
			memcmp(entry->text + WORD_SIZE, term.data + WORD_SIZE, term.length - WORD_SIZE) == 0);
}

static inline uint32
entry_size(int length)
{
	return offsetof(Entry, text) + Max(length, WORD_SIZE);
}

static InvAddress
create_entry(InvArena *arena, const Occurrence *occurrence)
{
	InvTerm term = occurrence->term;
	InvAddress address =
		inv_arena_allocate(arena, entry_size(term.length) + FIRST_SLICE_SIZE, sizeof(uint32));
	Entry *entry = inv_arena_pointer(arena, address);

	entry->end = address + entry_size(term.length);
	entry->next_row = 0;
	entry->room = FIRST_SLICE_SIZE - LINK_SIZE;
	entry->slice_size = FIRST_SLICE_SIZE;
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
	uint32 size = Max(Min(entry->slice_size * 2, MAX_SLICE_SIZE), needed + LINK_SIZE);
	InvAddress next = inv_arena_allocate(arena, size, 1);
	uint8 *link = inv_arena_pointer(arena, entry->end);

	link[0] = 0;
	memcpy(link + 1, &next, sizeof(next));
	entry->end = next;
	entry->slice_size = size;
	entry->room = size - LINK_SIZE;
}

static inline uint32
varint_size(uint32 value)
{
	return pg_leftmost_one_pos32(value | 1) / 7 + 1;
}

static inline void
add_posting(InvArena *arena, const Occurrence *occurrence, uint32 row)
{
	Entry *entry = occurrence->entry;
	int npositions = occurrence->npositions;
	uint32 tag = (row + 1 - entry->next_row) << 1 | (npositions == 1);
	uint32 size = varint_size(tag) + (npositions == 1 ? 0 : varint_size(npositions));
	uint8 *out;

	/* The binary input of tsvector lets a lexeme through twice. */
	if (unlikely(entry->next_row > row))
		return;
	for (int i = 0; i < npositions; i++)
		size += varint_size(occurrence->positions[i]);
	if (size > entry->room)
		add_slice(arena, entry, size);

	out = inv_arena_pointer(arena, entry->end);
	entry->end += size;
	entry->room -= size;
	entry->next_row = row + 1;
	out = inv_varint_put(out, tag);
	if (npositions != 1)
		out = inv_varint_put(out, npositions);
	for (int i = 0; i < npositions; i++)
		out = inv_varint_put(out, occurrence->positions[i]);
}

static void
add_batch(InvTermBuffer *buffer, uint32 row, Occurrence *batch, int count)
{
	InvArena *arena = buffer->arena;

	CHECK_FOR_INTERRUPTS();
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
	occurrence->npositions = POSDATALEN(vector, word);
	occurrence->positions = POSDATAPTR(vector, word);
	if (unlikely(occurrence->npositions > MAXNUMPOS))
		ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
				errmsg("tsvector has a lexeme with more than %d positions", MAXNUMPOS));

	lengths[0] += Max(occurrence->npositions, 1);
	for (int i = 0; i < occurrence->npositions; i++)
	{
		if (WEP_GETWEIGHT(occurrence->positions[i]) != 0)
			lengths[WEP_GETWEIGHT(occurrence->positions[i])]++;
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

static inline uint32
read_number(const uint8 **at)
{
	uint64 value = **at;

	if (likely(value < 0x80))
		(*at)++;
	else
		inv_varint_get(at, *at + INV_VARINT_MAX, &value);
	return (uint32) value;
}

typedef struct Posting
{
	uint32 gap;
	int npositions;
	WordEntryPos positions[MAXNUMPOS];
} Posting;

/* Reads the posting at *address, which is first moved over a link.  Returns the address after it.
 */
static inline InvAddress
read_posting(const InvArena *arena, InvAddress *address, Posting *posting)
{
	const uint8 *start = inv_arena_pointer(arena, *address);
	const uint8 *at;
	uint32 tag;

	if (unlikely(*start == 0))
	{
		memcpy(address, start + 1, sizeof(InvAddress));
		start = inv_arena_pointer(arena, *address);
	}
	at = start;
	tag = read_number(&at);
	posting->gap = tag >> 1;
	posting->npositions = (tag & 1) != 0 ? 1 : (int) read_number(&at);
	for (int i = 0; i < posting->npositions; i++)
		posting->positions[i] = read_number(&at);
	return *address + (at - start);
}

/* With docs, order has room for two values a row. */
static void
write_postings(const InvArena *arena, InvAddress address, const InvDoc *docs, uint64 *order,
			   InvPostingsWriter *writer)
{
	const Entry *entry = inv_arena_pointer(arena, address);
	uint32 next_row = 0;
	uint32 count = 0;
	Posting posting;

	address += entry_size(entry->length);
	while (next_row != entry->next_row)
	{
		InvAddress following = read_posting(arena, &address, &posting);

		next_row += posting.gap;
		if (docs == NULL)
			inv_postings_writer_add(writer, next_row - 1, posting.positions, posting.npositions);
		else
			order[count++] = (uint64) docs[next_row - 1] << 32 | address;
		address = following;
	}
	if (docs == NULL)
		return;

	inv_sort64(order, order + count, count);
	for (uint32 i = 0; i < count; i++)
	{
		address = (InvAddress) order[i];
		read_posting(arena, &address, &posting);
		inv_postings_writer_add(writer, order[i] >> 32, posting.positions, posting.npositions);
	}
}

void
inv_term_buffer_write(InvTermBuffer *buffer, const InvDoc *docs, uint32 nrows,
					  InvPostingsWriter *writer)
{
	const uint32 lookahead = 8;
	InvSortPair *entries = sort_entries(buffer);
	uint64 *order = NULL;

	if (docs != NULL)
		order = MemoryContextAllocHuge(CurrentMemoryContext, (Size) nrows * 2 * sizeof(uint64));
	for (uint32 i = 0; i < buffer->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (i + lookahead < buffer->count)
			__builtin_prefetch(inv_arena_pointer(buffer->arena, entries[i + lookahead].value));
		write_postings(buffer->arena, entries[i].value, docs, order, writer);
		inv_postings_writer_end_term(writer, entry_term(buffer->arena, entries[i].value));
	}
}
