/*
 * check_segment.c
 *		Verifying that the parts of a segment agree, and taking the fingerprints of rows.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"
#include "tsearch/ts_type.h"
#include "utils/geo_decls.h"
#include "utils/memutils.h"

#include "am/check.h"
#include "gin/entries.h"
#include "segment/column.h"
#include "segment/elements.h"
#include "segment/ordinals.h"
#include "segment/points.h"
#include "segment/postings.h"
#include "segment/zorder.h"

/* One block of a column. */
typedef struct Block
{
	int count;
	InvWindow present;
	int64 keys[INV_WINDOW_BITS];
} Block;

static uint64
hash_fact(uint64 seed, const void *data, Size size)
{
	return hash_bytes_extended(data, (int) size, seed);
}

static uint64
hash_term(int position, InvTerm term)
{
	return hash_fact(position, term.data, term.length);
}

static uint64
hash_value(int position, const InvColumn *column, Datum value)
{
	Size size;
	const char *bytes = inv_value_bytes(column, &value, &size);

	return hash_fact(position, bytes, size);
}

/* The fact that a value is not NULL, and for fixed types and points what it is. */
static uint64
hash_keys(int position, int64 first, int64 second)
{
	int64 keys[] = {first, second};

	return hash_fact(INDEX_MAX_KEYS + position, keys, sizeof(keys));
}

static uint64
text_fingerprint(int position, TSVector vector)
{
	uint64 sum = 0;

	for (int i = 0; i < vector->size; i++)
	{
		const WordEntry *entry = &ARRPTR(vector)[i];
		InvTerm term = {STRPTR(vector) + entry->pos, entry->len};

		sum += hash_fact(hash_term(position, term), POSDATAPTR(vector, entry),
						 POSDATALEN(vector, entry) * sizeof(WordEntryPos));
	}
	return sum;
}

static uint64
terms_fingerprint(int position, const InvColumn *column, Datum value)
{
	InvTerm *terms;
	bool has_null;
	int nterms = column->kind == INV_COLUMN_ARRAY
					 ? inv_array_terms(value, &terms, &has_null)
					 : inv_gin_value_terms(inv_gin_support(&column->gin), value, &terms);
	uint64 sum = 0;

	nterms = inv_terms_distinct(terms, nterms);
	for (int i = 0; i < nterms; i++)
		sum += hash_fact(hash_term(position, terms[i]), "", 0);
	return sum;
}

uint64
inv_row_fingerprint(const InvSchema *schema, const Datum *values, const bool *isnull)
{
	uint64 sum = 0;

	for (int i = 0; i < schema->ncolumns; i++)
	{
		const InvColumn *column = &schema->columns[i];
		Datum value = values[i];

		if (isnull[i])
			continue;
		if (column->typlen == -1)
			value = PointerGetDatum(PG_DETOAST_DATUM(value));
		switch (column->kind)
		{
			case INV_COLUMN_TEXT:
				sum += hash_keys(i, 0, 0) + text_fingerprint(i, DatumGetTSVector(value));
				break;
			case INV_COLUMN_ARRAY:
			case INV_COLUMN_GIN:
				sum += hash_keys(i, 0, 0) + terms_fingerprint(i, column, value);
				break;
			case INV_COLUMN_FIXED:
				sum += hash_keys(i, inv_key_from_datum(column->type, value), 0);
				break;
			case INV_COLUMN_ORDINAL:
				sum += hash_value(i, column, value);
				break;
			case INV_COLUMN_POINT:
				sum += hash_keys(i, inv_key_from_double(DatumGetPointP(value)->x),
								 inv_key_from_double(DatumGetPointP(value)->y));
				break;
		}
	}
	return sum;
}

