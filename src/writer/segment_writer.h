/*
 * segment_writer.h
 *		Laying out the image of a segment, whose contents come from rows or from other segments.
 */
#ifndef INV_SEGMENT_WRITER_H
#define INV_SEGMENT_WRITER_H

#include "segment/ordinals.h"
#include "segment/points.h"
#include "segment/postings_writer.h"

/* The column number that stands for the TIDs. */
#define INV_TID_COLUMN (-1)

/* The share of a memory limit that goes to the spools of an image. */
#define INV_SPOOL_MEMORY(limit) ((limit) / 8)

/* The next documents of a column. */
typedef struct InvKeyBlock
{
	InvDoc base;
	int count; /* 0 after the last */
	InvWindow nulls;
	int64 keys[INV_WINDOW_BITS];
} InvKeyBlock;

/* Writes out a filled block, and resets it for the next documents, with no NULL bits set. */
extern void inv_key_block_flush(InvKeyBlock *block);

/*
 * Supplies a segment's contents.  For each column, the functions that apply to it are called in
 * this order, in a memory context that is reset before the next column.  Nothing is asked for, or
 * stored, for a stale column.
 */
typedef struct InvSegmentSource InvSegmentSource;

struct InvSegmentSource
{
	const InvSchema *schema;
	uint32 ndocs;
	int tid_shift;

	void (*write_ordinals)(InvSegmentSource *source, int column, InvOrdinalsWriter *writer);
	void (*write_keys)(InvSegmentSource *source, int column, int slot, InvKeyBlock *block);
	void (*write_points)(InvSegmentSource *source, int column, InvPointsWriter *writer);
	void (*write_terms)(InvSegmentSource *source, int column, InvPostingsWriter *writer);
};

/* The image is in the current memory context. */
extern InvImage *inv_segment_write(InvSegmentSource *source, Size memory_limit);

#endif
