/*
 * keyset.c
 *		Building and combining sets of keys.
 */
#include "postgres.h"

#include "clause/keyset.h"

void
inv_keyset_add(InvKeySet *set, int64 low, int64 high)
{
	if (low > high)
		return;
	if (set->count == set->capacity)
	{
		InvInterval *grown;

		set->capacity = Max(2, set->capacity * 2);
		grown = palloc_extended(set->capacity * sizeof(InvInterval), MCXT_ALLOC_HUGE);
		if (set->count > 0)
		{
			memcpy(grown, set->intervals, set->count * sizeof(InvInterval));
			pfree(set->intervals);
		}
		set->intervals = grown;
	}
	set->intervals[set->count++] = (InvInterval){low, high};
}

void
inv_keyset_add_set(InvKeySet *set, const InvKeySet *other)
{
	set->nulls |= other->nulls;
	for (int i = 0; i < other->count; i++)
		inv_keyset_add(set, other->intervals[i].low, other->intervals[i].high);
}

static int
compare_intervals(const void *a, const void *b)
{
	int64 left = ((const InvInterval *) a)->low;
	int64 right = ((const InvInterval *) b)->low;

	return (left > right) - (left < right);
}

void
inv_keyset_normalize(InvKeySet *set)
{
	int kept = 0;

	if (set->count < 2)
		return;
	qsort(set->intervals, set->count, sizeof(InvInterval), compare_intervals);
	for (int i = 1; i < set->count; i++)
	{
		InvInterval *last = &set->intervals[kept];
		InvInterval next = set->intervals[i];

		if (last->high == PG_INT64_MAX || next.low <= last->high + 1)
			last->high = Max(last->high, next.high);
		else
			set->intervals[++kept] = next;
	}
	set->count = kept + 1;
}

InvKeySet
inv_keyset_complement(const InvKeySet *set)
{
	InvKeySet result = {.nulls = !set->nulls};
	int64 from = PG_INT64_MIN;

	for (int i = 0; i < set->count; i++)
	{
		if (set->intervals[i].low > from)
			inv_keyset_add(&result, from, set->intervals[i].low - 1);
		if (set->intervals[i].high == PG_INT64_MAX)
			return result;
		from = set->intervals[i].high + 1;
	}
	inv_keyset_add(&result, from, PG_INT64_MAX);
	return result;
}

InvKeySet
inv_keyset_clip(const InvKeySet *set, int64 low, int64 high)
{
	InvKeySet result = {.nulls = set->nulls};

	for (int i = inv_keyset_search(set, low); i < set->count && set->intervals[i].low <= high; i++)
		inv_keyset_add(&result, Max(set->intervals[i].low, low), Min(set->intervals[i].high, high));
	return result;
}
