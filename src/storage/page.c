/*
 * page.c
 *		Stamping, sealing and writing pages.
 */
#include "postgres.h"

#include "access/xloginsert.h"
#include "miscadmin.h"
#include "port/pg_crc32c.h"
#include "storage/lmgr.h"

#include "compat.h"
#include "storage/fault.h"
#include "storage/page.h"

void (*inv_page_hook)(void) = NULL;

void
inv_page_init(Page page, InvPageKind kind, uint64 owner, uint32 number)
{
	PageInit(page, BLCKSZ, 0);
	*(InvStamp *) (page + SizeOfPageHeaderData) = (InvStamp){owner, number, kind, INV_PAGE_MAGIC};
	inv_page_set_used(page, 0);
}

static pg_crc32c
payload_crc(Page page)
{
	pg_crc32c crc;

	INIT_CRC32C(crc);
	COMP_CRC32C(crc, (char *) inv_page_payload(page) + sizeof(crc),
				inv_page_used(page) - sizeof(crc));
	FIN_CRC32C(crc);
	return crc;
}

void
inv_page_seal(Page page, Size used)
{
	inv_page_set_used(page, used);
	*(pg_crc32c *) inv_page_payload(page) = payload_crc(page);
}

bool
inv_page_is_sealed(Page page)
{
	return inv_page_used(page) >= sizeof(pg_crc32c) &&
		   *(pg_crc32c *) inv_page_payload(page) == payload_crc(page);
}

/* This also rejects P_NEW, which to the buffer manager means "extend the file". */
void
inv_block_verify(Relation index, BlockNumber block)
{
	BlockNumber nblocks = RelationGetNumberOfBlocks(index);

	if (block >= nblocks)
		ereport(
			ERROR,
			(errcode(ERRCODE_INDEX_CORRUPTED),
			 errmsg("index \"%s\" has lost the end of its file", RelationGetRelationName(index)),
			 errdetail("Block %u is needed, but the file ends before block %u.", block, nblocks),
			 errhint("Please REINDEX it.")));
	RelationSetTargetBlock(index, nblocks - 1);
}

Buffer
inv_page_pin(Relation index, BlockNumber block)
{
	inv_block_require(index, block);
	return ReadBuffer(index, block);
}

Buffer
inv_page_lock(Relation index, BlockNumber block, int mode)
{
	Buffer buffer = inv_page_pin(index, block);

	LockBuffer(buffer, mode);
	return buffer;
}

void
inv_page_overwrite(Relation index, Buffer buffer, Page contents)
{
	START_CRIT_SECTION();
	memcpy(BufferGetPage(buffer), contents, BLCKSZ);
	MarkBufferDirty(buffer);
	if (RelationNeedsWAL(index))
		log_newpage_buffer(buffer, true);
	END_CRIT_SECTION();
	UnlockReleaseBuffer(buffer);
}

BlockNumber
inv_extend(Relation index, BlockNumber nblocks)
{
	static PGIOAlignedBlock zeros;
	BlockNumber start;

	LockRelationForExtension(index, ExclusiveLock);
	start = RelationGetNumberOfBlocks(index);
	for (BlockNumber i = 0; i < nblocks; i++)
	{
		smgrextend(RelationGetSmgr(index), MAIN_FORKNUM, start + i, zeros.data, false);
		INV_FAULT_POINT("extend");
	}
	UnlockRelationForExtension(index, ExclusiveLock);
	return start;
}

void
inv_corrupt(Relation index, const char *what, BlockNumber block)
{
	ereport(ERROR,
			(errcode(ERRCODE_INDEX_CORRUPTED),
			 errmsg("index \"%s\" has a damaged %s", RelationGetRelationName(index), what),
			 BlockNumberIsValid(block) ? errdetail("The damage was found at block %u.", block) : 0,
			 errhint("Please REINDEX it.")));
}
