/*
 * spool.h
 *		Append-only byte strings that start in memory and spill to a temporary file.
 *
 * A segment's sections are spooled before any page is allocated, so that its exact size is known
 * and small sections can share a page.
 */
#ifndef INV_SPOOL_H
#define INV_SPOOL_H

#include "storage/buffile.h"

typedef struct InvSpool InvSpool;

/* Lives in the current memory context, and holds at most memory_limit bytes there. */
extern InvSpool *inv_spool_create(Size memory_limit);
extern void inv_spool_append(InvSpool *spool, const void *data, Size size);
extern uint64 inv_spool_size(const InvSpool *spool);

/* An image: the bytes of a segment that is not stored yet, as a series of spools. */
typedef struct InvImage
{
	uint32 ndocs;
	int nparts;
	InvSpool **parts;
} InvImage;

extern uint64 inv_image_size(const InvImage *image);
extern void inv_image_free(InvImage *image);

/* A position in an image.  It starts with only image set. */
typedef struct InvImageStream
{
	const InvImage *image;
	int part;
	uint64 offset;
} InvImageStream;

/* Copies out the next bytes.  Returns how many, which is less than size only at the end. */
extern Size inv_image_read(InvImageStream *stream, char *out, Size size);

/* Random access to a temporary file; failure is an error. */
extern void inv_file_read(BufFile *file, uint64 offset, void *out, Size size);

#endif
