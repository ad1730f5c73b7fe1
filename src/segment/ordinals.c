/*
 * ordinals.c
 *		Reading, ordering and writing the values of an INV_COLUMN_ORDINAL.
 */
#include "postgres.h"

#include "compat.h"
#include "codec/varint.h"
#include "segment/ordinals.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

void
inv_ordinals_open(InvOrdinalsReader *reader, const InvOrdinalsData *data, const InvColumn *column)
{
	reader->data = data;
	reader->column = column;
	inv_cursor_open(&reader->offsets, &data->offsets);
	inv_cursor_open(&reader->values, &data->values);
	reader->next = 0;
	reader->next_offset = 0;
}

void
inv_ordinals_close(InvOrdinalsReader *reader)
{
	inv_cursor_close(&reader->offsets);
	inv_cursor_close(&reader->values);
}

/* Steps over the next value, and returns its size. */
static Size
pass_value(InvOrdinalsReader *reader)
{
	const InvSection *section = &reader->data->values;
	uint64 remaining = section->size - reader->next_offset;
	Size available = Min(remaining, INV_VARINT_MAX);
	const uint8 *start = inv_cursor_read(&reader->values, reader->next_offset, Max(available, 1));
	const uint8 *at = start;
	uint64 size;

	if (!inv_varint_get(&at, start + available, &size) || size > remaining - (at - start) ||
		size > MaxAllocSize - VARHDRSZ)
		inv_blob_corrupt(section->blob, "value dictionary");
	reader->next++;
	reader->next_offset += (at - start) + size;
	return size;
}

/* Returns the offset of a value's bytes. */
static uint64
find_value(InvOrdinalsReader *reader, int64 ordinal, Size *size)
{
	int64 stride = ordinal / INV_ORDINAL_STRIDE;

	if (reader->column->typlen > 0)
	{
		*size = reader->column->typlen;
		return ordinal * *size;
	}
	if (reader->next > ordinal || reader->next < stride * INV_ORDINAL_STRIDE)
	{
		inv_cursor_copy(&reader->offsets, stride * sizeof(uint64), &reader->next_offset,
						sizeof(uint64));
		reader->next = stride * INV_ORDINAL_STRIDE;
	}
	do
		*size = pass_value(reader);
	while (reader->next <= ordinal);
	return reader->next_offset - *size;
}

/*
 * Copies in pieces, so that the page reader need not assemble a long value in a buffer of its own.
 */
static void
copy_bytes(InvOrdinalsReader *reader, uint64 offset, char *out, Size size)
{
	for (Size done = 0; done < size; done += BLCKSZ)
		inv_cursor_copy(&reader->values, offset + done, out + done, Min(size - done, BLCKSZ));
}

Datum
inv_ordinals_get(InvOrdinalsReader *reader, int64 ordinal)
{
	const InvColumn *column = reader->column;
	Size header = column->typlen == -1 ? VARHDRSZ : 0;
	uint64 offset;
	Size size;
	char *value;

	if (ordinal < 0 || ordinal >= reader->data->count)
		inv_blob_corrupt(reader->data->values.blob, "column of ordinals");
	offset = find_value(reader, ordinal, &size);
	if (column->typlen > 0 && column->typbyval)
	{
		uint64 sign = UINT64CONST(1) << (column->typlen * BITS_PER_BYTE - 1);
		uint64 bits = 0;

		/* The sign is extended, as in a value from a tuple. */
		copy_bytes(reader, offset, (char *) &bits, size);
		return (Datum) ((bits ^ sign) - sign);
	}

	value = palloc(header + size + (column->typlen == -2));
	copy_bytes(reader, offset, value + header, size);
	if (column->typlen == -1)
		SET_VARSIZE(value, header + size);
	else if (column->typlen == -2)
		value[size] = '\0';
	return PointerGetDatum(value);
}

const char *
inv_value_bytes(const InvColumn *column, const Datum *value, Size *size)
{
	const char *pointer = DatumGetPointer(*value);

	if (column->typlen == -1)
	{
		*size = VARSIZE_ANY_EXHDR(pointer);
		return VARDATA_ANY(pointer);
	}
	*size = column->typlen == -2 ? strlen(pointer) : (Size) column->typlen;
	return column->typbyval ? (const char *) value : pointer;
}

void
inv_value_order_init(InvValueOrder *order, const InvColumn *column)
{
	order->column = column;
	if (OidIsValid(column->compare))
		fmgr_info(column->compare, &order->compare);
	else if (column->is_key)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
				errmsg("could not identify a comparison function for type %s",
					   format_type_be(column->type)));
	order->scratch =
		AllocSetContextCreate(CurrentMemoryContext, "inverted comparison", ALLOCSET_SMALL_SIZES);
}

static int
compare_bytes(const InvColumn *column, Datum a, Datum b)
{
	Size a_size;
	Size b_size;
	const char *a_bytes = inv_value_bytes(column, &a, &a_size);
	const char *b_bytes = inv_value_bytes(column, &b, &b_size);
	int result = memcmp(a_bytes, b_bytes, Min(a_size, b_size));

	return result != 0 ? result : (a_size > b_size) - (a_size < b_size);
}

bool
inv_value_identical(const InvColumn *column, Datum a, Datum b)
{
	return compare_bytes(column, a, b) == 0;
}

int
inv_value_compare(InvValueOrder *order, Datum a, Datum b)
{
	const InvColumn *column = order->column;
	int result = 0;

	if (OidIsValid(column->compare))
	{
		MemoryContext caller = MemoryContextSwitchTo(order->scratch);

		result = DatumGetInt32(FunctionCall2Coll(&order->compare, column->collation, a, b));
		MemoryContextSwitchTo(caller);
		MemoryContextReset(order->scratch);
	}
	return result != 0 ? result : compare_bytes(column, a, b);
}

void
inv_ordinals_writer_add(InvOrdinalsWriter *writer, Datum value)
{
	Size size;
	const char *bytes = inv_value_bytes(writer->column, &value, &size);

	if (writer->column->typlen < 0)
	{
		uint8 prefix[INV_VARINT_MAX];
		Size length = inv_varint_put(prefix, size) - prefix;

		if (writer->count % INV_ORDINAL_STRIDE == 0)
			inv_spool_append(writer->offsets, &writer->size, sizeof(uint64));
		inv_spool_append(writer->values, prefix, length);
		writer->size += length;
	}
	inv_spool_append(writer->values, bytes, size);
	writer->size += size;
	writer->count++;
}
