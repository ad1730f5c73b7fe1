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

/* Finds the current block's pieces in FREQS and POSITIONS. */
static void
find_pieces(InvPostings *postings)
{
	Size nblocks = postings->nblocks;
	uint64 tables = freqs_table_offset(postings) + nblocks * sizeof(InvImpacts);
	uint32 positions_start = 0;
	uint16 freqs_start = 0;

	if (postings->block > 0)
	{
		Size previous = postings->block - 1;

		inv_cursor_copy(&postings->freqs_cursor, tables + previous * sizeof(uint32),
						&positions_start, sizeof(uint32));
		inv_cursor_copy(&postings->freqs_cursor,
						tables + nblocks * sizeof(uint32) + previous * sizeof(uint16), &freqs_start,
						sizeof(uint16));
	}
	postings->freqs_at = tables + nblocks * (sizeof(uint32) + sizeof(uint16)) + freqs_start;
	postings->positions_at =
		postings->info.positions_offset + postings->entry.positions_offset + positions_start + 1;
}

void
inv_postings_decode(InvPostings *postings)
{
	uint8 tag;
	int width;
	Size size;

	Assert(postings->form != INV_FORM_LOCATED);
	if (postings->form == INV_FORM_BITS)
		inv_postings_list_block(postings);
	if (!inv_postings_is_single_block(postings))
		find_pieces(postings);

	tag = *inv_postings_bytes(postings, &postings->freqs_cursor, postings->freqs_at, 1);
	width = tag & INV_TAG_WIDTH;
	if (width > MAX_FREQ_WIDTH)
		inv_postings_damaged(postings);
	size = inv_packed_size(postings->count, width);
	postings->starts[0] = 0;
	inv_kernels.unpack_sums(
		inv_postings_bytes(postings, &postings->freqs_cursor, postings->freqs_at + 1, size),
		postings->count, width, 0, (tag & INV_FREQS_STRIPPED) ? 0 : 1, postings->starts + 1);

	if (inv_postings_is_single_block(postings))
		postings->positions_at = postings->freqs_at + 1 + size + 1;
	postings->position_width = -1;
	postings->has_freqs = true;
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
