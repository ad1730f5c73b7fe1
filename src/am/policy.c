/*
 * policy.c
 *		Tiered merging.
 *
 * The smallest segments are merged once together they are GROWTH times the largest among them.  So
 * a row is rewritten once for each such factor in the size of the index, and a tier holds fewer
 * than GROWTH segments.  A merge takes all smaller segments along, which costs little and shortens
 * the list that every query walks.
 */
#include "postgres.h"

#include "am/policy.h"

#define GROWTH 4

/* Below this, a segment's cost is that of having one at all. */
#define FLOOR_BYTES (32.0 * 1024)

#define MAX_DELETED_SHARE 0.2

/* Merges of more than this share of the index wait for VACUUM, until there are so many segments. */
#define MAX_SHARE_BEFORE_VACUUM 0.08
#define PATIENCE_SEGMENTS 30

static const double class_limits[INV_NUM_MERGE_CLASSES] = {1 << 20, 16 << 20, 1e30};

static double
live_bytes(const InvSegmentEntry *segment)
{
	return (double) segment->size * (segment->ndocs - segment->ndeleted) / segment->ndocs;
}

static int
compare_sizes(const void *a, const void *b)
{
	double left = live_bytes(a);
	double right = live_bytes(b);

	return (left > right) - (left < right);
}

void
inv_policy_sort(InvSegmentEntry *segments, int count)
{
	qsort(segments, count, sizeof(InvSegmentEntry), compare_sizes);
}

int
inv_policy_fitting(const InvSegmentEntry *segments, int count, uint32 max_docs)
{
	uint64 ndocs = 0;
	int n;

	for (n = 0; n < Min(count, INV_MAX_MERGE_INPUTS); n++)
	{
		ndocs += segments[n].ndocs;
		if (ndocs > max_docs)
			break;
	}
	return n;
}

static double
work_limit(const InvSegmentEntry *segments, int count, InvMergeClass size_class,
		   bool vacuum_expected)
{
	double total = 0;

	if (!vacuum_expected || count > PATIENCE_SEGMENTS || size_class == INV_MERGE_SMALL)
		return class_limits[size_class];
	for (int i = 0; i < count; i++)
		total += (double) segments[i].size;
	return Min(class_limits[size_class], total * MAX_SHARE_BEFORE_VACUUM);
}

int
inv_policy_tiered(const InvSegmentEntry *segments, int count, InvMergeClass size_class,
				  uint32 max_docs, bool vacuum_expected)
{
	double limit = work_limit(segments, count, size_class, vacuum_expected);
	int fitting = inv_policy_fitting(segments, count, max_docs);
	double weight = 0;
	double work = 0;
	uint64 ndocs = 0;
	int chosen = 0;

	for (int n = 1; n <= fitting; n++)
	{
		double largest = Max(live_bytes(&segments[n - 1]), FLOOR_BYTES);
		bool is_full;

		weight += largest;
		work += (double) segments[n - 1].size;
		ndocs += segments[n - 1].ndocs;
		if (work > limit)
			break;
		if (size_class > INV_MERGE_SMALL && work <= class_limits[size_class - 1])
			continue;

		/* The top tier is cut short by memory, and settles for doubling. */
		is_full = n == fitting && n < count && ndocs > max_docs / 2;
		if (weight >= (is_full ? 2 : GROWTH) * largest)
			chosen = n;
	}
	return chosen;
}

bool
inv_policy_is_wasteful(const InvSegmentEntry *segment)
{
	return segment->ndeleted > MAX_DELETED_SHARE * segment->ndocs;
}
