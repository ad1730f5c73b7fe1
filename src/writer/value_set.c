/*
 * value_set.c
 *		The distinct values of an INV_COLUMN_ORDINAL, while they are collected in memory.
 *
 * Values are told apart by their bytes, so the comparator only ever sees the distinct ones.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"
#include "utils/datum.h"
#include "writer/value_set.h"

typedef struct Member
{
	Datum value;
	uint32 hash;
	uint32 number : 31;
	uint32 status : 1;
} Member;

static uint32
hash_value(const InvColumn *column, Datum value)
{
	Size size;
	const char *bytes = inv_value_bytes(column, &value, &size);

	return hash_bytes((const unsigned char *) bytes, (int) size);
}

#define SH_PREFIX members
#define SH_ELEMENT_TYPE Member
#define SH_KEY_TYPE Datum
#define SH_KEY value
#define SH_HASH_KEY(table, key) hash_value((table)->private_data, key)
#define SH_EQUAL(table, a, b) inv_value_identical((table)->private_data, a, b)
#define SH_STORE_HASH
#define SH_GET_HASH(table, member) ((member)->hash)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

#define ST_SORT sort_members
#define ST_ELEMENT_TYPE Member
#define ST_COMPARE_ARG_TYPE InvValueOrder
#define ST_COMPARE(a, b, order) inv_value_compare(order, (a)->value, (b)->value)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

struct InvValueSet
{
	InvColumn column;
	members_hash *table;
	MemoryContext context;
};

InvValueSet *
inv_value_set_create(const InvColumn *column)
{
	InvValueSet *set = palloc(sizeof(InvValueSet));

	set->column = *column;
	set->context = CurrentMemoryContext;
	set->table = members_create(set->context, 64, &set->column);
	return set;
}

uint32
inv_value_set_add(InvValueSet *set, Datum value)
{
	const InvColumn *column = &set->column;
	Member *member;
	bool found;

	/* Comparators would otherwise expand a short header at every call. */
	if (column->typlen == -1)
		value = PointerGetDatum(PG_DETOAST_DATUM(value));
	member = members_insert(set->table, value, &found);
	if (!found)
	{
		MemoryContext caller = MemoryContextSwitchTo(set->context);

		member->number = set->table->members - 1;
		member->value = datumCopy(value, column->typbyval, column->typlen);
		MemoryContextSwitchTo(caller);
	}
	return member->number;
}

Size
inv_value_set_reserve(const InvValueSet *set)
{
	return 2 * set->table->size * sizeof(Member);
}

uint32 *
inv_value_set_write(InvValueSet *set, InvOrdinalsWriter *writer)
{
	Member *members = set->table->data;
	uint32 *ordinals;
	uint32 count = 0;
	InvValueOrder order;

	for (uint64 i = 0; i < set->table->size; i++)
	{
		if (members[i].status == members_SH_IN_USE)
			members[count++] = members[i];
	}
	inv_value_order_init(&order, &set->column);
	sort_members(members, count, &order);

	ordinals = MemoryContextAllocHuge(CurrentMemoryContext, count * sizeof(uint32));
	for (uint32 i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		ordinals[members[i].number] = i;
		inv_ordinals_writer_add(writer, members[i].value);
	}
	members_destroy(set->table);
	return ordinals;
}
