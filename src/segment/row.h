/*
 * row.h
 *		The bytes of a pending row.
 *
 *	a byte for each column, 1 if it is NULL | the other values, each MAXALIGNed and uncompressed
 */
#ifndef INV_ROW_H
#define INV_ROW_H

#include "segment/schema.h"

/* Detoasts and packs the values into a palloc'd string. */
extern char *inv_row_encode(const InvSchema *schema, const Datum *values, const bool *isnull,
							Size *size);

/* By-reference values point into data, which is MAXALIGNed; varlenas have four-byte headers. */
extern void inv_row_decode(const InvSchema *schema, const char *data, Size size, Datum *values,
						   bool *isnull);

#endif
