/*
 * segment.c
 *		Opening a segment, and finding its fields in the directory.
 *
 * Every query opens every segment.  So opening is one copy from one page, and a field's entries are
 * interpreted only when it is asked for.
 */
#include "postgres.h"

#include "segment/directory.h"
#include "segment/segment.h"
#include "utils/rel.h"

static InvSection
entry_section(const InvSegment *segment, const InvEntry *entry)
{
	uint64 size = inv_blob_size(segment->blob);

	if (entry->first > size || entry->second > size - entry->first)
		inv_blob_corrupt(segment->blob, "segment directory");
	return (InvSection){.blob = segment->blob, .offset = entry->first, .size = entry->second};
}

static uint32
entry_count(const InvSegment *segment, const InvEntry *entry)
{
	if (entry->count > segment->ndocs)
		inv_blob_corrupt(segment->blob, "segment directory");
	return entry->count;
}

static int
entry_slot(const InvSegment *segment, const InvEntry *entry, int nslots)
{
	if (entry->slot >= nslots)
		inv_blob_corrupt(segment->blob, "segment directory");
	return entry->slot;
}

static void
init_keys(const InvSegment *segment, InvColumnData *keys)
{
	InvSection empty = {.blob = segment->blob};

	*keys = (InvColumnData){.ndocs = segment->ndocs, .summaries = empty, .values = empty};
}

static void
read_keys_entry(const InvSegment *segment, const InvEntry *entry, InvColumnData *keys)
{
	if (entry->kind == INV_ENTRY_KEYS || entry->kind == INV_ENTRY_TERM_COUNTS)
	{
		keys->nnulls = entry_count(segment, entry);
		keys->min = (int64) entry->first;
		keys->max = (int64) entry->second;
	}
	else if (entry->kind == INV_ENTRY_KEY_SUMMARIES ||
			 entry->kind == INV_ENTRY_TERM_COUNT_SUMMARIES)
		keys->summaries = entry_section(segment, entry);
	else if (entry->kind == INV_ENTRY_KEY_VALUES || entry->kind == INV_ENTRY_TERM_COUNT_VALUES)
		keys->values = entry_section(segment, entry);
}

static void
read_entry(const InvSegment *segment, const InvEntry *entry, InvField *field)
{
	int slot;

	switch (entry->kind)
	{
		case INV_ENTRY_KEYS:
		case INV_ENTRY_KEY_SUMMARIES:
		case INV_ENTRY_KEY_VALUES:
			slot = entry_slot(segment, entry, INV_MAX_COLUMN_KEYS);
			read_keys_entry(segment, entry, slot == 0 ? &field->column : &field->extra[slot - 1]);
			break;
		case INV_ENTRY_TERM_COUNTS:
		case INV_ENTRY_TERM_COUNT_SUMMARIES:
		case INV_ENTRY_TERM_COUNT_VALUES:
			field->has_term_counts = true;
			read_keys_entry(segment, entry, &field->term_counts);
			break;
		case INV_ENTRY_POINTS_DIRECTORY:
			field->points.count = entry_count(segment, entry);
			field->points.directory = entry_section(segment, entry);
			break;
		case INV_ENTRY_POINTS_LEAVES:
			field->points.leaves = entry_section(segment, entry);
			break;
		case INV_ENTRY_ORDINAL_OFFSETS:
			field->ordinals.offsets = entry_section(segment, entry);
			break;
		case INV_ENTRY_ORDINAL_VALUES:
			field->ordinals.count = entry_count(segment, entry);
			field->ordinals.values = entry_section(segment, entry);
			break;
		case INV_ENTRY_TERMS:
			if (entry->slot < INV_NUM_TERM_SECTIONS)
				field->terms.sections[entry->slot] = entry_section(segment, entry);
			break;
		case INV_ENTRY_LABEL_TOTAL:
			field->terms.nonempty = entry_count(segment, entry);
			field->terms.label_totals[entry_slot(segment, entry, INV_NUM_LABELS)] = entry->first;
			break;
		default:
			break;
	}
}

/* The position of the entry that starts the given field, that of the TIDs being field 0. */
static int
find_field(const InvSegment *segment, int number)
{
	const InvDirectory *directory = segment->directory;

	for (int i = 0; i < directory->nentries; i++)
	{
		if (directory->entries[i].kind == INV_ENTRY_FIELD && number-- == 0)
			return i;
	}
	inv_blob_corrupt(segment->blob, "segment directory");
}

static bool
is_in_field(const InvDirectory *directory, int position)
{
	return position < directory->nentries && directory->entries[position].kind != INV_ENTRY_FIELD;
}

