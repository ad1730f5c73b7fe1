/*
 * check.h
 *		Verifying an index, and comparing it with its table.
 *
 * A row's fingerprint is the sum of a hash of each fact that the index keeps about it.  So the same
 * sum can be gathered term by term from a segment, or all at once from the row's values.
 */
#ifndef INV_CHECK_H
#define INV_CHECK_H

#include "segment/segment.h"

/* Raises ERRCODE_INDEX_CORRUPTED at the first fault. */
extern void inv_check(Relation heap, Relation index, bool compare_with_heap);

/* Verifies a segment's contents.  Unless fingerprints is NULL, adds to that of each document. */
extern void inv_check_segment(InvSegment *segment, uint64 *fingerprints);

extern uint64 inv_row_fingerprint(const InvSchema *schema, const Datum *values, const bool *isnull);

#endif
