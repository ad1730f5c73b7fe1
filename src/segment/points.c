/*
 * points.c
 *		Reading and writing the by-value index of a column.
 */
#include "postgres.h"

#include "codec/bitpack.h"
#include "segment/points.h"

static uint32
count_leaves(uint32 count)
{
	return (count + INV_LEAF_SIZE - 1) / INV_LEAF_SIZE;
}

static uint32
count_strides(uint32 nleaves)
{
	return (nleaves + INV_LEAF_STRIDE - 1) / INV_LEAF_STRIDE;
}

void
inv_points_open(InvPointsReader *reader, const InvPointsData *data)
{
	reader->data = data;
	inv_cursor_open(&reader->directory, &data->directory);
	inv_cursor_open(&reader->leaves, &data->leaves);
}

void
inv_points_close(InvPointsReader *reader)
{
	inv_cursor_close(&reader->directory);
	inv_cursor_close(&reader->leaves);
}

/* Returns the number of entries in the leaf. */
static int
read_leaf_entry(InvPointsReader *reader, uint32 leaf, InvLeafEntry *entry)
{
	const InvPointsData *data = reader->data;

	inv_cursor_copy(&reader->directory, leaf * sizeof(*entry), entry, sizeof(*entry));
	if (leaf >= count_leaves(data->count) || entry->doc_width > 32 ||
		(entry->key_width > INV_MAX_PACKED_WIDTH && entry->key_width != 64))
		inv_blob_corrupt(data->leaves.blob, "points directory");
	return (int) Min(data->count - leaf * INV_LEAF_SIZE, INV_LEAF_SIZE);
}

static const uint8 *
read_packed(InvPointsReader *reader, uint64 offset, int count, int width)
{
	return inv_cursor_read(&reader->leaves, offset, inv_packed_size(count, width));
}