/* Decodes a block, and verifies that every summary above it covers its keys. */
static void
read_block(InvColumnReader *reader, uint32 number, Block *block)
{
	InvSummary found = {.min = PG_INT64_MAX, .max = PG_INT64_MIN};
	bool covered;

	CHECK_FOR_INTERRUPTS();
	block->count = inv_column_decode(reader, number, block->keys);
	inv_column_present(reader, number, &block->present);
	for (int i = 0; i < block->count; i++)
	{
		if (!inv_bit_test(block->present.words, i))
		{
			found.nnulls++;
			continue;
		}
		found.min = Min(found.min, block->keys[i]);
		found.max = Max(found.max, block->keys[i]);
	}

	covered = found.min >= reader->data->min && found.max <= reader->data->max;
	for (int level = 0; level < INV_SUMMARY_LEVELS; level++)
	{
		InvSummary summary;

		inv_column_summary(reader, level, number >> (level * INV_SUMMARY_SHIFT), &summary);
		covered &= found.min >= summary.min && found.max <= summary.max &&
				   (level == 0 ? found.nnulls == summary.nnulls : found.nnulls <= summary.nnulls);
	}
	if (!covered)
		inv_blob_corrupt(reader->data->summaries.blob, "block summary");
}

static void
check_tids(InvSegment *segment)
{
	Block *block = palloc(sizeof(Block));
	InvColumnReader reader;
	int64 previous = 0;

	inv_column_open(&reader, &segment->tids);
	for (InvDoc base = 0; base < segment->ndocs; base += INV_WINDOW_BITS)
	{
		read_block(&reader, base / INV_WINDOW_BITS, block);
		for (int i = 0; i < block->count; i++)
		{
			if (block->keys[i] < previous || !inv_bit_test(block->present.words, i))
				inv_blob_corrupt(segment->blob, "order of heap pointers");
			previous = block->keys[i];
		}
	}
	inv_column_close(&reader);
}

/* This also finds a collation that has changed under the index. */
static void
check_ordinals(InvSegment *segment, int position, MemoryContext scratch)
{
	const InvColumn *column = &segment->schema->columns[position];
	const InvOrdinalsData *data = &inv_segment_field(segment, position)->ordinals;
	InvOrdinalsReader reader;
	InvValueOrder order;

	inv_ordinals_open(&reader, data, column);
	inv_value_order_init(&order, column);
	for (uint32 ordinal = 1; ordinal < data->count; ordinal++)
	{
		MemoryContext caller = MemoryContextSwitchTo(scratch);
		Datum previous = inv_ordinals_get(&reader, ordinal - 1);

		if (inv_value_compare(&order, previous, inv_ordinals_get(&reader, ordinal)) >= 0)
			inv_blob_corrupt(segment->blob, "order of values");
		MemoryContextReset(MemoryContextSwitchTo(caller));
		CHECK_FOR_INTERRUPTS();
	}
	inv_ordinals_close(&reader);
}

/* Returns the sum of a hash of each (key, document) that the by-value index should have. */
static uint64
check_values(InvSegment *segment, int position, uint64 *fingerprints, MemoryContext scratch)
{
	const InvColumn *column = &segment->schema->columns[position];
	const InvField *field = inv_segment_field(segment, position);
	int nkeys = inv_column_nkeys(column);
	bool is_point = column->kind == INV_COLUMN_POINT;
	Block *blocks = palloc(nkeys * sizeof(Block));
	InvColumnReader readers[INV_MAX_COLUMN_KEYS];
	InvOrdinalsReader ordinals;
	uint64 sum = 0;

	inv_ordinals_open(&ordinals, &field->ordinals, column);
	for (int slot = 0; slot < nkeys; slot++)
		inv_column_open(&readers[slot], inv_field_keys(field, slot));
	for (InvDoc doc = 0; doc < segment->ndocs; doc++)
	{
		int i = (int) (doc % INV_WINDOW_BITS);
		int64 key;
		int64 second;

		for (int slot = 0; i == 0 && slot < nkeys; slot++)
			read_block(&readers[slot], doc / INV_WINDOW_BITS, &blocks[slot]);
		if (!inv_bit_test(blocks[0].present.words, i))
			continue;
		key = inv_column_has_terms(column) ? 0 : blocks[0].keys[i];
		second = is_point ? blocks[1].keys[i] : 0;
		sum += hash_keys(0, is_point ? inv_zorder_key(key, second) : key, doc);

		if (fingerprints != NULL && column->kind == INV_COLUMN_ORDINAL)
		{
			MemoryContext caller = MemoryContextSwitchTo(scratch);

			fingerprints[doc] += hash_value(position, column, inv_ordinals_get(&ordinals, key));
			MemoryContextReset(MemoryContextSwitchTo(caller));
		}
		else if (fingerprints != NULL)
			fingerprints[doc] += hash_keys(position, key, second);
	}
	for (int slot = 0; slot < nkeys; slot++)
		inv_column_close(&readers[slot]);
	inv_ordinals_close(&ordinals);
	pfree(blocks);
	return sum;
}

