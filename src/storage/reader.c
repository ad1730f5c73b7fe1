/*
 * reader.c
 *		Cursors over blobs, sharing a fixed pool of slots.
 *
 * A slot holds one page for one cursor, which keeps it from page to page.  When all are taken they
 * are stolen in turn, and the victim loads its page again on its next read.  Data pages never
 * change while a view lists them, so a pin is enough.  That is not so on a standby, where replay
 * waits for no view: there each page is copied under its lock.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "storage/blob.h"
#include "storage/recent.h"
#include "storage/spool.h"

#define PINNING_SLOTS 32
#define MIN_ASSEMBLY_SIZE (1024 - INV_READ_SLACK)

typedef struct Slot
{
	InvCursor *cursor; /* NULL if the slot is free */
	int next_free;
	Buffer buffer;		  /* pinned, or invalid */
	const uint8 *payload; /* of data page number page, or NULL */
	uint64 page;
	uint8 *copy;	 /* a private payload, for a copying reader */
	uint8 *assembly; /* a read that crosses pages */
	Size assembly_size;
} Slot;

struct InvReader
{
	Relation index;
	MemoryContext context;
	bool copying;
	bool overtaken;
	int capacity;
	int nslots; /* those that have been initialized */
	int first_free;
	int victim;
	Slot *slots;
};

static InvReader *
create_reader(Relation index, int capacity, bool copying)
{
	InvReader *reader = palloc(sizeof(InvReader));

	*reader = (InvReader){.index = index,
						  .context = CurrentMemoryContext,
						  .copying = copying,
						  .capacity = capacity,
						  .first_free = -1,
						  .slots = palloc(capacity * sizeof(Slot))};
	return reader;
}

InvReader *
inv_reader_create(Relation index)
{
	return create_reader(index, PINNING_SLOTS, false);
}

InvReader *
inv_reader_create_copying(Relation index, int nslots)
{
	return create_reader(index, nslots, true);
}

Relation
inv_reader_index(const InvReader *reader)
{
	return reader->index;
}

bool *
inv_reader_overtaken(InvReader *reader)
{
	return &reader->overtaken;
}

static inline void
drop_page(Slot *slot)
{
	if (slot->buffer != InvalidBuffer)
		ReleaseBuffer(slot->buffer);
	slot->buffer = InvalidBuffer;
	slot->payload = NULL;
}

static void
free_slot(InvReader *reader, int number)
{
	Slot *slot = &reader->slots[number];

	drop_page(slot);
	slot->cursor = NULL;
	slot->next_free = reader->first_free;
	reader->first_free = number;
}

#ifdef USE_ASSERT_CHECKING
/* The stack grows down, so that this much below a frame is that of functions that have returned. */
#define DEAD_STACK_SIZE ((uintptr_t) 512 * 1024)

/* False of most cursors that were freed, or whose function returned, without being closed. */
static pg_noinline bool
is_alive(const InvCursor *cursor, int slot)
{
	uintptr_t frame = (uintptr_t) &slot;

	return frame - (uintptr_t) cursor > DEAD_STACK_SIZE && cursor->slot == slot;
}
#endif

void
inv_cursor_close(InvCursor *cursor)
{
	if (cursor->slot >= 0 && cursor->section.blob != NULL)
	{
		InvReader *reader = cursor->section.blob->reader;

		Assert(reader->slots[cursor->slot].cursor == cursor);
		free_slot(reader, cursor->slot);
	}
	cursor->slot = -1;
	cursor->length = 0;
}

void
inv_reader_release(InvReader *reader)
{
	for (int i = 0; i < reader->nslots; i++)
	{
		InvCursor *cursor = reader->slots[i].cursor;

		if (cursor == NULL)
			continue;
		Assert(is_alive(cursor, i));
		cursor->slot = -1;
		cursor->length = 0;
		free_slot(reader, i);
	}
}

static void
assign_slot(InvReader *reader, InvCursor *cursor)
{
	if (reader->first_free < 0 && reader->nslots < reader->capacity)
	{
		cursor->slot = reader->nslots++;
		reader->slots[cursor->slot] = (Slot){.cursor = cursor};
		return;
	}
	if (reader->first_free < 0)
	{
		Assert(is_alive(reader->slots[reader->victim].cursor, reader->victim));
		inv_cursor_close(reader->slots[reader->victim].cursor);
		reader->victim = (reader->victim + 1) % reader->capacity;
	}
	cursor->slot = reader->first_free;
	reader->first_free = reader->slots[cursor->slot].next_free;
	reader->slots[cursor->slot].cursor = cursor;
}

