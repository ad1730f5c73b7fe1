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

InvPackedFrequencies
inv_postings_read_frequencies(InvPostings *postings)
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
	return (InvPackedFrequencies){inv_postings_bytes(postings, &postings->freqs_cursor,
													 postings->freqs_at + 1,
													 inv_packed_size(postings->count, width)),
								  width, (tag & INV_FREQS_STRIPPED) ? 0 : 1};
}

static void
read_starts(InvPostings *postings)
{
	InvPackedFrequencies stored = inv_postings_read_frequencies(postings);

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

void
inv_postings_decode(InvPostings *postings)
{
	Assert(postings->form != INV_FORM_LOCATED);
	if (postings->form == INV_FORM_BITS)
		inv_postings_list_block(postings);
	if (!postings->has_freqs)
		read_starts(postings);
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

InvPackedPositions
inv_postings_read_positions(InvPostings *postings, int first, int end)
{
	const uint32 *starts = postings->starts;
	Size from;

	if (!postings->has_freqs)
		read_starts(postings);
	if (postings->position_width < 0)
		read_positions_tag(postings);
	from = (Size) starts[first] * postings->position_width / 8;
	return (InvPackedPositions){
		.packed =
			inv_postings_bytes(postings, &postings->positions_cursor, postings->positions_at + from,
							   inv_packed_size(starts[end], postings->position_width) - from),
		.first = starts[first],
		.width = postings->position_width,
		.label_bits = postings->labelled ? 2 : 0,
		.starts = starts};
}
