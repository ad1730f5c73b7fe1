/*
 * ordinals.h
 *		The value dictionary of a column whose type has no fixed mapping to keys.
 *
 * Values are sorted by the column's comparator and then by their bytes.  So values that are equal
 * but can be told apart (1.0 and 1.00) have adjacent ordinals, and each row gets its own back.
 *
 *	OFFSETS		uint64 offset in VALUES of every INV_ORDINAL_STRIDE'th value
 *	VALUES		value: varint size | bytes, without a varlena header
 *
 * Values of a fixed size have neither offsets nor sizes.
 */
#ifndef INV_ORDINALS_H
#define INV_ORDINALS_H

#include "segment/segment.h"
#include "storage/spool.h"

#define INV_ORDINAL_STRIDE 8

typedef struct InvOrdinalsReader
{
	const InvOrdinalsData *data;
	const InvColumn *column;
	InvCursor offsets;
	InvCursor values;
	int64 next; /* the ordinal at next_offset, so reading in order needs no search */
	uint64 next_offset;
} InvOrdinalsReader;

extern void inv_ordinals_open(InvOrdinalsReader *reader, const InvOrdinalsData *data,
							  const InvColumn *column);
extern void inv_ordinals_close(InvOrdinalsReader *reader);

/* A by-reference value is copied into the current memory context. */
extern Datum inv_ordinals_get(InvOrdinalsReader *reader, int64 ordinal);

/* The order of a column's values.  Varlenas passed to these functions must be detoasted. */
typedef struct InvValueOrder
{
	const InvColumn *column;
	FmgrInfo compare;
	MemoryContext scratch; /* for what the comparator leaks */
} InvValueOrder;

extern void inv_value_order_init(InvValueOrder *order, const InvColumn *column);

/* Zero only for values with the same bytes. */
extern int inv_value_compare(InvValueOrder *order, Datum a, Datum b);

/* The bytes that are stored for a value.  Those of a by-value type are inside *value. */
extern const char *inv_value_bytes(const InvColumn *column, const Datum *value, Size *size);
extern bool inv_value_identical(const InvColumn *column, Datum a, Datum b);

typedef struct InvOrdinalsWriter
{
	const InvColumn *column;
	InvSpool *offsets;
	InvSpool *values;
	uint64 size; /* of VALUES so far */
	uint32 count;
} InvOrdinalsWriter;

/* Values come in order.  Nothing else may append to the spools meanwhile. */
extern void inv_ordinals_writer_add(InvOrdinalsWriter *writer, Datum value);

#endif
