/*
 * page.h
 *		What every page of an index has in common.
 *
 *		PageHeaderData | InvStamp | payload | unused | INV_READ_SLACK bytes, never used
 *											^ pd_lower
 *
 * The stamp says whose page this is, and is checked on every read.  It follows the header so that
 * both are in one cache line.  The payloads of the metapage, the free list and segment heads are
 * sealed: they start with a CRC of the rest, because they hold block numbers and a wrong one would
 * spread the damage.
 */
#ifndef INV_PAGE_H
#define INV_PAGE_H

#include "compat.h"
#include "codec/bitpack.h"
#include "storage/bufmgr.h"
#include "storage/smgr.h"
#include "utils/rel.h"

#define INV_META_BLOCK 0
#define INV_FREE_LIST_BLOCK 1
#define INV_FIRST_GATE_BLOCK 2 /* two pages that views pin; see free_list.h */
#define INV_FIXED_BLOCKS 4

#define INV_PAGE_MAGIC 0x1D7E

typedef enum InvPageKind
{
	INV_PAGE_META = 1,
	INV_PAGE_FREE_LIST,
	INV_PAGE_GATE,
	INV_PAGE_PENDING,
	INV_PAGE_HEAD,
	INV_PAGE_DELETIONS,
	INV_PAGE_DATA,
	INV_PAGE_UNUSED
} InvPageKind;

typedef struct InvStamp
{
	uint64 owner;  /* a segment's id, a pending page's sequence number, or 0 */
	uint32 number; /* of the page within its segment, or 0 */
	uint16 kind;
	uint16 magic;
} InvStamp;

#define INV_PAYLOAD_OFFSET (SizeOfPageHeaderData + sizeof(InvStamp))
#define INV_PAYLOAD_SIZE (BLCKSZ - INV_PAYLOAD_OFFSET - INV_READ_SLACK)

/* A run of consecutive blocks. */
typedef struct InvExtent
{
	BlockNumber start;
	BlockNumber length;
} InvExtent;

static inline void *
inv_page_payload(Page page)
{
	return page + INV_PAYLOAD_OFFSET;
}

static inline Size
inv_page_used(Page page)
{
	return ((PageHeader) page)->pd_lower - INV_PAYLOAD_OFFSET;
}

static inline void
inv_page_set_used(Page page, Size used)
{
	Assert(used <= INV_PAYLOAD_SIZE);
	((PageHeader) page)->pd_lower = INV_PAYLOAD_OFFSET + used;
}

/* Whether the page has this stamp and a sound header. */
static inline bool
inv_page_is(Page page, InvPageKind kind, uint64 owner, uint32 number)
{
	const InvStamp *stamp = (const InvStamp *) (page + SizeOfPageHeaderData);

	return stamp->owner == owner && stamp->number == number && stamp->kind == kind &&
		   stamp->magic == INV_PAGE_MAGIC && inv_page_used(page) <= INV_PAYLOAD_SIZE &&
		   ((PageHeader) page)->pd_upper == BLCKSZ;
}

extern void inv_page_init(Page page, InvPageKind kind, uint64 owner, uint32 number);
extern void inv_page_seal(Page page, Size used);
extern bool inv_page_is_sealed(Page page);

extern void inv_block_verify(Relation index, BlockNumber block);

/*
 * Raises an error if the file ends before this block.  We cache the last block known to exist as
 * the relation's target block, which the server forgets whenever the file is truncated or replaced.
 */
static inline void
inv_block_require(Relation index, BlockNumber block)
{
	BlockNumber last = RelationGetTargetBlock(index);

	if (unlikely(block > last || last == InvalidBlockNumber))
		inv_block_verify(index, block);
}

extern Buffer inv_page_pin(Relation index, BlockNumber block);
extern Buffer inv_page_lock(Relation index, BlockNumber block, int mode);

/* Replaces the contents of an exclusively locked buffer, logs them, and releases it. */
extern void inv_page_overwrite(Relation index, Buffer buffer, Page contents);

/* Adds zeroed blocks to the file, and returns the first. */
extern BlockNumber inv_extend(Relation index, BlockNumber nblocks);

/* Raises ERRCODE_INDEX_CORRUPTED: "index ...  has a damaged <what>".  The block may be invalid. */
pg_noreturn extern void inv_corrupt(Relation index, const char *what, BlockNumber block);

/* If set, called with no buffer locked for each page that a merge reads or writes. */
extern void (*inv_page_hook)(void);

#endif
