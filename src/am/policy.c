/*
 * policy.c
 *		Tiered merging.
 *
 * The smallest segments are merged once together they are GROWTH times the largest among them.  So
 * a row is rewritten once for each such factor in the size of the index, and a tier holds fewer
 * than GROWTH segments.  A merge takes all smaller segments along, which costs little and shortens
 * the list that every query walks.
 *
 * A merge needs room for its output beside its inputs, and the file never shrinks.  When updates
 * outrun VACUUM, the index holds two versions of most rows already, and merging the lot would make
 * it three.  Such an index is said to churn, and keeps its segments small.
 *
 * While an open scan or a standby keeps retired pages from being reused, every rewrite of a row
 * adds to the file.  Merges then wait for a long list of segments, and take as many as they can.
 */
#include "postgres.h"

#include <math.h>

#include "pgstat.h"
#include "utils/rel.h"

#include "compat.h"
#include "am/policy.h"
#include "storage/free_list.h"
#include "writer/merge.h"

#define GROWTH 4

/* A smaller segment counts as this size, since most of its cost to a query is fixed. */
#define FLOOR_BYTES (32.0 * 1024)

#define MAX_DELETED_SHARE 0.2

/*
 * Deletions deny a count its short cuts, and updates leave many small segments.  So VACUUM merges
 * an index that does not churn into one segment once this share of it is deleted.
 */
#define RENEWED_DELETED_SHARE 0.08

/*
 * Updates have outrun VACUUM if, when it ends, the new dead rows exceed this share of the live
 * ones.
 */
#define OUTRUN_DEAD_SHARE 0.1

/*
 * An index is taken to churn for CHURN_VACUUMS runs of VACUUM after one in which the dead rows
 * exceeded this share of the live ones.
 */
#define CHURN_DEAD_SHARE 0.35
#define CHURN_VACUUMS 4

/*
 * While an index churns, one merge may write at most this share of it, unless it has too many
 * segments.
 */
#define CHURN_MERGE_SHARE 0.08
#define CHURN_MAX_SEGMENTS 44

/*
 * Work is held back while the retired pages that cannot be reused yet exceed both this size and
 * this share of the index.
 */
#define HOLD_MIN_PAGES (1024.0 * 1024 / BLCKSZ)
#define HOLD_SHARE 0.125

/*
 * This replaces GROWTH while work is held back.  It allows for segments of somewhat unequal sizes.
 */
#define HELD_GROWTH (INV_MAX_MERGE_INPUTS * 0.5)

static const double class_limits[INV_NUM_MERGE_CLASSES] = {1 << 20, 16 << 20, INFINITY};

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

static double
count_undeleted(const InvMeta *meta)
{
	double count = 0;

	for (int i = 0; i < meta->nsegments; i++)
		count += meta->segments[i].ndocs - meta->segments[i].ndeleted;
	return count;
}

/*
 * The number of the index's rows that are not dead, at a guess.  The table's count of dead rows
 * would not do: it lags, and each VACUUM forgets those that died while it ran.  In a table that is
 * only appended to, rows that the statistics lack are just new.
 */
static double
estimate_live(Relation index, double undeleted)
{
	const PgStat_StatTabEntry *table =
		pgstat_fetch_stat_tabentry_ext(false, index->rd_index->indrelid);

	if (table == NULL || table->tuples_updated + table->tuples_deleted == 0)
		return undeleted;
	return Min(undeleted, (double) inv_live_tuples(table));
}

bool
inv_policy_holds_back(Relation index, const InvMeta *meta)
{
	double limit = 0;
	BlockNumber total;
	BlockNumber ready;

	for (int i = 0; i < meta->nsegments; i++)
		limit += HOLD_SHARE * meta->segments[i].npages;
	limit = Max(limit, HOLD_MIN_PAGES);

	/* The first look needs no exclusive lock, and is usually enough. */
	inv_free_list_count(inv_free_list_read(index), &total, &ready);
	return total - ready > limit && inv_free_list_refresh(index) > limit;
}

InvCandidates *
inv_policy_candidates(Relation index, Size memory, bool held_back)
{
	InvCandidates *candidates = palloc(sizeof(InvCandidates));
	InvMeta *meta = inv_meta_read(index);
	double undeleted = count_undeleted(meta);
	double live = estimate_live(index, undeleted);
	double stored = 0;
	double total = 0;

	qsort(meta->segments, meta->nsegments, sizeof(InvSegmentEntry), compare_sizes);
	*candidates =
		(InvCandidates){.count = meta->nsegments,
						.segments = meta->segments,
						.max_docs = inv_merge_max_docs(inv_schema_get(index), memory, false),
						.max_bytes = INFINITY,
						.held_back = held_back,
						.churns = meta->churn > 0,
						.outrun = undeleted - live > OUTRUN_DEAD_SHARE * live};

	for (int i = 0; i < meta->nsegments; i++)
	{
		stored += meta->segments[i].ndocs;
		total += live_bytes(&meta->segments[i]);
	}

	/* Avoid large merges while the index churns, and while many dead rows take up room. */
	if ((meta->churn > 0 || stored - live > MAX_DELETED_SHARE * live) &&
		meta->nsegments <= CHURN_MAX_SEGMENTS)
		candidates->max_bytes = Max(total * CHURN_MERGE_SHARE, class_limits[INV_MERGE_SMALL]);
	return candidates;
}

