/*
 * query.c
 *		Asking a GIN operator class for the entries of a condition, and how they combine.
 *
 * The class never says that its entries form an AND or an OR.  We find out by probing: an entry is
 * required if the condition is false without it, whatever the others are.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "gin/query.h"

/* Probing each entry takes quadratic time, so longer lists are left to the consistent function. */
#define MAX_PROBED_ENTRIES 1024

/* A class without triConsistent is probed by trying every combination of this many entries. */
#define MAX_ENUMERATED_ENTRIES 8

static inline FmgrInfo *
support_function(const InvGinQuery *query, int number)
{
	FmgrInfo *function = &query->support->functions[number];

	return OidIsValid(function->fn_oid) ? function : NULL;
}

static inline void
leave_scratch(MemoryContext caller)
{
	MemoryContextReset(MemoryContextSwitchTo(caller));
}

static GinTernaryValue
call_ternary(const InvGinQuery *query, GinTernaryValue *present)
{
	MemoryContext caller = MemoryContextSwitchTo(query->scratch);
	Datum result = FunctionCall7Coll(support_function(query, GIN_TRICONSISTENT_PROC),
									 query->support->class.collation, PointerGetDatum(present),
									 UInt16GetDatum(query->strategy), query->value,
									 Int32GetDatum(query->nentries), PointerGetDatum(query->extra),
									 PointerGetDatum(query->keys), PointerGetDatum(query->nulls));

	leave_scratch(caller);
	return DatumGetGinTernaryValue(result);
}

GinTernaryValue
inv_gin_consistent(const InvGinQuery *query, GinTernaryValue *present)
{
	FmgrInfo *consistent = support_function(query, GIN_CONSISTENT_PROC);
	bool recheck = true;
	MemoryContext caller;
	Datum result;

	if (consistent == NULL)
		return call_ternary(query, present);
	caller = MemoryContextSwitchTo(query->scratch);
	result = FunctionCall8Coll(consistent, query->support->class.collation,
							   PointerGetDatum(present), UInt16GetDatum(query->strategy),
							   query->value, Int32GetDatum(query->nentries),
							   PointerGetDatum(query->extra), PointerGetDatum(&recheck),
							   PointerGetDatum(query->keys), PointerGetDatum(query->nulls));
	leave_scratch(caller);
	if (!DatumGetBool(result))
		return GIN_FALSE;
	return recheck ? GIN_MAYBE : GIN_TRUE;
}

static GinTernaryValue
try_combinations(const InvGinQuery *query, GinTernaryValue *present, const int *unknown, int count)
{
	GinTernaryValue result = GIN_MAYBE;

	for (uint32 bits = 0; bits < 1U << count; bits++)
	{
		GinTernaryValue own;

		for (int i = 0; i < count; i++)
			present[unknown[i]] = (bits >> i & 1) != 0 ? GIN_TRUE : GIN_FALSE;
		own = inv_gin_consistent(query, present);
		result = bits == 0 || own == result ? own : GIN_MAYBE;
		if (result == GIN_MAYBE)
			break;
	}
	for (int i = 0; i < count; i++)
		present[unknown[i]] = GIN_MAYBE;
	return result;
}

GinTernaryValue
inv_gin_probe(const InvGinQuery *query, GinTernaryValue *present)
{
	int unknown[MAX_ENUMERATED_ENTRIES];
	int count = 0;

	CHECK_FOR_INTERRUPTS();
	if (support_function(query, GIN_TRICONSISTENT_PROC) != NULL)
		return call_ternary(query, present);
	for (int i = 0; i < query->nentries; i++)
	{
		if (present[i] != GIN_MAYBE)
			continue;
		if (count == MAX_ENUMERATED_ENTRIES)
			return GIN_MAYBE;
		unknown[count++] = i;
	}
	return try_combinations(query, present, unknown, count);
}

/* A partial match starts at the entry's key, in the comparator's order, and so ignores the rest. */
int
inv_gin_compare_term(const InvGinQuery *query, int entry, InvTerm term)
{
	const InvGinClass *class = &query->support->class;
	MemoryContext caller = MemoryContextSwitchTo(query->scratch);
	Datum stored = inv_gin_entry_of_term(class, term);
	int order = DatumGetInt32(FunctionCall2Coll(support_function(query, GIN_COMPARE_PROC),
												class->collation, query->keys[entry], stored));

	if (order > 0)
		order = -1;
	else if (query->partial[entry])
		order = DatumGetInt32(
			FunctionCall4Coll(support_function(query, GIN_COMPARE_PARTIAL_PROC), class->collation,
							  query->keys[entry], stored, UInt16GetDatum(query->strategy),
							  PointerGetDatum(query->extra != NULL ? query->extra[entry] : NULL)));
	leave_scratch(caller);
	return order > 0 && class->encoding != INV_GIN_ORDERED ? -1 : order;
}

