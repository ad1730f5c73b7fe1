/*
 * accumulator.c
 *		Inverting rows in memory, into the image of a segment.
 *
 * Rows are numbered as they arrive, and everything is kept by row: terms in a term buffer, keys in
 * chunks, and the values of ordinal columns as their numbers in a value set.  Only if the TIDs did
 * not arrive in order are rows mapped to documents, as the segment is written.
 */
#include "postgres.h"

#include "codec/sort.h"
#include "gin/entries.h"
#include "miscadmin.h"
#include "segment/directory.h"
#include "segment/elements.h"
#include "segment/zorder.h"
#include "utils/geo_decls.h"
#include "utils/memutils.h"
#include "writer/accumulator.h"
#include "writer/segment_writer.h"
#include "writer/term_buffer.h"
#include "writer/value_set.h"

/*
 * Half of what an arena can address.  The limit is tested between rows, so the other half is left
 * for the row that exceeds it.
 */
#define MAX_MEMORY ((Size) 2 * 1024 * 1024 * 1024)

/* What finishing takes for each row: two pairs to sort, and the maps to and from its document. */
#define RESERVE_PER_ROW (2 * sizeof(InvSortPair) + 2 * sizeof(uint32))

#define CHUNK_ROWS 128

typedef struct Chunk
{
	uint64 nulls[CHUNK_ROWS / 64];
	int64 keys[CHUNK_ROWS];
} Chunk;

/* A key or NULL for each row.  An absent chunk is all zeros, as label counts often are. */
typedef struct KeyArray
{
	Chunk **chunks;
	uint32 nchunks;
} KeyArray;

typedef struct Field
{
	KeyArray keys[INV_MAX_COLUMN_KEYS];
	InvTermBuffer *terms;
	InvGinSupport *gin;
	InvValueSet *values;
	uint32 *ordinals; /* once values is written: the ordinal of each key */
} Field;

struct InvAccumulator
{
	InvSegmentSource source; /* first, so that its functions can find the rest */
	Size memory_limit;
	MemoryContext context;
	MemoryContext row_context;
	InvArena arena;

	KeyArray tids; /* shifted by INV_MAX_TID_SHIFT */
	int64 last_tid;
	uint32 offset_bits; /* of all offset numbers, ORed */
	bool in_order;
	uint32 *rows; /* while finishing, unless in order: the row of each document */

	Field fields[FLEXIBLE_ARRAY_MEMBER];
};

static Chunk *
create_chunk(InvAccumulator *accumulator, KeyArray *array, uint32 number)
{
	InvArena *arena = &accumulator->arena;

	if (number >= array->nchunks)
	{
		uint32 nchunks = pg_nextpower2_32(number + 1);
		Chunk **chunks = MemoryContextAllocZero(accumulator->context, nchunks * sizeof(Chunk *));

		if (array->chunks != NULL)
		{
			memcpy(chunks, array->chunks, array->nchunks * sizeof(Chunk *));
			pfree(array->chunks);
		}
		*array = (KeyArray){chunks, nchunks};
	}
	array->chunks[number] =
		inv_arena_pointer(arena, inv_arena_allocate(arena, sizeof(Chunk), sizeof(int64)));
	return memset(array->chunks[number], 0, sizeof(Chunk));
}

static inline Chunk *
find_chunk(const KeyArray *array, uint32 row)
{
	return row / CHUNK_ROWS < array->nchunks ? array->chunks[row / CHUNK_ROWS] : NULL;
}

/* Sets the key of the row being added. */
static inline void
put_key(InvAccumulator *accumulator, KeyArray *array, int64 key, bool isnull)
{
	uint32 row = accumulator->source.ndocs;
	Chunk *chunk;

	if (key == 0 && !isnull)
		return;
	chunk = find_chunk(array, row);
	if (chunk == NULL)
		chunk = create_chunk(accumulator, array, row / CHUNK_ROWS);
	chunk->keys[row % CHUNK_ROWS] = key;
	if (isnull)
		inv_bit_set(chunk->nulls, row % CHUNK_ROWS);
}

/* Returns false for NULL. */
static inline bool
get_key(const InvAccumulator *accumulator, const KeyArray *array, InvDoc doc, int64 *key)
{
	uint32 row = accumulator->rows != NULL ? accumulator->rows[doc] : doc;
	const Chunk *chunk = find_chunk(array, row);

	*key = chunk != NULL ? chunk->keys[row % CHUNK_ROWS] : 0;
	return chunk == NULL || !inv_bit_test(chunk->nulls, row % CHUNK_ROWS);
}

