/*
 * unnest.h
 *		The elements of a match's array, as Datums that are equal whenever their bytes are.
 */
#ifndef INV_UNNEST_H
#define INV_UNNEST_H

#include "search/search.h"

typedef struct InvUnnester InvUnnester;

/*
 * An index column that has the array's terms lacks its repeated and NULL elements, so the array
 * then comes from the heap.  An INCLUDE column has the array itself.
 */
extern InvUnnester *inv_unnester_create(const InvSchema *schema, int column, Size memory);

/* These start on the array of a visible match. */
extern void inv_unnest_doc(InvUnnester *unnester, InvSegmentScan *scan, InvDoc doc);
extern void inv_unnest_row(InvUnnester *unnester, InvHeapAccess *heap, ItemPointer tid);

/* Returns false after the last element.  The others are valid until they are forgotten. */
extern bool inv_unnest_next(InvUnnester *unnester, NullableDatum *element);

extern bool inv_unnester_is_full(const InvUnnester *unnester);
extern void inv_unnester_forget(InvUnnester *unnester);

#endif
