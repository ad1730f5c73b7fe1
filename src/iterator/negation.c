/*
 * negation.c
 *		NOT: approximates by every document, and verifies by asking its child.
 */
#include "postgres.h"

#include "iterator/iterators.h"

typedef struct Negation
{
	InvIterator iterator;
	InvIterator *child;
	InvDoc ndocs;
} Negation;

static InvDoc
negation_approximate_doc(InvIterator *iterator, InvDoc target)
{
	return target < ((Negation *) iterator)->ndocs ? target : INV_NO_MORE_DOCS;
}

static bool
negation_verify_doc(InvIterator *iterator)
{
	InvIterator *child = ((Negation *) iterator)->child;

	return inv_approximate_doc(child, iterator->doc) != iterator->doc || !inv_verify_doc(child);
}

static void
exclude(InvIterator *child, InvDoc base, InvWindow *window)
{
	InvWindow excluded;

	check_stack_depth();
	inv_window_copy(&excluded, window);
	inv_approximate_window(child, base, &excluded);
	inv_verify_window(child, base, &excluded);
	inv_window_and_not(window, &excluded);
}

/* A child that needs no verification is cheap enough for the first phase. */
static void
negation_approximate_window(InvIterator *iterator, InvDoc base, InvWindow *window)
{
	InvIterator *child = ((Negation *) iterator)->child;

	if (!child->two_phase)
		exclude(child, base, window);
}

static void
negation_verify_window(InvIterator *iterator, InvDoc base, InvWindow *window)
{
	InvIterator *child = ((Negation *) iterator)->child;

	if (child->two_phase)
		exclude(child, base, window);
}

InvIterator *
inv_negation(InvIterator *child, InvDoc ndocs)
{
	static const InvIteratorOps ops = {NULL, negation_approximate_doc, negation_verify_doc,
									   negation_approximate_window, negation_verify_window};
	Negation *self = inv_iterator_make(sizeof(Negation), &ops, true);

	self->child = child;
	self->ndocs = ndocs;
	return &self->iterator;
}
