/*
 * docset.c
 *		Collecting documents, and iterating over what was collected.
 */
#include "postgres.h"

#include "codec/sort.h"
#include "iterator/costs.h"
#include "iterator/docset.h"

#define MIN_ARRAY_SIZE 64
#define MIN_BITSET_SPAN (16 * INV_WINDOW_BITS)

typedef struct DocSet
{
	InvIterator iterator;
	InvDocSink sink;
	Size at; /* in the array */
	double expected;
	void (*fill)(void *argument, InvDocSink *sink);
	void *argument;
} DocSet;

static Size
array_capacity(double ndocs)
{
	return Max((Size) ndocs / INV_SPARSE_RATIO, MIN_ARRAY_SIZE);
}

double
inv_docset_work(double count, double ndocs)
{
	if (count <= (double) array_capacity(ndocs))
		return count * INV_COST_COLLECT_SORTED;

	/* The bitset is cleared, and then read. */
	return (count * INV_COST_COLLECT + 2 * ndocs / 64 * INV_COST_BITSET_WORD) *
		   inv_memory_factor(ndocs);
}

void
inv_sink_use_bitset(InvDocSink *sink)
{
	InvDoc ndocs = sink->ndocs;
	Size affordable;

	if (sink->words != NULL)
		return;
	affordable = Max(inv_reserve_memory(sink->memory_left, ndocs / BITS_PER_BYTE) * BITS_PER_BYTE,
					 MIN_BITSET_SPAN);
	sink->span = TYPEALIGN(INV_WINDOW_BITS, Min(affordable + BITS_PER_BYTE, ndocs));
	sink->words = MemoryContextAllocZero(sink->memory, sink->span / BITS_PER_BYTE);
	sink->high = Min(sink->low + sink->span, ndocs);
	inv_sink_add(sink, sink->docs, sink->count);
}

void
inv_sink_add(InvDocSink *sink, const InvDoc *docs, Size count)
{
	InvDoc low = sink->low;
	InvDoc span;
	uint64 *words;

	if (sink->words == NULL && sink->count + count > sink->capacity)
		inv_sink_use_bitset(sink);
	span = sink->high - low;
	words = sink->words;

	if (words != NULL)
	{
		for (Size i = 0; i < count; i++)
			if (likely(docs[i] - low < span))
				inv_bit_set(words, docs[i] - low);
		return;
	}
	for (Size i = 0; i < count; i++)
		if (docs[i] - low < span)
			sink->docs[sink->count++] = docs[i];
}

void
inv_sink_add_postings(InvDocSink *sink, InvPostings *postings)
{
	if (sink->words == NULL && sink->count + postings->info.doc_freq > sink->capacity)
		inv_sink_use_bitset(sink);
	if (sink->words != NULL)
	{
		inv_postings_fill(postings, sink->low, sink->high, sink->words);
		return;
	}
	for (InvDoc doc = inv_postings_advance(postings, sink->low); doc < sink->high;
		 doc = inv_postings_next(postings))
		inv_sink_add(sink, &doc, 1);
}

/* A document has been added once for each term or interval that has it. */
static void
sort_array(InvDocSink *sink)
{
	Size kept = Min(sink->count, 1);

	inv_sort32(sink->docs, sink->docs + sink->capacity + INV_ARRAY_SLACK, sink->count);
	for (Size i = 1; i < sink->count; i++)
		if (sink->docs[i] != sink->docs[kept - 1])
			sink->docs[kept++] = sink->docs[i];
	sink->count = kept;
}

/* Collects from the window that holds target onward, as far as memory allows. */
static void
collect(DocSet *self, InvDoc target)
{
	InvDocSink *sink = &self->sink;
	MemoryContext old_context = MemoryContextSwitchTo(sink->memory);

	sink->low = target - target % INV_WINDOW_BITS;
	sink->high = sink->ndocs;
	if (sink->words != NULL)
	{
		sink->high = Min(sink->low + sink->span, sink->ndocs);
		memset(sink->words, 0, sink->span / BITS_PER_BYTE);
	}
	else if (self->expected > (double) array_capacity(sink->ndocs))
		inv_sink_use_bitset(sink);
	else
	{
		sink->capacity = array_capacity(sink->ndocs);
		sink->docs = palloc(2 * (sink->capacity + INV_ARRAY_SLACK) * sizeof(InvDoc));
	}

	self->fill(self->argument, sink);
	if (sink->words == NULL)
		sort_array(sink);
	MemoryContextSwitchTo(old_context);
}

static inline void
seek_array(DocSet *self, InvDoc target)
{
	const InvDocSink *sink = &self->sink;

	while (self->at < sink->count && sink->docs[self->at] < target)
		self->at++;
}

static InvDoc
docset_approximate_doc(InvIterator *iterator, InvDoc target)
{
	DocSet *self = (DocSet *) iterator;
	InvDocSink *sink = &self->sink;

	while (target < sink->ndocs)
	{
		if (target >= sink->high)
			collect(self, target);
		if (sink->words == NULL)
		{
			seek_array(self, target);
			return self->at < sink->count ? sink->docs[self->at] : INV_NO_MORE_DOCS;
		}
		target =
			sink->low + inv_bitset_next(sink->words, target - sink->low, sink->high - sink->low);
		if (target < sink->high)
			return target;
	}
	return INV_NO_MORE_DOCS;
}

