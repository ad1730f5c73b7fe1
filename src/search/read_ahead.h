/*
 * read_ahead.h
 *		Asking the kernel for heap pages before they are read.
 *
 * Asking for a page that is in shared buffers costs a look-up and gains nothing.  So reading ahead
 * starts when this backend has had to read a page, and stops after a long run of cached ones.
 */
#ifndef INV_READ_AHEAD_H
#define INV_READ_AHEAD_H

#include "executor/instrument.h"
#include "storage/block.h"
#include "utils/relcache.h"

/* How many rows ahead of a scan their pages are asked for */
#define INV_READ_AHEAD_ROWS 64

/* A scan's pages are at first taken to be this far apart. */
#define INV_READ_AHEAD_FIRST_GAP 8

typedef struct InvReadAhead
{
	Relation table;
	int64 reads; /* those of this backend, when the pages were last taken to be cached */
	int nidle;	 /* how many pages in a row were not asked for */
	BlockNumber last;
	double gap; /* between recent pages, on average */
	bool is_allowed;
	uint64 *requests; /* counts the pages that the kernel was asked for */
} InvReadAhead;

static inline int64
inv_backend_reads(void)
{
	return pgBufferUsage.shared_blks_read + pgBufferUsage.local_blks_read;
}

static inline InvReadAhead
inv_read_ahead_begin(Relation table, uint64 *requests)
{
	return (InvReadAhead){
		table,	 inv_backend_reads(), 0, InvalidBlockNumber, INV_READ_AHEAD_FIRST_GAP, false,
		requests};
}

extern bool inv_read_ahead_is_allowed(InvReadAhead *ahead);

static inline bool
inv_read_ahead_is_due(InvReadAhead *ahead)
{
	return inv_backend_reads() != ahead->reads &&
		   (ahead->is_allowed || inv_read_ahead_is_allowed(ahead));
}

extern void inv_read_ahead(InvReadAhead *ahead, BlockNumber block);

#endif
