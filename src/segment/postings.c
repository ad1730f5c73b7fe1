/*
 * postings.c
 *		Reading the documents of a term.
 *
 * A move first locates a block by skip data, and then reads as little of it as will do: a bitset
 * is searched as it is, and frequencies and positions wait until they are asked for.
 */
#include "postgres.h"

#include "segment/postings_internal.h"

/* Up to this width, the gaps of a block cannot add up to an overflow. */
#define SAFE_GAP_WIDTH 23
#define MAX_GAP_WIDTH 30

void
inv_postings_damaged(const InvPostings *postings)
{
	inv_blob_corrupt(postings->data->sections[INV_TERMS_BLOCKS].blob, "postings list");
}

InvPostings *
inv_postings_create(const InvTermsData *data)
{
	InvPostings *postings = palloc(sizeof(InvPostings));

	postings->data = data;
	inv_cursor_open(&postings->groups_cursor, &data->sections[INV_TERMS_DOCS]);
	inv_cursor_open(&postings->docs_cursor, &data->sections[INV_TERMS_DOCS]);
	inv_cursor_open(&postings->freqs_cursor, &data->sections[INV_TERMS_FREQS]);
	inv_cursor_open(&postings->positions_cursor, &data->sections[INV_TERMS_POSITIONS]);
	return postings;
}

void
inv_postings_free(InvPostings *postings)
{
	inv_cursor_close(&postings->groups_cursor);
	inv_cursor_close(&postings->docs_cursor);
	inv_cursor_close(&postings->freqs_cursor);
	inv_cursor_close(&postings->positions_cursor);
	pfree(postings);
}

static inline void
restart(InvPostings *postings)
{
	postings->doc = -1;
	postings->form = INV_FORM_LOCATED;
	postings->block_start = postings->block_end = 0;
	postings->has_freqs = false;
	postings->group = -1;
	postings->group_is_bitset = false;
}

void
inv_postings_start(InvPostings *postings, const InvTermInfo *info)
{
	const uint32 group_size = INV_BLOCK_SIZE * INV_GROUP_BLOCKS;

	restart(postings);
	postings->info = *info;
	postings->ngroups =
		info->doc_freq > INV_BLOCK_SIZE ? (info->doc_freq + group_size - 1) / group_size : 0;
}

static void
unpack_gaps(InvPostings *postings, const uint8 *packed, int width)
{
	InvDoc *docs = postings->docs;

	inv_kernels.unpack_sums(packed, postings->count, width, postings->block_start - 1, 1, docs);
	if (unlikely(width > SAFE_GAP_WIDTH))
		for (int i = 0; i < postings->count; i++)
			if (docs[i] >= postings->data->ndocs)
				inv_postings_damaged(postings);
	postings->form = INV_FORM_ARRAY;
	postings->index = 0;
}

static void
read_single_block(InvPostings *postings)
{
	int width = *inv_postings_bytes(postings, &postings->docs_cursor, 0, 1);
	Size size = inv_packed_size(postings->info.doc_freq, width);

	if (width > MAX_GAP_WIDTH)
		inv_postings_damaged(postings);
	postings->group = 0;
	postings->count = (int) postings->info.doc_freq;
	postings->block_start = 0;
	postings->freqs_at = 1 + size;
	unpack_gaps(postings, inv_postings_bytes(postings, &postings->docs_cursor, 1, size), width);
	postings->block_end = postings->docs[postings->count - 1] + 1;
	if (postings->block_end > postings->data->ndocs || postings->block_end == 0)
		inv_postings_damaged(postings);
}

static inline uint64
group_entry_offset(const InvPostings *postings, int64 group)
{
	return postings->info.docs_offset + postings->info.size + group * sizeof(InvGroupEntry);
}

static inline InvDoc
group_last(InvPostings *postings, int64 group)
{
	InvDoc last;

	inv_cursor_copy(&postings->groups_cursor, group_entry_offset(postings, group), &last,
					sizeof(last));
	return last;
}

void
inv_postings_group_entry(InvPostings *postings, int64 group, InvGroupEntry *entry)
{
	inv_cursor_copy(&postings->groups_cursor, group_entry_offset(postings, group), entry,
					sizeof(InvGroupEntry));
}

