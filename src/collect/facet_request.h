/*
 * facet_request.h
 *		What is to be aggregated, and by which keys.
 */
#ifndef INV_FACET_REQUEST_H
#define INV_FACET_REQUEST_H

#include "nodes/execnodes.h"

#include "collect/aggregates.h"
#include "collect/bucket_rule.h"

/* A set of keys is a bit mask. */
#define INV_MAX_GROUP_KEYS 16
#define INV_NO_KEY (-1)

/* In place of a column: an element of the array that is unnested. */
#define INV_ELEMENT_COLUMN (-1)

/* What rows are grouped by, or what is counted with DISTINCT. */
typedef struct InvGroupKey
{
	int column;
	Oid type;
	int16 typlen;
	bool typbyval;
	Oid sort_operator;
	Oid collation;
	ExprState *expression; /* of the column; NULL if the key is the column itself */
	ExprState *witness;	   /* NULL if the expression has no bucket rule */
	InvBucketRule rule;
} InvGroupKey;

/*
 * The matches are gone through once for each different FILTER, and once for each count(DISTINCT).
 * Each aggregate belongs to one such pass.
 */
typedef struct InvFacetRequest
{
	const InvSchema *schema;
	ExprContext *econtext;
	int array_column; /* a match stands for one row for each of its elements; or -1 */

	int nkeys;
	int ngrouped; /* so many of the keys come first and are grouped by */
	InvGroupKey *keys;
	int nsets;
	uint32 *sets; /* without GROUP BY there is one, which is empty */
	int npasses;
	int *distinct_keys; /* for each pass, the key whose values it counts, or INV_NO_KEY */
	int naggregates;
	InvAggregate *aggregates;
} InvFacetRequest;

#endif
