/*
 * column_writer.c
 *		Writing column values, a block at a time, and then their summaries.
 */
#include "postgres.h"

#include "segment/column.h"

/* A table has a spare rank for NULL. */
#define MAX_DISTINCT (INV_MAX_TABLE_KEYS - 1)

#define KEY_SET_BITS (INV_MAX_TABLE_WIDTH + 2)
#define KEY_SET_SLOTS (1 << KEY_SET_BITS)

/* A few distinct keys in order, with a hash table that finds their ranks. */
typedef struct KeyTable
{
	int count;
	int64 keys[MAX_DISTINCT];
	uint8 slots[KEY_SET_SLOTS]; /* a position in keys plus one, or 0 if free */
} KeyTable;

struct InvColumnWriter
{
	InvSpool *summaries;
	InvSpool *values;
	uint64 size; /* of VALUES so far */
	uint32 ndocs;
	uint32 nblocks;
	KeyTable table; /* the one written last */
	uint64 table_offset;
	InvBlockHeader headers[FLEXIBLE_ARRAY_MEMBER];
};

static const InvSummary empty_summary = {.min = PG_INT64_MAX, .max = PG_INT64_MIN};

InvColumnWriter *
inv_column_writer_create(InvSpool *summaries, InvSpool *values, uint32 ndocs)
{
	InvColumnWriter *writer = palloc0(offsetof(InvColumnWriter, headers) +
									  inv_column_nblocks(ndocs) * sizeof(InvBlockHeader));

	writer->summaries = summaries;
	writer->values = values;
	writer->ndocs = ndocs;
	return writer;
}

static inline uint8 *
find_slot(KeyTable *table, int64 key)
{
	uint32 slot = (uint64) key * UINT64CONST(0x9E3779B97F4A7C15) >> (64 - KEY_SET_BITS);

	while (table->slots[slot] != 0 && table->keys[table->slots[slot] - 1] != key)
		slot = (slot + 1) % KEY_SET_SLOTS;
	return &table->slots[slot];
}

static int
compare_keys(const void *a, const void *b)
{
	return (*(const int64 *) a > *(const int64 *) b) - (*(const int64 *) a < *(const int64 *) b);
}

/* Adds the keys that are not NULL.  Returns false if there are too many. */
static bool
extend_table(KeyTable *table, const int64 *keys, const InvWindow *nulls, int count)
{
	for (int i = 0; i < count; i++)
	{
		uint8 *slot;

		if (inv_bit_test(nulls->words, i))
			continue;
		slot = find_slot(table, keys[i]);
		if (*slot != 0)
			continue;
		if (table->count == MAX_DISTINCT)
			return false;
		table->keys[table->count++] = keys[i];
		*slot = (uint8) table->count;
	}
	qsort(table->keys, table->count, sizeof(int64), compare_keys);
	memset(table->slots, 0, sizeof(table->slots));
	for (int i = 0; i < table->count; i++)
		*find_slot(table, table->keys[i]) = (uint8) (i + 1);
	return true;
}

static int
rank_width(const KeyTable *table, const InvBlockHeader *header)
{
	return inv_packed_width(table->count - (header->nnulls > 0 ? 0 : 1));
}

static void
append_values(InvColumnWriter *writer, const void *data, Size size)
{
	inv_spool_append(writer->values, data, size);
	writer->size += size;
}

/*
 * Encodes the block as ranks in a table of keys, if that makes it smaller.  We prefer to extend the
 * previous block's table: it soon has all the keys, and readers then load it only once.
 */
static void
consider_table(InvColumnWriter *writer, InvBlockHeader *header, const int64 *keys,
			   const InvWindow *nulls, int count)
{
	static const InvWindow no_nulls;
	KeyTable own = {0};
	KeyTable joint = writer->table;
	const KeyTable *table = &own;
	Size table_size;
	int width;

	if (header->width <= 1 || !extend_table(&own, keys, nulls, count))
		return;
	width = rank_width(&own, header);
	if (extend_table(&joint, own.keys, &no_nulls, own.count) && rank_width(&joint, header) == width)
		table = &joint;
	table_size = table->count * sizeof(int64);
	if (table == &joint && joint.count == writer->table.count)
		table_size = 0;
	if (table_size + inv_packed_size(count, width) >= inv_packed_size(count, header->width))
		return;

	if (table_size > 0)
	{
		writer->table = *table;
		writer->table_offset = writer->size;
		append_values(writer, table->keys, table_size);
	}
	header->width = (uint8) width;
	header->ntable = (uint8) table->count;
	header->table = writer->table_offset;
	header->null_code = table->count;
}

