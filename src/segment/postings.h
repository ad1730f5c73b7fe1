/*
 * postings.h
 *		The documents, frequencies and positions of a term.
 *
 * Postings come in blocks of 128, and blocks in groups of 32.  A block has a piece in each of
 * three sections, so a search reads only what it needs.  Each piece starts with a tag byte.
 *
 *	documents	tag 0 to 31: gaps minus one, packed at that width (0 is a plain run)
 *				INV_DOCS_BITSET: a bit for each document after the previous block's last
 *	frequencies	tag = width | INV_FREQS_STRIPPED: position counts, packed; without the flag, each
 *				is stored less one
 *	positions	tag = width | INV_POSITIONS_LABELLED: all positions in document order, packed and
 *				absolute, so that any can be read alone; with the flag, position << 2 | label
 *
 * A term of one block keeps its three pieces together, after a varint size for each of the first
 * two, in DOCS or inline in the dictionary.  A longer term has two levels of skip data:
 *
 *	DOCS		group: uint32 last document [n] | uint16 end of piece [n] | pieces
 *				after the last group: an InvGroupEntry for each group
 *	FREQS		group: InvImpacts [n] | uint32 end of positions [n] | uint16 end of piece [n]
 *				| pieces
 *	POSITIONS	pieces
 */
#ifndef INV_POSTINGS_H
#define INV_POSTINGS_H

#include "codec/kernels.h"
#include "segment/dictionary.h"
#include "segment/impacts.h"

#define INV_BLOCK_SIZE 128
#define INV_GROUP_BLOCKS 32

typedef struct InvPostings InvPostings;

/* A reader in the current memory context, which can serve any number of terms in turn. */
extern InvPostings *inv_postings_create(const InvTermsData *data);
extern void inv_postings_free(InvPostings *postings);

/* Places the reader before the first document of a term. */
extern void inv_postings_start(InvPostings *postings, const InvTermInfo *info);

/* Move forward, and return the document reached or INV_NO_MORE_DOCS. */
extern InvDoc inv_postings_next(InvPostings *postings);
extern InvDoc inv_postings_advance(InvPostings *postings, InvDoc target);

/*
 * The positions in the current document, as WordEntryPos, valid until the reader moves.  Returns
 * their number, which is 0 for a stripped lexeme.
 */
extern int inv_postings_positions(InvPostings *postings, const uint16 **positions);

#endif
