/*
 * accumulator.h
 *		Inverting rows in memory, into the image of a segment.
 */
#ifndef INV_ACCUMULATOR_H
#define INV_ACCUMULATOR_H

#include "segment/schema.h"
#include "storage/itemptr.h"
#include "storage/spool.h"

typedef struct InvAccumulator InvAccumulator;

extern InvAccumulator *inv_accumulator_create(const InvSchema *schema, Size memory_limit);

/* Rows may come in any order of TID, and their values may be toasted. */
extern void inv_accumulator_add(InvAccumulator *accumulator, ItemPointer tid, const Datum *values,
								const bool *isnull);

/* Whether to finish now.  This allows for the extra memory that finishing takes. */
extern bool inv_accumulator_is_full(const InvAccumulator *accumulator);

/* Frees the accumulator.  The image is in the current memory context; NULL if there is no row. */
extern InvImage *inv_accumulator_finish(InvAccumulator *accumulator);

#endif
