/*
 * docset.h
 *		Documents that arrive in no order, collected so that they can be iterated.
 *
 * Ranges that run by the index and unions of many terms both come here.  Nothing is collected
 * until the iterator first moves.  A set is a sorted array while it is small, and otherwise a
 * bitset; if memory is short, the bitset covers part of the segment and is filled several times.
 */
#ifndef INV_DOCSET_H
#define INV_DOCSET_H

#include "iterator/iterators.h"

typedef struct InvDocSink
{
	InvDoc low; /* documents outside [low, high) are ignored; adding may lower high */
	InvDoc high;
	uint64 *words; /* bit 0 is low; NULL while the set is an array */
	InvDoc *docs;
	Size count;
	Size capacity;
	InvDoc span; /* of the bitset */
	InvDoc ndocs;
	MemoryContext memory;
	Size *memory_left;
} InvDocSink;

/* Grants what it can of the bytes wanted, keeping something back for later callers. */
static inline Size
inv_reserve_memory(Size *memory_left, Size wanted)
{
	Size granted = Min(wanted, *memory_left / 2);

	*memory_left -= granted;
	return granted;
}

/* fill() adds about the expected number of documents, out of a segment's ndocs. */
extern InvIterator *inv_docset_iterator(InvDoc ndocs, double expected, Size *memory_left,
										void (*fill)(void *argument, InvDocSink *sink),
										void *argument);

extern void inv_sink_add(InvDocSink *sink, const InvDoc *docs, Size count);
extern void inv_sink_add_postings(InvDocSink *sink, InvPostings *postings);

/* Makes the set a bitset, for callers that work on its words. */
extern void inv_sink_use_bitset(InvDocSink *sink);

/* The time to collect this many documents. */
extern double inv_docset_work(double count, double ndocs);

#endif
