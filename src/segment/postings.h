/*
 * postings.h
 *		The documents, frequencies and positions of a term.
 *
 * Postings come in blocks of 128, and blocks in groups of 32.  A block has a piece in each of
 * three sections, so a search reads only what it needs.  Each piece starts with a tag byte.
 *
 *	documents	tag 0 to 30: gaps minus one, packed at that width (0 is a plain run)
 *				INV_DOCS_BITSET: the 64-bit words of the segment's bitset that the block spans
 *	frequencies	tag = width | INV_FREQS_STRIPPED: position counts, packed; without the flag, each
 *				is stored less one
 *	positions	tag = width | INV_POSITIONS_LABELLED: all positions in document order, packed and
 *				absolute, so that any can be read alone; with the flag, position << 2 | label
 *
 * A term of one block is never a bitset, and keeps its three pieces together, in DOCS or inline
 * in the dictionary.  A longer term has two levels of skip data:
 *
 *	DOCS		group: uint32 last document [n] | uint16 end of piece [n] | pieces
 *				or, if all its blocks could be bitsets: last document [n] | the words it spans
 *				after the last group: an InvGroupEntry for each group
 *	FREQS		group: InvImpacts [n] | uint32 end of positions [n] | uint16 end of piece [n]
 *				| pieces
 *	POSITIONS	pieces
 */
#ifndef INV_POSTINGS_H
#define INV_POSTINGS_H

#include "tsearch/ts_type.h"

#include "codec/kernels.h"
#include "segment/dictionary.h"
#include "segment/impacts.h"

#define INV_GROUP_BLOCKS 32

#define INV_DOCS_BITSET 0x80
#define INV_FREQS_STRIPPED 0x80
#define INV_POSITIONS_LABELLED 0x80
#define INV_TAG_WIDTH 0x7F

/*
 * A block is stored as a bitset if the term is in at least one document in 16.  That takes up to
 * twice the space of gaps, for the few dozen terms that are so frequent, and is about ten times
 * faster to intersect.
 */
#define INV_BITSET_SPARSENESS 16
#define INV_BITSET_MAX_WORDS (INV_BLOCK_SIZE * INV_BITSET_SPARSENESS / 64 + 1)

/*
 * A flag in InvGroupEntry.docs_offset: the group is one bitset, whose words can be ORed into a
 * window without decoding.
 */
#define INV_GROUP_BITSET (UINT64CONST(1) << 63)

typedef struct InvGroupEntry
{
	InvDoc last;
	InvImpacts impacts;
	uint64 docs_offset; /* these count from the term's own offsets */
	uint64 freqs_offset;
	uint64 positions_offset;
} InvGroupEntry;

/* How much of the current block's documents has been read. */
typedef enum InvBlockForm
{
	INV_FORM_LOCATED,
	INV_FORM_BITS,
	INV_FORM_ARRAY
} InvBlockForm;

typedef struct InvPostings
{
	int32 doc; /* -1 before the first, and after locating a block */
	int index; /* of doc in its block, in INV_FORM_ARRAY */

	/* The current block, which spans documents [block_start, block_end) */
	InvBlockForm form;
	int count;
	InvDoc block_start;
	InvDoc block_end;
	bool has_freqs;
	bool labelled;
	int position_width;
	uint64 freqs_at;	 /* in a term of one block */
	uint64 positions_at; /* after the tag */

	/* The current group */
	int64 group;
	int64 ngroups;
	int block;
	int nblocks; /* 0 until its table of blocks is read */
	bool group_is_bitset;
	uint64 group_at; /* where its pieces or words are */
	InvDoc group_start;
	InvGroupEntry entry;
	InvDoc lasts[INV_GROUP_BLOCKS + INV_ARRAY_SLACK];
	uint16 docs_ends[INV_GROUP_BLOCKS];

	const InvTermsData *data;
	InvCursor groups_cursor;
	InvCursor docs_cursor;
	InvCursor freqs_cursor;
	InvCursor positions_cursor;
	InvTermInfo info;

	uint64 bits[TYPEALIGN(4, INV_BITSET_MAX_WORDS)]; /* from the word that holds block_start */
	InvDoc docs[INV_BLOCK_SIZE + INV_ARRAY_SLACK];
	uint32 starts[1 + INV_BLOCK_SIZE + INV_ARRAY_SLACK]; /* each document's first position */
	WordEntryPos positions[MAXNUMPOS];
} InvPostings;

