/*
 * facet_spill.h
 *		Sorting the rows that cannot be added to a group in memory.
 *
 * The sort may use temporary files.  Rows come back ordered by set, by the keys that are grouped
 * by, by pass, and then by the value that the pass counts with DISTINCT.
 */
#ifndef INV_FACET_SPILL_H
#define INV_FACET_SPILL_H

#include "collect/facet_request.h"

typedef struct InvSpilledRow
{
	int set;
	int pass;
	NullableDatum *keys;
	NullableDatum *inputs; /* for each aggregate; a count's says only whether it is NULL */
} InvSpilledRow;

typedef struct InvFacetSpill InvFacetSpill;

/* The aggregates must be prepared. */
extern InvFacetSpill *inv_spill_create(const InvFacetRequest *request);
extern void inv_spill_end(InvFacetSpill *spill);
extern void inv_spill_add(InvFacetSpill *spill, int set, const NullableDatum *keys, int pass,
						  const NullableDatum *inputs);

/* Returns NULL after the last row.  A row is valid until the next call. */
extern const InvSpilledRow *inv_spill_next(InvFacetSpill *spill);

#endif
