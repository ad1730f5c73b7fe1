/*
 * buckets.c
 *		Sorting a column's keys into the ranges over which an expression is constant.
 *
 * The ranges are learnt from the keys themselves, because a block's minimum or a computed boundary
 * might be a value on which the expression fails.  A key outside every known range has its witness
 * evaluated, and then either widens a neighbouring range or starts a new one.  Keys are taken in
 * the order of a bisection, so a bucket of n keys needs about log n evaluations even if they
 * arrive sorted.  Only the limits of a day are computed, which takes no evaluation at all.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "port/pg_bitutils.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "collect/buckets.h"

/* A new range moves those after it, which limits how many are worth keeping. */
#define MAX_RANGES 4096
#define MIN_RANGES 64
#define BYTES_PER_RANGE 64

/* Buckets with fewer keys than this save too little. */
#define MIN_KEYS_PER_RANGE 4

typedef struct Range
{
	int64 low;
	int64 high;
	int64 first; /* the key that began it, which stands for all */
	bool is_day; /* it needs no witness, and never grows */
	NullableDatum witness;
} Range;

struct InvBuckets
{
	uint64 max_span;
	pg_tz *zone;
	bool has_whole_days;
	ExprState *witness;
	ExprContext *econtext;
	int16 typlen;
	bool typbyval;
	InvFieldReader *reader;
	MemoryContext witnesses;

	Range *ranges; /* in order, and disjoint */
	int nranges;
	int capacity;
	int64 nkeys;	/* mapped since the ranges were last forgotten */
	bool abandoned; /* the buckets have proved too small */
};

Datum
inv_evaluate_on(ExprState *expression, ExprContext *econtext, NullableDatum value, bool *isnull)
{
	econtext->domainValue_datum = value.value;
	econtext->domainValue_isNull = value.isnull;
	return ExecEvalExpr(expression, econtext, isnull);
}

InvBuckets *
inv_buckets_create(const InvBucketRule *rule, ExprState *witness, ExprContext *econtext,
				   InvFieldReader *reader, Size memory)
{
	InvBuckets *buckets = palloc(sizeof(InvBuckets));
	int capacity = (int) Max(Min(memory / BYTES_PER_RANGE, MAX_RANGES), MIN_RANGES);

	*buckets = (InvBuckets){.max_span = rule->max_span,
							.zone = rule->in_session_zone ? session_timezone : rule->zone,
							.has_whole_days = rule->has_whole_days,
							.witness = witness,
							.econtext = econtext,
							.reader = reader,
							.witnesses = AllocSetContextCreate(
								CurrentMemoryContext, "inverted buckets", ALLOCSET_SMALL_SIZES),
							.ranges = palloc(capacity * sizeof(Range)),
							.capacity = capacity};
	get_typlenbyval(exprType((Node *) rule->witness), &buckets->typlen, &buckets->typbyval);
	return buckets;
}

void
inv_buckets_forget(InvBuckets *buckets)
{
	MemoryContextReset(buckets->witnesses);
	buckets->nranges = 0;
	buckets->nkeys = 0;
}

static pg_time_t
unix_seconds(TimestampTz time)
{
	return time / USECS_PER_SEC - (time % USECS_PER_SEC < 0) +
		   (pg_time_t) (POSTGRES_EPOCH_JDATE - UNIX_EPOCH_JDATE) * SECS_PER_DAY;
}

/* When a clock is put back, even the date can return to what it was. */
static bool
offset_is_constant(const pg_tz *zone, TimestampTz from, TimestampTz to, int64 *offset)
{
	pg_time_t start = unix_seconds(from);
	pg_time_t change;
	long offsets[2];
	int is_summer[2];
	int found = pg_next_dst_boundary(&start, &offsets[0], &is_summer[0], &change, &offsets[1],
									 &is_summer[1], zone);

	*offset = found >= 0 ? offsets[0] * USECS_PER_SEC : 0;
	return found == 0 || (found > 0 && change > unix_seconds(to));
}

/* Whether a range can grow over the gap from low to high, at whose far end the witness is this. */
static bool
can_widen(const InvBuckets *buckets, const Range *range, NullableDatum witness, int64 low,
		  int64 high)
{
	int64 offset;

	return !range->is_day && witness.isnull == range->witness.isnull &&
		   (witness.isnull || datumIsEqual(witness.value, range->witness.value, buckets->typbyval,
										   buckets->typlen)) &&
		   (uint64) high - (uint64) low <= buckets->max_span &&
		   (buckets->zone == NULL || offset_is_constant(buckets->zone, low, high, &offset));
}

/*
 * Makes the range the whole day of its key, if the rule allows that and no clock is changed near
 * it.  The range must stay in the gap before ranges[place].
 */
static bool
cover_day(const InvBuckets *buckets, Range *range, int place)
{
	int64 key = range->first;
	int64 offset = 0;

	if (!buckets->has_whole_days || !IS_VALID_TIMESTAMP(key) ||
		(buckets->zone != NULL &&
		 !offset_is_constant(buckets->zone, key - USECS_PER_DAY, key + USECS_PER_DAY, &offset)))
		return false;
	range->low = key - ((key + offset) % USECS_PER_DAY + USECS_PER_DAY) % USECS_PER_DAY;
	range->high = range->low + USECS_PER_DAY - 1;
	range->is_day = range->witness.isnull = true;
	if (place > 0)
		range->low = Max(range->low, buckets->ranges[place - 1].high + 1);
	if (place < buckets->nranges)
		range->high = Min(range->high, buckets->ranges[place].low - 1);
	return true;
}

