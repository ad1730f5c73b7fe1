/*
 * row.c
 *		The bytes of a pending row.
 */
#include "postgres.h"

#include "access/tupmacs.h"
#include "compat.h"
#include "segment/row.h"
#include "storage/shmem.h"
#include "utils/datum.h"

char *
inv_row_encode(const InvSchema *schema, const Datum *values, const bool *isnull, Size *size)
{
	Datum plain[INDEX_MAX_KEYS];
	Size sizes[INDEX_MAX_KEYS];
	Size offset = schema->ncolumns;
	char *data;

	for (int i = 0; i < schema->ncolumns; i++)
	{
		const InvColumn *column = &schema->columns[i];

		if (isnull[i])
			continue;
		plain[i] = column->typlen == -1 ? PointerGetDatum(PG_DETOAST_DATUM(values[i])) : values[i];
		sizes[i] = datumGetSize(plain[i], column->typbyval, column->typlen);
		offset = add_size(MAXALIGN(offset), sizes[i]);
	}
	*size = offset;
	data = palloc0(*size);

	offset = schema->ncolumns;
	for (int i = 0; i < schema->ncolumns; i++)
	{
		const InvColumn *column = &schema->columns[i];

		data[i] = (char) isnull[i];
		if (isnull[i])
			continue;
		offset = MAXALIGN(offset);
		if (column->typbyval)
			store_att_byval(data + offset, plain[i], column->typlen);
		else
			memcpy(data + offset, DatumGetPointer(plain[i]), sizes[i]);
		offset += sizes[i];
		if (plain[i] != values[i])
			pfree(DatumGetPointer(plain[i]));
	}
	return data;
}

pg_noreturn static void row_corrupt(void);

static void
row_corrupt(void)
{
	ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
			errmsg("an inverted index has a damaged pending row"), errhint("REINDEX the index."));
}

static Size
stored_size(const InvColumn *column, const char *value, Size available)
{
	if (column->typlen > 0)
		return column->typlen;
	if (column->typlen == -2)
		return strnlen(value, available) + 1;
	if (available < VARHDRSZ || !VARATT_IS_4B_U(value) || VARSIZE(value) < VARHDRSZ)
		row_corrupt();
	return VARSIZE(value);
}

void
inv_row_decode(const InvSchema *schema, const char *data, Size size, Datum *values, bool *isnull)
{
	Size offset = schema->ncolumns;

	if (size < offset)
		row_corrupt();
	for (int i = 0; i < schema->ncolumns; i++)
	{
		const InvColumn *column = &schema->columns[i];
		const char *value;

		isnull[i] = data[i] != 0;
		values[i] = (Datum) 0;
		if (isnull[i])
			continue;
		offset = MAXALIGN(offset);
		if (offset >= size)
			row_corrupt();
		value = data + offset;
		offset += stored_size(column, value, size - offset);
		if (offset > size)
			row_corrupt();
		values[i] = fetch_att(value, column->typbyval, column->typlen);
	}
}