/* A reader in the current memory context, which can serve any number of terms in turn. */
extern InvPostings *inv_postings_create(const InvTermsData *data);
extern void inv_postings_free(InvPostings *postings);

/* Places the reader before the first document of a term. */
extern void inv_postings_start(InvPostings *postings, const InvTermInfo *info);

/* Moves to the first document >= target, if it is not there yet; INV_NO_MORE_DOCS at the end. */
extern InvDoc inv_postings_advance(InvPostings *postings, InvDoc target);

/* The same, but quicker on bitsets, for a reader that never needs frequencies or positions. */
extern InvDoc inv_postings_seek(InvPostings *postings, InvDoc target);

/* Makes it possible to advance to a target that the reader has passed. */
extern void inv_postings_rewind(InvPostings *postings, InvDoc target);

/* The slow path of inv_postings_next(), for when a block has to be decoded. */
extern InvDoc inv_postings_next_slow(InvPostings *postings);

static inline InvDoc
inv_postings_next(InvPostings *postings)
{
	if (postings->form == INV_FORM_ARRAY && postings->index + 1 < postings->count)
		return postings->doc = (int32) postings->docs[++postings->index];
	return inv_postings_next_slow(postings);
}

/*
 * Sets bit (doc - base) of words for each document in [base, end) that the reader has not passed.
 * base is a multiple of 64, and so is end unless it is the end of the segment.  The next move must
 * be to end or beyond.
 */
extern void inv_postings_fill(InvPostings *postings, InvDoc base, InvDoc end, uint64 *words);

/*
 * Finds the block that holds the first document >= target, by skip data alone.  Returns false if
 * there is none.  The next move must be an advance, to target or beyond.
 */
extern bool inv_postings_locate(InvPostings *postings, InvDoc target);

/* The same for the group, of a term that has several blocks. */
extern bool inv_postings_locate_group(InvPostings *postings, InvDoc target);

/*
 * The impacts of a block in the located group, and of any group.  A term that has only one block
 * has no impacts.
 */
extern void inv_postings_block_impacts(InvPostings *postings, int block, InvImpacts *impacts);
extern void inv_postings_group_entry(InvPostings *postings, int64 group, InvGroupEntry *entry);

/* Fills docs and starts for the block of the current document, and sets index. */
extern void inv_postings_decode(InvPostings *postings);

/* The number of positions in the current document, which is 0 for a stripped lexeme. */
static inline int
inv_postings_count(InvPostings *postings)
{
	if (!postings->has_freqs || postings->form != INV_FORM_ARRAY)
		inv_postings_decode(postings);
	return (int) (postings->starts[postings->index + 1] - postings->starts[postings->index]);
}

/* The positions in the current document, valid until the reader moves, and their number. */
extern int inv_postings_positions(InvPostings *postings, const uint16 **positions);

/*
 * postings_batch.c: look-ups of many ascending documents, which may start before the reader.  Each
 * leaves the reader as inv_postings_locate() of the last document would.  Arrays that are written
 * need INV_ARRAY_SLACK spare elements.
 */

/* Lists the indexes of the documents that have the term, and returns their number. */
extern int inv_postings_find(InvPostings *postings, const InvDoc *docs, int count, uint32 *found);

/* The term's frequency in each, or 0.  Here and in the next, a stripped lexeme counts one. */
extern void inv_postings_frequencies(InvPostings *postings, const InvDoc *docs, int count,
									 uint32 *frequencies);

/* Lists the located block's documents whose frequency is least or more, and those frequencies. */
extern int inv_postings_list_frequent(InvPostings *postings, uint32 least, InvDoc *docs,
									  uint32 *frequencies);

/* The places at which a batch of documents may have a phrase.  A document may come many times. */
typedef struct InvPlaceList
{
	int count;
	InvDoc docs[INV_BLOCK_SIZE * MAXNUMPOS / INV_PLACES + INV_ARRAY_SLACK];
	InvPlaces places[INV_BLOCK_SIZE * MAXNUMPOS / INV_PLACES];
} InvPlaceList;

/*
 * A place is a position plus bias.  The first lists the term's places in up to INV_BLOCK_SIZE
 * documents, and the second keeps those places that the term has too.
 */
extern void inv_postings_list_places(InvPostings *postings, const InvDoc *docs, int count, int bias,
									 InvPlaceList *list);
extern void inv_postings_keep_places(InvPostings *postings, int bias, InvPlaceList *list);

#endif
