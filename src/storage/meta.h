/*
 * meta.h
 *		The metapage: the list of segments, and the ring of pending pages.
 *
 * Its sealed payload is an InvMeta, cut off after the last segment.
 */
#ifndef INV_META_H
#define INV_META_H

#include "access/generic_xlog.h"
#include "port/pg_crc32c.h"
#include "storage/page.h"

#define INV_FORMAT_VERSION 1
#define INV_PENDING_RING 64

typedef struct InvSegmentEntry
{
	uint64 id;	 /* never used twice in one relfilenode */
	uint64 size; /* of its blob */
	uint32 ndocs;
	uint32 ndeleted;
	BlockNumber head;
	BlockNumber npages;
	BlockNumber contiguous; /* length of the first extent: these pages need no look-up */
	uint32 unvisited;		/* may hold rows that the running VACUUM has to delete */
} InvSegmentEntry;

/* 192 with pages of 8 kB. */
#define INV_MAX_SEGMENTS ((int) Min(192, (INV_PAYLOAD_SIZE - 320) / sizeof(InvSegmentEntry)))

typedef struct InvMeta
{
	pg_crc32c seal;
	uint32 version;
	uint64 incarnation; /* random, so that caches can tell this file from earlier ones */
	uint64 next_id;
	uint32 vacuum_counter; /* advanced after each round of deletions; see view.h */
	uint32 epoch;		   /* see free_list.h */

	/*
	 * Pending pages are numbered in sequence, and number n is kept in ring[n % INV_PENDING_RING].
	 * A slot is 0 until its first use, and then keeps its block for good.
	 */
	uint64 first_pending;
	uint16 npending;
	uint8 tail_is_open; /* the last pending page takes more rows */

	uint8 churn; /* VACUUMs left until the index stops churning; see am/policy.c */
	int32 nsegments;
	BlockNumber ring[INV_PENDING_RING];
	InvSegmentEntry segments[INV_MAX_SEGMENTS];
} InvMeta;

static inline Size
inv_meta_size(const InvMeta *meta)
{
	return offsetof(InvMeta, segments) + meta->nsegments * sizeof(InvSegmentEntry);
}

static inline InvMeta *
inv_meta_of(Buffer buffer)
{
	return inv_page_payload(BufferGetPage(buffer));
}

/*
 * Writes the fixed pages of an empty index into an empty fork.  unhashed has INDEX_MAX_KEYS flags,
 * set for the columns whose terms must stay without hashes as long as the file; see gin/class.c.
 */
extern void inv_meta_create(Relation index, ForkNumber fork, const bool *unhashed);
extern bool inv_meta_is_unhashed(Relation index, int column);

/* Locks and verifies the metapage. */
extern Buffer inv_meta_lock(Relation index, int mode);

/* A verified copy in the current memory context, cut off after the last segment. */
extern InvMeta *inv_meta_read(Relation index);

/* The entry with this id, or NULL. */
extern InvSegmentEntry *inv_meta_find(InvMeta *meta, uint64 id);

/* One WAL record that changes the metapage, and any pages that the caller adds to it. */
typedef struct InvMetaChange
{
	Buffer buffer;
	GenericXLogState *record;
	Page page;
	InvMeta *meta; /* the copy to change */
} InvMetaChange;

/* Both ways of ending release the metapage's exclusive lock. */
extern InvMeta *inv_meta_begin(Relation index, InvMetaChange *change);
extern void inv_meta_commit(InvMetaChange *change);
extern void inv_meta_abort(InvMetaChange *change);

#endif
