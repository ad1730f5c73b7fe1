/*
 * merge.c
 *		Merging segments into the image of a new one.
 *
 * Documents are renumbered first (doc_map.c).  Then each structure is streamed from the inputs to
 * its writer: ordinals, points and terms (merge_terms.c) by a k-way merge, and columns by filling
 * one block of the output at a time.
 */
#include "postgres.h"

#include "compat.h"
#include "commands/vacuum.h"
#include "segment/column.h"
#include "utils/memutils.h"
#include "writer/merge_heap.h"
#include "writer/merge_terms.h"
#include "writer/segment_writer.h"

/* What the ordinal of a value that only deleted documents have maps to. */
#define DROPPED_ORDINAL PG_UINT32_MAX

typedef struct Merge
{
	InvSegmentSource source; /* first, so that its functions can find the rest */
	int ninputs;
	InvDocMap *maps;
	uint32 **ordinals; /* for the ordinal column being written: each input's new ordinals */
} Merge;

/* How one input's keys of a column change in the output. */
typedef struct KeyMap
{
	const InvDocMap *docs;
	uint32 *ordinals; /* NULL if they do not */
	uint32 nordinals;
} KeyMap;

typedef struct ValueInput
{
	InvValueOrder *order;
	uint32 *ordinals;
	int64 position;
	Datum value;
	InvOrdinalsReader reader;
} ValueInput;

typedef struct ColumnInput
{
	KeyMap map;
	InvDoc doc; /* the next to be copied */
	InvColumnReader reader;
} ColumnInput;

typedef struct PointsInput
{
	KeyMap map;
	InvDoc doc;	   /* the new number of the current entry's document */
	uint32 rank;   /* of the next entry */
	uint32 nfound; /* entries whose documents are kept */
	InvPointsReader reader;
	int64 keys[INV_LEAF_SIZE];
	InvDoc docs[INV_LEAF_SIZE + INV_ARRAY_SLACK];
} PointsInput;

uint32
inv_merge_max_docs(const InvSchema *schema, Size memory_limit, bool disjoint)
{
	/* Sizes are for a group of documents.  Fields are written one at a time. */
	Size map = sizeof(uint32) + (disjoint ? sizeof(InvDoc) : INV_MAP_GROUP * sizeof(InvDoc));
	Size field = 0;

	for (int i = 0; i < schema->ncolumns; i++)
	{
		if (schema->columns[i].kind == INV_COLUMN_ORDINAL)
			field = Max(field, INV_MAP_GROUP * sizeof(uint32));
		else if (inv_column_has_terms(&schema->columns[i]))
			field = Max(field, INV_MAP_GROUP * (sizeof(uint8) + sizeof(uint16)));
	}

	/* The other half is for spools, and for the readers of the inputs. */
	return (uint32) Min(memory_limit / 2 / (map + field) * INV_MAP_GROUP, INV_MAX_SEGMENT_DOCS);
}

static KeyMap
get_key_map(const Merge *merge, int input, int column)
{
	KeyMap map = {.docs = &merge->maps[input]};

	if (column != INV_TID_COLUMN &&
		merge->source.schema->columns[column].kind == INV_COLUMN_ORDINAL)
	{
		map.ordinals = merge->ordinals[input];
		map.nordinals = inv_segment_field(map.docs->segment, column)->ordinals.count;
	}
	return map;
}

static inline uint32 *
find_ordinal(const KeyMap *map, int64 key)
{
	if (unlikely(key < 0 || key >= map->nordinals))
		inv_blob_corrupt(map->docs->segment->blob, "column of ordinals");
	return &map->ordinals[key];
}

static inline int64
map_key(const KeyMap *map, int64 key)
{
	return map->ordinals != NULL ? *find_ordinal(map, key) : key;
}

