/*
 * segment_writer.c
 *		Laying out the image of a segment.
 *
 * Columns, points and ordinals are written one after another, each as a small section that locates
 * things and a large one that holds them.  All the small ones share a spool, which follows the
 * directory so that a query finds them on few pages, and all the large ones share another.  Only
 * terms, which fill six sections at once, need spools of their own.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "segment/column.h"
#include "segment/directory.h"
#include "segment/stale.h"
#include "utils/memutils.h"
#include "writer/segment_writer.h"

/* Enough that a flush of pending rows needs no temporary file. */
#define MIN_SPOOL_MEMORY ((Size) 32 * 1024)

/*
 * A text field has the most directory entries: one that starts it, three for each key and for the
 * term counts, and one for each label and each section of its terms.
 */
#define MAX_FIELD_ENTRIES                                                                          \
	(1 + 3 * (INV_MAX_COLUMN_KEYS + 1) + INV_NUM_LABELS + INV_NUM_TERM_SECTIONS)

enum
{
	DIRECTORY_PART,
	SMALL_PART,
	LARGE_PART,
	FIRST_TERMS_PART
};

typedef struct SegmentWriter
{
	InvKeyBlock block; /* first, so that inv_key_block_flush() can find the rest */
	InvColumnWriter *column_writer;
	InvSegmentSource *source;
	InvSpool **parts;
	int next_terms_part;
	uint64 small_start; /* of the sections being written */
	uint64 large_start;

	InvDirectory *directory;
	int *entry_parts; /* the part that an entry's offset counts from, or DIRECTORY_PART if none */

	/* While the keys of a field with terms are written: what its postings need from them. */
	bool keys_are_lengths;
	uint8 *length_codes; /* NULL unless the keys are whole lengths */
	uint64 length_total;
	uint32 nonempty;
} SegmentWriter;

static void
add_entry(SegmentWriter *writer, InvEntry entry, int part)
{
	writer->entry_parts[writer->directory->nentries] = part;
	writer->directory->entries[writer->directory->nentries++] = entry;
}

/* The section runs from start to the part's present end. */
static void
add_section(SegmentWriter *writer, InvEntry entry, int part, uint64 start)
{
	entry.first = start;
	entry.second = inv_spool_size(writer->parts[part]) - start;
	if (entry.second > 0)
		add_entry(writer, entry, part);
}

/* Adds directory entries for what the two shared spools have received since the last call. */
static void
add_shared_sections(SegmentWriter *writer, InvEntryKind small, InvEntryKind large, int slot,
					uint32 count)
{
	add_section(writer, (InvEntry){small, slot, count}, SMALL_PART, writer->small_start);
	add_section(writer, (InvEntry){large, slot, count}, LARGE_PART, writer->large_start);
	writer->small_start = inv_spool_size(writer->parts[SMALL_PART]);
	writer->large_start = inv_spool_size(writer->parts[LARGE_PART]);
}

static void
start_block(SegmentWriter *writer, InvDoc base)
{
	writer->block.base = base;
	writer->block.count = (int) Min(writer->source->ndocs - base, INV_WINDOW_BITS);
	inv_window_clear(&writer->block.nulls);
}

static void
note_lengths(SegmentWriter *writer)
{
	const InvKeyBlock *block = &writer->block;

	for (int i = 0; i < block->count; i++)
	{
		uint32 length = inv_bit_test(block->nulls.words, i) ? 0 : (uint32) block->keys[i];

		writer->length_total += length;
		if (writer->length_codes != NULL)
		{
			writer->length_codes[block->base + i] = inv_code_floor(length);
			writer->nonempty += length > 0;
		}
	}
}

void
inv_key_block_flush(InvKeyBlock *block)
{
	SegmentWriter *writer = (SegmentWriter *) block;

	CHECK_FOR_INTERRUPTS();
	if (writer->keys_are_lengths)
		note_lengths(writer);
	inv_column_writer_add(writer->column_writer, block->keys, &block->nulls, block->count);
	start_block(writer, block->base + block->count);
}