static inline Size
blocks_in_group(const InvPostings *postings)
{
	int64 nblocks = (postings->info.doc_freq + INV_BLOCK_SIZE - 1) / INV_BLOCK_SIZE;

	return Min(nblocks - postings->group * INV_GROUP_BLOCKS, INV_GROUP_BLOCKS);
}

static inline Size
table_size(const InvPostings *postings)
{
	return blocks_in_group(postings) *
		   (sizeof(InvDoc) + (postings->group_is_bitset ? 0 : sizeof(uint16)));
}

/* Gallops to the first later group that reaches target. */
static bool
locate_group(InvPostings *postings, InvDoc target)
{
	int64 low = postings->group + 1;
	int64 high = low;

	for (int64 stride = 1; high < postings->ngroups && group_last(postings, high) < target;
		 stride *= 2)
	{
		low = high + 1;
		high = Min(high + stride, postings->ngroups);
	}
	while (low < high)
	{
		int64 middle = (low + high) / 2;

		if (group_last(postings, middle) < target)
			low = middle + 1;
		else
			high = middle;
	}
	if (low >= postings->ngroups)
		return false;

	postings->group = low;
	postings->group_start = low == 0 ? 0 : group_last(postings, low - 1) + 1;
	inv_postings_group_entry(postings, low, &postings->entry);
	postings->group_is_bitset = (postings->entry.docs_offset & INV_GROUP_BITSET) != 0;
	postings->group_at = postings->info.docs_offset +
						 (postings->entry.docs_offset & ~INV_GROUP_BITSET) + table_size(postings);
	postings->nblocks = 0;
	postings->block = -1;
	postings->block_end = 0;
	postings->form = INV_FORM_LOCATED;
	if (postings->entry.last >= postings->data->ndocs || postings->entry.last < target ||
		postings->group_start > postings->entry.last)
		inv_postings_damaged(postings);
	return true;
}

static void
read_group_table(InvPostings *postings)
{
	Size nblocks = blocks_in_group(postings);
	Size size = table_size(postings);
	const uint8 *table = inv_cursor_read(&postings->docs_cursor, postings->group_at - size, size);

	memcpy(postings->lasts, table, nblocks * sizeof(InvDoc));
	memcpy(postings->docs_ends, table + nblocks * sizeof(InvDoc), size - nblocks * sizeof(InvDoc));
	if (postings->lasts[nblocks - 1] != postings->entry.last)
		inv_postings_damaged(postings);
	postings->nblocks = (int) nblocks;
}

static bool
exhaust(InvPostings *postings)
{
	postings->doc = INV_NO_MORE_DOCS;
	postings->form = INV_FORM_LOCATED;
	postings->block_end = 0;
	return false;
}

bool
inv_postings_locate_group(InvPostings *postings, InvDoc target)
{
	if (postings->doc == INV_NO_MORE_DOCS)
		return false;
	return (postings->group >= 0 && target <= postings->entry.last) ||
		   locate_group(postings, target) || exhaust(postings);
}

bool
inv_postings_locate(InvPostings *postings, InvDoc target)
{
	int block;
	uint32 before;

	if (target < postings->block_end)
		return true;
	if (postings->doc == INV_NO_MORE_DOCS)
		return false;

	if (inv_postings_is_single_block(postings))
	{
		if (postings->group < 0)
			read_single_block(postings);
		return target < postings->block_end || exhaust(postings);
	}

	if (!inv_postings_locate_group(postings, target))
		return false;

	if (postings->nblocks == 0)
		read_group_table(postings);
	block = postings->block + 1;
	if (postings->lasts[block] < target)
		block = (int) inv_kernels.search(postings->lasts, block, postings->nblocks - 1, target);
	before = (postings->group * INV_GROUP_BLOCKS + block) * INV_BLOCK_SIZE;

	postings->doc = -1;
	postings->block = block;
	postings->block_start = block == 0 ? postings->group_start : postings->lasts[block - 1] + 1;
	postings->block_end = postings->lasts[block] + 1;
	postings->count = (int) Min(postings->info.doc_freq - before, INV_BLOCK_SIZE);
	postings->form = INV_FORM_LOCATED;
	postings->has_freqs = false;
	if (postings->lasts[block] > postings->entry.last || postings->block_end <= target ||
		postings->block_start >= postings->block_end)
		inv_postings_damaged(postings);
	return true;
}

