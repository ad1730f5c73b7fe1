/*
 * field_reader.c
 *		Getting a scalar or a point back from a segment.
 */
#include "postgres.h"

#include "utils/geo_decls.h"

#include "segment/field_reader.h"

InvFieldReader *
inv_field_reader_create(const InvColumn *column)
{
	InvFieldReader *reader = palloc(sizeof(InvFieldReader));

	reader->column = column;
	reader->field = NULL;
	reader->second = column->kind == INV_COLUMN_POINT ? palloc(sizeof(InvColumnReader)) : NULL;
	return reader;
}

void
inv_field_reader_attach(InvFieldReader *reader, const InvField *field)
{
	if (reader->field == field)
		return;
	if (reader->field != NULL)
	{
		inv_column_close(&reader->keys);
		inv_ordinals_close(&reader->ordinals);
		if (reader->second != NULL)
			inv_column_close(reader->second);
	}
	reader->field = field;
	inv_column_open(&reader->keys, &field->column);
	inv_ordinals_open(&reader->ordinals, &field->ordinals, reader->column);
	if (reader->second != NULL)
		inv_column_open(reader->second, &field->extra[0]);
}

Datum
inv_field_reader_get(InvFieldReader *reader, InvDoc doc, bool *isnull)
{
	Point *point;
	int64 key;

	*isnull = !inv_column_get(&reader->keys, doc, &key);
	if (*isnull)
		return (Datum) 0;
	if (reader->column->kind == INV_COLUMN_FIXED)
		return inv_key_to_datum(reader->column->type, key);
	if (reader->column->kind == INV_COLUMN_ORDINAL)
		return inv_ordinals_get(&reader->ordinals, key);

	point = palloc(sizeof(Point));
	point->x = inv_key_to_double(key);
	inv_column_get(reader->second, doc, &key);
	point->y = inv_key_to_double(key);
	return PointPGetDatum(point);
}

Datum
inv_value_of_key(const InvField *field, const InvColumn *column, int64 key)
{
	InvOrdinalsReader ordinals;
	Datum value;

	if (column->kind == INV_COLUMN_FIXED)
		return inv_key_to_datum(column->type, key);
	inv_ordinals_open(&ordinals, &field->ordinals, column);
	value = inv_ordinals_get(&ordinals, key);
	inv_ordinals_close(&ordinals);
	return value;
}
