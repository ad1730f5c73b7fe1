/*
 * dictionary.c
 *		Seeking and stepping through a term dictionary.
 *
 * Blocks are decoded where they lie.  Callers read postings between steps, which may take the page
 * away, so a position is kept as offsets and the block is asked for again at each call.
 */
#include "postgres.h"

#include "compat.h"
#include "codec/varint.h"
#include "segment/dictionary.h"

#define MAX_BLOCK_BYTES (INV_DICT_BLOCK_TERMS * (INV_MAX_TERM_LENGTH + 256))
#define NO_BLOCK PG_UINT64_MAX

/*
 * A pattern's walk mostly seeks a short way forward, so we first search ahead of the current block
 * in doubling strides, of up to this many blocks.
 */
#define NEAR_BLOCKS 32

/*
 * The size of about two blocks.  Without prefetching, stepping through them would miss the cache
 * once for each line.
 */
#define PREFETCHED_BYTES 1024

pg_noreturn static void damaged(const InvDictionary *dictionary);

static void
damaged(const InvDictionary *dictionary)
{
	inv_blob_corrupt(dictionary->data->sections[INV_TERMS_BLOCKS].blob, "term dictionary");
}

static inline uint64
read_number(const InvDictionary *dictionary, const uint8 **at, const uint8 *end)
{
	uint64 value;

	if (likely(*at < end && **at < 0x80))
		return *(*at)++;
	if (!inv_varint_get(at, end, &value))
		damaged(dictionary);
	return value;
}

void
inv_dictionary_open(InvDictionary *dictionary, const InvTermsData *data)
{
	memset(dictionary, 0, offsetof(InvDictionary, text));
	dictionary->term.data = dictionary->text;
	dictionary->data = data;
	dictionary->nblocks = data->sections[INV_TERMS_INDEX].size / sizeof(InvDictIndexEntry);
	dictionary->block = NO_BLOCK;
	inv_cursor_open(&dictionary->blocks, &data->sections[INV_TERMS_BLOCKS]);
	inv_cursor_open(&dictionary->index, &data->sections[INV_TERMS_INDEX]);
	inv_cursor_open(&dictionary->top, &data->sections[INV_TERMS_TOP]);
}

void
inv_dictionary_close(InvDictionary *dictionary)
{
	inv_cursor_close(&dictionary->blocks);
	inv_cursor_close(&dictionary->index);
	inv_cursor_close(&dictionary->top);
}

static inline InvDictIndexEntry
index_entry(InvDictionary *dictionary, uint64 block)
{
	InvDictIndexEntry entry = {PG_UINT64_MAX, dictionary->blocks.section.size};

	if (block < dictionary->nblocks)
		inv_cursor_copy(&dictionary->index, block * sizeof(entry), &entry, sizeof(entry));
	return entry;
}

static inline const uint8 *
block_bytes(InvDictionary *dictionary)
{
	return inv_cursor_read(&dictionary->blocks, dictionary->block_offset, dictionary->block_size);
}

/* Decodes the entry at dictionary->next. */
static pg_attribute_always_inline void
step(InvDictionary *dictionary)
{
	const uint8 *bytes = block_bytes(dictionary);
	const uint8 *at = bytes + dictionary->next;
	const uint8 *end = bytes + dictionary->block_size;
	uint64 shared = read_number(dictionary, &at, end);
	uint64 suffix = read_number(dictionary, &at, end);
	uint64 doc_freq;
	uint64 info_size;

	if (shared > dictionary->term.length || suffix > end - at ||
		shared + suffix > INV_MAX_TERM_LENGTH)
		damaged(dictionary);

	/* A fixed size makes the usual copy two instructions; the block has slack. */
	if (suffix <= 16 && shared + 16 <= sizeof(dictionary->text))
		memcpy(dictionary->text + shared, at, 16);
	else
		memcpy(dictionary->text + shared, at, suffix);
	at += suffix;

	doc_freq = read_number(dictionary, &at, end);
	info_size = read_number(dictionary, &at, end);
	if (doc_freq == 0 || doc_freq > dictionary->data->ndocs || info_size > end - at)
		damaged(dictionary);

	dictionary->term.length = (int) (shared + suffix);
	dictionary->shared = (int) shared;
	dictionary->doc_freq = (uint32) doc_freq;
	dictionary->info = at - bytes;
	dictionary->next = dictionary->info + info_size;
	dictionary->remaining--;
}

