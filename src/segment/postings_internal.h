/*
 * postings_internal.h
 *		What postings.c and postings_positions.c share.
 */
#ifndef INV_POSTINGS_INTERNAL_H
#define INV_POSTINGS_INTERNAL_H

#include "compat.h"
#include "segment/postings.h"

pg_noreturn extern void inv_postings_damaged(const InvPostings *postings);

/* Turns a bitset into an array, staying on the current document. */
extern void inv_postings_list_block(InvPostings *postings);

static inline bool
inv_postings_is_single_block(const InvPostings *postings)
{
	return postings->ngroups == 0;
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

#endif
