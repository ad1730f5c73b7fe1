/*
 * range.c
 *		Turning comparisons into sets of keys.
 *
 * A constant of the column's own type has a key.  For any other, we bisect the keys with the
 * operator family's comparator, so that rounding, overflow and time zones come out exactly as the
 * operator has them.  The same bisection places a constant among a segment's ordinals.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/date.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

#include "clause/range.h"
#include "codec/term.h"

/* One value, and the means to compare keys with it. */
typedef struct Probe
{
	const InvRange *range;
	const InvColumn *column;
	InvOrdinalsReader *ordinals;
	Datum value;
} Probe;

static bool
is_integer(Oid type)
{
	return type == INT2OID || type == INT4OID || type == INT8OID;
}

static int
compare_with_prefix(const text *string, const text *prefix)
{
	int length = (int) VARSIZE_ANY_EXHDR(prefix);

	return inv_term_compare(
		(InvTerm){VARDATA_ANY(string), Min((int) VARSIZE_ANY_EXHDR(string), length)},
		(InvTerm){VARDATA_ANY(prefix), length});
}

static inline int
compare_values(const InvRange *range, const InvColumn *column, Datum left, Datum right)
{
	if (range->is_prefix)
		return compare_with_prefix(DatumGetTextPP(left), DatumGetTextPP(right));
	return DatumGetInt32(FunctionCall2Coll(range->compare, column->collation, left, right));
}

static int
sort_callback(const void *a, const void *b, void *argument)
{
	const Probe *probe = argument;

	CHECK_FOR_INTERRUPTS();
	return compare_values(probe->range, probe->column, *(const Datum *) a, *(const Datum *) b);
}

InvRange *
inv_range_compare(const InvColumn *column, InvOperator op, Oid type, Datum *values, int nvalues)
{
	InvRange *range = palloc0(sizeof(InvRange));
	Oid proc = column->compare;

	range->kind = INV_RANGE_COMPARE;
	range->op = op;
	range->type = type;
	range->values = values;
	range->nvalues = nvalues;
	if (column->kind == INV_COLUMN_FIXED &&
		(type == column->type || (is_integer(type) && is_integer(column->type))))
		return range;

	if (type != column->input_type || !OidIsValid(proc))
		proc = get_opfamily_proc(column->opfamily, column->input_type, type, INV_COMPARE_PROC);
	if (!OidIsValid(proc))
		elog(ERROR, "missing support function %d(%u,%u) in operator family %u", INV_COMPARE_PROC,
			 column->input_type, type, column->opfamily);
	range->compare = palloc(sizeof(FmgrInfo));
	fmgr_info(proc, range->compare);

	if (type == column->input_type && nvalues > 1)
	{
		Probe probe = {.range = range, .column = column};

		qsort_arg(values, nvalues, sizeof(Datum), sort_callback, &probe);
	}
	return range;
}

InvRange *
inv_range_prefix(Datum *prefix, bool negate)
{
	InvRange *range = palloc(sizeof(InvRange));

	*range = (InvRange){.kind = INV_RANGE_COMPARE,
						.op = negate ? INV_OP_NOT_EQUAL : INV_OP_EQUAL,
						.is_prefix = true,
						.type = TEXTOID,
						.nvalues = 1};
	range->values = prefix;
	return range;
}

InvRange *
inv_range_null_test(bool is_null)
{
	InvRange *range = palloc0(sizeof(InvRange));

	range->kind = is_null ? INV_RANGE_IS_NULL : INV_RANGE_IS_NOT_NULL;
	return range;
}

InvRange *
inv_range_combine(InvRangeKind kind, List *children)
{
	InvRange *range = palloc0(sizeof(InvRange));
	ListCell *cell;

	range->kind = kind;
	foreach(cell, children)
	{
		InvRange *child = lfirst(cell);

		if (child->kind == kind)
			range->children = list_concat(range->children, child->children);
		else
			range->children = lappend(range->children, child);
	}
	return range;
}

static bool
accepts(InvOperator op, int order)
{
	switch (op)
	{
		case INV_OP_LESS:
			return order < 0;
		case INV_OP_LESS_EQUAL:
			return order <= 0;
		case INV_OP_GREATER_EQUAL:
			return order >= 0;
		case INV_OP_GREATER:
			return order > 0;
		default:
			/* <> is evaluated as =, and then negated. */
			return order == 0;
	}
}

