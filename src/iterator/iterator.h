/*
 * iterator.h
 *		The contract of every iterator over the documents of a segment.
 *
 * Matching has two phases, as with Lucene's TwoPhaseIterator.  To approximate is to find a superset
 * of the matches, cheaply.  If the iterator is two_phase, to verify is then to find which of those
 * really match.  So a conjunction can make all approximations agree before it pays for any
 * verification.  Both phases come in three sizes:
 *
 *	doc		one document: Lucene's advance() and matches()
 *	batch	an array of up to INV_BATCH_SIZE documents, which each phase shortens in place.  It
 *			saves the indirect calls for each document, and only the simplest iterators have it.
 *	window	a bitset of 4,096 documents, in which each phase clears bits
 *
 * An iterator starts at -1, only moves forward, and ends at INV_NO_MORE_DOCS, where it stays.  In
 * a window, it may take the documents before its current one for misses.  Once it has seen a
 * window, verify_doc may no longer be called, and its next move must be to the end of that window
 * or beyond.
 *
 * Iterators know nothing of deletions or visibility.  They live in the current memory context.
 */
#ifndef INV_ITERATOR_H
#define INV_ITERATOR_H

#include "miscadmin.h"

#include "clause/keyset.h"
#include "codec/kernels.h"
#include "segment/segment.h"

#define INV_BATCH_SIZE 128

typedef struct InvIterator InvIterator;

typedef struct InvIteratorOps
{
	/* Optional: a quicker approximate_doc, for the target just after the current document. */
	InvDoc (*next_doc)(InvIterator *iterator);

	/* Returns the first candidate >= target.  Called only with a target past the current one. */
	InvDoc (*approximate_doc)(InvIterator *iterator, InvDoc target);
	bool (*verify_doc)(InvIterator *iterator);

	/* verify_window gets some of the bits that approximate_window left. */
	void (*approximate_window)(InvIterator *iterator, InvDoc base, InvWindow *window);
	void (*verify_window)(InvIterator *iterator, InvDoc base, InvWindow *window);

	/*
	 * Optional.  next_batch is for the iterator that leads.  It writes the matches among at most
	 * the next INV_BATCH_SIZE candidates from target on, into an array with slack, and moves to the
	 * last that it looked at.  The others return how many documents they have kept, and
	 * approximate_batch moves as approximate_doc would for each.
	 */
	int (*next_batch)(InvIterator *iterator, InvDoc target, InvDoc *docs);
	int (*approximate_batch)(InvIterator *iterator, InvDoc *docs, int count);
	int (*verify_batch)(InvIterator *iterator, InvDoc *docs, int count);

	/* Optional, with one phase.  Counts as approximate_window, but sets the bits of its matches. */
	void (*add_window)(InvIterator *iterator, InvDoc base, InvWindow *window);

	/*
	 * Optional.  Tests a batch from the current document on, without moving.  Lists the indexes of
	 * the documents that may match, and returns their number.
	 */
	int (*sieve)(InvIterator *iterator, const InvDoc *docs, int count, uint32 *kept);
	bool sieve_is_exact;

	/*
	 * Optional, beside sieve.  Lists a batch of matches from the current document on, each once,
	 * without moving.  Lowers *end to where the list is complete.
	 */
	int (*peek)(InvIterator *iterator, InvDoc *end, InvDoc *docs);
} InvIteratorOps;

/* For EXPLAIN, which calls the operations on one document by Lucene's names. */
typedef struct InvCounters
{
	uint64 next;
	uint64 advance;
	uint64 matches;
	uint64 windows;
	uint64 blocks[3]; /* by InvVerdict */
	uint64 values;	  /* column values compared, singly or by vector */
	uint64 switches;  /* from a range's column to its points, midway through a segment */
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
inv_approximate_doc(InvIterator *iterator, InvDoc target)
{
	if (iterator->doc < (int32) target)
	{
		iterator->counters.advance++;
		iterator->doc = (int32) iterator->ops->approximate_doc(iterator, target);
		Assert(iterator->doc >= (int32) target);
	}
	return iterator->doc;
}

static inline InvDoc
inv_next_doc(InvIterator *iterator)
{
	InvDoc doc;

	Assert(iterator->doc != INV_NO_MORE_DOCS);
	iterator->counters.next++;
	doc = iterator->ops->next_doc != NULL
			  ? iterator->ops->next_doc(iterator)
			  : iterator->ops->approximate_doc(iterator, iterator->doc + 1);
	Assert((int32) doc > iterator->doc);
	return iterator->doc = (int32) doc;
}

static inline bool
inv_verify_doc(InvIterator *iterator)
{
	Assert(iterator->doc >= 0 && iterator->doc != INV_NO_MORE_DOCS);
	if (!iterator->two_phase)
		return true;
	iterator->counters.matches++;
	return iterator->ops->verify_doc(iterator);
}

/* Both phases, for a document that is no earlier than any that has been asked about. */
static inline bool
inv_matches_doc(InvIterator *iterator, InvDoc doc)
{
	return inv_approximate_doc(iterator, doc) == doc && inv_verify_doc(iterator);
}

static inline void
inv_approximate_window(InvIterator *iterator, InvDoc base, InvWindow *window)
{
	Assert(base % INV_WINDOW_BITS == 0);
	if (iterator->doc >= (int32) (base + INV_WINDOW_BITS))
		inv_window_clear(window);
	else
	{
		iterator->counters.windows++;
		iterator->ops->approximate_window(iterator, base, window);
	}
}

static inline void
inv_add_window(InvIterator *iterator, InvDoc base, InvWindow *window)
{
	if (iterator->doc < (int32) (base + INV_WINDOW_BITS))
	{
		iterator->counters.windows++;
		iterator->ops->add_window(iterator, base, window);
	}
}

static inline void
inv_verify_window(InvIterator *iterator, InvDoc base, InvWindow *window)
{
	if (iterator->two_phase && !inv_window_is_empty(window))
		iterator->ops->verify_window(iterator, base, window);
}

static inline int
inv_window_count(const InvWindow *window)
{
	return (int) inv_kernels.popcount(window->words, INV_WINDOW_BITS);
}

/* The body of an approximate_batch, given the iterator's approximate_doc, which is inlined. */
static pg_attribute_always_inline int
inv_approximate_batch_by(InvDoc (*advance)(InvIterator *, InvDoc), InvIterator *iterator,
						 InvDoc *docs, int count)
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

/* Likewise the body of a next_batch. */
static pg_attribute_always_inline int
inv_next_batch_by(InvDoc (*advance)(InvIterator *, InvDoc), InvDoc (*next)(InvIterator *),
				  InvIterator *iterator, InvDoc target, InvDoc *docs)
{
	int count = 0;

	if (iterator->doc < (int32) target)
		iterator->doc = (int32) advance(iterator, target);
	while (iterator->doc != INV_NO_MORE_DOCS)
	{
		docs[count++] = iterator->doc;
		if (count == INV_BATCH_SIZE)
			break;
		iterator->doc = (int32) next(iterator);
	}
	iterator->counters.next += count;
	return count;
}

/* The most documents that a window can list, with the slack that kernels need. */
#define INV_WINDOW_ARRAY_SIZE (INV_WINDOW_BITS + INV_ARRAY_SLACK)

static inline int
inv_window_list(const InvWindow *window, InvDoc base, InvDoc docs[INV_WINDOW_ARRAY_SIZE])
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
