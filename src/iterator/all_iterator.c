/*
 * all_iterator.c
 *		Every document of a segment.
 */
#include "postgres.h"

#include "iterator/iterators.h"

typedef struct AllIterator
{
	InvIterator iterator;
	InvDoc ndocs;
} AllIterator;

static InvDoc
all_advance(InvIterator *iterator, InvDoc target)
{
	return target < ((AllIterator *) iterator)->ndocs ? target : INV_NO_MORE_DOCS;
}

static void
all_narrow(InvIterator *iterator, InvDoc base, InvWindow *window)
{
}

InvIterator *
inv_all_iterator(InvDoc ndocs)
{
	static const InvIteratorOps ops = {.advance = all_advance, .narrow = all_narrow};
	AllIterator *all = inv_iterator_make(sizeof(AllIterator), &ops, false);

	all->ndocs = ndocs;
	return &all->iterator;
}