/* Moves to the first term of a block. */
static void
enter_block(InvDictionary *dictionary, uint64 block)
{
	const uint8 *at;
	const uint8 *end;
	uint64 nterms;

	if (block != dictionary->block)
	{
		InvDictIndexEntry entry = index_entry(dictionary, block);
		InvDictIndexEntry following = index_entry(dictionary, block + 1);
		uint64 size = following.offset - entry.offset;

		if (size > MAX_BLOCK_BYTES)
			damaged(dictionary);
		dictionary->block_offset = entry.offset;
		dictionary->block_size = size;
		dictionary->block = block;
		dictionary->next_key = following.key;
	}

	at = block_bytes(dictionary);
	end = at + dictionary->block_size;
	for (Size offset = 64; offset < PREFETCHED_BYTES; offset += 64)
		__builtin_prefetch(at + offset);
	nterms = read_number(dictionary, &at, end);
	if (nterms == 0 || nterms > INV_DICT_BLOCK_TERMS)
		damaged(dictionary);
	dictionary->postings_before = read_number(dictionary, &at, end);
	for (int i = 0; i < lengthof(dictionary->bases); i++)
		dictionary->bases[i] = read_number(dictionary, &at, end);

	dictionary->ordinal = block * INV_DICT_BLOCK_TERMS;
	dictionary->remaining = (int) nterms;
	dictionary->next = dictionary->block_size - (end - at);
	dictionary->term.length = 0;
	dictionary->positioned = true;
	step(dictionary);
}

static pg_attribute_always_inline bool
next_term(InvDictionary *dictionary)
{
	if (!dictionary->positioned)
	{
		if (dictionary->block != NO_BLOCK || dictionary->nblocks == 0)
			return false;
		enter_block(dictionary, 0);
		return true;
	}

	dictionary->postings_before += dictionary->doc_freq;
	dictionary->ordinal++;
	if (dictionary->remaining > 0)
		step(dictionary);
	else if (dictionary->block + 1 < dictionary->nblocks)
		enter_block(dictionary, dictionary->block + 1);
	else
		dictionary->positioned = false;
	return dictionary->positioned;
}

bool
inv_dictionary_next(InvDictionary *dictionary)
{
	return next_term(dictionary);
}

