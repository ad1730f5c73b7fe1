/*
 * value_set.h
 *		The distinct values of an INV_COLUMN_ORDINAL, while they are collected in memory.
 */
#ifndef INV_VALUE_SET_H
#define INV_VALUE_SET_H

#include "segment/ordinals.h"

typedef struct InvValueSet InvValueSet;

/* The set and its copies of values live in the current memory context. */
extern InvValueSet *inv_value_set_create(const InvColumn *column);

/* Returns the value's number, counting distinct values in order of arrival.  It may be toasted. */
extern uint32 inv_value_set_add(InvValueSet *set, Datum value);

/* The memory that growing or writing the set would take, beyond what it has. */
extern Size inv_value_set_reserve(const InvValueSet *set);

/*
 * Writes the values in order; the set cannot be used afterwards.  Returns an array, in the current
 * memory context, that maps each value's number to its ordinal.
 */
extern uint32 *inv_value_set_write(InvValueSet *set, InvOrdinalsWriter *writer);

#endif
