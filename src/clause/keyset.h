/*
 * keyset.h
 *		Sets of keys, as intervals.  Every condition on one scalar column comes down to one.
 */
#ifndef INV_KEYSET_H
#define INV_KEYSET_H

typedef struct InvInterval
{
	int64 low; /* both inclusive */
	int64 high;
} InvInterval;

typedef struct InvKeySet
{
	bool nulls; /* whether NULL belongs to the set */
	int count;
	int capacity;
	InvInterval *intervals; /* once normalized: ascending, and neither touching nor overlapping */
} InvKeySet;

/* How many of some documents match, as far as their minimum and maximum tell. */
typedef enum InvVerdict
{
	INV_NO,
	INV_MAYBE,
	INV_YES
} InvVerdict;

/* A zeroed set is empty.  After adding to it, normalize it before any other use. */
extern void inv_keyset_add(InvKeySet *set, int64 low, int64 high);
extern void inv_keyset_add_set(InvKeySet *set, const InvKeySet *other);
extern void inv_keyset_normalize(InvKeySet *set);

/* Everything else, NULL included. */
extern InvKeySet inv_keyset_complement(const InvKeySet *set);
extern InvKeySet inv_keyset_clip(const InvKeySet *set, int64 low, int64 high);

/* Whether the set takes all keys or none, so that only being NULL matters. */
static inline bool
inv_keyset_is_null_test(const InvKeySet *set)
{
	return set->count == 0 || (set->count == 1 && set->intervals[0].low == PG_INT64_MIN &&
							   set->intervals[0].high == PG_INT64_MAX);
}

/* The first interval that does not end before key, or count. */
static inline int
inv_keyset_search(const InvKeySet *set, int64 key)
{
	int low = 0;
	int high = set->count;

	while (low < high)
	{
		int middle = (low + high) / 2;

		if (set->intervals[middle].high < key)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static inline bool
inv_keyset_contains(const InvKeySet *set, int64 key)
{
	int found;

	if (set->count == 1)
		return (uint64) key - (uint64) set->intervals[0].low <=
			   (uint64) set->intervals[0].high - (uint64) set->intervals[0].low;
	found = inv_keyset_search(set, key);
	return found < set->count && set->intervals[found].low <= key;
}

/* Classifies documents whose keys lie in [min, max]; min > max if all of them are NULL. */
static inline InvVerdict
inv_keyset_classify(const InvKeySet *set, int64 min, int64 max, bool has_nulls)
{
	InvVerdict of_nulls = set->nulls ? INV_YES : INV_NO;
	InvVerdict verdict = INV_MAYBE;
	int found;

	if (min > max)
		return of_nulls;
	found = inv_keyset_search(set, min);
	if (found == set->count || set->intervals[found].low > max)
		verdict = INV_NO;
	else if (set->intervals[found].low <= min && max <= set->intervals[found].high)
		verdict = INV_YES;
	return has_nulls && verdict != of_nulls ? INV_MAYBE : verdict;
}

#endif
