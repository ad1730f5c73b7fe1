/*
 * facet_spill.h
 *		Spilling for GROUP BY: holding the rows of the groups that did not fit in memory.
 *
 * They go into a sort, which may use temporary files, and come back one group after another.
 */
#ifndef INV_FACET_SPILL_H
#define INV_FACET_SPILL_H

#include "collect/aggregates.h"

typedef struct InvFacetSpill InvFacetSpill;

/* The aggregates must be prepared, and the operator must sort as the column's comparator does. */
extern InvFacetSpill *inv_spill_create(const InvColumn *column, Oid sort_operator,
									   InvAggregate *aggregates, int naggregates);
extern void inv_spill_end(InvFacetSpill *spill);

/* These add a row to a group: the document that the aggregates' readers have, or a pending row. */
extern void inv_spill_add_doc(InvFacetSpill *spill, Datum group, InvDoc doc);
extern void inv_spill_add_row(InvFacetSpill *spill, Datum group, const Datum *values,
							  const bool *isnull);

/*
 * Adds up the next group in states, and returns its number of rows, or 0 after the last.  The value
 * of the group is in the current memory context.
 */
extern int64 inv_spill_next(InvFacetSpill *spill, Datum *group, InvAggregateState *states);

#endif
