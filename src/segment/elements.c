/*
 * elements.c
 *		The terms of an array.
 *
 * An integer of any width is eight bytes that sort as it does.  A uuid or a text is its own bytes.
 * A text that would reach INV_MAX_TERM_LENGTH keeps a prefix and ends in its SHA-256, at exactly
 * that length, so it cannot equal a shorter one.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "common/cryptohash.h"
#include "common/sha2.h"
#include "miscadmin.h"
#include "port/pg_bswap.h"
#include "segment/elements.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/uuid.h"

static InvTerm
long_text_term(const char *data, Size length)
{
	const int kept = INV_MAX_TERM_LENGTH - PG_SHA256_DIGEST_LENGTH;
	char *term = palloc(INV_MAX_TERM_LENGTH);
	pg_cryptohash_ctx *hash = pg_cryptohash_create(PG_SHA256);

	memcpy(term, data, kept);
	if (pg_cryptohash_init(hash) < 0 ||
		pg_cryptohash_update(hash, (const uint8 *) data, length) < 0 ||
		pg_cryptohash_final(hash, (uint8 *) term + kept, PG_SHA256_DIGEST_LENGTH) < 0)
		elog(ERROR, "could not hash an array element: %s", pg_cryptohash_error(hash));
	pg_cryptohash_free(hash);
	return (InvTerm){term, INV_MAX_TERM_LENGTH};
}

/* The term of an integer is kept in *integer. */
static InvTerm
element_term(Oid type, Datum element, uint64 *integer)
{
	const char *pointer = DatumGetPointer(element);

	switch (type)
	{
		case INT2OID:
		case INT4OID:
		case INT8OID:
			*integer = pg_hton64(inv_key_to_unsigned(inv_key_from_datum(type, element)));
			return (InvTerm){(const char *) integer, sizeof(uint64)};
		case UUIDOID:
			return (InvTerm){pointer, UUID_LEN};
		case TEXTOID:
		case VARCHAROID:
			if (VARSIZE_ANY_EXHDR(pointer) >= INV_MAX_TERM_LENGTH)
				return long_text_term(VARDATA_ANY(pointer), VARSIZE_ANY_EXHDR(pointer));
			return (InvTerm){VARDATA_ANY(pointer), (int) VARSIZE_ANY_EXHDR(pointer)};
		default:
			elog(ERROR, "array elements of type %u have no terms", type);
	}
}

#define ST_SORT sort_terms
#define ST_ELEMENT_TYPE InvTerm
#define ST_COMPARE(a, b) inv_term_compare(*(a), *(b))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

int
inv_array_terms(Datum array, InvTerm **terms, bool *has_null)
{
	/* The terms point into this copy, so they do not depend on the caller's value. */
	ArrayType *copy = DatumGetArrayTypePCopy(array);
	Oid type = getBaseType(ARR_ELEMTYPE(copy));
	Size nelements = ArrayGetNItems(ARR_NDIM(copy), ARR_DIMS(copy));
	InvTerm *found =
		palloc_extended(nelements * (sizeof(InvTerm) + sizeof(uint64)), MCXT_ALLOC_HUGE);
	uint64 *integers = (uint64 *) (found + nelements);
	ArrayIterator iterator = array_create_iterator(copy, 0, NULL);
	Datum element;
	bool isnull;
	int count = 0;
	int distinct = 0;

	*has_null = false;
	while (array_iterate(iterator, &element, &isnull))
	{
		CHECK_FOR_INTERRUPTS();
		*has_null |= isnull;
		if (isnull)
			continue;
		found[count] = element_term(type, element, &integers[count]);
		count++;
	}
	array_free_iterator(iterator);

	sort_terms(found, count);
	for (int i = 0; i < count; i++)
	{
		if (distinct == 0 || inv_term_compare(found[distinct - 1], found[i]) != 0)
			found[distinct++] = found[i];
	}
	*terms = found;
	return distinct;
}