static int64
add_range(InvBuckets *buckets, Range range, int place)
{
	Range *next = &buckets->ranges[place];

	if (buckets->nranges < buckets->capacity)
	{
		MemoryContext old_context = MemoryContextSwitchTo(buckets->witnesses);

		if (!range.witness.isnull)
			range.witness.value =
				datumCopy(range.witness.value, buckets->typbyval, buckets->typlen);
		MemoryContextSwitchTo(old_context);
		memmove(next + 1, next, (buckets->nranges++ - place) * sizeof(Range));
		*next = range;
	}
	return range.first;
}

/* For a key that lies between ranges[place - 1] and ranges[place]. */
static pg_noinline int64
learn_key(InvBuckets *buckets, int64 key, int place)
{
	const InvColumn *column = buckets->reader->column;
	Range *next = &buckets->ranges[place];
	Range own = {key, key, key};
	NullableDatum value = {0};

	if (cover_day(buckets, &own, place))
		return add_range(buckets, own, place);
	value.value = column->kind == INV_COLUMN_FIXED
					  ? inv_key_to_datum(column->type, key)
					  : inv_ordinals_get(&buckets->reader->ordinals, key);
	own.witness.value =
		inv_evaluate_on(buckets->witness, buckets->econtext, value, &own.witness.isnull);
	if (place > 0 && can_widen(buckets, next - 1, own.witness, next[-1].high, key))
	{
		next[-1].high = key;
		return next[-1].first;
	}
	if (place < buckets->nranges && can_widen(buckets, next, own.witness, key, next->low))
	{
		next->low = key;
		return next->first;
	}
	return add_range(buckets, own, place);
}

/* The last of these ranges that starts at or before the key, or else the first. */
static inline const Range *
find_range(const Range *range, int count, int64 key)
{
	for (; count > 1; count -= count / 2)
		range += range[count / 2].low <= key ? count / 2 : 0;
	return range;
}

/* There must be a range.  The key's place is not among so many ranges at the start and the end. */
static inline int64
map_key(InvBuckets *buckets, int64 key, int before, int after)
{
	const Range *range =
		find_range(buckets->ranges + before, buckets->nranges - before - after, key);

	if (likely(range->low <= key && key <= range->high))
		return range->first;
	return learn_key(buckets, key, (int) (range - buckets->ranges) + (range->low <= key));
}

static inline int
place_of(const InvBuckets *buckets, int64 key)
{
	return (int) (find_range(buckets->ranges, buckets->nranges, key) - buckets->ranges);
}

/* For ascending keys, of which those at both ends have been mapped. */
static void
map_between(InvBuckets *buckets, int64 *keys, int low, int high, int before, int after)
{
	int middle = (low + high) / 2;

	if (keys[low] == keys[high])
	{
		for (int i = low + 1; i < high; i++)
			keys[i] = keys[low];
	}
	else if (middle > low)
	{
		keys[middle] = map_key(buckets, keys[middle], before, after);
		map_between(buckets, keys, low, middle, before, after);
		map_between(buckets, keys, middle, high, before, after);
	}
}

static void
map_each(InvBuckets *buckets, int64 *keys, const bool *nulls, int count, int before, int after)
{
	for (int step = (int) pg_prevpower2_32(count); step > 0; step /= 2)
		for (int i = step - 1; i < count; i += 2 * step)
			if (!nulls[i])
				keys[i] = map_key(buckets, keys[i], before, after);
}

bool
inv_buckets_map(InvBuckets *buckets, int64 *keys, const bool *nulls, int count)
{
	int64 min = PG_INT64_MAX;
	int64 max = PG_INT64_MIN;
	bool is_ascending = true;
	int64 first;
	int64 last;
	int before;
	int after;

	if (buckets->nranges == buckets->capacity)
	{
		buckets->abandoned = buckets->nkeys < (int64) buckets->nranges * MIN_KEYS_PER_RANGE;
		inv_buckets_forget(buckets);
	}
	if (buckets->abandoned)
		return false;
	for (int i = 0; i < count; i++)
	{
		is_ascending &= !nulls[i] & (keys[i] >= max);
		if (nulls[i])
			continue;
		min = Min(min, keys[i]);
		max = Max(max, keys[i]);
	}
	if (min > max)
		return true;

	buckets->nkeys += count;
	first = buckets->nranges == 0 ? learn_key(buckets, min, 0) : map_key(buckets, min, 0, 0);
	last = map_key(buckets, max, 0, 0);
	if (first == last)
	{
		for (int i = 0; i < count; i++)
			keys[i] = nulls[i] ? keys[i] : first;
		return true;
	}

	/* In a column that follows the table's order, such as a date, a batch has few buckets. */
	before = place_of(buckets, min);
	after = buckets->nranges - 1 - place_of(buckets, max);
	if (!is_ascending)
	{
		map_each(buckets, keys, nulls, count, before, after);
		return false;
	}
	keys[0] = first;
	keys[count - 1] = last;
	map_between(buckets, keys, 0, count - 1, before, after);
	return true;
}
