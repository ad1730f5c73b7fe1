/*
 * disjunction.c
 *		OR, and "at least n of": a merge through a heap.
 *
 * The heap is written out here because the server's binaryheap compares through a function
 * pointer, which would double the cost of a step.
 */
#include "postgres.h"

#include "iterator/iterators.h"

typedef struct HeapEntry
{
	int32 doc; /* where the child stood when last asked; a window may have moved it on */
	int child;
} HeapEntry;

typedef struct Disjunction
{
	InvIterator iterator;
	int nchildren;
	int min_match;
	InvIterator **children;
	HeapEntry *heap;
	int *found;

	/* A window's candidates: those of the one-phase children together, and of each other child */
	InvWindow certain;
	InvWindow **candidates;
} Disjunction;

static InvDoc
disjunction_approximate_doc(InvIterator *iterator, InvDoc target)
{
	Disjunction *self = (Disjunction *) iterator;
	HeapEntry *heap = self->heap;

	while (heap[0].doc < (int32) target)
	{
		HeapEntry moved = heap[0];
		int at = 0;

		moved.doc = (int32) inv_approximate_doc(self->children[moved.child], target);
		for (int below = 1; below < self->nchildren; below = 2 * at + 1)
		{
			below += below + 1 < self->nchildren && heap[below + 1].doc < heap[below].doc;
			if (heap[below].doc >= moved.doc)
				break;
			heap[at] = heap[below];
			at = below;
		}
		heap[at] = moved;
	}
	return heap[0].doc;
}

/* Lists the children on the current document, in their order.  They form the top of the heap. */
static int
children_on_doc(Disjunction *self)
{
	int *found = self->found;
	int count = 1;

	found[0] = 0;
	for (int i = 0; i < count; i++)
		for (int below = 2 * found[i] + 1; below <= 2 * found[i] + 2; below++)
			if (below < self->nchildren && self->heap[below].doc == self->iterator.doc)
				found[count++] = below;

	for (int i = 0; i < count; i++)
	{
		int child = self->heap[found[i]].child;
		int at = i;

		for (; at > 0 && found[at - 1] > child; at--)
			found[at] = found[at - 1];
		found[at] = child;
	}
	return count;
}

static bool
disjunction_verify_doc(InvIterator *iterator)
{
	Disjunction *self = (Disjunction *) iterator;
	int count = children_on_doc(self);
	int needed = self->min_match;

	for (int i = 0; needed > 0 && needed <= count - i; i++)
		needed -= inv_verify_doc(self->children[self->found[i]]);
	return needed == 0;
}

static void
disjunction_approximate_window(InvIterator *iterator, InvDoc base, InvWindow *window)
{
	Disjunction *self = (Disjunction *) iterator;
	InvWindow possible;
	InvWindow scratch;

	/* With few candidates, a term does better to look at those alone. */
	bool is_full = window->words[INV_WINDOW_WORDS - 1] == PG_UINT64_MAX;

	check_stack_depth();
	inv_window_clear(&self->certain);
	if (iterator->two_phase)
		inv_window_clear(&possible);
	for (int i = 0; i < self->nchildren; i++)
	{
		InvIterator *child = self->children[i];
		InvWindow *own = self->candidates[i] != NULL ? self->candidates[i] : &scratch;

		if (is_full && own == &scratch && child->ops->add_window != NULL)
		{
			inv_add_window(child, base, &self->certain);
			continue;
		}
		inv_window_copy(own, window);
		inv_approximate_window(child, base, own);
		inv_window_or(own == &scratch ? &self->certain : &possible, own);
	}
	inv_window_and(&self->certain, window);
	inv_window_copy(window, &self->certain);
	if (iterator->two_phase)
		inv_window_or(window, &possible);
}

static void
verify_any(Disjunction *self, InvDoc base, InvWindow *window)
{
	for (int i = 0; i < self->nchildren; i++)
	{
		InvWindow *own = self->candidates[i];

		if (own == NULL)
			continue;
		inv_window_and(own, window);
		inv_window_and_not(own, &self->certain);
		inv_verify_window(self->children[i], base, own);
		inv_window_or(&self->certain, own);
	}
	inv_window_and(window, &self->certain);
}

static void
verify_several(Disjunction *self, InvDoc base, InvWindow *window)
{
	uint32 *counts = palloc0(INV_WINDOW_BITS * sizeof(uint32));

	inv_window_clear(&self->certain);
	for (int i = 0; i < self->nchildren; i++)
	{
		InvWindow *own = self->candidates[i];

		inv_window_and(own, window);
		inv_window_and_not(own, &self->certain);
		inv_verify_window(self->children[i], base, own);
		for (size_t bit = 0;
			 (bit = inv_bitset_next(own->words, bit, INV_WINDOW_BITS)) < INV_WINDOW_BITS; bit++)
			if (++counts[bit] == self->min_match)
				inv_bit_set(self->certain.words, bit);
	}
	inv_window_copy(window, &self->certain);
	pfree(counts);
}

static void
disjunction_verify_window(InvIterator *iterator, InvDoc base, InvWindow *window)
{
	Disjunction *self = (Disjunction *) iterator;

	check_stack_depth();
	if (self->min_match == 1)
		verify_any(self, base, window);
	else
		verify_several(self, base, window);
}

InvIterator *
inv_disjunction(InvIterator **children, int nchildren, int min_match)
{
	static const InvIteratorOps ops = {NULL, disjunction_approximate_doc, disjunction_verify_doc,
									   disjunction_approximate_window, disjunction_verify_window};
	Disjunction *self;

	Assert(min_match >= 1 && min_match <= nchildren);
	if (nchildren == 1)
		return children[0];

	self = inv_iterator_make(sizeof(Disjunction), &ops, false);
	self->children = children;
	self->nchildren = nchildren;
	self->min_match = min_match;
	self->heap = palloc(nchildren * sizeof(HeapEntry));
	self->found = palloc(nchildren * sizeof(int));
	self->candidates = palloc0(nchildren * sizeof(InvWindow *));
	for (int i = 0; i < nchildren; i++)
	{
		self->heap[i] = (HeapEntry){-1, i};
		if (children[i]->two_phase || min_match > 1)
		{
			self->iterator.two_phase = true;
			self->candidates[i] = palloc(sizeof(InvWindow));
		}
	}
	return &self->iterator;
}