/*
 * Finds a code for NULL in a block whose keys span all 64 bits.  The block has fewer keys than
 * INV_WINDOW_BITS, so some code below that is free.
 */
static uint64
unused_code(const InvBlockHeader *header, const int64 *keys, const InvWindow *nulls, int count)
{
	InvWindow used;
	uint64 code = 0;

	inv_window_clear(&used);
	for (int i = 0; i < count; i++)
	{
		uint64 taken = (uint64) keys[i] - (uint64) header->min;

		if (taken < INV_WINDOW_BITS && !inv_bit_test(nulls->words, i))
			inv_bit_set(used.words, taken);
	}
	while (inv_bit_test(used.words, code))
		code++;
	return code;
}

static void
describe_block(InvBlockHeader *header, const int64 *keys, const InvWindow *nulls, int count)
{
	InvSummary summary = empty_summary;
	uint64 span;

	for (int i = 0; i < count; i++)
	{
		if (inv_bit_test(nulls->words, i))
			summary.nnulls++;
		else
		{
			summary.min = Min(summary.min, keys[i]);
			summary.max = Max(summary.max, keys[i]);
		}
	}
	header->min = summary.min;
	header->max = summary.max;
	header->nnulls = (uint16) summary.nnulls;
	if (header->nnulls == count)
		return;

	span = (uint64) summary.max - (uint64) summary.min;
	if (header->nnulls > 0)
		header->null_code =
			span < PG_UINT64_MAX ? span + 1 : unused_code(header, keys, nulls, count);
	header->width = (uint8) inv_packed_width(Max(span, header->null_code));
}

void
inv_column_writer_add(InvColumnWriter *writer, int64 *keys, const InvWindow *nulls, int count)
{
	InvBlockHeader *header = &writer->headers[writer->nblocks++];
	uint64 *codes = (uint64 *) keys;
	uint8 *packed;

	describe_block(header, keys, nulls, count);
	if (header->width == 0)
		return;
	consider_table(writer, header, keys, nulls, count);

	for (int i = 0; i < count; i++)
	{
		if (inv_bit_test(nulls->words, i))
			codes[i] = header->null_code;
		else if (header->ntable > 0)
			codes[i] = *find_slot(&writer->table, keys[i]) - 1;
		else
			codes[i] -= (uint64) header->min;
	}
	packed = palloc(inv_packed_size(count, header->width));
	inv_pack64(codes, count, header->width, packed);
	header->codes = writer->size;
	append_values(writer, packed, inv_packed_size(count, header->width));
	pfree(packed);
}

static void
summarize(const InvColumnWriter *writer, uint32 first, uint32 nblocks, InvSummary *summary)
{
	/* The padding goes to disk too. */
	memcpy(summary, &empty_summary, sizeof(InvSummary));
	for (uint32 i = first; i < Min(first + nblocks, writer->nblocks); i++)
	{
		summary->min = Min(summary->min, writer->headers[i].min);
		summary->max = Max(summary->max, writer->headers[i].max);
		summary->nnulls += writer->headers[i].nnulls;
	}
}

static void
write_summaries(InvColumnWriter *writer)
{
	inv_spool_append(writer->summaries, writer->headers, writer->nblocks * sizeof(InvBlockHeader));
	for (int level = 1; level < INV_SUMMARY_LEVELS; level++)
	{
		uint32 span = 1 << (level * INV_SUMMARY_SHIFT);

		for (uint32 first = 0; writer->nblocks > span && first < writer->nblocks; first += span)
		{
			InvSummary summary;

			summarize(writer, first, span, &summary);
			inv_spool_append(writer->summaries, &summary, sizeof(summary));
		}
	}
}

InvSummary
inv_column_writer_finish(InvColumnWriter *writer)
{
	InvSummary whole;

	Assert(writer->nblocks == inv_column_nblocks(writer->ndocs));
	summarize(writer, 0, writer->nblocks, &whole);
	if (whole.nnulls < writer->ndocs && (whole.nnulls > 0 || whole.min < whole.max))
		write_summaries(writer);
	pfree(writer);
	return whole;
}
