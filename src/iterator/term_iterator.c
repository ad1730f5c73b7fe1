/*
 * term_iterator.c
 *		The documents of one term.
 */
#include "postgres.h"

#include "iterator/iterators.h"
#include "iterator/costs.h"

typedef struct TermIterator
{
	InvIterator iterator;
	InvPostings *postings;
	int probe_limit; /* a window with fewer candidates than this is probed by seeks */
} TermIterator;

static inline InvDoc
term_next_doc(InvIterator *iterator)
{
	InvPostings *postings = ((TermIterator *) iterator)->postings;

	if (postings->group_is_bitset)
		return inv_postings_seek(postings, iterator->doc + 1);
	return inv_postings_next(postings);
}

static InvDoc
term_approximate_doc(InvIterator *iterator, InvDoc target)
{
	return inv_postings_seek(((TermIterator *) iterator)->postings, target);
}

static int
term_next_batch(InvIterator *iterator, InvDoc target, InvDoc *docs)
{
	return inv_next_batch_by(term_approximate_doc, term_next_doc, iterator, target, docs);
}

static int
term_approximate_batch(InvIterator *iterator, InvDoc *docs, int count)
{
	return inv_approximate_batch_by(term_approximate_doc, iterator, docs, count);
}

static inline bool
term_has(InvIterator *iterator, InvDoc doc)
{
	iterator->counters.advance++;
	return term_approximate_doc(iterator, doc) == doc;
}

static void
term_approximate_window(InvIterator *iterator, InvDoc base, InvWindow *window)
{
	TermIterator *term = (TermIterator *) iterator;
	InvWindow own;

	if (term->probe_limit > 1 && window->words[0] != PG_UINT64_MAX &&
		inv_window_count(window) < term->probe_limit)
	{
		InvDoc docs[INV_WINDOW_ARRAY_SIZE];

		inv_window_filter(window, docs, inv_window_list(window, base, docs), term_has, iterator);
		return;
	}
	inv_window_clear(&own);
	inv_postings_fill(term->postings, base, base + INV_WINDOW_BITS, own.words);
	inv_window_and(window, &own);
}

InvIterator *
inv_term_iterator(const InvTermsData *data, const InvTermInfo *info)
{
	static const InvIteratorOps ops = {.next_doc = term_next_doc,
									   .approximate_doc = term_approximate_doc,
									   .approximate_window = term_approximate_window,
									   .next_batch = term_next_batch,
									   .approximate_batch = term_approximate_batch};
	TermIterator *term = inv_iterator_make(sizeof(TermIterator), &ops, false);
	double windows = Max(1.0, (double) data->ndocs / INV_WINDOW_BITS);

	term->postings = inv_postings_create(data);
	inv_postings_start(term->postings, info);
	if ((double) info->doc_freq * INV_BITSET_SPARSENESS < data->ndocs)
		term->probe_limit = (int) (info->doc_freq * INV_COST_GAP / windows / INV_COST_SEEK);
	return &term->iterator;
}