/* The first of the directory's items [low, high) whose leading int64 is not below key, or high. */
static uint32
search_directory(InvPointsReader *reader, uint64 offset, Size item_size, uint32 low, uint32 high,
				 int64 key)
{
	while (low < high)
	{
		uint32 middle = low + (high - low) / 2;
		int64 found;

		inv_cursor_copy(&reader->directory, offset + middle * item_size, &found, sizeof(found));
		if (found < key)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* The number of leaves that start with a smaller key. */
static uint32
leaves_before(InvPointsReader *reader, int64 key)
{
	uint32 nleaves = count_leaves(reader->data->count);
	uint32 first = 0;

	if (nleaves > INV_LEAF_STRIDE)
	{
		uint32 strides = search_directory(reader, nleaves * sizeof(InvLeafEntry), sizeof(int64), 1,
										  count_strides(nleaves), key);

		first = (strides - 1) * INV_LEAF_STRIDE;
	}
	return search_directory(reader, 0, sizeof(InvLeafEntry), first,
							Min(first + INV_LEAF_STRIDE, nleaves), key);
}

uint32
inv_points_rank(InvPointsReader *reader, int64 key)
{
	uint32 leaf = leaves_before(reader, key);
	InvLeafEntry entry;
	const uint8 *keys;
	uint64 target;
	int low = 1;
	int high;

	if (leaf-- == 0)
		return 0;
	high = read_leaf_entry(reader, leaf, &entry);
	keys = read_packed(reader, entry.offset, high, entry.key_width);
	target = (uint64) key - (uint64) entry.first_key;
	while (low < high)
	{
		int middle = (low + high) / 2;

		if (inv_packed_get(keys, middle, entry.key_width) < target)
			low = middle + 1;
		else
			high = middle;
	}
	return leaf * INV_LEAF_SIZE + low;
}

int
inv_points_docs(InvPointsReader *reader, uint32 leaf, InvDoc docs[INV_LEAF_SIZE + INV_ARRAY_SLACK])
{
	InvLeafEntry entry;
	int count = read_leaf_entry(reader, leaf, &entry);
	const uint8 *packed = read_packed(
		reader, entry.offset + inv_packed_size(count, entry.key_width), count, entry.doc_width);

	if (entry.ascending)
		inv_kernels.unpack_sums(packed, count, entry.doc_width, entry.doc_base - 1, 1, docs);
	else
		inv_kernels.unpack(packed, count, entry.doc_width, entry.doc_base, docs);
	if (inv_kernels.maximum(docs, count) >= reader->data->ndocs)
		inv_blob_corrupt(reader->data->leaves.blob, "points leaf");
	return count;
}

int
inv_points_keys(InvPointsReader *reader, uint32 leaf, int64 keys[INV_LEAF_SIZE])
{
	InvLeafEntry entry;
	int count = read_leaf_entry(reader, leaf, &entry);
	const uint8 *packed = read_packed(reader, entry.offset, count, entry.key_width);

	for (int i = 0; i < count; i++)
		keys[i] = (int64) ((uint64) entry.first_key + inv_packed_get(packed, i, entry.key_width));
	return count;
}

struct InvPointsWriter
{
	InvSpool *directory;
	InvSpool *leaves;
	uint64 size; /* of LEAVES so far */
	uint32 count;
	uint32 nleaves;
	uint64 keys[INV_LEAF_SIZE];
	InvDoc docs[INV_LEAF_SIZE];
	int64 stride_keys[FLEXIBLE_ARRAY_MEMBER];
};

InvPointsWriter *
inv_points_writer_create(InvSpool *directory, InvSpool *leaves, uint32 ndocs)
{
	InvPointsWriter *writer = palloc(offsetof(InvPointsWriter, stride_keys) +
									 count_strides(count_leaves(ndocs)) * sizeof(int64));

	writer->directory = directory;
	writer->leaves = leaves;
	writer->size = 0;
	writer->count = 0;
	writer->nleaves = 0;
	return writer;
}

/* Replaces the documents by what is stored for them. */
static void
encode_docs(InvDoc *docs, int count, InvLeafEntry *entry)
{
	entry->ascending = true;
	entry->doc_base = docs[0];
	for (int i = 1; i < count; i++)
	{
		entry->ascending &= docs[i] > docs[i - 1];
		entry->doc_base = Min(entry->doc_base, docs[i]);
	}
	for (int i = count - 1; i >= 0; i--)
		docs[i] -= entry->ascending && i > 0 ? docs[i - 1] + 1 : entry->doc_base;
	entry->doc_width = (uint8) inv_packed_width(inv_kernels.maximum(docs, count));
}

static void
write_leaf(InvPointsWriter *writer, int count)
{
	InvLeafEntry entry = {.first_key = (int64) writer->keys[0], .offset = writer->size};
	uint8 packed[INV_LEAF_SIZE * (sizeof(uint64) + sizeof(InvDoc))];
	Size size;

	for (int i = 0; i < count; i++)
		writer->keys[i] -= (uint64) entry.first_key;
	entry.key_width = (uint8) inv_packed_width(writer->keys[count - 1]);
	inv_pack64(writer->keys, count, entry.key_width, packed);
	size = inv_packed_size(count, entry.key_width);

	encode_docs(writer->docs, count, &entry);
	inv_pack32(writer->docs, count, entry.doc_width, packed + size);
	size += inv_packed_size(count, entry.doc_width);

	inv_spool_append(writer->leaves, packed, size);
	inv_spool_append(writer->directory, &entry, sizeof(entry));
	writer->size += size;
	if (writer->nleaves % INV_LEAF_STRIDE == 0)
		writer->stride_keys[writer->nleaves / INV_LEAF_STRIDE] = entry.first_key;
	writer->nleaves++;
}

void
inv_points_writer_add(InvPointsWriter *writer, int64 key, InvDoc doc)
{
	writer->keys[writer->count % INV_LEAF_SIZE] = (uint64) key;
	writer->docs[writer->count % INV_LEAF_SIZE] = doc;
	if (++writer->count % INV_LEAF_SIZE == 0)
		write_leaf(writer, INV_LEAF_SIZE);
}

uint32
inv_points_writer_finish(InvPointsWriter *writer)
{
	uint32 count = writer->count;

	if (count % INV_LEAF_SIZE != 0)
		write_leaf(writer, (int) (count % INV_LEAF_SIZE));
	if (writer->nleaves > INV_LEAF_STRIDE)
		inv_spool_append(writer->directory, writer->stride_keys,
						 count_strides(writer->nleaves) * sizeof(int64));
	pfree(writer);
	return count;
}
