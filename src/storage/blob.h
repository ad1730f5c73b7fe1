/*
 * blob.h
 *		How a segment's bytes (its blob) and its deletion bits are laid out in index pages.
 *
 *		page 0			the head: a sealed InvHead, whose extents hold all these pages in order
 *		pages 1 to d	a deletion bit for each document, in whole windows
 *		the rest		the blob, INV_PAYLOAD_SIZE bytes to a page
 *
 * Every stamp has the segment's id and that page number.  Only deletion pages ever change.
 */
#ifndef INV_BLOB_H
#define INV_BLOB_H

#include "codec/bitset.h"
#include "storage/buffile.h"
#include "storage/meta.h"
#include "storage/reader.h"

typedef struct InvHead
{
	pg_crc32c seal;
	pg_crc32c blob_crc; /* verified only by inverted_check */
	int32 nextents;
	InvExtent extents[FLEXIBLE_ARRAY_MEMBER];
} InvHead;

#define INV_MAX_EXTENTS ((int) ((INV_PAYLOAD_SIZE - sizeof(InvHead)) / sizeof(InvExtent)))
#define INV_DELETIONS_PER_PAGE ((uint32) (INV_PAYLOAD_SIZE / sizeof(InvWindow) * INV_WINDOW_BITS))

static inline Size
inv_head_size(int nextents)
{
	return offsetof(InvHead, extents) + nextents * sizeof(InvExtent);
}

static inline uint32
inv_deletion_page(uint32 doc)
{
	return 1 + doc / INV_DELETIONS_PER_PAGE;
}

static inline uint32
inv_first_data_page(uint32 ndocs)
{
	return inv_deletion_page(ndocs - 1) + 1;
}

struct InvBlob
{
	InvReader *reader;
	Relation index;
	InvSegmentEntry entry; /* for a blob in a file, only size is set */
	MemoryContext context;
	InvHead *head;	 /* read on first need */
	uint32 *numbers; /* the number of each extent's first page */
	BufFile *file;
	uint64 file_offset;
};

/* Both allocate in the current memory context, and read nothing. */
extern InvBlob *inv_blob_open(InvReader *reader, const InvSegmentEntry *entry);
extern InvBlob *inv_blob_open_file(InvReader *reader, BufFile *file, uint64 offset, uint64 size);

extern Relation inv_reader_index(const InvReader *reader);

/* Set when a read has failed because replay had reused the page. */
extern bool *inv_reader_overtaken(InvReader *reader);

extern const InvHead *inv_blob_head(InvBlob *blob);
extern BlockNumber inv_blob_block(InvBlob *blob, uint32 number);

/*
 * Raises an error unless the buffer holds that page of the segment.  If locked is set, the buffer
 * is released before the error is raised.
 */
extern void inv_blob_verify(InvBlob *blob, Buffer buffer, bool locked, InvPageKind kind,
							uint32 number);

/* As inv_blob_deletions(), but reads the page even if the entry counts no deletions. */
extern void inv_blob_read_deletions(InvBlob *blob, uint32 base, InvWindow *deleted);

/*
 * Sets deletion bits on one page of a claimed segment, and counts them in the metapage.  bits is
 * laid out like that page.  It has count bits set, none of them already set on the page.
 */
extern void inv_blob_delete(InvBlob *blob, uint32 number, const uint64 *bits, uint32 count);

#endif
