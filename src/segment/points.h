/*
 * points.h
 *		The by-value index of a column: its documents sorted by (key, document).
 *
 * Entries are addressed by rank, so two descents give both a range's place and its exact size.
 */
#ifndef INV_POINTS_H
#define INV_POINTS_H

#include "codec/kernels.h"
#include "segment/segment.h"

#define INV_LEAF_SIZE 512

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

#endif
