/*
 * aggregates.h
 *		count, sum, avg, min and max over column values, with the server's results and types.
 */
#ifndef INV_AGGREGATES_H
#define INV_AGGREGATES_H

#include "segment/field_reader.h"

typedef enum InvAggregateKind
{
	INV_AGG_COUNT_ROWS,
	INV_AGG_COUNT,
	INV_AGG_SUM,
	INV_AGG_AVG,
	INV_AGG_MIN,
	INV_AGG_MAX
} InvAggregateKind;

typedef struct InvAggregate
{
	InvAggregateKind kind;
	int column;
	int pass;	  /* see InvFacetRequest */
	bool partial; /* gives its transition state; see inv_aggregate_can_be_partial() */

	/* Set by inv_aggregate_prepare() */
	const InvColumn *input;
	InvFieldReader *reader;
	FmgrInfo compare;
	MemoryContext context; /* for states that are by reference */
} InvAggregate;

/* The running state of one aggregate in one group.  It starts zeroed. */
typedef struct InvAggregateState
{
	int64 count; /* of rows, or of values that are not NULL */
	Datum value; /* the minimum or maximum, or a sum of numerics */
	double sum;
	uint64 sum_low; /* a sum of integers, in 128 bits */
	int64 sum_high;

	/*
	 * For min and max: the best key so far in the segment that field belongs to.  Comparing keys
	 * avoids most calls of the type's comparison function.
	 */
	const InvField *field;
	int64 key;
} InvAggregateState;

/* Whether we can give the server's own transition state, for it to combine with others. */
extern bool inv_aggregate_can_be_partial(InvAggregateKind kind, Oid type);

extern void inv_aggregate_prepare(InvAggregate *aggregate, const InvSchema *schema,
								  MemoryContext context);

/* These three may leave garbage in the current memory context, where the result also goes. */
extern void inv_aggregate_add_input(InvAggregate *aggregate, InvAggregateState *state,
									NullableDatum input);
extern void inv_aggregate_add_doc(InvAggregate *aggregate, InvAggregateState *state, InvDoc doc);
extern Datum inv_aggregate_result(const InvAggregate *aggregate, const InvAggregateState *state,
								  bool *isnull);

/* Frees what the state holds by reference, and zeroes it. */
extern void inv_aggregate_reset(const InvAggregate *aggregate, InvAggregateState *state);

#endif
