/*
 * range.h
 *		A condition on one column, as a tree of comparisons, and the keys that satisfy it.
 *
 * There is no NOT: it has been pushed into the operators, so that NULL satisfies no comparison.
 */
#ifndef INV_RANGE_H
#define INV_RANGE_H

#include "nodes/pg_list.h"

#include "clause/keyset.h"
#include "segment/ordinals.h"

typedef enum InvRangeKind
{
	INV_RANGE_COMPARE,
	INV_RANGE_IS_NULL,
	INV_RANGE_IS_NOT_NULL,
	INV_RANGE_AND,
	INV_RANGE_OR
} InvRangeKind;

typedef struct InvRange
{
	InvRangeKind kind;
	List *children;

	/* Only = (meaning IN) and <> (meaning NOT IN) take more than one value. */
	InvOperator op;
	bool is_prefix; /* a text counts as equal to the value if it starts with it */
	Oid type;
	int nvalues;
	Datum *values;
	FmgrInfo *compare; /* the column's type with this one; NULL where keys compare directly */

	/* A sorted scan plans one segment many times, so the last translation to ordinals is kept. */
	bool is_translated;
	uint64 translated_for[2]; /* the index's incarnation, and the segment */
	InvKeySet translation;
} InvRange;

/* The values are not NULL, and there is at least one.  Sorts the array, and keeps it. */
extern InvRange *inv_range_compare(const InvColumn *column, InvOperator op, Oid type, Datum *values,
								   int nvalues);

/* The texts that start with a prefix, or that do not.  The column must be in the order of bytes. */
extern InvRange *inv_range_prefix(Datum *prefix, bool negate);
extern InvRange *inv_range_null_test(bool is_null);
extern InvRange *inv_range_combine(InvRangeKind kind, List *children);

/* ordinals is the segment's value dictionary for an INV_COLUMN_ORDINAL, and otherwise NULL. */
extern InvKeySet inv_range_keys(const InvRange *range, const InvColumn *column,
								InvOrdinalsReader *ordinals);

/* Whether it does more than test for NULL. */
extern bool inv_range_compares(const InvRange *range);

/* Tests one value of an INV_COLUMN_ORDINAL. */
extern bool inv_range_matches(const InvRange *range, const InvColumn *column, Datum value,
							  bool isnull);

#endif