/* Sets the new ordinals to DROPPED_ORDINAL for values that are not kept, and to 0 for the rest. */
static void
mark_kept_values(const KeyMap *map, const InvColumnData *data)
{
	bool all_kept = map->docs->nkept == data->ndocs;
	InvColumnReader reader;

	for (uint32 i = 0; i < map->nordinals; i++)
		map->ordinals[i] = all_kept ? 0 : DROPPED_ORDINAL;
	if (all_kept)
		return;

	inv_column_open(&reader, data);
	for (InvDoc doc = 0; doc < data->ndocs; doc++)
	{
		int64 key;

		if (doc % INV_WINDOW_BITS == 0)
			inv_vacuum_delay_point();
		if (inv_doc_map_get(map->docs, doc) != INV_DROPPED_DOC &&
			inv_column_get(&reader, doc, &key))
			*find_ordinal(map, key) = 0;
	}
	inv_column_close(&reader);
}

static bool
next_value(ValueInput *input)
{
	while (++input->position < input->reader.data->count)
	{
		if (input->ordinals[input->position] != DROPPED_ORDINAL)
		{
			input->value = inv_ordinals_get(&input->reader, input->position);
			return true;
		}
	}
	inv_ordinals_close(&input->reader);
	return false;
}

static bool
value_before(void *a, void *b)
{
	const ValueInput *first = a;
	const ValueInput *second = b;

	return inv_value_compare(first->order, first->value, second->value) < 0;
}

static void
write_ordinals(InvSegmentSource *source, int number, InvOrdinalsWriter *writer)
{
	Merge *merge = (Merge *) source;
	const InvColumn *column = &source->schema->columns[number];
	ValueInput *inputs = palloc(merge->ninputs * sizeof(ValueInput));
	InvMergeHeap heap = inv_heap_create(merge->ninputs);
	InvValueOrder order;
	Datum previous = 0;

	inv_value_order_init(&order, column);
	for (int i = 0; i < merge->ninputs; i++)
	{
		const InvField *field = inv_segment_field(merge->maps[i].segment, number);
		KeyMap map;

		merge->ordinals[i] =
			MemoryContextAllocHuge(CurrentMemoryContext, field->ordinals.count * sizeof(uint32));
		map = get_key_map(merge, i, number);
		mark_kept_values(&map, &field->column);
		inputs[i] = (ValueInput){.order = &order, .ordinals = map.ordinals, .position = -1};
		inv_ordinals_open(&inputs[i].reader, &field->ordinals, column);
		if (next_value(&inputs[i]))
			inv_heap_push(&heap, (InvHeapItem){0, &inputs[i]}, value_before);
	}
	while (heap.size > 0)
	{
		ValueInput *input = heap.items[0].input;

		inv_vacuum_delay_point();
		if (writer->count == 0 || !inv_value_identical(column, previous, input->value))
			inv_ordinals_writer_add(writer, input->value);
		input->ordinals[input->position] = writer->count - 1;
		if (!column->typbyval && previous != 0)
			pfree(DatumGetPointer(previous));
		previous = input->value;
		inv_heap_update(&heap, next_value(input), value_before);
	}
}

/* Copies the input's documents that belong in the block.  tid_shift is -1 unless they are TIDs. */
static void
copy_keys(ColumnInput *input, InvKeyBlock *block, int tid_shift)
{
	const InvSegment *segment = input->map.docs->segment;
	InvDoc doc = input->doc;

	for (; doc < segment->ndocs; doc++)
	{
		InvDoc target = inv_doc_map_get(input->map.docs, doc);
		int64 key;

		if (target == INV_DROPPED_DOC)
			continue;
		target -= block->base;
		if (target >= (InvDoc) block->count)
			break;
		if (!inv_column_get(&input->reader, doc, &key))
			inv_bit_set(block->nulls.words, target);
		else if (tid_shift >= 0)
			block->keys[target] = inv_tid_key_widen(segment, key, tid_shift);
		else
			block->keys[target] = map_key(&input->map, key);
	}
	input->doc = doc;
}

static void
write_keys(InvSegmentSource *source, int column, int slot, InvKeyBlock *block)
{
	const Merge *merge = (Merge *) source;
	ColumnInput *inputs = palloc(merge->ninputs * sizeof(ColumnInput));

	for (int i = 0; i < merge->ninputs; i++)
	{
		InvSegment *segment = merge->maps[i].segment;

		inputs[i].map = get_key_map(merge, i, column);
		inputs[i].doc = 0;
		inv_column_open(&inputs[i].reader,
						column == INV_TID_COLUMN
							? &segment->tids
							: inv_field_keys(inv_segment_field(segment, column), slot));
	}
	for (; block->count > 0; inv_key_block_flush(block))
	{
		inv_vacuum_delay_point();
		for (int i = 0; i < merge->ninputs; i++)
			copy_keys(&inputs[i], block, column == INV_TID_COLUMN ? source->tid_shift : -1);
	}
	for (int i = 0; i < merge->ninputs; i++)
		inv_column_close(&inputs[i].reader);
	pfree(inputs);
}