static InvDirectory *
read_directory(InvBlob *blob, const InvSchema *schema, uint32 ndocs)
{
	InvSection whole = {.blob = blob, .size = inv_blob_size(blob)};
	InvCursor cursor;
	InvDirectory header;
	InvDirectory *directory;
	Size size;

	inv_cursor_open(&cursor, &whole);
	inv_cursor_copy(&cursor, 0, &header, sizeof(header));
	if (header.magic == INV_SEGMENT_MAGIC && header.version != INV_SEGMENT_VERSION)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("index \"%s\" has a segment of format version %d",
					   RelationGetRelationName(inv_blob_index(blob)), header.version),
				errdetail("This release reads version %d.", INV_SEGMENT_VERSION),
				errhint("Install the release that wrote the index, or REINDEX it."));
	if (header.magic != INV_SEGMENT_MAGIC || header.ncolumns != schema->ncolumns ||
		header.ndocs != ndocs || ndocs > INV_MAX_SEGMENT_DOCS ||
		header.tid_shift > INV_MAX_TID_SHIFT)
		inv_blob_corrupt(blob, "segment header");

	size = sizeof(header) + header.nentries * sizeof(InvEntry);
	directory = palloc(size);
	inv_cursor_copy(&cursor, 0, directory, size);
	inv_cursor_close(&cursor);
	return directory;
}

InvSegment *
inv_segment_open(InvBlob *blob, const InvSchema *schema, uint32 ndocs)
{
	const InvDirectory *directory = read_directory(blob, schema, ndocs);
	InvSegment *segment = palloc0(sizeof(InvSegment) + schema->ncolumns * sizeof(InvField *));

	segment->blob = blob;
	segment->schema = schema;
	segment->ndocs = ndocs;
	segment->tid_shift = directory->tid_shift;
	segment->fields = (const InvField **) (segment + 1);
	segment->directory = directory;
	segment->context = CurrentMemoryContext;

	init_keys(segment, &segment->tids);
	for (int i = find_field(segment, 0) + 1; is_in_field(directory, i); i++)
		read_keys_entry(segment, &directory->entries[i], &segment->tids);
	return segment;
}

static InvField *
create_field(const InvSegment *segment)
{
	InvField *field = MemoryContextAlloc(segment->context, sizeof(InvField));
	InvSection empty = {.blob = segment->blob};

	init_keys(segment, &field->column);
	for (size_t i = 0; i < lengthof(field->extra); i++)
		init_keys(segment, &field->extra[i]);
	field->has_term_counts = false;
	init_keys(segment, &field->term_counts);
	field->points = (InvPointsData){.ndocs = segment->ndocs, .directory = empty, .leaves = empty};
	field->ordinals = (InvOrdinalsData){.offsets = empty, .values = empty};
	field->terms = (InvTermsData){.ndocs = segment->ndocs};
	for (int i = 0; i < INV_NUM_TERM_SECTIONS; i++)
		field->terms.sections[i] = empty;
	return field;
}

static bool
has_signature(const InvSegment *segment, int column)
{
	return segment->directory->entries[find_field(segment, column + 1)].count ==
		   segment->schema->columns[column].signature;
}

void
inv_segment_mark_stale(const InvSegment *segment, InvSchema *schema)
{
	for (int i = 0; i < schema->ncolumns; i++)
	{
		if (!schema->columns[i].is_key && !has_signature(segment, i))
			schema->columns[i].is_stale = true;
	}
}

const InvField *
inv_segment_field_layout(const InvSegment *segment, int column)
{
	const InvDirectory *directory = segment->directory;
	InvField *field = create_field(segment);

	for (int i = find_field(segment, column + 1) + 1; is_in_field(directory, i); i++)
		read_entry(segment, &directory->entries[i], field);
	return field;
}

const InvField *
inv_segment_field(InvSegment *segment, int column)
{
	if (segment->fields[column] != NULL)
		return segment->fields[column];

	if (!has_signature(segment, column))
		ereport(
			ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("column %d of index \"%s\" was stored with another type or collation",
				   column + 1, RelationGetRelationName(inv_blob_index(segment->blob))),
			segment->schema->columns[column].is_key
				? errdetail("A default operator class of its type has been replaced or dropped.")
				: errdetail(
					  "ALTER TABLE does not rebuild an index for a change to an INCLUDE column "
					  "that needs no table rewrite."),
			errhint("REINDEX the index."));
	segment->fields[column] = inv_segment_field_layout(segment, column);
	return segment->fields[column];
}
