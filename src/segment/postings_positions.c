/*
 * postings_positions.c
 *		Reading the score bounds, frequencies and positions of the block that postings.c has found.
 */
#include "postgres.h"

#include "segment/postings_internal.h"

#define MAX_FREQ_WIDTH 9
#define MAX_POSITION_WIDTH 16

/* Where the next block's positions usually lie, in bytes from this one's. */
#define PREFETCH_FROM 384
#define PREFETCH_TO 896

static inline uint64
freqs_table_offset(const InvPostings *postings)
{
	return postings->info.freqs_offset + postings->entry.freqs_offset;
}

void
inv_postings_block_impacts(InvPostings *postings, int block, InvImpacts *impacts)
{
	inv_cursor_copy(&postings->freqs_cursor,
					freqs_table_offset(postings) + block * sizeof(InvImpacts), impacts,
					sizeof(InvImpacts));
}

/*
 * The offset of the located block's piece, which is where the previous block's ends.  It is read
 * from one of the two tables that follow the impacts.
 */
static inline uint32
piece_start(InvPostings *postings, Size table, Size entry_size)
{
	uint64 at = freqs_table_offset(postings) + postings->nblocks * (sizeof(InvImpacts) + table);
	uint32 start = 0;

	if (postings->block > 0)
		inv_cursor_copy(&postings->freqs_cursor, at + (postings->block - 1) * entry_size, &start,
						entry_size);
	return start;
}

/* The located block's frequencies, valid until the next read. */
typedef struct Frequencies
{
	const uint8 *packed;
	int width;
	uint32 omitted; /* must be added to each */
} Frequencies;

static inline Frequencies
read_frequencies(InvPostings *postings)
{
	uint8 tag;
	int width;

	if (!inv_postings_is_single_block(postings))
		postings->freqs_at =
			freqs_table_offset(postings) +
			postings->nblocks * (sizeof(InvImpacts) + sizeof(uint32) + sizeof(uint16)) +
			piece_start(postings, sizeof(uint32), sizeof(uint16));
	tag = *inv_postings_bytes(postings, &postings->freqs_cursor, postings->freqs_at, 1);
	width = tag & INV_TAG_WIDTH;
	if (width > MAX_FREQ_WIDTH)
		inv_postings_damaged(postings);
	return (Frequencies){inv_postings_bytes(postings, &postings->freqs_cursor,
											postings->freqs_at + 1,
											inv_packed_size(postings->count, width)),
						 width, (tag & INV_FREQS_STRIPPED) ? 0 : 1};
}

void
inv_postings_decode(InvPostings *postings)
{
	Frequencies stored;

	Assert(postings->form != INV_FORM_LOCATED);
	if (postings->form == INV_FORM_BITS)
		inv_postings_list_block(postings);
	stored = read_frequencies(postings);
	postings->starts[0] = 0;
	inv_kernels.unpack_sums(stored.packed, postings->count, stored.width, 0, stored.omitted,
							postings->starts + 1);

	if (inv_postings_is_single_block(postings))
		postings->positions_at =
			postings->freqs_at + 1 + inv_packed_size(postings->count, stored.width) + 1;
	else
		postings->positions_at = postings->info.positions_offset +
								 postings->entry.positions_offset +
								 piece_start(postings, 0, sizeof(uint32)) + 1;
	postings->position_width = -1;
	postings->has_freqs = true;
}

/* Finds each document's index in the current block, and whether it is there at all. */
static inline void
find_in_block(InvPostings *postings, const InvDoc *docs, int count, uint32 *indexes,
			  uint32 *present)
{
	if (postings->form == INV_FORM_ARRAY)
	{
		inv_kernels.search_many(postings->docs, postings->count, docs, count, indexes);
		for (int i = 0; i < count; i++)
			present[i] = postings->docs[indexes[i]] == docs[i];
		return;
	}
	for (int i = 0; i < count; i++)
	{
		uint32 bit = Max(docs[i], postings->block_start) - inv_postings_bits_base(postings);

		present[i] = inv_bit_test(postings->bits, bit) & (docs[i] >= postings->block_start);
		indexes[i] = inv_kernels.popcount(postings->bits, bit);
		if (indexes[i] >= postings->count)
			inv_postings_damaged(postings);
	}
}