static inline uint32
words_in_block(const InvPostings *postings)
{
	return (postings->block_end - 1) / 64 - postings->block_start / 64 + 1;
}

/* Reads the located block.  Gaps are decoded; the words of a bitset are returned where they lie. */
static const uint8 *
read_block(InvPostings *postings)
{
	int block = postings->block;
	uint32 start;
	const uint8 *piece;
	Size size;

	if (postings->group_is_bitset)
		return inv_postings_group_words(postings, postings->block_start / 64,
										words_in_block(postings));

	start = block == 0 ? 0 : postings->docs_ends[block - 1];
	if (postings->docs_ends[block] <= start)
		inv_postings_damaged(postings);
	size = postings->docs_ends[block] - start - 1;
	piece = inv_cursor_read(&postings->docs_cursor, postings->group_at + start, 1 + size);
	if (piece[0] == INV_DOCS_BITSET && size == words_in_block(postings) * sizeof(uint64))
		return piece + 1;

	if (piece[0] > MAX_GAP_WIDTH || size != inv_packed_size(postings->count, piece[0]))
		inv_postings_damaged(postings);
	unpack_gaps(postings, piece + 1, piece[0]);
	if (postings->docs[postings->count - 1] + 1 != postings->block_end)
		inv_postings_damaged(postings);
	return NULL;
}

void
inv_postings_load_block(InvPostings *postings)
{
	const uint8 *words = read_block(postings);
	uint32 nwords = words_in_block(postings);
	uint32 last = (postings->block_end - 1) % 64;

	if (words == NULL)
		return;
	if (nwords > INV_BITSET_MAX_WORDS)
		inv_postings_damaged(postings);

	/* Copying in fixed steps is quicker than the exact size, and stays within the slack. */
	for (uint32 i = 0; i < nwords; i += 4)
		memcpy(&postings->bits[i], words + i * sizeof(uint64), 4 * sizeof(uint64));
	postings->bits[0] &= ~UINT64CONST(0) << postings->block_start % 64;
	postings->bits[nwords - 1] &= ~UINT64CONST(0) >> (63 - last);
	if (postings->bits[nwords - 1] >> last == 0)
		inv_postings_damaged(postings);
	postings->form = INV_FORM_BITS;
}

void
inv_postings_list_block(InvPostings *postings)
{
	InvDoc base = inv_postings_bits_base(postings);

	if (inv_kernels.popcount(postings->bits, postings->block_end - base) != postings->count)
		inv_postings_damaged(postings);
	inv_kernels.list_bits(postings->bits, words_in_block(postings), base, postings->docs);
	postings->index =
		postings->doc < 0 ? 0 : (int) inv_kernels.popcount(postings->bits, postings->doc - base);
	postings->form = INV_FORM_ARRAY;
}

InvDoc
inv_postings_advance(InvPostings *postings, InvDoc target)
{
	InvDoc start;

	if (postings->doc >= (int32) target)
		return postings->doc;
	if (target >= postings->block_end && !inv_postings_locate(postings, target))
		return INV_NO_MORE_DOCS;
	if (postings->form == INV_FORM_LOCATED)
		inv_postings_load_block(postings);

	if (postings->form == INV_FORM_ARRAY)
	{
		int index = postings->index;

		/* The last document of the block is >= target, so neither step can leave it. */
		index += postings->docs[index] < target;
		if (postings->docs[index] < target)
			index = (int) inv_kernels.search(postings->docs, index, postings->count, target);
		postings->index = index;
		return postings->doc = (int32) postings->docs[index];
	}

	start = inv_postings_bits_base(postings);
	return postings->doc =
			   (int32) (start + inv_bitset_next(postings->bits, Max(target, start) - start,
												postings->block_end - start));
}