static void
copy_page(InvBlob *blob, Slot *slot, uint64 page)
{
	uint64 start = page * INV_PAYLOAD_SIZE;

	if (inv_page_hook != NULL)
		inv_page_hook();
	if (slot->copy == NULL)
		slot->copy =
			MemoryContextAllocZero(blob->reader->context, INV_PAYLOAD_SIZE + INV_READ_SLACK);

	if (blob->file != NULL)
		inv_file_read(blob->file, blob->file_offset + start, slot->copy,
					  Min(INV_PAYLOAD_SIZE, blob->entry.size - start));
	else
	{
		uint32 number = inv_first_data_page(blob->entry.ndocs) + page;
		Buffer buffer = inv_page_lock(blob->index, inv_blob_block(blob, number), BUFFER_LOCK_SHARE);

		inv_blob_verify(blob, buffer, true, INV_PAGE_DATA, number);
		memcpy(slot->copy, inv_page_payload(BufferGetPage(buffer)), INV_PAYLOAD_SIZE);
		UnlockReleaseBuffer(buffer);
	}
	slot->payload = slot->copy;
}

static inline const uint8 *
load_page(InvBlob *blob, Slot *slot, uint64 page)
{
	if (slot->payload != NULL && slot->page == page)
		return slot->payload;

	CHECK_FOR_INTERRUPTS();
	drop_page(slot);
	if (blob->reader->copying)
		copy_page(blob, slot, page);
	else
	{
		uint32 number = inv_first_data_page(blob->entry.ndocs) + page;
		BlockNumber block = inv_blob_block(blob, number);

		inv_block_require(blob->index, block);
		if (page == slot->page + 1)
			inv_prefetch_whole(blob->index, block + 1);
		slot->buffer = inv_read_recent(blob->index, block);
		inv_blob_verify(blob, slot->buffer, false, INV_PAGE_DATA, number);
		slot->payload = inv_page_payload(BufferGetPage(slot->buffer));
	}
	slot->page = page;
	return slot->payload;
}

/* Gathers bytes of the blob that span pages.  The last of those stays in the slot. */
static const uint8 *
assemble(InvBlob *blob, Slot *slot, uint64 position, Size size)
{
	if (size > MaxAllocSize)
		inv_blob_corrupt(blob, "segment");
	if (slot->assembly_size < size)
	{
		if (slot->assembly != NULL)
			pfree(slot->assembly);
		slot->assembly = NULL;
		slot->assembly_size = 0;
		slot->assembly = MemoryContextAllocHuge(blob->reader->context,
												Max(size, MIN_ASSEMBLY_SIZE) + INV_READ_SLACK);
		slot->assembly_size = Max(size, MIN_ASSEMBLY_SIZE);
	}
	for (Size done = 0; done < size;)
	{
		Size skip = (position + done) % INV_PAYLOAD_SIZE;
		Size step = Min(size - done, INV_PAYLOAD_SIZE - skip);

		memcpy(slot->assembly + done,
			   load_page(blob, slot, (position + done) / INV_PAYLOAD_SIZE) + skip, step);
		done += step;
	}
	memset(slot->assembly + size, 0, INV_READ_SLACK);
	return slot->assembly;
}

const uint8 *
inv_cursor_load(InvCursor *cursor, uint64 offset, Size size)
{
	static const uint8 nothing[INV_READ_SLACK];
	const InvSection *section = &cursor->section;
	InvBlob *blob = section->blob;
	uint64 position = section->offset + offset;
	Size skip = position % INV_PAYLOAD_SIZE;
	Slot *slot;

	if (unlikely(offset > section->size || size > section->size - offset ||
				 section->offset > blob->entry.size ||
				 section->size > blob->entry.size - section->offset))
		inv_blob_corrupt(blob, "segment");
	if (unlikely(size == 0))
		return nothing;

	if (cursor->slot < 0)
		assign_slot(blob->reader, cursor);
	slot = &blob->reader->slots[cursor->slot];
	cursor->length = 0;

	if (likely(size <= INV_PAYLOAD_SIZE - skip))
	{
		/* Let the cursor cover all of the section that is on this page. */
		Size before = Min(skip, offset);

		cursor->data = load_page(blob, slot, position / INV_PAYLOAD_SIZE) + (skip - before);
		cursor->start = offset - before;
		cursor->length = before + Min(INV_PAYLOAD_SIZE - skip, section->size - offset);
		return cursor->data + before;
	}
	cursor->data = assemble(blob, slot, position, size);
	cursor->start = offset;
	cursor->length = size;
	return cursor->data;
}

void
inv_cursor_prefetch(const InvCursor *cursor, uint64 offset, int width, uint32 first,
					const uint32 *indexes, int count)
{
	InvBlob *blob = cursor->section.blob;
	const char *page = NULL;
	uint64 page_start = 0;

	for (int i = 0; i < count && !blob->reader->copying; i++)
	{
		uint64 position =
			cursor->section.offset + offset + (uint64) (indexes[i] - first) * width / 8;

		if (page == NULL || position - page_start >= INV_PAYLOAD_SIZE)
		{
			uint64 number = position / INV_PAYLOAD_SIZE;

			if (position >= blob->entry.size)
				return;
			page = inv_prefetch_recent(
				blob->index, inv_blob_block(blob, inv_first_data_page(blob->entry.ndocs) + number));
			page_start = number * INV_PAYLOAD_SIZE;
			if (page == NULL)
				continue;
		}
		__builtin_prefetch(page + INV_PAYLOAD_OFFSET + (position - page_start));
	}
}
