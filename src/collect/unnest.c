/*
 * unnest.c
 *		The elements of a match's array, as Datums that are equal whenever their bytes are.
 *
 * For a type that is passed by reference, one copy of each value is kept in a hash table.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "utils/array.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "collect/unnest.h"
#include "segment/field_reader.h"

typedef struct Bytes
{
	const char *data;
	Size size;
} Bytes;

typedef struct Copy
{
	Bytes bytes;
	char status;
} Copy;

#define SH_PREFIX copies
#define SH_ELEMENT_TYPE Copy
#define SH_KEY_TYPE Bytes
#define SH_KEY bytes
#define SH_HASH_KEY(table, key) hash_bytes((const unsigned char *) (key).data, (int) (key).size)
#define SH_EQUAL(table, a, b) ((a).size == (b).size && memcmp((a).data, (b).data, (a).size) == 0)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

struct InvUnnester
{
	int column;
	InvFieldReader *reader; /* NULL if the arrays come from the heap */
	ArrayMetaState type;
	MemoryContext array_context;
	ArrayIterator iterator; /* NULL for a NULL array */

	Size memory;
	MemoryContext copy_context;
	copies_hash *copies;
};

InvUnnester *
inv_unnester_create(const InvSchema *schema, int column, Size memory)
{
	InvUnnester *unnester = palloc0(sizeof(InvUnnester));
	ArrayMetaState *type = &unnester->type;

	unnester->column = column;
	if (inv_column_has_values(&schema->columns[column]))
		unnester->reader = inv_field_reader_create(&schema->columns[column]);
	type->element_type = get_element_type(schema->columns[column].type);
	get_typlenbyvalalign(type->element_type, &type->typlen, &type->typbyval, &type->typalign);
	unnester->memory = memory;
	unnester->array_context =
		AllocSetContextCreate(CurrentMemoryContext, "inverted array", ALLOCSET_DEFAULT_SIZES);
	unnester->copy_context =
		AllocSetContextCreate(CurrentMemoryContext, "inverted elements", ALLOCSET_DEFAULT_SIZES);
	inv_unnester_forget(unnester);
	return unnester;
}

bool
inv_unnester_is_full(const InvUnnester *unnester)
{
	return MemoryContextMemAllocated(unnester->copy_context, false) > unnester->memory;
}

void
inv_unnester_forget(InvUnnester *unnester)
{
	MemoryContextReset(unnester->copy_context);
	unnester->copies = copies_create(unnester->copy_context, 64, NULL);
}

void
inv_unnest_row(InvUnnester *unnester, InvHeapAccess *heap, ItemPointer tid)
{
	MemoryContext old_context = MemoryContextSwitchTo(unnester->array_context);
	Datum array;
	bool isnull;

	MemoryContextReset(unnester->array_context);
	unnester->iterator =
		heap->value(heap, tid, unnester->column, &array, &isnull) && !isnull
			? array_create_iterator(DatumGetArrayTypePCopy(array), 0, &unnester->type)
			: NULL;
	MemoryContextReset(heap->scratch);
	MemoryContextSwitchTo(old_context);
}

void
inv_unnest_doc(InvUnnester *unnester, InvSegmentScan *scan, InvDoc doc)
{
	MemoryContext old_context;
	Datum array;
	bool isnull;

	if (unnester->reader == NULL)
	{
		ItemPointerData tid;

		inv_segment_scan_tid(scan, doc, &tid);
		inv_unnest_row(unnester, scan->search->heap, &tid);
		return;
	}
	MemoryContextReset(unnester->array_context);
	old_context = MemoryContextSwitchTo(unnester->array_context);
	inv_field_reader_attach(unnester->reader, inv_segment_field(scan->segment, unnester->column));
	array = inv_field_reader_get(unnester->reader, doc, &isnull);
	unnester->iterator =
		isnull ? NULL : array_create_iterator(DatumGetArrayTypeP(array), 0, &unnester->type);
	MemoryContextSwitchTo(old_context);
}

bool
inv_unnest_next(InvUnnester *unnester, NullableDatum *element)
{
	Bytes bytes;
	Copy *copy;
	bool found;

	if (unnester->iterator == NULL ||
		!array_iterate(unnester->iterator, &element->value, &element->isnull))
		return false;
	if (element->isnull || unnester->type.typbyval)
		return true;

	bytes = (Bytes){DatumGetPointer(element->value),
					datumGetSize(element->value, false, unnester->type.typlen)};
	copy = copies_insert(unnester->copies, bytes, &found);
	if (!found)
		copy->bytes.data =
			memcpy(MemoryContextAlloc(unnester->copy_context, bytes.size), bytes.data, bytes.size);
	element->value = PointerGetDatum(copy->bytes.data);
	return true;
}
