/*
 * spool.c
 *		Append-only byte strings that start in memory and spill to a temporary file.
 *
 * The first bytes are in the file, if there is one, and the rest in the buffer.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "storage/spool.h"

#define INITIAL_CAPACITY 256

struct InvSpool
{
	MemoryContext context;
	char *buffer;
	Size used;
	Size capacity;
	Size limit;
	BufFile *file;
	uint64 spilled;
};

InvSpool *
inv_spool_create(Size memory_limit)
{
	InvSpool *spool = palloc0(sizeof(InvSpool));

	spool->context = CurrentMemoryContext;
	spool->limit = Min(Max(memory_limit, INITIAL_CAPACITY), MaxAllocSize);
	spool->capacity = INITIAL_CAPACITY;
	spool->buffer = palloc(spool->capacity);
	return spool;
}

static void
seek_file(BufFile *file, uint64 offset)
{
	if (BufFileSeek(file, 0, (off_t) offset, SEEK_SET) != 0)
		ereport(ERROR, (errcode_for_file_access(), errmsg("could not seek in temporary file")));
}

void
inv_file_read(BufFile *file, uint64 offset, void *out, Size size)
{
	seek_file(file, offset);
	if (BufFileRead(file, out, size) != size)
		ereport(ERROR, (errcode_for_file_access(), errmsg("unexpected end of temporary file")));
}

static void
spill(InvSpool *spool, const void *data, Size size)
{
	MemoryContext caller = MemoryContextSwitchTo(spool->context);

	if (spool->file == NULL)
		spool->file = BufFileCreateTemp(false);
	seek_file(spool->file, spool->spilled);
	BufFileWrite(spool->file, unconstify(void *, data), size);
	spool->spilled += size;
	MemoryContextSwitchTo(caller);
}

void
inv_spool_append(InvSpool *spool, const void *data, Size size)
{
	if (size == 0)
		return;
	if (unlikely(size > spool->capacity - spool->used))
	{
		if (size > spool->limit - spool->used)
		{
			spill(spool, spool->buffer, spool->used);
			spool->used = 0;
			if (size > spool->limit)
			{
				spill(spool, data, size);
				return;
			}
		}
		if (size > spool->capacity - spool->used)
		{
			spool->capacity = Min(Max(spool->capacity * 2, spool->used + size), spool->limit);
			spool->buffer = repalloc(spool->buffer, spool->capacity);
		}
	}
	memcpy(spool->buffer + spool->used, data, size);
	spool->used += size;
}

uint64
inv_spool_size(const InvSpool *spool)
{
	return spool->spilled + spool->used;
}

static void
read_spool(InvSpool *spool, uint64 offset, void *out, Size size)
{
	Size from_file = 0;

	if (offset > inv_spool_size(spool) || size > inv_spool_size(spool) - offset)
		elog(ERROR, "read past the end of a spool");
	if (offset < spool->spilled)
	{
		from_file = Min(size, spool->spilled - offset);
		inv_file_read(spool->file, offset, out, from_file);
	}
	if (size > from_file)
		memcpy((char *) out + from_file, spool->buffer + (offset + from_file - spool->spilled),
			   size - from_file);
}

static void
free_spool(InvSpool *spool)
{
	if (spool->file != NULL)
		BufFileClose(spool->file);
	pfree(spool->buffer);
	pfree(spool);
}

uint64
inv_image_size(const InvImage *image)
{
	uint64 size = 0;

	for (int i = 0; i < image->nparts; i++)
		size += inv_spool_size(image->parts[i]);
	return size;
}

Size
inv_image_read(InvImageStream *stream, char *out, Size size)
{
	Size done = 0;

	while (done < size && stream->part < stream->image->nparts)
	{
		InvSpool *part = stream->image->parts[stream->part];
		Size step = Min(size - done, inv_spool_size(part) - stream->offset);

		read_spool(part, stream->offset, out + done, step);
		done += step;
		stream->offset += step;
		if (stream->offset == inv_spool_size(part))
		{
			stream->part++;
			stream->offset = 0;
		}
	}
	return done;
}

void
inv_image_free(InvImage *image)
{
	for (int i = 0; i < image->nparts; i++)
		free_spool(image->parts[i]);
	pfree(image->parts);
	pfree(image);
}
