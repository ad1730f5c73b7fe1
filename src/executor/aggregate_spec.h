/*
 * aggregate_spec.h
 *		What the planner tells the executor about the aggregation that a scan does.
 *
 * The scan tuple has the keys that are grouped by, then the aggregates, then the results of
 * GROUPING().  See collect/facet_request.h for keys, sets and passes.
 */
#ifndef INV_AGGREGATE_SPEC_H
#define INV_AGGREGATE_SPEC_H

#include "nodes/pg_list.h"

typedef struct InvAggregateSpec
{
	bool partial; /* returns transition states, to be combined above */
	int array_column;
	int ngrouped;

	/*
	 * For each key, an IntList: its column, its sort operator, and the place of its expression
	 * among the scan's values.  There a CoerceToDomainValue node stands for the column.
	 */
	List *keys;
	List *sets;			 /* an IntList of bit masks */
	List *filters;		 /* for each pass, a clause template or NIL */
	List *distinct_keys; /* an IntList, with an entry for each pass */
	List *aggregates;	 /* for each, an IntList: InvAggregateKind, column, pass */
	List *groupings;	 /* for each GROUPING(), an IntList of keys */
} InvAggregateSpec;

/* What GROUPING() of these keys is in a set: a bit for each that the set lacks. */
static inline Datum
inv_absent_keys(const List *keys, uint32 set)
{
	int absent = 0;

	for (int i = 0; i < list_length(keys); i++)
		absent = absent << 1 | !(set & 1 << list_nth_int(keys, i));
	return Int32GetDatum(absent);
}

static inline List *
inv_aggregate_spec_pack(const InvAggregateSpec *spec)
{
	return list_concat(
		list_make2(list_make3_int(spec->partial, spec->array_column, spec->ngrouped), spec->keys),
		list_make5(spec->sets, spec->filters, spec->distinct_keys, spec->aggregates,
				   spec->groupings));
}

static inline InvAggregateSpec
inv_aggregate_spec_unpack(const List *packed)
{
	return (InvAggregateSpec){.partial = linitial_int(linitial(packed)),
							  .array_column = lsecond_int(linitial(packed)),
							  .ngrouped = lthird_int(linitial(packed)),
							  .keys = list_nth(packed, 1),
							  .sets = list_nth(packed, 2),
							  .filters = list_nth(packed, 3),
							  .distinct_keys = list_nth(packed, 4),
							  .aggregates = list_nth(packed, 5),
							  .groupings = list_nth(packed, 6)};
}

#endif
