/*
 * ordinals.h
 *		The value dictionary of a column whose type has no fixed mapping to keys.
 *
 * Values are sorted by the column's comparator and then by their bytes.  So values that are equal
 * but can be told apart (1.0 and 1.00) have adjacent ordinals, and each row gets its own back.
 */
#ifndef INV_ORDINALS_H
#define INV_ORDINALS_H

#include "segment/segment.h"

typedef struct InvOrdinalsReader
{
	const InvOrdinalsData *data;
	const InvColumn *column;
	InvCursor offsets;
	InvCursor values;
} InvOrdinalsReader;

extern void inv_ordinals_open(InvOrdinalsReader *reader, const InvOrdinalsData *data,
							  const InvColumn *column);
extern void inv_ordinals_close(InvOrdinalsReader *reader);

/* A by-reference value is copied into the current memory context. */
extern Datum inv_ordinals_get(InvOrdinalsReader *reader, int64 ordinal);

#endif
