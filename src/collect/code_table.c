/*
 * code_table.c
 *		Filling the cache from the codes of a row's keys to its group.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "collect/code_table.h"

#define FIRST_CAPACITY 256

void
inv_code_table_init(InvCodeTable *table, int width, Size memory)
{
	*table = (InvCodeTable){.width = width,
							.capacity = FIRST_CAPACITY,
							.memory = Min(memory, MaxAllocSize),
							.context = CurrentMemoryContext,
							.entries = palloc0(FIRST_CAPACITY * inv_code_entry_size(width))};
}

void
inv_code_table_clear(InvCodeTable *table)
{
	if (table->count > 0)
		memset(table->entries, 0, table->capacity * inv_code_entry_size(table->width));
	table->count = 0;
}

static void
make_room(InvCodeTable *table)
{
	Size size = inv_code_entry_size(table->width);
	InvCodeTable old = *table;

	if (2 * size * old.capacity > table->memory)
	{
		inv_code_table_clear(table);
		return;
	}
	table->capacity *= 2;
	table->entries = MemoryContextAllocZero(table->context, table->capacity * size);
	for (uint32 i = 0; i < old.capacity; i++)
	{
		const InvCodeEntry *entry = (InvCodeEntry *) (old.entries + i * size);

		if (entry->is_used)
			memcpy(inv_code_table_find(table, table->width, entry->codes, entry->nulls), entry,
				   size);
	}
	pfree(old.entries);
}

void
inv_code_table_add(InvCodeTable *table, const int64 *codes, uint32 nulls, struct InvGroup *group)
{
	InvCodeEntry *entry;

	if (table->count >= table->capacity / 2)
		make_room(table);
	entry = inv_code_table_find(table, table->width, codes, nulls);
	entry->group = group;
	entry->nulls = nulls;
	entry->is_used = true;
	memcpy(entry->codes, codes, table->width * sizeof(int64));
	table->count++;
}
