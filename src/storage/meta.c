/*
 * meta.c
 *		Creating, verifying and changing the metapage.
 */
#include "postgres.h"

#include "access/xlog.h"
#include "access/xloginsert.h"
#include "miscadmin.h"
#include "utils/rel.h"

#include "storage/free_list.h"
#include "storage/meta.h"

StaticAssertDecl(sizeof(InvMeta) <= INV_PAYLOAD_SIZE, "the metapage overflows");

/* The sealed payload of the second gate page, which is empty in an index of release 0.1.0. */
typedef struct Unhashed
{
	pg_crc32c seal;
	bool columns[INDEX_MAX_KEYS];
} Unhashed;

#define UNHASHED_BLOCK (INV_FIRST_GATE_BLOCK + 1)

static void
init_fixed_page(Page page, BlockNumber block, uint64 incarnation, const bool *unhashed)
{
	if (block == INV_META_BLOCK)
	{
		InvMeta *meta = inv_page_payload(page);

		inv_page_init(page, INV_PAGE_META, 0, 0);
		meta->version = INV_FORMAT_VERSION;
		meta->incarnation = incarnation;
		meta->next_id = 1;
		meta->first_pending = 1;
		inv_page_seal(page, inv_meta_size(meta));
	}
	else if (block == INV_FREE_LIST_BLOCK)
		inv_free_list_init(page);
	else
		inv_page_init(page, INV_PAGE_GATE, 0, 0);
	if (block == UNHASHED_BLOCK)
	{
		memcpy(((Unhashed *) inv_page_payload(page))->columns, unhashed, INDEX_MAX_KEYS);
		inv_page_seal(page, sizeof(Unhashed));
	}
}

void
inv_meta_create(Relation index, ForkNumber fork, const bool *unhashed)
{
	uint64 incarnation;

	if (RelationGetNumberOfBlocksInFork(index, fork) != 0)
		elog(ERROR, "index \"%s\" already contains data", RelationGetRelationName(index));
	if (!pg_strong_random(&incarnation, sizeof(incarnation)))
		elog(ERROR, "could not generate a random number");

	for (BlockNumber block = 0; block < INV_FIXED_BLOCKS; block++)
	{
		Buffer buffer = ReadBufferExtended(index, fork, P_NEW, RBM_ZERO_AND_LOCK, NULL);

		START_CRIT_SECTION();
		init_fixed_page(BufferGetPage(buffer), block, incarnation, unhashed);
		MarkBufferDirty(buffer);
		if (RelationNeedsWAL(index) || fork == INIT_FORKNUM)
			log_newpage_buffer(buffer, true);
		END_CRIT_SECTION();
		UnlockReleaseBuffer(buffer);
	}
}

Buffer
inv_meta_lock(Relation index, int mode)
{
	Buffer buffer = inv_page_lock(index, INV_META_BLOCK, mode);
	Page page = BufferGetPage(buffer);
	const InvMeta *meta = inv_meta_of(buffer);

	if (!inv_page_is(page, INV_PAGE_META, 0, 0))
		inv_corrupt(index, "metapage", INV_META_BLOCK);
	if (meta->version != INV_FORMAT_VERSION)
		ereport(ERROR, (errcode(ERRCODE_INDEX_CORRUPTED),
						errmsg("index \"%s\" has unknown format version %u",
							   RelationGetRelationName(index), meta->version),
						errdetail("This release reads version %d.", INV_FORMAT_VERSION),
						errhint("Please REINDEX it.")));
	if (meta->nsegments < 0 || meta->nsegments > INV_MAX_SEGMENTS ||
		meta->npending > INV_PENDING_RING || inv_page_used(page) != inv_meta_size(meta) ||
		!inv_page_is_sealed(page))
		inv_corrupt(index, "metapage", INV_META_BLOCK);
	return buffer;
}

InvMeta *
inv_meta_read(Relation index)
{
	Buffer buffer = inv_meta_lock(index, BUFFER_LOCK_SHARE);
	Size size = inv_meta_size(inv_meta_of(buffer));
	InvMeta *copy = memcpy(palloc(size), inv_meta_of(buffer), size);

	UnlockReleaseBuffer(buffer);
	return copy;
}

/* False of a partitioned index, of one that is not built yet, and of one that we cannot read. */
static bool
has_fixed_pages(Relation index)
{
	return index->rd_rel->relkind == RELKIND_INDEX && !RELATION_IS_OTHER_TEMP(index) &&
		   (RelationIsPermanent(index) || !RecoveryInProgress()) &&
		   RelationGetNumberOfBlocks(index) >= INV_FIXED_BLOCKS;
}

bool
inv_meta_is_unhashed(Relation index, int column)
{
	Buffer meta;
	Buffer gate;
	Page page;
	bool unhashed;

	if (!has_fixed_pages(index))
		return false;

	/* The metapage's lock keeps our pin from being mistaken for that of a view. */
	meta = inv_page_lock(index, INV_META_BLOCK, BUFFER_LOCK_SHARE);
	gate = inv_page_lock(index, UNHASHED_BLOCK, BUFFER_LOCK_SHARE);
	page = BufferGetPage(gate);
	unhashed = inv_page_is(page, INV_PAGE_GATE, 0, 0) && inv_page_is_sealed(page) &&
			   ((Unhashed *) inv_page_payload(page))->columns[column];
	UnlockReleaseBuffer(gate);
	UnlockReleaseBuffer(meta);
	return unhashed;
}

InvSegmentEntry *
inv_meta_find(InvMeta *meta, uint64 id)
{
	for (int i = 0; i < meta->nsegments; i++)
	{
		if (meta->segments[i].id == id)
			return &meta->segments[i];
	}
	return NULL;
}

InvMeta *
inv_meta_begin(Relation index, InvMetaChange *change)
{
	change->buffer = inv_meta_lock(index, BUFFER_LOCK_EXCLUSIVE);
	change->record = GenericXLogStart(index);
	change->page = GenericXLogRegisterBuffer(change->record, change->buffer, 0);
	change->meta = inv_page_payload(change->page);
	return change->meta;
}

void
inv_meta_commit(InvMetaChange *change)
{
	inv_page_seal(change->page, inv_meta_size(change->meta));
	GenericXLogFinish(change->record);
	UnlockReleaseBuffer(change->buffer);
}

void
inv_meta_abort(InvMetaChange *change)
{
	GenericXLogAbort(change->record);
	UnlockReleaseBuffer(change->buffer);
}