/* Adds a value that is not NULL, and sets its keys. */
static void
add_value(Field *field, const InvColumn *column, uint32 row, Datum value, int64 *keys)
{
	InvTerm *terms;
	bool has_null;

	switch (column->kind)
	{
		case INV_COLUMN_TEXT:
			inv_term_buffer_add_vector(field->terms, row, DatumGetTSVector(value), keys);
			break;
		case INV_COLUMN_ARRAY:
			keys[0] = inv_array_terms(value, &terms, &has_null);
			inv_term_buffer_add_terms(field->terms, row, terms, (int) keys[0]);
			break;
		case INV_COLUMN_GIN:
			keys[0] = inv_gin_value_terms(field->gin, value, &terms);
			inv_term_buffer_add_terms(field->terms, row, terms, (int) keys[0]);
			break;
		case INV_COLUMN_FIXED:
			keys[0] = inv_key_from_datum(column->type, value);
			break;
		case INV_COLUMN_ORDINAL:
			keys[0] = inv_value_set_add(field->values, value);
			break;
		case INV_COLUMN_POINT:
			keys[0] = inv_key_from_double(DatumGetPointP(value)->x);
			keys[1] = inv_key_from_double(DatumGetPointP(value)->y);
			break;
	}
}

void
inv_accumulator_add(InvAccumulator *accumulator, ItemPointer tid, const Datum *values,
					const bool *isnull)
{
	const InvSchema *schema = accumulator->source.schema;
	MemoryContext caller = MemoryContextSwitchTo(accumulator->row_context);
	int64 tid_key = (int64) ItemPointerGetBlockNumber(tid) << INV_MAX_TID_SHIFT |
					ItemPointerGetOffsetNumber(tid);

	put_key(accumulator, &accumulator->tids, tid_key, false);
	accumulator->in_order &= tid_key >= accumulator->last_tid;
	accumulator->last_tid = tid_key;
	accumulator->offset_bits |= ItemPointerGetOffsetNumber(tid);

	for (int i = 0; i < schema->ncolumns; i++)
	{
		const InvColumn *column = &schema->columns[i];
		Field *field = &accumulator->fields[i];
		int64 keys[INV_MAX_COLUMN_KEYS] = {0};

		if (!isnull[i])
			add_value(field, column, accumulator->source.ndocs, values[i], keys);

		/* The label counts of a NULL vector are zeros, so that they can stay constant. */
		for (int slot = 0; slot < inv_column_nkeys(column); slot++)
			put_key(accumulator, &field->keys[slot], keys[slot],
					isnull[i] && (slot == 0 || column->kind != INV_COLUMN_TEXT));
	}
	accumulator->source.ndocs++;
	MemoryContextSwitchTo(caller);
	MemoryContextReset(accumulator->row_context);
}

bool
inv_accumulator_is_full(const InvAccumulator *accumulator)
{
	Size reserve = 0;

	if (accumulator->source.ndocs >= INV_TERM_BUFFER_MAX_ROWS)
		return true;

	/* Fields grow and are written one at a time. */
	for (int i = 0; i < accumulator->source.schema->ncolumns; i++)
	{
		const Field *field = &accumulator->fields[i];

		if (field->terms != NULL)
			reserve = Max(reserve, inv_term_buffer_reserve(field->terms));
		else if (field->values != NULL)
			reserve = Max(reserve, inv_value_set_reserve(field->values));
	}
	return MemoryContextMemAllocated(accumulator->context, false) + reserve +
			   accumulator->source.ndocs * RESERVE_PER_ROW >=
		   accumulator->memory_limit - INV_SPOOL_MEMORY(accumulator->memory_limit);
}

static void
write_ordinals(InvSegmentSource *source, int column, InvOrdinalsWriter *writer)
{
	Field *field = &((InvAccumulator *) source)->fields[column];

	field->ordinals = inv_value_set_write(field->values, writer);
}

static void
write_tids(const InvAccumulator *accumulator, InvKeyBlock *block)
{
	for (; block->count > 0; inv_key_block_flush(block))
	{
		for (int i = 0; i < block->count; i++)
		{
			int64 tid;

			get_key(accumulator, &accumulator->tids, block->base + i, &tid);
			block->keys[i] =
				tid >> INV_MAX_TID_SHIFT << accumulator->source.tid_shift | (OffsetNumber) tid;
		}
	}
}

static void
write_keys(InvSegmentSource *source, int column, int slot, InvKeyBlock *block)
{
	const InvAccumulator *accumulator = (InvAccumulator *) source;

	if (column == INV_TID_COLUMN)
	{
		write_tids(accumulator, block);
		return;
	}
	for (; block->count > 0; inv_key_block_flush(block))
	{
		const Field *field = &accumulator->fields[column];

		for (int i = 0; i < block->count; i++)
		{
			if (!get_key(accumulator, &field->keys[slot], block->base + i, &block->keys[i]))
				inv_bit_set(block->nulls.words, i);
			else if (field->ordinals != NULL)
				block->keys[i] = field->ordinals[block->keys[i]];
		}
	}
}

