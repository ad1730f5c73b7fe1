/*
 * column.h
 *		Column values: a key or NULL for each document, with min/max summaries.
 *
 * A block is the INV_WINDOW_BITS documents of one window.  Level 0 has a summary for each block,
 * and each level above has one for every INV_SUMMARY_FANOUT of the level below.
 */
#ifndef INV_COLUMN_H
#define INV_COLUMN_H

#include "segment/segment.h"

#define INV_SUMMARY_SHIFT 4
#define INV_SUMMARY_FANOUT (1 << INV_SUMMARY_SHIFT)
#define INV_SUMMARY_LEVELS 3

typedef struct InvSummary
{
	int64 min; /* min > max if all are NULL */
	int64 max;
	uint32 nnulls;
} InvSummary;

typedef struct InvColumnReader
{
	const InvColumnData *data;
	InvCursor summaries;
	InvCursor values;
} InvColumnReader;

extern void inv_column_open(InvColumnReader *reader, const InvColumnData *data);
extern void inv_column_close(InvColumnReader *reader);

/* The summary of blocks [index << (level * INV_SUMMARY_SHIFT), (index + 1) << ...). */
extern void inv_column_summary(InvColumnReader *reader, int level, uint32 index,
							   InvSummary *summary);

/* Constant time, in any order.  Returns false for NULL. */
extern bool inv_column_get(InvColumnReader *reader, InvDoc doc, int64 *key);

/* Sets out to the block's documents that are not NULL. */
extern void inv_column_present(InvColumnReader *reader, uint32 block, InvWindow *out);

/* Sets out to the block's documents with low <= key <= high, by vector comparison. */
extern void inv_column_match(InvColumnReader *reader, uint32 block, int64 low, int64 high,
							 InvWindow *out);

/* Decodes a whole block and returns its size.  The keys of NULLs are arbitrary. */
extern int inv_column_decode(InvColumnReader *reader, uint32 block, int64 keys[INV_WINDOW_BITS]);

#endif
