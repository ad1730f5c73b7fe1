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
#include "gin/entries.h"
#include "miscadmin.h"
#include "port/pg_bswap.h"
#include "segment/elements.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/uuid.h"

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
				return (InvTerm){inv_shorten_term(VARDATA_ANY(pointer), VARSIZE_ANY_EXHDR(pointer)),
								 INV_MAX_TERM_LENGTH};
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
inv_terms_distinct(InvTerm *terms, int count)
{
	int distinct = 0;

	sort_terms(terms, count);
	for (int i = 0; i < count; i++)
	{
		if (distinct == 0 || inv_term_compare(terms[distinct - 1], terms[i]) != 0)
			terms[distinct++] = terms[i];
	}
	return distinct;
}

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

	*terms = found;
	return inv_terms_distinct(found, count);
}
