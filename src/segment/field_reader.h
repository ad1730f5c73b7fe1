/*
 * field_reader.h
 *		Getting a scalar or a point back from a segment, as the Datum that went in.
 */
#ifndef INV_FIELD_READER_H
#define INV_FIELD_READER_H

#include "segment/column.h"
#include "segment/ordinals.h"

typedef struct InvFieldReader
{
	const InvColumn *column;
	const InvField *field; /* NULL before the first use */
	InvColumnReader keys;
	InvColumnReader *second; /* a point's y */
	InvOrdinalsReader ordinals;
} InvFieldReader;

static inline bool
inv_column_has_values(const InvColumn *column)
{
	return !inv_column_has_terms(column) && !column->is_stale;
}

extern InvFieldReader *inv_field_reader_create(const InvColumn *column);

/* Turns the reader to the same column of another segment. */
extern void inv_field_reader_attach(InvFieldReader *reader, const InvField *field);

/* These put by-reference values in the current memory context. */
extern Datum inv_field_reader_get(InvFieldReader *reader, InvDoc doc, bool *isnull);
extern Datum inv_value_of_key(const InvField *field, const InvColumn *column, int64 key);

#endif