static void
check_points(InvSegment *segment, const InvPointsData *data, uint64 expected_sum)
{
	InvPointsReader reader;
	int64 previous = PG_INT64_MIN;
	uint64 sum = 0;

	inv_points_open(&reader, data);
	for (uint32 leaf = 0; (uint64) leaf * INV_LEAF_SIZE < data->count; leaf++)
	{
		InvDoc docs[INV_LEAF_SIZE + INV_ARRAY_SLACK];
		int64 keys[INV_LEAF_SIZE];
		int count = inv_points_docs(&reader, leaf, docs);

		inv_points_keys(&reader, leaf, keys);
		for (int i = 0; i < count; i++)
		{
			if (keys[i] < previous)
				inv_blob_corrupt(segment->blob, "by-value index");
			previous = keys[i];
			sum += hash_keys(0, keys[i], docs[i]);
		}
		CHECK_FOR_INTERRUPTS();
	}
	if (sum != expected_sum)
		inv_blob_corrupt(segment->blob, "by-value index");
	inv_points_close(&reader);
}

static void
check_postings(InvSegment *segment, InvPostings *postings, const InvTermInfo *info,
			   uint64 term_hash, uint64 *fingerprints)
{
	uint32 ndocs = 0;
	uint64 total_freq = 0;
	InvDoc least = 0;
	InvDoc doc;

	inv_postings_start(postings, info);
	while ((doc = inv_postings_next(postings)) != INV_NO_MORE_DOCS)
	{
		const uint16 *positions;
		int count = inv_postings_positions(postings, &positions);

		if (doc < least || doc >= segment->ndocs)
			inv_blob_corrupt(segment->blob, "posting list");
		least = doc + 1;
		ndocs++;
		total_freq += Max(count, 1);
		if (fingerprints != NULL)
			fingerprints[doc] += hash_fact(term_hash, positions, count * sizeof(uint16));
	}
	if (ndocs != info->doc_freq || total_freq != info->total_freq)
		inv_blob_corrupt(segment->blob, "posting list");
}

static void
check_terms(InvSegment *segment, int position, uint64 *fingerprints)
{
	const InvTermsData *data = &inv_segment_field(segment, position)->terms;
	InvPostings *postings = inv_postings_create(data);
	InvDictionary dictionary;
	char text[INV_MAX_TERM_LENGTH];
	InvTerm previous = {text, -1};

	inv_dictionary_open(&dictionary, data);
	while (inv_dictionary_next(&dictionary))
	{
		InvTermInfo info;

		if (previous.length >= 0 && inv_term_compare(previous, dictionary.term) >= 0)
			inv_blob_corrupt(segment->blob, "order of terms");
		previous.length = dictionary.term.length;
		memcpy(text, dictionary.term.data, previous.length);

		inv_dictionary_info(&dictionary, &info);
		check_postings(segment, postings, &info, hash_term(position, previous), fingerprints);
		CHECK_FOR_INTERRUPTS();
	}
	inv_dictionary_close(&dictionary);
	inv_postings_free(postings);
}

void
inv_check_segment(InvSegment *segment, uint64 *fingerprints)
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "inverted values", ALLOCSET_DEFAULT_SIZES);

	check_tids(segment);
	for (int i = 0; i < segment->schema->ncolumns; i++)
	{
		const InvColumn *column = &segment->schema->columns[i];
		uint64 sum = check_values(segment, i, fingerprints, scratch);

		if (column->kind == INV_COLUMN_ORDINAL)
			check_ordinals(segment, i, scratch);
		if (inv_column_has_points(column))
			check_points(segment, &inv_segment_field(segment, i)->points, sum);
		if (inv_column_has_terms(column))
			check_terms(segment, i, fingerprints);
	}
	MemoryContextDelete(scratch);
}