static int
compare_key(const Probe *probe, int64 key)
{
	Datum value;
	int order;

	if (probe->ordinals == NULL)
		return compare_values(probe->range, probe->column,
							  inv_key_to_datum(probe->column->type, key), probe->value);

	value = inv_ordinals_get(probe->ordinals, key);
	order = compare_values(probe->range, probe->column, value, probe->value);
	if (!probe->column->typbyval)
		pfree(DatumGetPointer(value));
	return order;
}

/* The last key of [low, high] that compares below bound, given that low does. */
static int64
last_below(const Probe *probe, int64 low, int64 high, int bound)
{
	/* Usually only one key equals the value, so try the next key before bisecting. */
	if (low < high && compare_key(probe, low + 1) >= bound)
		return low;
	while (low < high)
	{
		int64 middle = high - (int64) (((uint64) high - (uint64) low) / 2);

		if (compare_key(probe, middle) < bound)
			low = middle;
		else
			high = middle - 1;
	}
	return low;
}

/*
 * Adds the keys in [low, high] that satisfy the comparison.  Their values must ascend with the
 * keys, so that those below, equal to and above the probe's value each form one run.
 */
static void
add_stretch(InvKeySet *set, const Probe *probe, int64 low, int64 high)
{
	while (low <= high)
	{
		int order = compare_key(probe, low);
		int64 last = order > 0 ? high : last_below(probe, low, high, order < 0 ? 0 : 1);

		if (accepts(probe->range->op, order))
			inv_keyset_add(set, low, last);
		if (last == high)
			break;
		low = last + 1;
	}
}

static int64
zone_offset(Timestamp local)
{
	int overflow;

	return timestamp2timestamptz_opt_overflow(local, &overflow) - local;
}

/*
 * A timestamp compares with a timestamptz after conversion, which is not monotonic: 02:30 in the
 * hour that daylight saving skips is later than 03:00.  So start a new stretch wherever the offset
 * changes near the value.  Returns the start of the last one.
 */
static int64
add_until_last_transition(InvKeySet *set, const Probe *probe, int64 low)
{
	const int64 reach = 2 * USECS_PER_DAY;
	const int64 step = 6 * USECS_PER_HOUR;
	TimestampTz value = DatumGetTimestampTz(probe->value);
	Timestamp centre;

	if (value < MIN_TIMESTAMP + 8 * reach || value > END_TIMESTAMP - 8 * reach)
		return low;
	centre = value - zone_offset(value);

	for (Timestamp at = centre - reach; at < centre + reach;)
	{
		int64 offset = zone_offset(at);
		Timestamp changed = at + step;

		if (zone_offset(changed) != offset)
		{
			while (changed - at > 1)
			{
				Timestamp middle = at + (changed - at) / 2;

				if (zone_offset(middle) == offset)
					at = middle;
				else
					changed = middle;
			}
			add_stretch(set, probe, low, changed - 1);
			low = changed;
		}
		at = changed;
	}
	return low;
}

static void
add_across_types(InvKeySet *set, const Probe *probe)
{
	Oid type = probe->column->type;
	int64 min;
	int64 max;
	int64 low = MIN_TIMESTAMP;
	int64 high = END_TIMESTAMP;

	inv_key_limits(type, &min, &max);
	if (type == DATEOID)
	{
		low = DATETIME_MIN_JULIAN - POSTGRES_EPOCH_JDATE;
		high = DATE_END_JULIAN - POSTGRES_EPOCH_JDATE;
	}
	else if (type != TIMESTAMPOID && type != TIMESTAMPTZOID)
	{
		add_stretch(set, probe, min, max);
		return;
	}

	/* Between the valid dates and the infinities lie keys that no comparator is meant for. */
	if (accepts(probe->range->op, compare_key(probe, min)))
		inv_keyset_add(set, min, low - 1);
	if (accepts(probe->range->op, compare_key(probe, max)))
		inv_keyset_add(set, high + 1, max);
	if (type == TIMESTAMPOID && probe->range->type == TIMESTAMPTZOID)
		low = add_until_last_transition(set, probe, low);
	add_stretch(set, probe, low, high);
}

