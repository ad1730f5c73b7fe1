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
all_approximate_doc(InvIterator *iterator, InvDoc target)
{
	return target < ((AllIterator *) iterator)->ndocs ? target : INV_NO_MORE_DOCS;
}

static void
all_approximate_window(InvIterator *iterator, InvDoc base, InvWindow *window)
{
	if (((AllIterator *) iterator)->ndocs == 0)
		inv_window_clear(window);
}

InvIterator *
inv_all_iterator(InvDoc ndocs)
{
	static const InvIteratorOps ops = {.approximate_doc = all_approximate_doc,
									   .approximate_window = all_approximate_window};
	AllIterator *all = inv_iterator_make(sizeof(AllIterator), &ops, false);

	all->ndocs = ndocs;
	return &all->iterator;
}
