/*
 * reader.h
 *		Reading a segment's bytes in place.
 *
 * A blob is an immutable byte string, stored in index pages or, during a build, in a temporary
 * file.  A cursor reads one section of a blob, and remembers the page it read last.  All cursors
 * of a reader share a small, fixed number of buffer pins.
 */
#ifndef INV_READER_H
#define INV_READER_H

#include "utils/relcache.h"

#include "compat.h"

typedef struct InvReader InvReader;
typedef struct InvBlob InvBlob;

typedef struct InvSection
{
	InvBlob *blob;
	uint64 offset;
	uint64 size;
} InvSection;

typedef struct InvCursor
{
	const uint8 *data; /* bytes [start, start + length) of the section */
	uint64 start;
	uint64 length;
	InvSection section;
	int slot; /* the reader's slot that holds data, or -1 */
} InvCursor;

/* The reader and all that it allocates live in the current memory context. */
extern InvReader *inv_reader_create(Relation index);

/*
 * A reader that copies pages instead of pinning them, and so can afford a page for each of many
 * cursors.  It is also the only kind that is safe during recovery.
 */
extern InvReader *inv_reader_create_copying(Relation index, int nslots);

/* Drops every pin and forgets every cursor.  Cursors that still exist remain usable. */
extern void inv_reader_release(InvReader *reader);

extern uint64 inv_blob_size(const InvBlob *blob);
extern Relation inv_blob_index(const InvBlob *blob);

/* Raises ERRCODE_INDEX_CORRUPTED: "index ...  has a damaged <what>". */
pg_noreturn extern void inv_blob_corrupt(const InvBlob *blob, const char *what);

static inline void
inv_cursor_open(InvCursor *cursor, const InvSection *section)
{
	*cursor = (InvCursor){.section = *section, .slot = -1};
}

/*
 * The reader points back at a cursor that has been read.  So before such a cursor is moved,
 * opened again or freed, close it or release its reader.
 */
extern void inv_cursor_close(InvCursor *cursor);

extern const uint8 *inv_cursor_load(InvCursor *cursor, uint64 offset, Size size);

/*
 * Returns size bytes of the section, followed by INV_READ_SLACK readable ones, with no particular
 * alignment.  They stay valid until the next read through any cursor of the same reader.  A range
 * that leaves the section is reported as corruption, so callers may pass unchecked offsets.
 */
static inline const uint8 *
inv_cursor_read(InvCursor *cursor, uint64 offset, Size size)
{
	uint64 skip = offset - cursor->start;

	if (likely(skip < cursor->length && size <= cursor->length - skip))
		return cursor->data + skip;
	return inv_cursor_load(cursor, offset, size);
}

/*
 * A hint that some values of a packed array will soon be read.  Value first is at offset, and the
 * indexes ascend from it.  They may lie anywhere, even outside the section.
 */
extern void inv_cursor_prefetch(const InvCursor *cursor, uint64 offset, int width, uint32 first,
								const uint32 *indexes, int count);

static inline void
inv_cursor_copy(InvCursor *cursor, uint64 offset, void *out, Size size)
{
	memcpy(out, inv_cursor_read(cursor, offset, size), size);
}

#endif