/* Room for a pair for each row, and as much again to sort them. */
static InvSortPair *
allocate_pairs(uint32 nrows)
{
	return MemoryContextAllocHuge(CurrentMemoryContext, (Size) nrows * 2 * sizeof(InvSortPair));
}

static void
write_points(InvSegmentSource *source, int column, InvPointsWriter *writer)
{
	const InvAccumulator *accumulator = (InvAccumulator *) source;
	const Field *field = &accumulator->fields[column];
	InvSortPair *pairs = allocate_pairs(source->ndocs);
	uint32 count = 0;

	for (InvDoc doc = 0; doc < source->ndocs; doc++)
	{
		int64 key;
		int64 y;

		if (!get_key(accumulator, &field->keys[0], doc, &key))
			continue;
		if (field->ordinals != NULL)
			key = field->ordinals[key];
		else if (source->schema->columns[column].kind == INV_COLUMN_POINT)
		{
			get_key(accumulator, &field->keys[1], doc, &y);
			key = inv_zorder_key(key, y);
		}
		pairs[count++] = (InvSortPair){inv_key_to_unsigned(key), doc};
	}
	inv_sort_pairs(pairs, pairs + count, count);
	for (uint32 i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		inv_points_writer_add(writer, inv_key_from_unsigned(pairs[i].key), pairs[i].value);
	}
}

static void
write_terms(InvSegmentSource *source, int column, InvPostingsWriter *writer)
{
	const InvAccumulator *accumulator = (InvAccumulator *) source;
	InvDoc *docs = NULL;

	if (accumulator->rows != NULL)
	{
		docs = palloc(source->ndocs * sizeof(InvDoc));
		for (InvDoc doc = 0; doc < source->ndocs; doc++)
			docs[accumulator->rows[doc]] = doc;
	}
	inv_term_buffer_write(accumulator->fields[column].terms, docs, source->ndocs, writer);
}

InvAccumulator *
inv_accumulator_create(const InvSchema *schema, Size memory_limit)
{
	/* Blocks stay small, so that what is allocated is close to what is used. */
	MemoryContext context = AllocSetContextCreate(CurrentMemoryContext, "inverted accumulator", 0,
												  ALLOCSET_DEFAULT_INITSIZE, INV_ARENA_BLOCK_SIZE);
	MemoryContext caller = MemoryContextSwitchTo(context);
	InvAccumulator *accumulator =
		palloc0(offsetof(InvAccumulator, fields) + schema->ncolumns * sizeof(Field));

	accumulator->source = (InvSegmentSource){.schema = schema,
											 .write_ordinals = write_ordinals,
											 .write_keys = write_keys,
											 .write_points = write_points,
											 .write_terms = write_terms};
	accumulator->memory_limit = Min(memory_limit, MAX_MEMORY);
	accumulator->context = context;
	accumulator->row_context =
		AllocSetContextCreate(context, "inverted row", ALLOCSET_DEFAULT_SIZES);
	accumulator->in_order = true;
	inv_arena_init(&accumulator->arena, context);

	for (int i = 0; i < schema->ncolumns; i++)
	{
		if (schema->columns[i].kind == INV_COLUMN_GIN)
			accumulator->fields[i].gin = inv_gin_support(&schema->columns[i].gin);
		if (inv_column_has_terms(&schema->columns[i]))
			accumulator->fields[i].terms = inv_term_buffer_create(&accumulator->arena);
		else if (schema->columns[i].kind == INV_COLUMN_ORDINAL)
			accumulator->fields[i].values = inv_value_set_create(&schema->columns[i]);
	}
	MemoryContextSwitchTo(caller);
	return accumulator;
}

static void
sort_rows(InvAccumulator *accumulator)
{
	uint32 nrows = accumulator->source.ndocs;
	InvSortPair *pairs = allocate_pairs(nrows);

	for (uint32 row = 0; row < nrows; row++)
	{
		int64 tid;

		get_key(accumulator, &accumulator->tids, row, &tid);
		pairs[row] = (InvSortPair){tid, row};
	}
	inv_sort_pairs(pairs, pairs + nrows, nrows);
	accumulator->rows = MemoryContextAlloc(accumulator->context, nrows * sizeof(uint32));
	for (InvDoc doc = 0; doc < nrows; doc++)
		accumulator->rows[doc] = pairs[doc].value;
	pfree(pairs);
}

InvImage *
inv_accumulator_finish(InvAccumulator *accumulator)
{
	InvImage *image = NULL;

	if (accumulator->source.ndocs > 0)
	{
		if (!accumulator->in_order)
			sort_rows(accumulator);
		accumulator->source.tid_shift = inv_packed_width(accumulator->offset_bits);
		image = inv_segment_write(&accumulator->source, accumulator->memory_limit);
	}
	MemoryContextDelete(accumulator->context);
	return image;
}