static InvGinEntry
locate_entry(const InvGinQuery *query, int number)
{
	const InvGinClass *class = &query->support->class;
	bool partial = query->partial[number];
	InvTerm whole;

	/* A NULL matches nothing partially, and no term is empty. */
	if (query->nulls[number])
		return (InvGinEntry){partial ? (InvTerm){"", 0} : INV_GIN_TAG_TERM(INV_GIN_TAG_NULL)};

	/* Such a key need not be a valid value: it may be a marker that only the comparator knows. */
	if (class->encoding == INV_GIN_OPAQUE || (partial && class->encoding != INV_GIN_ORDERED))
		return (InvGinEntry){INV_GIN_TAG_TERM(INV_GIN_TAG_ENTRY), 1};

	whole = inv_gin_whole_term(query->support, query->keys[number]);
	if (partial)
		return (InvGinEntry){{whole.data, Min(whole.length, INV_MAX_TERM_LENGTH)}, 1};
	if (class->encoding == INV_GIN_HASHED)
		return (InvGinEntry){{whole.data, inv_gin_head_length(class)}, inv_gin_head_length(class)};
	return (InvGinEntry){inv_gin_stored_term(whole)};
}

static void
extract_entries(InvGinQuery *query)
{
	int32 count = 0;

	query->mode = GIN_SEARCH_MODE_DEFAULT;
	query->keys = (Datum *) DatumGetPointer(FunctionCall7Coll(
		support_function(query, GIN_EXTRACTQUERY_PROC), query->support->class.collation,
		query->value, PointerGetDatum(&count), UInt16GetDatum(query->strategy),
		PointerGetDatum(&query->partial), PointerGetDatum(&query->extra),
		PointerGetDatum(&query->nulls), PointerGetDatum(&query->mode)));

	if (query->mode < GIN_SEARCH_MODE_DEFAULT || query->mode > GIN_SEARCH_MODE_ALL)
		query->mode = GIN_SEARCH_MODE_ALL;
	query->nentries = query->keys != NULL ? Max(count, 0) : 0;
	if (query->nulls == NULL)
		query->nulls = palloc0(query->nentries);
	if (query->partial == NULL || support_function(query, GIN_COMPARE_PARTIAL_PROC) == NULL)
		query->partial = palloc0(query->nentries);

	query->entries = palloc_extended(query->nentries * sizeof(InvGinEntry), MCXT_ALLOC_HUGE);
	for (int i = 0; i < query->nentries; i++)
	{
		CHECK_FOR_INTERRUPTS();
		query->entries[i] = locate_entry(query, i);
	}
}

/* Whether this state of one entry settles the condition the same way, whatever the others are. */
static bool
settles(const InvGinQuery *query, GinTernaryValue *present, int entry, GinTernaryValue state)
{
	bool result;

	if (query->nentries > MAX_PROBED_ENTRIES)
		return false;
	present[entry] = state;
	result = inv_gin_probe(query, present) == state;
	present[entry] = GIN_MAYBE;
	return result;
}

static bool
is_plain_disjunction(const InvGinQuery *query, GinTernaryValue *present)
{
	for (int i = 0; i < query->nentries; i++)
		if (!settles(query, present, i, GIN_TRUE))
			return false;
	return query->mode == GIN_SEARCH_MODE_DEFAULT;
}

static void
probe_structure(InvGinQuery *query)
{
	GinTernaryValue *present = palloc(query->nentries + 1);
	bool is_only = query->nentries == 1 && query->mode == GIN_SEARCH_MODE_DEFAULT;
	int nrequired = 0;

	/* Each entry is probed with those found to be required so far present. */
	memset(present, GIN_MAYBE, query->nentries);
	for (int i = 0; i < query->nentries; i++)
	{
		if (!is_only && !settles(query, present, i, GIN_FALSE))
			continue;
		query->entries[i].is_required = true;
		present[i] = GIN_TRUE;
		nrequired++;
	}

	if (nrequired == query->nentries)
		query->outcome = inv_gin_consistent(query, present);
	else if (inv_gin_probe(query, present) == GIN_TRUE ||
			 (nrequired == 0 && is_plain_disjunction(query, present)))
		query->outcome = GIN_TRUE;
	else
	{
		query->varies = true;
		query->outcome = GIN_MAYBE;
	}
}

InvGinQuery *
inv_gin_query(const InvGinClass *class, StrategyNumber strategy, Datum value)
{
	InvGinQuery *query = palloc0(sizeof(InvGinQuery));

	query->support = inv_gin_support(class);
	query->strategy = strategy;
	query->value = value;
	query->scratch = AllocSetContextCreate(CurrentMemoryContext, "inverted operator class",
										   ALLOCSET_SMALL_SIZES);
	extract_entries(query);
	if (query->nentries == 0 && query->mode == GIN_SEARCH_MODE_DEFAULT)
		query->outcome = GIN_FALSE;
	else
		probe_structure(query);
	return query;
}
