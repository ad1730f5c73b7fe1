/*
 * verifying_iterator.c
 *		An approximation and a test for each of its documents.
 *
 * Phrases, weight labels, circles and whatever is checked on the heap all take this form.  The
 * test reads through cursors of its own, so it works the same after a window as after a step.
 */
#include "postgres.h"

#include "search/iterators.h"

typedef struct VerifyingIterator
{
	InvIterator iterator;
	InvIterator *approximation;
	InvDocTest test;
	void *argument;
} VerifyingIterator;

static InvDoc
verifying_next(InvIterator *iterator)
{
	return inv_next(((VerifyingIterator *) iterator)->approximation);
}

static InvDoc
verifying_advance(InvIterator *iterator, InvDoc target)
{
	return inv_advance(((VerifyingIterator *) iterator)->approximation, target);
}

static bool
verifying_matches(InvIterator *iterator)
{
	VerifyingIterator *self = (VerifyingIterator *) iterator;

	return inv_matches(self->approximation) && self->test(self->argument, iterator->doc);
}

static void
verifying_narrow(InvIterator *iterator, InvDoc base, InvWindow *window)
{
	inv_narrow(((VerifyingIterator *) iterator)->approximation, base, window);
}

static inline bool
test_doc(InvIterator *iterator, InvDoc doc)
{
	VerifyingIterator *self = (VerifyingIterator *) iterator;

	iterator->counters.matches++;
	return self->test(self->argument, doc);
}

static void
verifying_confirm(InvIterator *iterator, InvDoc base, InvWindow *window)
{
	inv_confirm(((VerifyingIterator *) iterator)->approximation, base, window);
	inv_window_filter(window, base, test_doc, iterator);
}

InvIterator *
inv_verifying_iterator(InvIterator *approximation, InvDocTest test, void *argument)
{
	static const InvIteratorOps ops = {verifying_next, verifying_advance, verifying_matches,
									   verifying_narrow, verifying_confirm};
	VerifyingIterator *self = inv_iterator_make(sizeof(VerifyingIterator), &ops, true);

	self->approximation = approximation;
	self->test = test;
	self->argument = argument;
	return &self->iterator;
}