static void
write_keys(SegmentWriter *writer, int column, int slot)
{
	InvSegmentSource *source = writer->source;
	InvSummary whole;

	writer->column_writer = inv_column_writer_create(writer->parts[SMALL_PART],
													 writer->parts[LARGE_PART], source->ndocs);
	start_block(writer, 0);
	source->write_keys(source, column, slot, &writer->block);
	whole = inv_column_writer_finish(writer->column_writer);

	add_entry(writer, (InvEntry){INV_ENTRY_KEYS, slot, whole.nnulls, whole.min, whole.max},
			  DIRECTORY_PART);
	add_shared_sections(writer, INV_ENTRY_KEY_SUMMARIES, INV_ENTRY_KEY_VALUES, slot, 0);
}

/* Writes the length columns and their totals, and returns the code of each document's length. */
static uint8 *
write_lengths(SegmentWriter *writer, int column)
{
	int nkeys = inv_column_nkeys(&writer->source->schema->columns[column]);
	uint8 *length_codes = MemoryContextAllocHuge(CurrentMemoryContext, writer->source->ndocs);
	uint64 totals[INV_NUM_LABELS];

	writer->keys_are_lengths = true;
	writer->nonempty = 0;
	for (int slot = 0; slot < nkeys; slot++)
	{
		writer->length_codes = slot == 0 ? length_codes : NULL;
		writer->length_total = 0;
		write_keys(writer, column, slot);
		totals[slot] = writer->length_total;

		/* Label D has the positions that no other has. */
		if (slot > 0)
			totals[0] -= totals[slot];
	}
	writer->keys_are_lengths = false;

	for (int label = 0; label < nkeys; label++)
		add_entry(writer, (InvEntry){INV_ENTRY_LABEL_TOTAL, label, writer->nonempty, totals[label]},
				  DIRECTORY_PART);
	return length_codes;
}

static void
write_term_counts(SegmentWriter *writer, const uint16 *counts)
{
	InvSummary whole;

	writer->column_writer = inv_column_writer_create(
		writer->parts[SMALL_PART], writer->parts[LARGE_PART], writer->source->ndocs);
	for (start_block(writer, 0); writer->block.count > 0; inv_key_block_flush(&writer->block))
		for (int i = 0; i < writer->block.count; i++)
			writer->block.keys[i] = counts[writer->block.base + i];
	whole = inv_column_writer_finish(writer->column_writer);

	add_entry(writer, (InvEntry){INV_ENTRY_TERM_COUNTS, 0, 0, whole.min, whole.max},
			  DIRECTORY_PART);
	add_shared_sections(writer, INV_ENTRY_TERM_COUNT_SUMMARIES, INV_ENTRY_TERM_COUNT_VALUES, 0, 0);
}

static void
write_term_field(SegmentWriter *writer, int column)
{
	int first = writer->next_terms_part;
	uint8 *length_codes = write_lengths(writer, column);
	uint16 *term_counts = writer->source->schema->columns[column].kind == INV_COLUMN_TEXT
							  ? palloc_extended(writer->source->ndocs * sizeof(uint16),
												MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO)
							  : NULL;
	InvPostingsWriter *postings =
		inv_postings_writer_create(writer->parts + first, length_codes, term_counts);

	writer->source->write_terms(writer->source, column, postings);
	inv_postings_writer_finish(postings);
	for (int i = 0; i < INV_NUM_TERM_SECTIONS; i++)
		add_section(writer, (InvEntry){INV_ENTRY_TERMS, i}, first + i, 0);
	writer->next_terms_part += INV_NUM_TERM_SECTIONS;
	if (term_counts != NULL)
		write_term_counts(writer, term_counts);
}

static void
write_value_field(SegmentWriter *writer, int number)
{
	InvSegmentSource *source = writer->source;
	const InvColumn *column = &source->schema->columns[number];
	InvSpool *small = writer->parts[SMALL_PART];
	InvSpool *large = writer->parts[LARGE_PART];

	if (column->kind == INV_COLUMN_ORDINAL)
	{
		InvOrdinalsWriter ordinals = {.column = column, .offsets = small, .values = large};

		source->write_ordinals(source, number, &ordinals);
		add_shared_sections(writer, INV_ENTRY_ORDINAL_OFFSETS, INV_ENTRY_ORDINAL_VALUES, 0,
							ordinals.count);
	}
	for (int slot = 0; slot < inv_column_nkeys(column); slot++)
		write_keys(writer, number, slot);
	if (inv_column_has_points(column))
	{
		InvPointsWriter *points = inv_points_writer_create(small, large, source->ndocs);

		source->write_points(source, number, points);
		add_shared_sections(writer, INV_ENTRY_POINTS_DIRECTORY, INV_ENTRY_POINTS_LEAVES, 0,
							inv_points_writer_finish(points));
	}
}

