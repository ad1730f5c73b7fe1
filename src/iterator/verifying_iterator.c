/*
 * verifying_iterator.c
 *		An approximation and a test for each of its documents.
 *
 * Phrases, weight labels, circles and whatever is checked on the heap all take this form.  The
 * test reads through cursors of its own, so it works the same after a window as after a step.
 */
#include "postgres.h"

#include "iterator/iterators.h"

typedef struct VerifyingIterator
{
	InvIterator iterator;
	InvIterator *approximation;
	InvDocTest test; /* one of these two */
	InvDocFilter filter;
	void *argument;
} VerifyingIterator;

static InvDoc
verifying_next_doc(InvIterator *iterator)
{
	return inv_next_doc(((VerifyingIterator *) iterator)->approximation);
}

static InvDoc
verifying_approximate_doc(InvIterator *iterator, InvDoc target)
{
	return inv_approximate_doc(((VerifyingIterator *) iterator)->approximation, target);
}

static inline int
keep_passing(VerifyingIterator *self, InvDoc *docs, int count)
{
	int kept = 0;

	if (self->filter != NULL)
		return self->filter(self->argument, docs, count);
	for (int i = 0; i < count; i++)
	{
		docs[kept] = docs[i];
		kept += self->test(self->argument, docs[i]);
	}
	return kept;
}

static bool
verifying_verify_doc(InvIterator *iterator)
{
	VerifyingIterator *self = (VerifyingIterator *) iterator;
	InvDoc doc = iterator->doc;

	return inv_verify_doc(self->approximation) && keep_passing(self, &doc, 1) == 1;
}

static void
verifying_approximate_window(InvIterator *iterator, InvDoc base, InvWindow *window)
{
	inv_approximate_window(((VerifyingIterator *) iterator)->approximation, base, window);
}

static void
verifying_verify_window(InvIterator *iterator, InvDoc base, InvWindow *window)
{
	VerifyingIterator *self = (VerifyingIterator *) iterator;
	InvDoc docs[INV_WINDOW_ARRAY_SIZE];
	int count;

	inv_verify_window(self->approximation, base, window);
	count = inv_window_list(window, base, docs);
	iterator->counters.matches += count;
	count = keep_passing(self, docs, count);
	inv_window_clear(window);
	for (int i = 0; i < count; i++)
		inv_bit_set(window->words, docs[i] - base);
}

static InvIterator *
make_iterator(InvIterator *approximation, InvDocTest test, InvDocFilter filter, void *argument)
{
	static const InvIteratorOps ops = {verifying_next_doc, verifying_approximate_doc,
									   verifying_verify_doc, verifying_approximate_window,
									   verifying_verify_window};
	VerifyingIterator *self = inv_iterator_make(sizeof(VerifyingIterator), &ops, true);

	self->approximation = approximation;
	self->test = test;
	self->filter = filter;
	self->argument = argument;
	return &self->iterator;
}

InvIterator *
inv_verifying_iterator(InvIterator *approximation, InvDocTest test, void *argument)
{
	return make_iterator(approximation, test, NULL, argument);
}

InvIterator *
inv_filtering_iterator(InvIterator *approximation, InvDocFilter filter, void *argument)
{
	return make_iterator(approximation, NULL, filter, argument);
}