void
inv_postings_rewind(InvPostings *postings, InvDoc target)
{
	if (postings->doc == INV_NO_MORE_DOCS || postings->group < 0 ||
		(!inv_postings_is_single_block(postings) && target < postings->group_start))
		restart(postings);
	else if (target < postings->block_start)
	{
		postings->block = -1;
		postings->block_end = 0;
		postings->form = INV_FORM_LOCATED;
	}
	postings->doc = -1;
	postings->index = 0;
}

InvDoc
inv_postings_seek(InvPostings *postings, InvDoc target)
{
	if (postings->doc >= (int32) target || !inv_postings_enter_bitset(postings, target))
		return inv_postings_advance(postings, target);

	/* The group's last document is set, so this ends in it. */
	for (target = Max(target, postings->group_start); target <= postings->entry.last;
		 target += 64 - target % 64)
	{
		uint64 word = inv_load64(inv_postings_group_words(postings, target / 64, 1)) >> target % 64;

		if (word != 0 && (target += __builtin_ctzll(word)) <= postings->entry.last)
			return postings->doc = (int32) target;
	}
	inv_postings_damaged(postings);
}

InvDoc
inv_postings_next_slow(InvPostings *postings)
{
	if (postings->doc == INV_NO_MORE_DOCS)
		return INV_NO_MORE_DOCS;
	if (inv_postings_advance(postings, postings->doc + 1) != INV_NO_MORE_DOCS &&
		postings->form == INV_FORM_BITS)
		inv_postings_list_block(postings);
	return postings->doc;
}

static inline void
fill_from_array(InvPostings *postings, InvDoc base, InvDoc end, uint64 *words)
{
	const InvDoc *docs = postings->docs;
	size_t from = postings->index;
	size_t to = postings->count;
	size_t quarter;

	if (docs[from] < base)
		from = inv_kernels.search(docs, from, to, base);
	if (postings->block_end > end)
		to = inv_kernels.search(docs, from, to, end);

	/* Neighbours often share a word, and would wait for each other's stores.  So four runs
	 * alternate. */
	quarter = (to - from) / 4;
	for (size_t i = from; i < from + quarter; i++)
	{
		inv_bit_set(words, docs[i] - base);
		inv_bit_set(words, docs[i + quarter] - base);
		inv_bit_set(words, docs[i + 2 * quarter] - base);
		inv_bit_set(words, docs[i + 3 * quarter] - base);
	}
	for (size_t i = from + 4 * quarter; i < to; i++)
		inv_bit_set(words, docs[i] - base);
	postings->index = (int) Min(to, postings->count - 1);
}

/* ORs the current group's words into words, and returns the document after the group. */
static inline InvDoc
fill_from_group(InvPostings *postings, InvDoc base, InvDoc from, InvDoc end, uint64 *words)
{
	from = Max(from, postings->group_start);
	end = Min(end, postings->entry.last + 1);
	if (from < end)
	{
		uint32 count = (end - 1) / 64 - from / 64 + 1;

		inv_kernels.or_words(words + (from - base) / 64,
							 inv_postings_group_words(postings, from / 64, count), count);
	}
	return postings->entry.last + 1;
}

void
inv_postings_fill(InvPostings *postings, InvDoc base, InvDoc end, uint64 *words)
{
	InvDoc from = base;

	while (from < end)
	{
		const uint8 *bits = (const uint8 *) postings->bits;

		if (inv_postings_enter_bitset(postings, from))
		{
			from = fill_from_group(postings, base, from, end, words);
			continue;
		}
		if (!inv_postings_locate(postings, from) || postings->block_start >= end)
			break;

		if (postings->form == INV_FORM_LOCATED)
			bits = read_block(postings);
		if (postings->form == INV_FORM_ARRAY)
			fill_from_array(postings, base, end, words);
		else
		{
			from = Max(from, postings->block_start);
			inv_kernels.or_words(words + (from - base) / 64,
								 bits + (from - inv_postings_bits_base(postings)) / 64 *
											sizeof(uint64),
								 (Min(end, postings->block_end) - 1) / 64 - from / 64 + 1);
		}
		from = postings->block_end;
	}
}