int
inv_policy_fitting(const InvCandidates *candidates, int first, uint32 max_docs)
{
	uint64 ndocs = 0;
	int n;

	for (n = 0; n < Min(candidates->count - first, INV_MAX_MERGE_INPUTS); n++)
	{
		ndocs += candidates->segments[first + n].ndocs;
		if (ndocs > max_docs)
			break;
	}
	return n;
}

static InvMergeClass
class_of(double input_bytes)
{
	InvMergeClass size_class = INV_MERGE_SMALL;

	while (size_class < INV_MERGE_LARGE && input_bytes > class_limits[size_class])
		size_class++;
	return size_class;
}

/* The number of the smallest candidates that are due to be merged. */
static int
choose_smallest(const InvCandidates *candidates, InvMergeClass size_class)
{
	const InvSegmentEntry *segments = candidates->segments;
	int fitting = inv_policy_fitting(candidates, 0, candidates->max_docs);
	double weight = 0;
	double input = 0;
	double output = 0;
	int chosen = 0;

	for (int n = 1; n <= fitting; n++)
	{
		double largest = Max(live_bytes(&segments[n - 1]), FLOOR_BYTES);
		bool is_top;

		weight += largest;
		input += (double) segments[n - 1].size;
		output += live_bytes(&segments[n - 1]);
		if (class_of(input) > size_class || output > candidates->max_bytes)
			break;
		if (class_of(input) < size_class)
			continue;

		/* If the limits rule out ever merging a full tier of this size, accept a smaller gain. */
		is_top = (uint64) segments[n - 1].ndocs * GROWTH > candidates->max_docs ||
				 largest * GROWTH > candidates->max_bytes;
		if (weight >= (is_top ? 1.5 : GROWTH) * largest)
			chosen = n;
	}
	return chosen;
}

/*
 * The first full-width merge of segments of about one size.  Always taking the smallest would
 * rewrite the same large ones again and again, once those make up most of the list.
 */
static InvMergeChoice
choose_wide(const InvCandidates *candidates, InvMergeClass size_class)
{
	if (candidates->count < INV_HELD_SEGMENTS)
		return (InvMergeChoice){0};
	for (int first = 0; first + INV_MAX_MERGE_INPUTS <= candidates->count; first++)
	{
		int count = inv_policy_fitting(candidates, first, candidates->max_docs);
		double largest = 0;
		double weight = 0;
		double input = 0;

		for (int i = first; i < first + count; i++)
		{
			largest = Max(live_bytes(&candidates->segments[i]), FLOOR_BYTES);
			weight += largest;
			input += (double) candidates->segments[i].size;
		}
		if (count > 0 && weight >= HELD_GROWTH * largest && class_of(input) == size_class)
			return (InvMergeChoice){first, count};
	}
	return (InvMergeChoice){0};
}

InvMergeChoice
inv_policy_choose(const InvCandidates *candidates, InvMergeClass size_class)
{
	if (candidates->held_back)
		return choose_wide(candidates, size_class);
	return (InvMergeChoice){0, choose_smallest(candidates, size_class)};
}

/* In a small index, most of a query's cost is fixed. */
InvMergeChoice
inv_policy_choose_renewal(const InvCandidates *candidates)
{
	int count = inv_policy_fitting(candidates, 0, candidates->max_docs);
	double surplus = 0;
	double bytes = 0;

	for (int i = 0; i < count; i++)
	{
		const InvSegmentEntry *segment = &candidates->segments[i];

		surplus += segment->ndeleted - RENEWED_DELETED_SHARE * segment->ndocs;
		bytes += (double) segment->size;
	}
	if (candidates->churns || candidates->outrun || surplus <= 0 ||
		class_of(bytes) == INV_MERGE_SMALL)
		count = 0;
	return (InvMergeChoice){0, count};
}

bool
inv_policy_is_wasteful(const InvCandidates *candidates, const InvSegmentEntry *segment)
{
	/*
	 * While updates outrun VACUUM, do not rewrite a large segment.  Room is shortest then, and many
	 * of the rows that would be copied may be dead already.
	 */
	if (candidates->outrun && live_bytes(segment) > candidates->max_bytes)
		return false;
	return segment->ndeleted > MAX_DELETED_SHARE * segment->ndocs;
}

void
inv_policy_note_vacuum(Relation index, double nremoved)
{
	double undeleted = count_undeleted(inv_meta_read(index));
	double live = estimate_live(index, undeleted);
	InvMetaChange change;
	InvMeta *meta = inv_meta_begin(index, &change);

	if (nremoved + (undeleted - live) > CHURN_DEAD_SHARE * live)
		meta->churn = CHURN_VACUUMS;
	else if (meta->churn > 0)
		meta->churn--;
	else
	{
		inv_meta_abort(&change);
		return;
	}
	inv_meta_commit(&change);
}
