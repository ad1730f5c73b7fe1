/*
 * conjunction.c
 *		AND: leapfrog in order of cost, then verify in order of match cost.
 *
 * This is also what coordinates block skipping.  A range on column values approximates by whole
 * blocks, so leapfrog lets each range in turn rule on a block and jumps on at the first NO.  No
 * value is read until all have agreed.
 */
#include "postgres.h"

#include "iterator/iterators.h"

typedef struct Conjunction
{
	InvIterator iterator;
	InvIteratorOps ops; /* has the batch operations only if its children do */
	int nchildren;
	int nverified;
	InvIterator **children;
	InvIterator **verified;
} Conjunction;

/* doc is where the lead stands. */
static inline InvDoc
leapfrog(Conjunction *self, InvDoc doc)
{
	int agreed = 1;

	while (agreed < self->nchildren && doc != INV_NO_MORE_DOCS)
	{
		InvDoc reached = inv_approximate_doc(self->children[agreed], doc);

		if (reached == doc)
			agreed++;
		else
		{
			CHECK_FOR_INTERRUPTS();
			doc = inv_approximate_doc(self->children[0], reached);
			agreed = 1;
		}
	}
	return doc;
}

static InvDoc
conjunction_next_doc(InvIterator *iterator)
{
	Conjunction *self = (Conjunction *) iterator;

	return leapfrog(self, inv_next_doc(self->children[0]));
}

static InvDoc
conjunction_approximate_doc(InvIterator *iterator, InvDoc target)
{
	Conjunction *self = (Conjunction *) iterator;

	return leapfrog(self, inv_approximate_doc(self->children[0], target));
}

static bool
conjunction_verify_doc(InvIterator *iterator)
{
	Conjunction *self = (Conjunction *) iterator;

	for (int i = 0; i < self->nverified; i++)
		if (!inv_verify_doc(self->verified[i]))
			return false;
	return true;
}

static void
conjunction_approximate_window(InvIterator *iterator, InvDoc base, InvWindow *window)
{
	Conjunction *self = (Conjunction *) iterator;

	check_stack_depth();
	for (int i = 0; i < self->nchildren && !inv_window_is_empty(window); i++)
		inv_approximate_window(self->children[i], base, window);
}

static void
conjunction_verify_window(InvIterator *iterator, InvDoc base, InvWindow *window)
{
	Conjunction *self = (Conjunction *) iterator;

	check_stack_depth();
	for (int i = 0; i < self->nverified; i++)
		inv_verify_window(self->verified[i], base, window);
}

static inline int
approximate_from(Conjunction *self, int first, InvDoc *docs, int count)
{
	for (int i = first; i < self->nchildren && count > 0; i++)
		count = self->children[i]->ops->approximate_batch(self->children[i], docs, count);
	return count;
}

static int
conjunction_approximate_batch(InvIterator *iterator, InvDoc *docs, int count)
{
	InvDoc last = docs[count - 1];

	check_stack_depth();
	count = approximate_from((Conjunction *) iterator, 0, docs, count);
	inv_approximate_doc(iterator, last);
	return count;
}

static int
conjunction_verify_batch(InvIterator *iterator, InvDoc *docs, int count)
{
	Conjunction *self = (Conjunction *) iterator;

	for (int i = 0; i < self->nverified && count > 0; i++)
		if (self->verified[i]->two_phase)
			count = self->verified[i]->ops->verify_batch(self->verified[i], docs, count);
	return count;
}

/*
 * Leapfrog by batches: the lead starts each batch at the furthest document of the other children.
 */
static int
conjunction_next_batch(InvIterator *iterator, InvDoc target, InvDoc *docs)
{
	Conjunction *self = (Conjunction *) iterator;
	InvIterator *lead = self->children[0];
	int count;

	for (int i = 1; i < self->nchildren; i++)
		target = Max((int32) target, self->children[i]->doc);
	count = lead->ops->next_batch(lead, target, docs);
	iterator->doc = lead->doc;
	iterator->counters.next += count;
	return conjunction_verify_batch(iterator, docs, approximate_from(self, 1, docs, count));
}

static bool
all_take_batches(InvIterator **children, int count)
{
	for (int i = 0; i < count; i++)
		if (children[i]->ops->approximate_batch == NULL)
			return false;
	return true;
}

InvIterator *
inv_conjunction(InvIterator **children, int nchildren, InvIterator **verified, int nverified)
{
	Conjunction *self;

	if (nchildren == 1)
		return children[0];
	self = inv_iterator_make(sizeof(Conjunction), NULL, nverified > 0);
	self->ops =
		(InvIteratorOps){conjunction_next_doc, conjunction_approximate_doc, conjunction_verify_doc,
						 conjunction_approximate_window, conjunction_verify_window};
	self->iterator.ops = &self->ops;
	if (children[0]->ops->next_batch != NULL && !children[0]->two_phase &&
		all_take_batches(children + 1, nchildren - 1))
		self->ops.next_batch = conjunction_next_batch;
	if (all_take_batches(children, nchildren))
	{
		self->ops.approximate_batch = conjunction_approximate_batch;
		self->ops.verify_batch = conjunction_verify_batch;
	}
	self->children = children;
	self->nchildren = nchildren;
	self->verified = verified;
	self->nverified = nverified;
	return &self->iterator;
}
