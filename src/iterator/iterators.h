/*
 * iterators.h
 *		The constructors of the iterators, each in the file of its name.
 */
#ifndef INV_ITERATORS_H
#define INV_ITERATORS_H

#include "iterator/iterator.h"
#include "segment/postings.h"

/* Every document of a segment with so many, or with 0, none. */
extern InvIterator *inv_all_iterator(InvDoc ndocs);

/*
 * These make a two-phase iterator from an approximation and a callback, which is asked about
 * documents in ascending order.  A test answers for one document.  A filter takes an array, keeps
 * those that pass, and returns their number.
 */
typedef bool (*InvDocTest)(void *argument, InvDoc doc);
typedef int (*InvDocFilter)(void *argument, InvDoc *docs, int count);
extern InvIterator *inv_verifying_iterator(InvIterator *approximation, InvDocTest test,
										   void *argument);
extern InvIterator *inv_filtering_iterator(InvIterator *approximation, InvDocFilter filter,
										   void *argument);

extern InvIterator *inv_term_iterator(const InvTermsData *data, const InvTermInfo *info);

/* Leapfrogs in the order of children, and verifies in the order of verified. */
extern InvIterator *inv_conjunction(InvIterator **children, int nchildren, InvIterator **verified,
									int nverified);

/* Verifies in the order of children. */
extern InvIterator *inv_disjunction(InvIterator **children, int nchildren, int min_match);
extern InvIterator *inv_negation(InvIterator *child, InvDoc ndocs);

/* With two_phase, it approximates by whole blocks, and reads values only to verify. */
extern InvIterator *inv_column_iterator(const InvColumnData *data, const InvKeySet *keys,
										bool two_phase);

/* docset.c: a bitset that covers whole windows, and belongs to the caller. */
extern InvIterator *inv_bitset_iterator(uint64 *words, InvDoc ndocs);

#endif