static inline bool
next_point(PointsInput *input, uint64 *key)
{
	while (input->rank < input->reader.data->count)
	{
		uint32 position = input->rank % INV_LEAF_SIZE;

		if (position == 0)
		{
			inv_vacuum_delay_point();
			inv_points_keys(&input->reader, input->rank / INV_LEAF_SIZE, input->keys);
			inv_points_docs(&input->reader, input->rank / INV_LEAF_SIZE, input->docs);
		}
		input->rank++;
		input->doc = inv_doc_map_get(input->map.docs, input->docs[position]);
		if (input->doc == INV_DROPPED_DOC)
			continue;
		if (++input->nfound > input->map.docs->nkept)
			inv_blob_corrupt(input->map.docs->segment->blob, "points leaf");
		*key = inv_key_to_unsigned(map_key(&input->map, input->keys[position]));
		return true;
	}
	inv_points_close(&input->reader);
	return false;
}

static inline bool
point_before(void *a, void *b)
{
	return ((PointsInput *) a)->doc < ((PointsInput *) b)->doc;
}

static void
write_points(InvSegmentSource *source, int column, InvPointsWriter *writer)
{
	const Merge *merge = (Merge *) source;
	PointsInput *inputs = palloc(merge->ninputs * sizeof(PointsInput));
	InvMergeHeap heap = inv_heap_create(merge->ninputs);

	for (int i = 0; i < merge->ninputs; i++)
	{
		InvHeapItem item = {.input = &inputs[i]};

		inputs[i].map = get_key_map(merge, i, column);
		inputs[i].rank = 0;
		inputs[i].nfound = 0;
		inv_points_open(&inputs[i].reader,
						&inv_segment_field(merge->maps[i].segment, column)->points);
		if (next_point(&inputs[i], &item.key))
			inv_heap_push(&heap, item, point_before);
	}
	while (heap.size > 0)
	{
		PointsInput *input = heap.items[0].input;

		inv_points_writer_add(writer, inv_key_from_unsigned(heap.items[0].key), input->doc);
		inv_heap_update(&heap, next_point(input, &heap.items[0].key), point_before);
	}
}

static void
write_terms(InvSegmentSource *source, int column, InvPostingsWriter *writer)
{
	const Merge *merge = (Merge *) source;

	inv_merge_terms(merge->maps, merge->ninputs, column, writer);
}

/* A copy of the schema, in which a column is stale if it is so in any input. */
static InvSchema *
output_schema(const InvSchema *schema, const InvMergeInput *inputs, int ninputs)
{
	InvSchema *output = inv_schema_copy(schema);

	for (int i = 0; i < ninputs; i++)
		inv_segment_mark_stale(inputs[i].segment, output);
	return output;
}

InvImage *
inv_merge_segments(const InvSchema *schema, const InvMergeInput *inputs, int ninputs,
				   Size memory_limit)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "inverted merge", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	InvImage *image = NULL;
	Merge merge = {.source = {.schema = output_schema(schema, inputs, ninputs),
							  .write_ordinals = write_ordinals,
							  .write_keys = write_keys,
							  .write_points = write_points,
							  .write_terms = write_terms},
				   .ninputs = ninputs,
				   .maps = palloc(ninputs * sizeof(InvDocMap)),
				   .ordinals = palloc(ninputs * sizeof(uint32 *))};

	merge.source.ndocs = inv_doc_maps_build(inputs, ninputs, merge.maps);
	for (int i = 0; i < ninputs; i++)
		merge.source.tid_shift = Max(merge.source.tid_shift, inputs[i].segment->tid_shift);

	MemoryContextSwitchTo(caller);
	if (merge.source.ndocs > 0)
		image = inv_segment_write(&merge.source, memory_limit);
	MemoryContextDelete(context);
	return image;
}