void
inv_postings_frequencies(InvPostings *postings, const InvDoc *docs, int count, uint32 *frequencies)
{
	for (int from = 0, to; from < count; from = to)
	{
		InvDoc next = inv_postings_advance(postings, docs[from]);
		uint32 indexes[INV_BLOCK_SIZE];
		Frequencies stored;

		to = next > docs[count - 1]
				 ? count
				 : (int) inv_kernels.search(docs, from + 1, count, postings->block_end);
		if (next > docs[to - 1])
		{
			memset(frequencies + from, 0, (to - from) * sizeof(uint32));
			continue;
		}
		find_in_block(postings, docs + from, to - from, indexes + from, frequencies + from);
		stored = read_frequencies(postings);
		for (int i = from; i < to; i++)
		{
			uint32 found = inv_packed_get(stored.packed, indexes[i], stored.width) + stored.omitted;

			frequencies[i] *= Max(found, 1);
		}
	}
	inv_postings_advance(postings, docs[count - 1]);
}

int
inv_postings_list_frequent(InvPostings *postings, uint32 least, InvDoc *docs)
{
	uint64 words[INV_BLOCK_SIZE / 64];
	int count = postings->count;

	if (least > 1)
	{
		Frequencies stored = read_frequencies(postings);
		uint32 most = (1 << stored.width) - 1;

		if (least - stored.omitted > most)
			return 0;
		inv_kernels.match_range(stored.packed, count, stored.width, least - stored.omitted, most,
								words);
		count = (int) inv_kernels.list_bits(words, inv_bitset_words(count), 0, docs);
		if (count == 0)
			return 0;
	}

	inv_postings_advance(postings, postings->block_start);
	if (postings->form == INV_FORM_BITS)
		inv_postings_list_block(postings);
	if (least <= 1)
		memcpy(docs, postings->docs, count * sizeof(InvDoc));
	for (int i = 0; least > 1 && i < count; i++)
		docs[i] = postings->docs[docs[i]];
	return count;
}

static void
read_positions_tag(InvPostings *postings)
{
	const uint8 *piece =
		inv_postings_bytes(postings, &postings->positions_cursor, postings->positions_at - 1, 1);
	uint8 tag = piece[0];

	/* The next block is probably wanted too, at a stride too uneven for the processor to see. */
	for (int offset = PREFETCH_FROM; offset < PREFETCH_TO && postings->ngroups > 0; offset += 64)
		__builtin_prefetch(piece + offset);

	postings->labelled = (tag & INV_POSITIONS_LABELLED) != 0;
	postings->position_width = tag & INV_TAG_WIDTH;
	if (postings->position_width > MAX_POSITION_WIDTH)
		inv_postings_damaged(postings);
}

int
inv_postings_positions(InvPostings *postings, const uint16 **positions)
{
	int count = inv_postings_count(postings);
	const uint8 *packed;
	uint32 mask;
	Size width;
	Size bit;

	*positions = postings->positions;
	if (count == 0)
		return 0;
	if (count > MAXNUMPOS)
		inv_postings_damaged(postings);
	if (postings->position_width < 0)
		read_positions_tag(postings);

	width = postings->position_width;
	mask = (1 << width) - 1;
	bit = postings->starts[postings->index] * width;
	packed =
		inv_postings_bytes(postings, &postings->positions_cursor, postings->positions_at + bit / 8,
						   (bit % 8 + count * width + 7) / 8);
	bit %= 8;
	for (int i = 0; i < count; i++, bit += width)
	{
		uint32 value = (inv_load64(packed + bit / 8) >> (bit % 8)) & mask;

		postings->positions[i] = postings->labelled ? value >> 2 | value << 14 : value;
	}
	return count;
}

void
inv_postings_unpack_positions(InvPostings *postings, int end, uint32 *positions)
{
	/* Eight values are a whole number of bytes. */
	Size first = TYPEALIGN_DOWN(8, postings->starts[postings->index]);
	Size count = postings->starts[end] - first;
	int width;

	if (postings->position_width < 0)
		read_positions_tag(postings);
	width = postings->position_width;
	inv_kernels.unpack(inv_postings_bytes(postings, &postings->positions_cursor,
										  postings->positions_at + inv_packed_size(first, width),
										  inv_packed_size(count, width)),
					   count, width, 0, positions + first);
	for (Size i = first; postings->labelled && i < first + count; i++)
		positions[i] >>= 2;
}