static void
add_by_key(InvKeySet *set, const InvRange *range, Datum value)
{
	int64 low = inv_key_from_datum(range->type, value);
	int64 high = low;

	if ((range->type == FLOAT4OID || range->type == FLOAT8OID) && (low == 0 || low == -1))
	{
		low = -1;
		high = 0;
	}
	if (accepts(range->op, -1) && low > PG_INT64_MIN)
		inv_keyset_add(set, PG_INT64_MIN, low - 1);
	if (accepts(range->op, 0))
		inv_keyset_add(set, low, high);
	if (accepts(range->op, 1) && high < PG_INT64_MAX)
		inv_keyset_add(set, high + 1, PG_INT64_MAX);
}

static InvKeySet
comparison_keys(const InvRange *range, const InvColumn *column, InvOrdinalsReader *ordinals)
{
	InvKeySet set = {0};

	for (int i = 0; i < range->nvalues; i++)
	{
		Probe probe = {range, column, ordinals, range->values[i]};

		CHECK_FOR_INTERRUPTS();
		if (ordinals != NULL)
			add_stretch(&set, &probe, 0, (int64) ordinals->data->count - 1);
		else if (range->compare != NULL)
			add_across_types(&set, &probe);
		else
			add_by_key(&set, range, probe.value);
	}
	inv_keyset_normalize(&set);
	if (range->op != INV_OP_NOT_EQUAL)
		return set;
	set.nulls = true;
	return inv_keyset_complement(&set);
}

InvKeySet
inv_range_keys(const InvRange *range, const InvColumn *column, InvOrdinalsReader *ordinals)
{
	InvKeySet set = {0};
	ListCell *cell;

	check_stack_depth();
	if (range->kind == INV_RANGE_COMPARE)
		return comparison_keys(range, column, ordinals);
	set.nulls = range->kind == INV_RANGE_IS_NULL;
	if (range->kind == INV_RANGE_IS_NOT_NULL)
		inv_keyset_add(&set, PG_INT64_MIN, PG_INT64_MAX);

	/* An intersection is the complement of a union of complements, which takes one sort. */
	foreach(cell, range->children)
	{
		InvKeySet child = inv_range_keys(lfirst(cell), column, ordinals);

		if (range->kind == INV_RANGE_AND)
			child = inv_keyset_complement(&child);
		inv_keyset_add_set(&set, &child);
	}
	inv_keyset_normalize(&set);
	return range->kind == INV_RANGE_AND ? inv_keyset_complement(&set) : set;
}

static bool
any_value_accepts(const InvRange *range, const InvColumn *column, Datum value)
{
	bool sorted = range->type == column->input_type;
	int low = 0;
	int high = range->nvalues;

	while (low < high)
	{
		int at = sorted ? (low + high) / 2 : low;
		int order = compare_values(range, column, value, range->values[at]);

		if (accepts(range->op, order))
			return true;
		if (sorted && order < 0)
			high = at;
		else
			low = at + 1;
	}
	return false;
}

bool
inv_range_compares(const InvRange *range)
{
	ListCell *cell;

	check_stack_depth();
	foreach(cell, range->children)
		if (inv_range_compares(lfirst(cell)))
			return true;
	return range->kind == INV_RANGE_COMPARE;
}

bool
inv_range_matches(const InvRange *range, const InvColumn *column, Datum value, bool isnull)
{
	ListCell *cell;

	check_stack_depth();
	if (range->kind == INV_RANGE_COMPARE)
		return !isnull &&
			   any_value_accepts(range, column, value) != (range->op == INV_OP_NOT_EQUAL);
	if (range->kind == INV_RANGE_IS_NULL || range->kind == INV_RANGE_IS_NOT_NULL)
		return isnull == (range->kind == INV_RANGE_IS_NULL);

	foreach(cell, range->children)
		if (inv_range_matches(lfirst(cell), column, value, isnull) == (range->kind == INV_RANGE_OR))
			return range->kind == INV_RANGE_OR;
	return range->kind == INV_RANGE_AND;
}