static void
docset_approximate_window(InvIterator *iterator, InvDoc base, InvWindow *window)
{
	DocSet *self = (DocSet *) iterator;
	InvDocSink *sink = &self->sink;
	InvWindow own;

	if (base >= sink->high)
		collect(self, base);
	if (sink->words != NULL)
	{
		inv_window_and(window, (const InvWindow *) &sink->words[(base - sink->low) / 64]);
		return;
	}

	inv_window_clear(&own);
	seek_array(self, base);
	for (; self->at < sink->count && sink->docs[self->at] < base + INV_WINDOW_BITS; self->at++)
		inv_bit_set(own.words, sink->docs[self->at] - base);
	inv_window_and(window, &own);
}

static inline InvDoc
docset_next_doc(InvIterator *iterator)
{
	return docset_approximate_doc(iterator, iterator->doc + 1);
}

/* Lists the rest of a word, and then as many whole ones as fit a batch.  They end at *end. */
static int
list_words(const InvDocSink *sink, InvDoc from, InvDoc *docs, InvDoc *end)
{
	const uint64 *words = &sink->words[(from - sink->low) / 64];
	Size nwords;
	int count = 0;

	for (uint64 word = *words++ >> from % 64; word != 0; word &= word - 1)
		docs[count++] = from + __builtin_ctzll(word);
	from += 64 - from % 64;
	nwords = from < sink->high ? Min((sink->high - from) / 64, INV_WINDOW_WORDS) : 0;
	while (inv_kernels.popcount(words, nwords * 64) > INV_BATCH_SIZE - count)
		nwords /= 2;
	*end = from + nwords * 64;
	return count + (int) inv_kernels.list_bits(words, nwords, from, docs + count);
}

static int
docset_next_batch(InvIterator *iterator, InvDoc target, InvDoc *docs)
{
	const InvDocSink *sink = &((DocSet *) iterator)->sink;
	InvDoc end;
	int count;

	if (iterator->doc < (int32) target)
		iterator->doc = (int32) docset_approximate_doc(iterator, target);
	if (sink->words == NULL || (InvDoc) iterator->doc + 64 > sink->high)
		return inv_next_batch_by(docset_approximate_doc, docset_next_doc, iterator, target, docs);

	count = list_words(sink, iterator->doc, docs, &end);
	iterator->counters.next += count;
	iterator->doc = (int32) docs[count - 1];
	return count;
}

static int
docset_approximate_batch(InvIterator *iterator, InvDoc *docs, int count)
{
	return inv_approximate_batch_by(docset_approximate_doc, iterator, docs, count);
}

/* What has not been collected yet may match. */
static int
docset_sieve(InvIterator *iterator, const InvDoc *docs, int count, uint32 *kept)
{
	const DocSet *self = (DocSet *) iterator;
	const InvDocSink *sink = &self->sink;
	Size at = self->at;
	int nkept = 0;

	if (sink->words != NULL)
	{
		const uint64 *words = sink->words;
		InvDoc low = sink->low;
		InvDoc span = sink->high - low;

		for (int i = 0; i < count; i++)
		{
			kept[nkept] = i;
			nkept += likely(docs[i] - low < span) ? inv_bit_test(words, docs[i] - low) : 1;
		}
		return nkept;
	}
	for (int i = 0; i < count; i++)
	{
		at = inv_kernels.search(sink->docs, at, sink->count, docs[i]);
		kept[nkept] = i;
		nkept += docs[i] >= sink->high || (at < sink->count && sink->docs[at] == docs[i]);
	}
	return nkept;
}

static int
docset_peek(InvIterator *iterator, InvDoc *end, InvDoc *docs)
{
	const DocSet *self = (DocSet *) iterator;
	const InvDocSink *sink = &self->sink;
	InvDoc from = iterator->doc;
	int count = 0;

	*end = Min(*end, sink->high);
	if (sink->words == NULL)
	{
		for (Size at = self->at; at < sink->count && count < INV_BATCH_SIZE; at++)
			docs[count++] = sink->docs[at];
		if (count == INV_BATCH_SIZE)
			*end = Min(*end, docs[count - 1] + 1);
	}
	else if (from < *end)
	{
		InvDoc listed;

		count = list_words(sink, from, docs, &listed);
		*end = Min(*end, listed);
	}
	return (int) inv_kernels.search(docs, 0, count, *end);
}

static const InvIteratorOps docset_ops = {.approximate_doc = docset_approximate_doc,
										  .approximate_window = docset_approximate_window,
										  .next_batch = docset_next_batch,
										  .approximate_batch = docset_approximate_batch,
										  .sieve = docset_sieve,
										  .peek = docset_peek};

InvIterator *
inv_docset_iterator(InvDoc ndocs, double expected, Size *memory_left,
					void (*fill)(void *argument, InvDocSink *sink), void *argument)
{
	DocSet *self = inv_iterator_make(sizeof(DocSet), &docset_ops, false);

	self->sink.memory = CurrentMemoryContext;
	self->sink.memory_left = memory_left;
	self->expected = expected;
	self->argument = argument;
	self->sink.ndocs = ndocs;
	self->fill = fill;
	return &self->iterator;
}

InvIterator *
inv_bitset_iterator(uint64 *words, InvDoc ndocs)
{
	DocSet *self = inv_iterator_make(sizeof(DocSet), &docset_ops, false);

	self->sink.words = words;
	self->sink.high = ndocs;
	self->sink.ndocs = ndocs;
	return &self->iterator;
}
