/*
 * column.c
 *		Reading column values and their summaries.
 */
#include "postgres.h"

#include "codec/kernels.h"
#include "segment/column.h"

#define NO_BLOCK PG_UINT32_MAX
#define NO_TABLE PG_UINT64_MAX

/* Keys are decoded through an array of this many 32-bit codes. */
#define DECODE_BATCH 256

/* A smaller column is likely to be in the processor's cache already. */
#define MIN_PREFETCHED_SIZE ((uint64) 512 * 1024)

/* The processor sees for itself that documents closer than this are read in order. */
#define MIN_PREFETCHED_GAP 16

void
inv_column_open(InvColumnReader *reader, const InvColumnData *data)
{
	reader->data = data;
	inv_cursor_open(&reader->summaries, &data->summaries);
	inv_cursor_open(&reader->values, &data->values);
	reader->block = NO_BLOCK;
	reader->table_offset = NO_TABLE;
}

void
inv_column_close(InvColumnReader *reader)
{
	inv_cursor_close(&reader->summaries);
	inv_cursor_close(&reader->values);
}

/* How many documents there are from first on, up to limit. */
static uint32
docs_from(const InvColumnData *data, uint64 first, uint64 limit)
{
	if (first >= data->ndocs)
		inv_blob_corrupt(data->values.blob, "document number");
	return (uint32) Min(data->ndocs - first, limit);
}

static int
block_size(const InvColumnData *data, uint32 block)
{
	return (int) docs_from(data, (uint64) block * INV_WINDOW_BITS, INV_WINDOW_BITS);
}

static void
read_header(InvColumnReader *reader, uint32 block, InvBlockHeader *header)
{
	const InvColumnData *data = reader->data;

	if (data->summaries.size > 0)
		inv_cursor_copy(&reader->summaries, block * sizeof(*header), header, sizeof(*header));
	else
	{
		int count = block_size(data, block);

		*header = (InvBlockHeader){
			.min = data->min, .max = data->max, .nnulls = data->nnulls > 0 ? count : 0};
	}
}

void
inv_column_summary(InvColumnReader *reader, int level, uint32 index, InvSummary *summary)
{
	const InvColumnData *data = reader->data;
	uint64 span = (uint64) INV_WINDOW_BITS << (level * INV_SUMMARY_SHIFT);
	uint32 nentries = inv_column_nblocks(data->ndocs);
	uint64 offset = nentries * sizeof(InvBlockHeader);

	if (data->summaries.size == 0 || data->ndocs <= span)
	{
		summary->min = data->min;
		summary->max = data->max;
		summary->nnulls = Min(data->nnulls, docs_from(data, index * span, span));
		return;
	}
	if (level == 0)
	{
		InvBlockHeader header;

		read_header(reader, index, &header);
		*summary = (InvSummary){.min = header.min, .max = header.max, .nnulls = header.nnulls};
		return;
	}
	for (int below = 1; below < level; below++)
	{
		nentries = (nentries + INV_SUMMARY_FANOUT - 1) / INV_SUMMARY_FANOUT;
		offset += nentries * sizeof(InvSummary);
	}
	inv_cursor_copy(&reader->summaries, offset + index * sizeof(InvSummary), summary,
					sizeof(InvSummary));
}

void
inv_column_load_block(InvColumnReader *reader, uint32 block)
{
	InvBlockHeader *header = &reader->header;

	reader->block = NO_BLOCK;
	read_header(reader, block, header);
	if ((header->width > INV_MAX_PACKED_WIDTH && header->width != 64) ||
		(header->ntable > 0 &&
		 (header->width > INV_MAX_TABLE_WIDTH || header->ntable > 1 << header->width)))
		inv_blob_corrupt(reader->data->values.blob, "column block");

	if (header->ntable > 0 && header->table != reader->table_offset)
	{
		reader->table_offset = NO_TABLE;
		inv_cursor_copy(&reader->values, header->table, reader->table,
						header->ntable * sizeof(int64));
		for (int i = header->ntable; i < INV_MAX_TABLE_KEYS; i++)
			reader->table[i] = header->max;
		reader->table_offset = header->table;
	}
	reader->block = block;
}

