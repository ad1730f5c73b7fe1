/*
 * code_table.h
 *		A cache from the codes of a row's keys to its group.
 *
 * It is a hash table with linear probing.  It grows up to a limit, and then forgets everything
 * whenever it is full.
 */
#ifndef INV_CODE_TABLE_H
#define INV_CODE_TABLE_H

typedef struct InvCodeEntry
{
	struct InvGroup *group;
	uint32 nulls; /* a bit for each code that is NULL, and so 0 */
	bool is_used;
	int64 codes[FLEXIBLE_ARRAY_MEMBER];
} InvCodeEntry;

typedef struct InvCodeTable
{
	int width; /* codes in an entry */
	uint32 capacity;
	uint32 count;
	Size memory;
	MemoryContext context;
	char *entries;
} InvCodeTable;

extern void inv_code_table_init(InvCodeTable *table, int width, Size memory);
extern void inv_code_table_clear(InvCodeTable *table);

/* The codes must not be in the table. */
extern void inv_code_table_add(InvCodeTable *table, const int64 *codes, uint32 nulls,
							   struct InvGroup *group);

static inline Size
inv_code_entry_size(int width)
{
	return offsetof(InvCodeEntry, codes) + width * sizeof(int64);
}

/*
 * Returns the entry of the codes, or else the unused one where they belong.  The table's width is
 * an argument so that the loops unroll where it is a constant.
 */
static pg_attribute_always_inline InvCodeEntry *
inv_code_table_find(const InvCodeTable *table, int width, const int64 *codes, uint32 nulls)
{
	uint64 hash = nulls;

	for (int i = 0; i < width; i++)
		hash = (hash ^ hash >> 32 ^ (uint64) codes[i]) * UINT64CONST(0x9E3779B97F4A7C15);
	for (uint32 slot = (hash >> 32) * table->capacity >> 32;;
		 slot = (slot + 1) & (table->capacity - 1))
	{
		InvCodeEntry *entry = (InvCodeEntry *) (table->entries + slot * inv_code_entry_size(width));
		bool equal = entry->nulls == nulls;

		for (int i = 0; i < width; i++)
			equal &= entry->codes[i] == codes[i];
		if (likely(equal) || !entry->is_used)
			return entry;
	}
}

#endif
