/*
 * term_iterator.c
 *		The documents of one term.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "iterator/costs.h"
#include "iterator/iterators.h"

typedef struct TermIterator
{
	InvIterator iterator;
	InvPostings *postings;
	InvPostings *sieve; /* a second reader, made on first use */
	int probe_limit;	/* a window with fewer candidates than this is probed by seeks */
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

/* A block that is stored as gaps is handed over whole. */
static int
term_next_batch(InvIterator *iterator, InvDoc target, InvDoc *docs)
{
	InvPostings *postings = ((TermIterator *) iterator)->postings;
	int count;

	if (iterator->doc < (int32) target)
		iterator->doc = (int32) term_approximate_doc(iterator, target);
	if (iterator->doc == INV_NO_MORE_DOCS || postings->group_is_bitset ||
		postings->form != INV_FORM_ARRAY)
		return inv_next_batch_by(term_approximate_doc, term_next_doc, iterator, target, docs);

	count = postings->count - postings->index;
	memcpy(docs, postings->docs + postings->index, count * sizeof(InvDoc));
	postings->index = postings->count - 1;
	iterator->doc = postings->doc = (int32) docs[count - 1];
	iterator->counters.next += count;
	return count;
}

static int
term_approximate_batch(InvIterator *iterator, InvDoc *docs, int count)
{
	InvPostings *postings = ((TermIterator *) iterator)->postings;
	InvDoc last = docs[count - 1];
	uint32 found[INV_BATCH_SIZE + 1];
	int first;
	int kept;

	if (iterator->doc > (int32) last)
		return 0;
	first = iterator->doc < 0 ? 0 : (int) inv_kernels.search(docs, 0, count, iterator->doc);
	kept = inv_postings_find(postings, docs + first, count - first, found);
	for (int i = 0; i < kept; i++)
		docs[i] = docs[first + found[i]];
	iterator->doc = (int32) inv_postings_seek(postings, last);
	iterator->counters.advance += count - first;
	return kept;
}

static int
term_sieve(InvIterator *iterator, const InvDoc *docs, int count, uint32 *kept)
{
	TermIterator *term = (TermIterator *) iterator;

	if (term->sieve == NULL)
	{
		MemoryContext old_context = MemoryContextSwitchTo(GetMemoryChunkContext(term));

		term->sieve = inv_postings_create(term->postings->data);
		inv_postings_start(term->sieve, &term->postings->info);
		MemoryContextSwitchTo(old_context);
	}
	return inv_postings_find(term->sieve, docs, count, kept);
}

static inline bool
term_has(InvIterator *iterator, InvDoc doc)
{
	iterator->counters.advance++;
	return term_approximate_doc(iterator, doc) == doc;
}

static void
term_add_window(InvIterator *iterator, InvDoc base, InvWindow *window)
{
	inv_postings_fill(((TermIterator *) iterator)->postings, base, base + INV_WINDOW_BITS,
					  window->words);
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
	term_add_window(iterator, base, &own);
	inv_window_and(window, &own);
}

InvIterator *
inv_term_iterator(const InvTermsData *data, const InvTermInfo *info)
{
	static const InvIteratorOps ops = {.next_doc = term_next_doc,
									   .approximate_doc = term_approximate_doc,
									   .approximate_window = term_approximate_window,
									   .next_batch = term_next_batch,
									   .approximate_batch = term_approximate_batch,
									   .add_window = term_add_window,
									   .sieve = term_sieve,
									   .sieve_is_exact = true};
	TermIterator *term = inv_iterator_make(sizeof(TermIterator), &ops, false);
	double windows = Max(1.0, (double) data->ndocs / INV_WINDOW_BITS);

	term->postings = inv_postings_create(data);
	inv_postings_start(term->postings, info);
	if ((double) info->doc_freq * INV_BITSET_SPARSENESS < data->ndocs)
		term->probe_limit = (int) (info->doc_freq * INV_COST_GAP / windows / INV_COST_SEEK);
	return &term->iterator;
}
