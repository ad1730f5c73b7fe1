/*
 * points.h
 *		The points of a column (its by-value index): its documents sorted by (key, document).
 *
 * Entries are addressed by rank, so two descents give both a range's place and its exact size.
 *
 *	DIRECTORY	an InvLeafEntry for each leaf
 *				| int64 first key of every INV_LEAF_STRIDE'th leaf, if there are more than that
 *	LEAVES		leaf: keys less the leaf's first, packed | documents, packed
 *
 * Documents are stored less doc_base or, if the leaf's ascend, as gaps less one, counting from
 * doc_base.  A descent reads a page or two of each of the three levels, and decodes nothing.
 */
#ifndef INV_POINTS_H
#define INV_POINTS_H

#include "codec/kernels.h"
#include "segment/segment.h"
#include "storage/spool.h"

#define INV_LEAF_SIZE 512
#define INV_LEAF_STRIDE 128

typedef struct InvLeafEntry
{
	int64 first_key;
	uint64 offset; /* in LEAVES */
	uint32 doc_base;
	uint8 key_width;
	uint8 doc_width;
	uint16 ascending;
} InvLeafEntry;

typedef struct InvPointsReader
{
	const InvPointsData *data;
	InvCursor directory;
	InvCursor leaves;
} InvPointsReader;

extern void inv_points_open(InvPointsReader *reader, const InvPointsData *data);
extern void inv_points_close(InvPointsReader *reader);

/* The number of entries with a smaller key. */
extern uint32 inv_points_rank(InvPointsReader *reader, int64 key);

/* Decode the entries with ranks from leaf * INV_LEAF_SIZE, and return how many there are. */
extern int inv_points_docs(InvPointsReader *reader, uint32 leaf,
						   InvDoc docs[INV_LEAF_SIZE + INV_ARRAY_SLACK]);
extern int inv_points_keys(InvPointsReader *reader, uint32 leaf, int64 keys[INV_LEAF_SIZE]);

typedef struct InvPointsWriter InvPointsWriter;

/* Appends the two sections to their spools, which nothing else may append to meanwhile. */
extern InvPointsWriter *inv_points_writer_create(InvSpool *directory, InvSpool *leaves,
												 uint32 ndocs);

/* Entries come in order. */
extern void inv_points_writer_add(InvPointsWriter *writer, int64 key, InvDoc doc);

/* Frees the writer, and returns the number of entries. */
extern uint32 inv_points_writer_finish(InvPointsWriter *writer);

#endif