static int
use_block(InvColumnReader *reader, uint32 block)
{
	if (block != reader->block)
		inv_column_load_block(reader, block);
	return block_size(reader->data, block);
}

void
inv_column_prefetch(InvColumnReader *reader, const InvDoc *docs, int count)
{
	if (count < 2 || reader->data->values.size < MIN_PREFETCHED_SIZE ||
		docs[count - 1] - docs[0] < (InvDoc) count * MIN_PREFETCHED_GAP)
		return;
	use_block(reader, docs[0] / INV_WINDOW_BITS);
	inv_cursor_prefetch(&reader->values, reader->header.codes, reader->header.width,
						reader->block * INV_WINDOW_BITS, docs, count);
}

InvCodeRun
inv_column_run(InvColumnReader *reader, const InvDoc *docs, int count)
{
	static const uint8 no_codes[sizeof(uint64)];
	const InvBlockHeader *header = &reader->header;
	InvCursor *cursor = &reader->values;
	InvDoc base = docs[0] - docs[0] % INV_WINDOW_BITS;
	InvDoc end = base + INV_WINDOW_BITS;
	InvCodeRun run = {.count = count, .bytes = no_codes};

	if (base / INV_WINDOW_BITS != reader->block)
		inv_column_load_block(reader, base / INV_WINDOW_BITS);
	run.width = header->width;
	if (run.width > 0)
	{
		uint32 bit = (docs[0] - base) * run.width;
		uint32 available;

		run.bytes = inv_cursor_read(cursor, header->codes + bit / 8, (bit % 8 + run.width + 7) / 8);
		run.mask = PG_UINT64_MAX >> (64 - run.width);
		run.skipped = (uint64) docs[0] * run.width - bit % 8;
		available = (uint32) (cursor->start + cursor->length - header->codes);
		if (available < inv_packed_size(INV_WINDOW_BITS, run.width))
			end = base + available * 8 / run.width;
	}
	if (docs[count - 1] >= end)
		run.count = (int) inv_kernels.search(docs, 1, count, end);
	return run;
}

void
inv_column_get_counts(InvColumnReader *reader, const InvDoc *docs, int count, uint32 *counts)
{
	inv_column_prefetch(reader, docs, count);
	while (count > 0)
	{
		InvCodeRun run = inv_column_run(reader, docs, count);
		uint32 min = reader->header.ntable > 0 ? 0 : (uint32) reader->header.min;

		for (int i = 0; i < run.count; i++)
			counts[i] = min + (uint32) inv_run_code(&run, docs[i]);
		for (int i = 0; reader->header.ntable > 0 && i < run.count; i++)
			counts[i] = (uint32) reader->table[counts[i]];
		docs += run.count;
		counts += run.count;
		count -= run.count;
	}
}

/*
 * Returns the block's codes from first on, which is a multiple of 64.  Lowers *count to those that
 * are on the same page, so that only the 64 codes across a page boundary are ever copied.
 */
static const uint8 *
read_codes(InvColumnReader *reader, int first, int *count)
{
	InvCursor *cursor = &reader->values;
	int width = reader->header.width;
	uint64 offset = reader->header.codes + inv_packed_size(first, width);
	const uint8 *codes = inv_cursor_read(cursor, offset, inv_packed_size(Min(*count, 64), width));
	uint64 skip = offset - cursor->start;
	uint64 available = skip < cursor->length ? cursor->length - skip : 0;

	if (available < inv_packed_size(*count, width))
		*count = Min(*count, Max(64, (int) (available / inv_packed_size(64, width)) * 64));
	return codes;
}

