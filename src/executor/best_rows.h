/*
 * best_rows.h
 *		The heap rows that a pass of a sorted scan is about to return.
 *
 * They are returned in rank order, and lie all over the heap.  Prefetching them together lets the
 * waits for memory, or for the disk, overlap.
 */
#ifndef INV_BEST_ROWS_H
#define INV_BEST_ROWS_H

#include "collect/topk.h"

typedef struct InvBestRows
{
	int count;
	struct InvBestRow *rows; /* in the order of the view */
	bool are_requested;
} InvBestRows;

/* Takes the rows of the top k that are in segments.  They are kept in the top k's context. */
extern void inv_best_rows_find(InvBestRows *best, InvSearch *search, const InvTopK *topk);

/* Gives the TID of a row that is about to be fetched, or returns false if it is not among them. */
extern bool inv_best_rows_tid(InvBestRows *best, InvSearch *search, uint64 sequence,
							  ItemPointer tid);

#endif
