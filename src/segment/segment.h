/*
 * segment.h
 *		An open segment: where its sections are, and its statistics.
 *
 * Documents are numbered from 0 in the order of their heap TIDs.  Every row is a document, even
 * if all its columns are NULL.
 */
#ifndef INV_SEGMENT_H
#define INV_SEGMENT_H

#include "codec/bitset.h"
#include "segment/schema.h"
#include "storage/itemptr.h"
#include "storage/reader.h"

typedef uint32 InvDoc;

/* Greater than every document: the position of an exhausted iterator. */
#define INV_NO_MORE_DOCS ((InvDoc) PG_INT32_MAX)
#define INV_MAX_SEGMENT_DOCS ((InvDoc) 1 << 30)

/* The weight labels, numbered as in tsvector: D, C, B, A. */
#define INV_NUM_LABELS 4

/* One key, or NULL, for each document; see column.h. */
typedef struct InvColumnData
{
	uint32 ndocs;
	uint32 nnulls;
	int64 min; /* min > max if all are NULL */
	int64 max;
	InvSection summaries;
	InvSection values;
} InvColumnData;

/* The documents that are not NULL, sorted by (key, document); see points.h. */
typedef struct InvPointsData
{
	uint32 ndocs; /* of the segment */
	uint32 count;
	InvSection directory;
	InvSection leaves;
} InvPointsData;

/* The distinct values of an INV_COLUMN_ORDINAL, in order; see ordinals.h. */
typedef struct InvOrdinalsData
{
	uint32 count;
	InvSection offsets;
	InvSection values;
} InvOrdinalsData;

typedef enum InvTermSection
{
	INV_TERMS_BLOCKS, /* these three are drawn in dictionary.h */
	INV_TERMS_INDEX,
	INV_TERMS_TOP,
	INV_TERMS_DOCS, /* and these in postings.h */
	INV_TERMS_FREQS,
	INV_TERMS_POSITIONS,
	INV_NUM_TERM_SECTIONS
} InvTermSection;

typedef struct InvTermsData
{
	uint32 ndocs;						 /* of the segment */
	uint32 nonempty;					 /* documents with at least one term */
	uint64 label_totals[INV_NUM_LABELS]; /* positions by label; a stripped lexeme is one D */
	InvSection sections[INV_NUM_TERM_SECTIONS];
} InvTermsData;

/* A term count of this much stands for any higher one too. */
#define INV_MAX_TERM_COUNT PG_UINT16_MAX

/* What a segment holds for one column of the index. */
typedef struct InvField
{
	/*
	 * Scalars: the keys.  Text and arrays: the document's length, which is its number of positions
	 * with a stripped lexeme or an element counting one.  Points: x.
	 */
	InvColumnData column;

	/* Text: how many of those positions have the label C, B and A.  Points: y comes first. */
	InvColumnData extra[INV_NUM_LABELS - 1];

	/* Text: the number of different lexemes.  Segments of release 0.1.0 lack it. */
	bool has_term_counts;
	InvColumnData term_counts;

	InvPointsData points; /* key columns that are scalars or points */
	InvOrdinalsData ordinals;
	InvTermsData terms;
} InvField;

typedef struct InvSegment
{
	InvBlob *blob;
	const InvSchema *schema;
	uint32 ndocs;
	int tid_shift;
	InvColumnData tids;		 /* heap block << tid_shift | offset */
	const InvField **fields; /* each read on first use */
	const struct InvDirectory *directory;
	MemoryContext context;
} InvSegment;

/* Reads the header into the current memory context, and holds no pin afterwards. */
extern InvSegment *inv_segment_open(InvBlob *blob, const InvSchema *schema, uint32 ndocs);

/* Sets is_stale in the schema for INCLUDE columns that the segment has under another signature. */
extern void inv_segment_mark_stale(const InvSegment *segment, InvSchema *schema);

/* Raises an error for a stale column. */
extern const InvField *inv_segment_field(InvSegment *segment, int column);

/* Where a column's sections are, even if it is stale.  This is good only for measuring them. */
extern const InvField *inv_segment_field_layout(const InvSegment *segment, int column);

/* A field's column for slot 0, and its extras after that. */
static inline const InvColumnData *
inv_field_keys(const InvField *field, int slot)
{
	return slot == 0 ? &field->column : &field->extra[slot - 1];
}

static inline BlockNumber
inv_segment_heap_block(const InvSegment *segment, int64 tid_key)
{
	return (BlockNumber) (tid_key >> segment->tid_shift);
}

/* Decodes a TID.  Damage must not yield InvalidBlockNumber, as reading that extends the table. */
static inline void
inv_segment_tid(const InvSegment *segment, int64 tid_key, ItemPointer tid)
{
	BlockNumber block = inv_segment_heap_block(segment, tid_key);
	OffsetNumber offset = (OffsetNumber) (tid_key & ((1 << segment->tid_shift) - 1));

	if (unlikely(block == InvalidBlockNumber || offset == InvalidOffsetNumber))
		inv_blob_corrupt(segment->blob, "heap pointer");
	ItemPointerSet(tid, block, offset);
}

#endif