/* Now that every size is known, offsets can count from the start of the segment. */
static void
write_directory(SegmentWriter *writer)
{
	InvDirectory *directory = writer->directory;
	Size size = sizeof(InvDirectory) + directory->nentries * sizeof(InvEntry);

	for (int i = 0; i < directory->nentries; i++)
	{
		for (int part = 0; part < writer->entry_parts[i]; part++)
			directory->entries[i].first +=
				part == DIRECTORY_PART ? size : inv_spool_size(writer->parts[part]);
	}
	inv_spool_append(writer->parts[DIRECTORY_PART], directory, size);
}

static InvImage *
create_image(const InvSegmentSource *source, Size memory_limit)
{
	InvImage *image = palloc(sizeof(InvImage));

	image->ndocs = source->ndocs;
	image->nparts = FIRST_TERMS_PART;
	for (int i = 0; i < source->schema->ncolumns; i++)
	{
		if (inv_column_has_terms(&source->schema->columns[i]))
			image->nparts += INV_NUM_TERM_SECTIONS;
	}
	image->parts = palloc(image->nparts * sizeof(InvSpool *));
	for (int i = 0; i < image->nparts; i++)
		image->parts[i] =
			inv_spool_create(Max(INV_SPOOL_MEMORY(memory_limit) / image->nparts, MIN_SPOOL_MEMORY));
	return image;
}

static SegmentWriter *
create_writer(InvSegmentSource *source, InvImage *image)
{
	SegmentWriter *writer = palloc(sizeof(SegmentWriter));
	Size max_entries = (Size) (source->schema->ncolumns + 1) * MAX_FIELD_ENTRIES;

	writer->source = source;
	writer->parts = image->parts;
	writer->next_terms_part = FIRST_TERMS_PART;
	writer->small_start = 0;
	writer->large_start = 0;
	writer->keys_are_lengths = false;
	writer->entry_parts = palloc(max_entries * sizeof(int));
	writer->directory = palloc(sizeof(InvDirectory) + max_entries * sizeof(InvEntry));
	*writer->directory = (InvDirectory){.magic = INV_SEGMENT_MAGIC,
										.version = INV_SEGMENT_VERSION,
										.ncolumns = source->schema->ncolumns,
										.ndocs = source->ndocs,
										.tid_shift = source->tid_shift};
	return writer;
}

InvImage *
inv_segment_write(InvSegmentSource *source, Size memory_limit)
{
	InvImage *image = create_image(source, memory_limit);
	SegmentWriter *writer = create_writer(source, image);
	MemoryContext field_context =
		AllocSetContextCreate(CurrentMemoryContext, "inverted field", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(field_context);

	inv_stale_before_write(source->schema);
	add_entry(writer, (InvEntry){INV_ENTRY_FIELD}, DIRECTORY_PART);
	write_keys(writer, INV_TID_COLUMN, 0);
	for (int i = 0; i < source->schema->ncolumns; i++)
	{
		const InvColumn *column = &source->schema->columns[i];

		MemoryContextReset(field_context);
		add_entry(writer,
				  (InvEntry){INV_ENTRY_FIELD, 0,
							 column->is_stale ? INV_LOST_SIGNATURE : column->signature},
				  DIRECTORY_PART);
		if (column->is_stale)
			continue;
		if (inv_column_has_terms(column))
			write_term_field(writer, i);
		else
			write_value_field(writer, i);
	}
	write_directory(writer);

	MemoryContextSwitchTo(caller);
	MemoryContextDelete(field_context);
	pfree(writer->directory);
	pfree(writer->entry_parts);
	pfree(writer);
	return image;
}