/* How many entries of TOP are below key or, with or_equal, not above it. */
static uint64
search_top(InvDictionary *dictionary, uint64 low, uint64 key, bool or_equal)
{
	uint64 high = dictionary->top.section.size / sizeof(uint64);

	while (low < high)
	{
		uint64 middle = low + (high - low) / 2;
		uint64 found =
			inv_load64(inv_cursor_read(&dictionary->top, middle * sizeof(uint64), sizeof(uint64)));

		if (found < key || (or_equal && found == key))
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* The last block whose first term is not above target, or else the first block. */
static uint64
find_block(InvDictionary *dictionary, InvTerm target, uint64 key)
{
	uint64 low = dictionary->block + 1;
	uint64 high = low + 1;
	bool is_ahead = dictionary->positioned && key > dictionary->next_key;

	for (uint64 stride = 2; is_ahead && key >= index_entry(dictionary, high).key; stride *= 2)
	{
		is_ahead = stride <= NEAR_BLOCKS;
		if (key > index_entry(dictionary, high).key)
			low = high;
		high += stride;
	}
	high = Min(high, dictionary->nblocks);

	if (!is_ahead)
	{
		uint64 below = search_top(dictionary, 0, key, false);

		low = below == 0 ? 0 : (below - 1) * INV_DICT_TOP_STRIDE;
		high = Min(search_top(dictionary, below, key, true) * INV_DICT_TOP_STRIDE,
				   dictionary->nblocks);
	}

	while (low + 1 < high)
	{
		uint64 middle = low + (high - low) / 2;
		uint64 found = index_entry(dictionary, middle).key;
		bool above = found > key;

		if (found == key)
		{
			enter_block(dictionary, middle);
			above = inv_term_compare(dictionary->term, target) > 0;
		}
		if (above)
			high = middle;
		else
			low = middle;
	}
	return low;
}

/*
 * Skips the terms that share more than matched bytes with their predecessor, since they are still
 * below the target, but never the block's last term.  Their text is not decoded, as the seek needs
 * only the prefix that they share.
 */
static inline void
skip_terms(InvDictionary *dictionary, int matched)
{
	const uint8 *bytes = block_bytes(dictionary);
	const uint8 *end = bytes + dictionary->block_size;
	const uint8 *at = bytes + dictionary->next;
	uint64 postings = 0;
	int skipped = 0;

	while (skipped + 1 < dictionary->remaining && end - at > 2 && at[0] > matched &&
		   (at[0] | at[1]) < 0x80)
	{
		uint64 info_size;

		at += 2 + at[1];
		postings += read_number(dictionary, &at, end);
		info_size = read_number(dictionary, &at, end);
		if (info_size > end - at)
			damaged(dictionary);
		at += info_size;
		skipped++;
	}
	dictionary->next = at - bytes;
	dictionary->remaining -= skipped;
	dictionary->ordinal += skipped;
	dictionary->postings_before += postings;
	if (skipped > 0)
		dictionary->term.length = INV_MAX_TERM_LENGTH;
}

bool
inv_dictionary_seek(InvDictionary *dictionary, InvTerm target)
{
	uint64 key = inv_term_key(target);
	int matched = 0;

	if (dictionary->nblocks == 0)
		return false;

	if (!dictionary->positioned || key >= dictionary->next_key ||
		inv_term_compare(dictionary->term, target) > 0)
		enter_block(dictionary, find_block(dictionary, target, key));

	/*
	 * The previous term was below target and agreed with it in matched bytes.  A term that shares
	 * more than that with its predecessor is below target too.
	 */
	for (bool first = true;; first = false)
	{
		if (first || dictionary->shared <= matched)
		{
			InvTerm term = dictionary->term;
			int limit = Min(term.length, target.length);

			matched = first ? 0 : dictionary->shared;
			while (matched < limit && term.data[matched] == target.data[matched])
				matched++;
			if (matched == target.length ||
				(matched < limit && (uint8) term.data[matched] > (uint8) target.data[matched]))
				break;
		}
		skip_terms(dictionary, matched);
		if (!next_term(dictionary))
			return false;
	}
	dictionary->shared = 0;
	return true;
}

InvTermRange
inv_dictionary_prefix_range(InvDictionary *dictionary, InvTerm prefix)
{
	char bound[INV_MAX_TERM_LENGTH + 1];
	int length = Min(prefix.length, (int) sizeof(bound));
	InvTermRange range;

	inv_dictionary_seek(dictionary, prefix);
	range.first_term = dictionary->ordinal;
	range.first_posting = dictionary->postings_before;

	/* No term is this long, so the bound is above all that start with prefix. */
	memcpy(bound, prefix.data, length);
	memset(bound + length, 0xFF, sizeof(bound) - length);
	inv_dictionary_seek(dictionary, (InvTerm){bound, sizeof(bound)});
	if (dictionary->ordinal < range.first_term || dictionary->postings_before < range.first_posting)
		damaged(dictionary);
	range.terms = dictionary->ordinal - range.first_term;
	range.postings = dictionary->postings_before - range.first_posting;
	return range;
}

bool
inv_dictionary_seek_posting(InvDictionary *dictionary, const InvTermRange *range, uint64 posting)
{
	uint64 low = range->first_term / INV_DICT_BLOCK_TERMS;
	uint64 high = (range->first_term + range->terms - 1) / INV_DICT_BLOCK_TERMS + 1;

	while (low + 1 < high)
	{
		uint64 middle = low + (high - low) / 2;

		enter_block(dictionary, middle);
		if (dictionary->postings_before > posting)
			high = middle;
		else
			low = middle;
	}
	enter_block(dictionary, low);
	while (dictionary->postings_before + dictionary->doc_freq <= posting)
		if (!next_term(dictionary))
			return false;
	return true;
}

static uint64
postings_before_block(InvDictionary *dictionary, uint64 block)
{
	InvDictIndexEntry entry = index_entry(dictionary, block);
	Size size = Min(dictionary->blocks.section.size - entry.offset, 2 * INV_VARINT_MAX);
	const uint8 *at = inv_cursor_read(&dictionary->blocks, entry.offset, size);
	const uint8 *end = at + size;

	read_number(dictionary, &at, end);
	return read_number(dictionary, &at, end);
}

void
inv_dictionary_pass(InvDictionary *dictionary, uint64 postings)
{
	uint64 limit = dictionary->postings_before + dictionary->doc_freq + postings;
	uint64 last = dictionary->block;

	if (dictionary->remaining > 0)
		return;
	for (uint64 stride = 1; last + stride + 1 < dictionary->nblocks &&
							postings_before_block(dictionary, last + stride + 1) <= limit;
		 stride *= 2)
		last += stride;
	if (last == dictionary->block)
		return;
	enter_block(dictionary, last);
	while (dictionary->remaining > 0)
		next_term(dictionary);
}

void
inv_dictionary_info(InvDictionary *dictionary, InvTermInfo *info)
{
	const uint8 *at = block_bytes(dictionary) + dictionary->info;
	const uint8 *end = at + (dictionary->next - dictionary->info);
	uint64 head = read_number(dictionary, &at, end);

	Assert(dictionary->positioned);
	info->doc_freq = dictionary->doc_freq;
	info->flags = head & ((1 << INV_TERM_FLAG_BITS) - 1);
	info->total_freq = info->doc_freq + (head >> INV_TERM_FLAG_BITS);

	if (info->flags & INV_TERM_INLINE)
	{
		info->docs_offset = 0;
		info->size = end - at;
		if (info->size > INV_MAX_INLINE_SIZE || info->doc_freq > INV_BLOCK_SIZE)
			damaged(dictionary);
		memcpy(info->inline_data, at, info->size);
		return;
	}

	info->docs_offset = dictionary->bases[0] + read_number(dictionary, &at, end);
	if (info->doc_freq > INV_BLOCK_SIZE)
	{
		info->freqs_offset = dictionary->bases[1] + read_number(dictionary, &at, end);
		info->positions_offset = dictionary->bases[2] + read_number(dictionary, &at, end);
	}
	info->size = read_number(dictionary, &at, end);
}

bool
inv_dictionary_find(InvDictionary *dictionary, InvTerm term, InvTermInfo *info)
{
	if (!inv_dictionary_seek(dictionary, term) || inv_term_compare(dictionary->term, term) != 0)
		return false;
	inv_dictionary_info(dictionary, info);
	return true;
}
