/*
 * postings_internal.h
 *		What the files that read postings share.
 */
#ifndef INV_POSTINGS_INTERNAL_H
#define INV_POSTINGS_INTERNAL_H

#include "compat.h"
#include "segment/postings.h"

pg_noreturn extern void inv_postings_damaged(const InvPostings *postings);

/* Reads the documents of the located block, as an array or as a bitset. */
extern void inv_postings_load_block(InvPostings *postings);

/* Turns a bitset into an array, staying on the current document. */
extern void inv_postings_list_block(InvPostings *postings);

static inline bool
inv_postings_is_single_block(const InvPostings *postings)
{
	return postings->ngroups == 0;
}

/* Whether the group that holds the first document >= target is one bitset. */
static inline bool
inv_postings_enter_bitset(InvPostings *postings, InvDoc target)
{
	return !inv_postings_is_single_block(postings) && inv_postings_locate_group(postings, target) &&
		   postings->group_is_bitset;
}

/* Words of a group that is one bitset, by their numbers in the segment. */
static inline const uint8 *
inv_postings_group_words(InvPostings *postings, uint32 first, uint32 count)
{
	return inv_cursor_read(&postings->docs_cursor,
						   postings->group_at +
							   (uint64) (first - postings->group_start / 64) * sizeof(uint64),
						   count * sizeof(uint64));
}

/* The document that the first of the bits stands for */
static inline InvDoc
inv_postings_bits_base(const InvPostings *postings)
{
	return postings->block_start - postings->block_start % 64;
}

/* Reads through the given cursor, or from wherever a term of one block keeps all its pieces. */
static inline const uint8 *
inv_postings_bytes(InvPostings *postings, InvCursor *cursor, uint64 offset, Size size)
{
	if (!inv_postings_is_single_block(postings))
		return inv_cursor_read(cursor, offset, size);
	if (offset + size > postings->info.size)
		inv_postings_damaged(postings);
	if (postings->info.flags & INV_TERM_INLINE)
		return postings->info.inline_data + offset;
	return inv_cursor_read(&postings->docs_cursor, postings->info.docs_offset + offset, size);
}

/* postings_positions.c: the located block's frequencies, valid until the next read */
typedef struct InvPackedFrequencies
{
	const uint8 *packed;
	int width;
	uint32 omitted; /* must be added to each */
} InvPackedFrequencies;

extern InvPackedFrequencies inv_postings_read_frequencies(InvPostings *postings);

/* The located block's positions in its documents from index first up to end, exclusive. */
extern InvPackedPositions inv_postings_read_positions(InvPostings *postings, int first, int end);

#endif
