/*
 * column.h
 *		Column values: a key or NULL for each document, with min/max summaries.
 *
 * A block is the INV_WINDOW_BITS documents of one window.  Level 0 has a summary for each block,
 * and each level above has one for every INV_SUMMARY_FANOUT of the level below.
 *
 *	SUMMARIES	an InvBlockHeader for each block | an InvSummary for each entry of levels 1 and 2
 *	VALUES		for each block: int64 table [ntable], if it is new
 *				| a code for each document, packed
 *
 * A code is the key less the block's minimum or, if that is shorter, the key's rank in a sorted
 * table, which successive blocks share.  NULL is a code that no key has, so any value is one read
 * and a range one comparison.  A constant block has codes of no bits, and a constant column has no
 * sections.  An upper level of one entry is not stored, since it equals the column's own summary.
 */
#ifndef INV_COLUMN_H
#define INV_COLUMN_H

#include "codec/bitpack.h"
#include "segment/segment.h"
#include "storage/spool.h"

#define INV_SUMMARY_SHIFT 4
#define INV_SUMMARY_FANOUT (1 << INV_SUMMARY_SHIFT)
#define INV_SUMMARY_LEVELS 3

typedef struct InvSummary
{
	int64 min; /* min > max if all are NULL */
	int64 max;
	uint32 nnulls;
} InvSummary;

#define INV_MAX_TABLE_WIDTH 7
#define INV_MAX_TABLE_KEYS (1 << INV_MAX_TABLE_WIDTH)

typedef struct InvBlockHeader
{
	int64 min;
	int64 max;
	uint64 codes;	  /* offset in VALUES */
	uint64 table;	  /* the same, if ntable > 0 */
	uint64 null_code; /* if nnulls > 0 */
	uint16 nnulls;
	uint8 width;
	uint8 ntable;
	uint32 unused;
} InvBlockHeader;

static inline uint32
inv_column_nblocks(uint32 ndocs)
{
	return (ndocs + INV_WINDOW_BITS - 1) / INV_WINDOW_BITS;
}

typedef struct InvColumnReader
{
	const InvColumnData *data;
	InvCursor summaries;
	InvCursor values;
	uint32 block; /* the one that header describes */
	InvBlockHeader header;
	uint64 table_offset; /* where table was read from */
	int64 table[INV_MAX_TABLE_KEYS];
} InvColumnReader;

extern void inv_column_open(InvColumnReader *reader, const InvColumnData *data);
extern void inv_column_close(InvColumnReader *reader);

/* The summary of blocks [index << (level * INV_SUMMARY_SHIFT), (index + 1) << ...). */
extern void inv_column_summary(InvColumnReader *reader, int level, uint32 index,
							   InvSummary *summary);

extern void inv_column_load_block(InvColumnReader *reader, uint32 block);

static inline int64
inv_column_code_to_key(const InvColumnReader *reader, uint64 code)
{
	return reader->header.ntable > 0 ? reader->table[code]
									 : (int64) ((uint64) reader->header.min + code);
}

/* Constant time, in any order.  Returns false for NULL, and then the key is arbitrary. */
static inline bool
inv_column_get(InvColumnReader *reader, InvDoc doc, int64 *key)
{
	const InvBlockHeader *header = &reader->header;
	uint64 code = 0;

	if (unlikely(doc / INV_WINDOW_BITS != reader->block))
		inv_column_load_block(reader, doc / INV_WINDOW_BITS);
	if (header->width > 0)
	{
		uint32 bit = doc % INV_WINDOW_BITS * header->width;
		const uint8 *bytes = inv_cursor_read(&reader->values, header->codes + bit / 8,
											 (bit % 8 + header->width + 7) / 8);

		code = inv_packed_at(bytes, bit % 8, header->width);
	}
	*key = inv_column_code_to_key(reader, code);
	return header->nnulls == 0 || code != header->null_code;
}

/*
 * A hint that these documents will be read next.  It assumes that their blocks are packed like that
 * of the first.
 */
extern void inv_column_prefetch(InvColumnReader *reader, const InvDoc *docs, int count);

/* The codes of some documents that are in one block, and mostly on one page */
typedef struct InvCodeRun
{
	int count;
	int width;
	uint64 mask;
	const uint8 *bytes;
	uint64 skipped; /* the bits before bytes, if all blocks were of this width */
} InvCodeRun;

/* Loads the block of the first of some ascending documents, and takes as many as are at hand. */
extern InvCodeRun inv_column_run(InvColumnReader *reader, const InvDoc *docs, int count);

static inline uint64
inv_run_code(const InvCodeRun *run, InvDoc doc)
{
	uint64 bit = (uint64) doc * run->width - run->skipped;

	return inv_load64(run->bytes + bit / 8) >> bit % 8 & run->mask;
}

/* The keys of some ascending documents, in a column of counts.  That of a NULL is arbitrary. */
extern void inv_column_get_counts(InvColumnReader *reader, const InvDoc *docs, int count,
								  uint32 *counts);

/* Sets out to the block's documents that are not NULL. */
extern void inv_column_present(InvColumnReader *reader, uint32 block, InvWindow *out);

/* Sets out to the block's documents with low <= key <= high, by vector comparison. */
extern void inv_column_match(InvColumnReader *reader, uint32 block, int64 low, int64 high,
							 InvWindow *out);

/* Decodes a whole block and returns its size.  The keys of NULLs are arbitrary. */
extern int inv_column_decode(InvColumnReader *reader, uint32 block, int64 keys[INV_WINDOW_BITS]);

typedef struct InvColumnWriter InvColumnWriter;

/* Appends the two sections to their spools, which nothing else may append to meanwhile. */
extern InvColumnWriter *inv_column_writer_create(InvSpool *summaries, InvSpool *values,
												 uint32 ndocs);

/* Adds the next block.  Overwrites keys. */
extern void inv_column_writer_add(InvColumnWriter *writer, int64 *keys, const InvWindow *nulls,
								  int count);

/* Frees the writer, and returns the summary of the whole column. */
extern InvSummary inv_column_writer_finish(InvColumnWriter *writer);

#endif
