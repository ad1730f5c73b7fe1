/*
 * iterator.h
 *		The contract of every iterator over the documents of a segment.
 *
 * Matching has two phases.  next and advance visit an approximation: a superset of the matches
 * that is cheap to walk.  If the iterator is two_phase, matches then says whether the current
 * document really is one.  So a conjunction can make all approximations agree before it pays for
 * any verification.
 *
 * An iterator starts at -1, only moves forward, and ends at INV_NO_MORE_DOCS, where it stays.
 *
 * The same two phases exist for a window of 4,096 documents at once: narrow and confirm each
 * clear bits, and after both exactly the matches are left.  Documents before the current one may
 * be taken for misses.  Once an iterator has seen a window, matches may no longer be called, and
 * its next move must be an advance, to the end of that window or beyond.
 *
 * Where documents are too sparse for windows, the simplest iterators also work on lists.  That
 * saves the indirect calls for each document, which would take longer than the work they do.
 *
 * Iterators know nothing of deletions or visibility.  They live in the current memory context.
 */
#ifndef INV_ITERATOR_H
#define INV_ITERATOR_H

#include "miscadmin.h"

#include "clause/keyset.h"
#include "codec/kernels.h"
#include "segment/segment.h"

#define INV_LIST_SIZE 128

typedef struct InvIterator InvIterator;

typedef struct InvIteratorOps
{
	InvDoc (*next)(InvIterator *iterator); /* optional */

	/* Returns the first document >= target.  Called only with a target past the current one. */
	InvDoc (*advance)(InvIterator *iterator, InvDoc target);
	bool (*matches)(InvIterator *iterator);

	void (*narrow)(InvIterator *iterator, InvDoc base, InvWindow *window);

	/* Gets some of the bits that narrow left. */
	void (*confirm)(InvIterator *iterator, InvDoc base, InvWindow *window);

	/*
	 * Optional.  list writes the matches among about the next INV_LIST_SIZE documents from target
	 * on, into an array with slack, and moves to the last that it looked at.  sift and settle are
	 * the two phases for such a list, which they shorten in place; sift moves as advancing to each
	 * document would.
	 */
	int (*list)(InvIterator *iterator, InvDoc target, InvDoc *docs);
	int (*sift)(InvIterator *iterator, InvDoc *docs, int count);
	int (*settle)(InvIterator *iterator, InvDoc *docs, int count);
} InvIteratorOps;

typedef struct InvCounters
{
	uint64 next;
	uint64 advance;
	uint64 matches;
	uint64 windows;
	uint64 blocks[3]; /* by InvVerdict */
	uint64 values;	  /* column values compared, singly or by vector */
} InvCounters;

struct InvIterator
{
	const InvIteratorOps *ops;
	int32 doc;
	bool two_phase;
	InvCounters counters;
};

static inline void *
inv_iterator_make(Size size, const InvIteratorOps *ops, bool two_phase)
{
	InvIterator *iterator = palloc0(size);

	iterator->ops = ops;
	iterator->doc = -1;
	iterator->two_phase = two_phase;
	return iterator;
}

/* Stays where it is if that is at or past target. */
static inline InvDoc
inv_advance(InvIterator *iterator, InvDoc target)
{
	if (iterator->doc < (int32) target)
	{
		iterator->counters.advance++;
		iterator->doc = (int32) iterator->ops->advance(iterator, target);
		Assert(iterator->doc >= (int32) target);
	}
	return iterator->doc;
}

static inline InvDoc
inv_next(InvIterator *iterator)
{
	InvDoc doc;

	Assert(iterator->doc != INV_NO_MORE_DOCS);
	iterator->counters.next++;
	doc = iterator->ops->next != NULL ? iterator->ops->next(iterator)
									  : iterator->ops->advance(iterator, iterator->doc + 1);
	Assert((int32) doc > iterator->doc);
	return iterator->doc = (int32) doc;
}

static inline bool
inv_matches(InvIterator *iterator)
{
	Assert(iterator->doc >= 0 && iterator->doc != INV_NO_MORE_DOCS);
	if (!iterator->two_phase)
		return true;
	iterator->counters.matches++;
	return iterator->ops->matches(iterator);
}

static inline void
inv_narrow(InvIterator *iterator, InvDoc base, InvWindow *window)
{
	Assert(base % INV_WINDOW_BITS == 0);
	if (iterator->doc >= (int32) (base + INV_WINDOW_BITS))
		inv_window_clear(window);
	else
	{
		iterator->counters.windows++;
		iterator->ops->narrow(iterator, base, window);
	}
}

static inline void
inv_confirm(InvIterator *iterator, InvDoc base, InvWindow *window)
{
	if (iterator->two_phase && !inv_window_is_empty(window))
		iterator->ops->confirm(iterator, base, window);
}

static inline int
inv_window_count(const InvWindow *window)
{
	return (int) inv_kernels.popcount(window->words, INV_WINDOW_BITS);
}

/* The body of a sift, given the iterator's own advance, which is inlined. */
static pg_attribute_always_inline int
inv_sift_by(InvDoc (*advance)(InvIterator *, InvDoc), InvIterator *iterator, InvDoc *docs,
			int count)
{
	int kept = 0;

	for (int i = 0; i < count; i++)
	{
		if (iterator->doc < (int32) docs[i])
		{
			iterator->counters.advance++;
			iterator->doc = (int32) advance(iterator, docs[i]);
		}
		docs[kept] = docs[i];
		kept += iterator->doc == docs[i];
	}
	return kept;
}

/* Likewise the body of a list. */
static pg_attribute_always_inline int
inv_list_by(InvDoc (*advance)(InvIterator *, InvDoc), InvDoc (*next)(InvIterator *),
			InvIterator *iterator, InvDoc target, InvDoc *docs)
{
	int count = 0;

	if (iterator->doc < (int32) target)
		iterator->doc = (int32) advance(iterator, target);
	while (iterator->doc != INV_NO_MORE_DOCS)
	{
		docs[count++] = iterator->doc;
		if (count == INV_LIST_SIZE)
			break;
		iterator->doc = (int32) next(iterator);
	}
	iterator->counters.next += count;
	return count;
}

/* The most documents that a window can list, with the slack that kernels need. */
#define INV_BATCH_SIZE (INV_WINDOW_BITS + INV_ARRAY_SLACK)

static inline int
inv_window_list(const InvWindow *window, InvDoc base, InvDoc docs[INV_BATCH_SIZE])
{
	return (int) inv_kernels.list_bits(window->words, INV_WINDOW_WORDS, base, docs);
}

/*
 * Clears the listed documents that fail a test, which is inlined.  No branch depends on the bits or
 * the results, so the processor can overlap the tests' cache misses.
 */
static pg_attribute_always_inline void
inv_window_filter(InvWindow *window, const InvDoc *docs, int count,
				  bool (*test)(InvIterator *, InvDoc), InvIterator *iterator)
{
	for (int i = 0; i < count; i++)
		window->words[docs[i] / 64 % INV_WINDOW_WORDS] ^= (uint64) !test(iterator, docs[i])
														  << docs[i] % 64;
}

#endif
