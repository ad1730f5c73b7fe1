/*
 * negation.c
 *		NOT: approximates by every document, and verifies by asking its child.
 */
#include "postgres.h"

#include "iterator/iterators.h"

typedef struct Negation
{
	InvIterator iterator;
	InvIteratorOps ops; /* has a sieve only if its child has an exact one */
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
	return !inv_matches_doc(((Negation *) iterator)->child, iterator->doc);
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

static int
negation_sieve(InvIterator *iterator, const InvDoc *docs, int count, uint32 *kept)
{
	InvIterator *child = ((Negation *) iterator)->child;
	uint32 excluded[INV_BATCH_SIZE + 1];
	int nkept = 0;

	excluded[child->ops->sieve(child, docs, count, excluded)] = count;
	for (int i = 0; i < count; i++)
	{
		kept[nkept] = i;
		nkept += excluded[i - nkept] != i;
	}
	return nkept;
}

InvIterator *
inv_negation(InvIterator *child, InvDoc ndocs)
{
	Negation *self = inv_iterator_make(sizeof(Negation), NULL, true);

	self->ops = (InvIteratorOps){NULL, negation_approximate_doc, negation_verify_doc,
								 negation_approximate_window, negation_verify_window};
	if (child->ops->sieve_is_exact)
	{
		self->ops.sieve = negation_sieve;
		self->ops.sieve_is_exact = true;
	}
	self->iterator.ops = &self->ops;
	self->child = child;
	self->ndocs = ndocs;
	return &self->iterator;
}
