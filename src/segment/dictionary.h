/*
 * dictionary.h
 *		The sorted terms of a field, each with its statistics and the place of its postings.
 *
 * Terms sort as tsvector's lexemes do: by bytes, a prefix first.  All numbers are varints.
 *
 *	BLOCKS	block:	nterms | postings before this block | bases in DOCS, FREQS, POSITIONS | term...
 *			term:	bytes shared with the previous term | suffix length | suffix
 *					| doc_freq | size of info | info
 *			info:	(total_freq - doc_freq) << 6 | flags, and then
 *					an inline term:		its postings
 *					one block:			offset in DOCS | size
 *					several blocks:		offsets in DOCS, FREQS, POSITIONS | size of its groups
 *			Offsets count from the block's bases, so a search skips info without decoding it.
 *
 *	INDEX	for each block: the first 8 bytes of its first term, as a uint64 that sorts as they
 *			do | uint64 offset in BLOCKS
 *	TOP		those 8 bytes again, for every INV_DICT_TOP_STRIDE'th block
 *
 * A look-up searches TOP, a page or two of INDEX and one block, with nothing to load beforehand.
 */
#ifndef INV_DICTIONARY_H
#define INV_DICTIONARY_H

#include "codec/bitpack.h"
#include "codec/term.h"
#include "port/pg_bswap.h"
#include "segment/segment.h"
#include "storage/spool.h"

#define INV_DICT_BLOCK_TERMS 32
#define INV_DICT_TOP_STRIDE 128
#define INV_MAX_INLINE_SIZE 48

/* Postings come in blocks of this many; see postings.h. */
#define INV_BLOCK_SIZE 128

/* An entry of INDEX. */
typedef struct InvDictIndexEntry
{
	uint64 key;
	uint64 offset;
} InvDictIndexEntry;

/* The first 8 bytes of a term, padded with zeros.  Keys ascend with terms, but not strictly. */
static inline uint64
inv_term_key(InvTerm term)
{
	uint64 key = 0;

	if (term.length >= sizeof(key))
		return pg_bswap64(inv_load64((const uint8 *) term.data));
	for (int i = 0; i < term.length; i++)
		key |= (uint64) (uint8) term.data[i] << (56 - 8 * i);
	return key;
}

/* Flags of a term.  Bit n of the low four says that some position has label n. */
#define INV_TERM_LABELS 0x0F
#define INV_TERM_STRIPPED 0x10 /* some document has it without positions */
#define INV_TERM_INLINE 0x20
#define INV_TERM_FLAG_BITS 6

typedef struct InvTermInfo
{
	uint32 doc_freq;
	uint8 flags;
	uint64 total_freq; /* a stripped lexeme counts one */
	uint64 docs_offset;
	uint64 freqs_offset;
	uint64 positions_offset;
	uint64 size;
	uint8 inline_data[INV_MAX_INLINE_SIZE + INV_READ_SLACK];
} InvTermInfo;

/* Tells a dictionary from any other, for what is remembered about it. */
typedef struct InvDictionaryId
{
	uint64 incarnation; /* see InvView */
	uint64 segment;
	int column;
	bool is_set;
} InvDictionaryId;

/* A position in the dictionary.  After a successful move, term and doc_freq describe it. */
typedef struct InvDictionary
{
	InvTerm term;
	uint32 doc_freq;
	int shared;				/* after a step: leading bytes known to equal the previous term's */
	uint64 postings_before; /* the sum of doc_freq over all smaller terms, even at the end */
	uint64 ordinal;			/* the number of smaller terms, even at the end */

	InvDictionaryId id; /* may be set after opening */
	const InvTermsData *data;
	InvCursor blocks;
	InvCursor index;
	InvCursor top;
	uint64 nblocks;
	uint64 block;
	bool positioned; /* on a term of that block */
	int remaining;	 /* terms after this one in the block */
	uint64 next_key; /* inv_term_key() of the next block's first term */
	uint64 bases[3];
	uint64 block_offset;
	Size block_size;
	Size info; /* offsets in the block */
	Size next;
	char text[INV_MAX_TERM_LENGTH + 1];
} InvDictionary;

extern void inv_dictionary_open(InvDictionary *dictionary, const InvTermsData *data);
extern void inv_dictionary_close(InvDictionary *dictionary);

/*
 * Moves to the first term >= target, forward or back.  Returns false if there is none.  The target
 * must not point into the dictionary.
 */
extern bool inv_dictionary_seek(InvDictionary *dictionary, InvTerm target);

/* Moves to the next term, or after opening to the first.  Returns false at the end. */
extern bool inv_dictionary_next(InvDictionary *dictionary);

extern void inv_dictionary_info(InvDictionary *dictionary, InvTermInfo *info);

extern bool inv_dictionary_find(InvDictionary *dictionary, InvTerm term, InvTermInfo *info);

/* A run of terms, with their postings numbered through the whole dictionary. */
typedef struct InvTermRange
{
	uint64 first_term;
	uint64 terms;
	uint64 first_posting;
	uint64 postings;
} InvTermRange;

/* The terms that start with prefix.  The statistics are cumulative, so this is two look-ups. */
extern InvTermRange inv_dictionary_prefix_range(InvDictionary *dictionary, InvTerm prefix);

/* Moves to the term that owns the given posting, which must lie in the range. */
extern bool inv_dictionary_seek_posting(InvDictionary *dictionary, const InvTermRange *range,
										uint64 posting);

/*
 * Moves on over some of the next terms, which together have at most so many postings, and stays on
 * the last of those.  It takes only whole blocks, without reading their terms.
 */
extern void inv_dictionary_pass(InvDictionary *dictionary, uint64 postings);

typedef struct InvDictionaryWriter InvDictionaryWriter;

extern InvDictionaryWriter *inv_dictionary_writer_create(InvSpool **sections);
extern void inv_dictionary_writer_add(InvDictionaryWriter *writer, InvTerm term,
									  const InvTermInfo *info);
extern void inv_dictionary_writer_finish(InvDictionaryWriter *writer);

#endif