static void
match_codes(InvColumnReader *reader, int size, uint64 low, uint64 high, InvWindow *out)
{
	int width = reader->header.width;
	int count;

	if (width == 0)
	{
		inv_window_clear(out);
		inv_bitset_set_range(out->words, 0, size);
		return;
	}
	for (int first = 0; first < size; first += count)
	{
		const uint8 *codes;

		count = size - first;
		codes = read_codes(reader, first, &count);
		inv_kernels.match_range(codes, count, width, low, high, out->words + first / 64);
	}
	for (size_t i = inv_bitset_words(size); i < INV_WINDOW_WORDS; i++)
		out->words[i] = 0;
}

void
inv_column_present(InvColumnReader *reader, uint32 block, InvWindow *out)
{
	int size = use_block(reader, block);

	inv_window_clear(out);
	inv_bitset_set_range(out->words, 0, size);
	if (reader->header.nnulls > 0)
	{
		InvWindow nulls;

		match_codes(reader, size, reader->header.null_code, reader->header.null_code, &nulls);
		inv_window_and_not(out, &nulls);
	}
}

/* The number of the table's keys that are smaller than key or, if asked, equal to it. */
static uint64
table_rank(const InvColumnReader *reader, int64 key, bool or_equal)
{
	int low = 0;
	int high = reader->header.ntable;

	while (low < high)
	{
		int middle = (low + high) / 2;

		if (reader->table[middle] < key || (or_equal && reader->table[middle] == key))
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* Finds the codes of the keys in [low, high].  Returns false if the block has no such key. */
static bool
code_range(const InvColumnReader *reader, int64 low, int64 high, uint64 *first, uint64 *last)
{
	const InvBlockHeader *header = &reader->header;

	low = Max(low, header->min);
	high = Min(high, header->max);
	if (low > high)
		return false;
	if (header->ntable == 0)
	{
		*first = (uint64) low - (uint64) header->min;
		*last = (uint64) high - (uint64) header->min;
		return true;
	}
	*first = table_rank(reader, low, false);
	*last = table_rank(reader, high, true) - 1;
	return *first < *last + 1;
}

void
inv_column_match(InvColumnReader *reader, uint32 block, int64 low, int64 high, InvWindow *out)
{
	const InvBlockHeader *header = &reader->header;
	int size = use_block(reader, block);
	uint64 first;
	uint64 last;

	if (!code_range(reader, low, high, &first, &last))
	{
		inv_window_clear(out);
		return;
	}
	match_codes(reader, size, first, last, out);

	/* NULL's code can fall inside the range only in a block whose keys span all 64 bits. */
	if (header->nnulls > 0 && header->null_code >= first && header->null_code <= last)
	{
		InvWindow present;

		inv_column_present(reader, block, &present);
		inv_window_and(out, &present);
	}
}

static void
decode_codes(const InvColumnReader *reader, const uint8 *codes, int count, int64 *keys)
{
	uint32 narrow[DECODE_BATCH + INV_ARRAY_SLACK];
	uint64 min = reader->header.min;
	int width = reader->header.width;

	if (width > 32)
	{
		for (int i = 0; i < count; i++)
			keys[i] = (int64) (min + inv_packed_get(codes, i, width));
		return;
	}
	inv_kernels.unpack(codes, count, width, 0, narrow);
	if (reader->header.ntable > 0)
	{
		for (int i = 0; i < count; i++)
			keys[i] = reader->table[narrow[i]];
		return;
	}
	for (int i = 0; i < count; i++)
		keys[i] = (int64) (min + narrow[i]);
}

int
inv_column_decode(InvColumnReader *reader, uint32 block, int64 keys[INV_WINDOW_BITS])
{
	int size = use_block(reader, block);
	int count;

	if (reader->header.width == 0)
	{
		for (int i = 0; i < size; i++)
			keys[i] = reader->header.min;
		return size;
	}
	for (int first = 0; first < size; first += count)
	{
		const uint8 *codes;

		count = Min(size - first, DECODE_BATCH);
		codes = read_codes(reader, first, &count);
		decode_codes(reader, codes, count, keys + first);
	}
	return size;
}
