/*
 * keys.c
 *		The order-preserving mapping between fixed-width values and keys; see schema.h.
 *
 * The bits of an IEEE float below its sign sort as its magnitude does.  They are the key of a
 * positive float, and their complement is the key of a negative one.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "segment/schema.h"
#include "utils/date.h"
#include "utils/float.h"

#define FLOAT4_INFINITY_KEY INT64CONST(0x7F800000)
#define FLOAT8_INFINITY_KEY INT64CONST(0x7FF0000000000000)

int64
inv_key_from_double(double value)
{
	int64 bits;

	if (isnan(value))
		return FLOAT8_INFINITY_KEY + 1;
	memcpy(&bits, &value, sizeof(bits));
	return bits < 0 ? bits ^ PG_INT64_MAX : bits;
}

double
inv_key_to_double(int64 key)
{
	int64 bits = key < 0 ? key ^ PG_INT64_MAX : key;
	double value;

	if (key > FLOAT8_INFINITY_KEY)
		return get_float8_nan();
	memcpy(&value, &bits, sizeof(value));
	return value;
}

static int64
key_from_float(float4 value)
{
	int32 bits;

	if (isnan(value))
		return FLOAT4_INFINITY_KEY + 1;
	memcpy(&bits, &value, sizeof(bits));
	return bits < 0 ? bits ^ PG_INT32_MAX : bits;
}

static float4
key_to_float(int64 key)
{
	int32 bits = (int32) (key < 0 ? key ^ PG_INT32_MAX : key);
	float4 value;

	if (key > FLOAT4_INFINITY_KEY)
		return get_float4_nan();
	memcpy(&value, &bits, sizeof(value));
	return value;
}

int64
inv_key_from_datum(Oid type, Datum value)
{
	switch (type)
	{
		case BOOLOID:
			return DatumGetBool(value);
		case INT2OID:
			return DatumGetInt16(value);
		case INT4OID:
		case DATEOID:
			return DatumGetInt32(value);
		case INT8OID:
		case TIMEOID:
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			return DatumGetInt64(value);
		case FLOAT4OID:
			return key_from_float(DatumGetFloat4(value));
		case FLOAT8OID:
			return inv_key_from_double(DatumGetFloat8(value));
		default:
			elog(ERROR, "type %u has no fixed keys", type);
	}
}

Datum
inv_key_to_datum(Oid type, int64 key)
{
	switch (type)
	{
		case BOOLOID:
			return BoolGetDatum(key != 0);
		case INT2OID:
			return Int16GetDatum((int16) key);
		case INT4OID:
		case DATEOID:
			return Int32GetDatum((int32) key);
		case INT8OID:
		case TIMEOID:
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			return Int64GetDatum(key);
		case FLOAT4OID:
			return Float4GetDatum(key_to_float(key));
		case FLOAT8OID:
			return Float8GetDatum(inv_key_to_double(key));
		default:
			elog(ERROR, "type %u has no fixed keys", type);
	}
}

void
inv_key_limits(Oid type, int64 *min, int64 *max)
{
	switch (type)
	{
		case BOOLOID:
			*min = 0;
			*max = 1;
			break;
		case INT2OID:
			*min = PG_INT16_MIN;
			*max = PG_INT16_MAX;
			break;
		case INT4OID:
		case DATEOID:
			*min = PG_INT32_MIN;
			*max = PG_INT32_MAX;
			break;
		case TIMEOID:
			*min = 0;
			*max = USECS_PER_DAY;
			break;
		case INT8OID:
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			*min = PG_INT64_MIN;
			*max = PG_INT64_MAX;
			break;
		case FLOAT4OID:
			*min = ~FLOAT4_INFINITY_KEY;
			*max = FLOAT4_INFINITY_KEY + 1;
			break;
		case FLOAT8OID:
			*min = ~FLOAT8_INFINITY_KEY;
			*max = FLOAT8_INFINITY_KEY + 1;
			break;
		default:
			elog(ERROR, "type %u has no fixed keys", type);
	}
}
