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
	InvIteratorOps ops; /* it works on lists as far as its children do */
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
		InvDoc reached = inv_advance(self->children[agreed], doc);

		if (reached == doc)
			agreed++;
		else
		{
			CHECK_FOR_INTERRUPTS();
			doc = inv_advance(self->children[0], reached);
			agreed = 1;
		}
	}
	return doc;
}

static InvDoc
conjunction_next(InvIterator *iterator)
{
	Conjunction *self = (Conjunction *) iterator;

	return leapfrog(self, inv_next(self->children[0]));
}

static InvDoc
conjunction_advance(InvIterator *iterator, InvDoc target)
{
	Conjunction *self = (Conjunction *) iterator;

	return leapfrog(self, inv_advance(self->children[0], target));
}

static bool
conjunction_matches(InvIterator *iterator)
{
	Conjunction *self = (Conjunction *) iterator;

	for (int i = 0; i < self->nverified; i++)
		if (!inv_matches(self->verified[i]))
			return false;
	return true;
}

static void
conjunction_narrow(InvIterator *iterator, InvDoc base, InvWindow *window)
{
	Conjunction *self = (Conjunction *) iterator;

	check_stack_depth();
	for (int i = 0; i < self->nchildren && !inv_window_is_empty(window); i++)
		inv_narrow(self->children[i], base, window);
}

static void
conjunction_confirm(InvIterator *iterator, InvDoc base, InvWindow *window)
{
	Conjunction *self = (Conjunction *) iterator;

	check_stack_depth();
	for (int i = 0; i < self->nverified; i++)
		inv_confirm(self->verified[i], base, window);
}

static inline int
sift_from(Conjunction *self, int first, InvDoc *docs, int count)
{
	for (int i = first; i < self->nchildren && count > 0; i++)
		count = self->children[i]->ops->sift(self->children[i], docs, count);
	return count;
}

static int
conjunction_sift(InvIterator *iterator, InvDoc *docs, int count)
{
	InvDoc last = docs[count - 1];

	check_stack_depth();
	count = sift_from((Conjunction *) iterator, 0, docs, count);
	inv_advance(iterator, last);
	return count;
}

static int
conjunction_settle(InvIterator *iterator, InvDoc *docs, int count)
{
	Conjunction *self = (Conjunction *) iterator;

	for (int i = 0; i < self->nverified && count > 0; i++)
		if (self->verified[i]->two_phase)
			count = self->verified[i]->ops->settle(self->verified[i], docs, count);
	return count;
}

/* Leapfrog by lists: the lead starts each where the furthest of the others has got to. */
static int
conjunction_list(InvIterator *iterator, InvDoc target, InvDoc *docs)
{
	Conjunction *self = (Conjunction *) iterator;
	InvIterator *lead = self->children[0];
	int count;

	for (int i = 1; i < self->nchildren; i++)
		target = Max((int32) target, self->children[i]->doc);
	count = lead->ops->list(lead, target, docs);
	iterator->doc = lead->doc;
	iterator->counters.next += count;
	return conjunction_settle(iterator, docs, sift_from(self, 1, docs, count));
}

static bool
all_can_sift(InvIterator **children, int count)
{
	for (int i = 0; i < count; i++)
		if (children[i]->ops->sift == NULL)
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
	self->ops = (InvIteratorOps){conjunction_next, conjunction_advance, conjunction_matches,
								 conjunction_narrow, conjunction_confirm};
	self->iterator.ops = &self->ops;
	if (children[0]->ops->list != NULL && !children[0]->two_phase &&
		all_can_sift(children + 1, nchildren - 1))
		self->ops.list = conjunction_list;
	if (all_can_sift(children, nchildren))
	{
		self->ops.sift = conjunction_sift;
		self->ops.settle = conjunction_settle;
	}
	self->children = children;
	self->nchildren = nchildren;
	self->verified = verified;
	self->nverified = nverified;
	return &self->iterator;
}
