/*
 * frequent_terms.c
 *		Probing the postings of a pattern's frequent terms, before checking it on the row.
 *
 * Checking a broad pattern on a row may detoast a long vector, which takes many times as long as
 * fetching the row.  But such a vector is nearly sure to hold one of the pattern's most frequent
 * terms, so we look in the postings of a few of those first.
 */
#include "postgres.h"

#include "access/heaptoast.h"

#include "iterator/costs.h"
#include "iterator/iterators.h"
#include "segment/column.h"
#include "strategy/terms.h"

#define SAMPLED_POSTINGS 32
#define MAX_PROBED_TERMS 8

/*
 * The number of positions from which a vector is likely to be toasted.  The rest of the row, which
 * often has the text, counts toward the TOAST threshold too.
 */
#define LONG_VECTOR ((int64) TOAST_TUPLE_THRESHOLD * 3 / 4 / INV_BYTES_PER_POSITION)

/*
 * Choosing the terms takes about as long as detoasting this many vectors, so we wait until that
 * many long ones have been seen.
 */
#define UNAIDED_VECTORS 4

typedef struct Probe
{
	InvSegmentContext *context;
	const InvClause *clause;
	InvIterator *on_heap;
	InvColumnReader lengths;
	uint64 long_vectors; /* so far */
	int count;
	InvPostings *postings[MAX_PROBED_TERMS];
} Probe;

static int
most_frequent_first(const void *a, const void *b)
{
	uint32 left = ((const InvTermInfo *) a)->doc_freq;
	uint32 right = ((const InvTermInfo *) b)->doc_freq;

	return (left < right) - (left > right);
}

/* Samples the terms of evenly spaced postings, so a term's chance grows with its frequency. */
static void
choose_terms(Probe *self)
{
	const InvClause *clause = self->clause;
	MemoryContext old_context = MemoryContextSwitchTo(self->context->memory);
	InvDictionary *dictionary = inv_context_dictionary(self->context, clause->column);
	InvTermRange range =
		inv_dictionary_prefix_range(dictionary, inv_pattern_prefix(clause->pattern));
	InvTermInfo sampled[SAMPLED_POSTINGS];
	int nsampled = 0;
	uint64 covered = 0;

	for (int i = 0; i < SAMPLED_POSTINGS && range.postings > 0; i++)
	{
		uint64 posting = range.first_posting + range.postings * (2 * i + 1) / 2 / SAMPLED_POSTINGS;

		if (posting < covered || !inv_dictionary_seek_posting(dictionary, &range, posting))
			continue;
		covered = dictionary->postings_before + dictionary->doc_freq;
		inv_dictionary_info(dictionary, &sampled[nsampled]);
		if (inv_pattern_matches(clause->pattern, dictionary->term) &&
			inv_term_has_labels(&sampled[nsampled], clause->query->labels) == INV_YES)
			nsampled++;
	}

	qsort(sampled, nsampled, sizeof(InvTermInfo), most_frequent_first);
	self->count = Min(nsampled, MAX_PROBED_TERMS);
	for (int i = 0; i < self->count; i++)
	{
		self->postings[i] = inv_postings_create(dictionary->data);
		inv_postings_start(self->postings[i], &sampled[i]);
	}
	MemoryContextSwitchTo(old_context);
}

static bool
check_doc(void *argument, InvDoc doc)
{
	Probe *self = argument;
	int64 length;

	if (inv_column_get(&self->lengths, doc, &length) && length >= LONG_VECTOR)
	{
		if (self->long_vectors++ == UNAIDED_VECTORS)
			choose_terms(self);
		for (int i = 0; i < self->count; i++)
			if (inv_postings_seek(self->postings[i], doc) == doc)
				return true;
	}
	return inv_matches_doc(self->on_heap, doc);
}

InvIterator *
inv_frequent_term_probe(InvSegmentContext *context, InvPlan *plan)
{
	const InvColumnData *lengths =
		&inv_segment_field(context->segment, plan->clause->column)->column;
	InvIterator *on_heap = inv_heap_iterator(context, plan, NULL);
	Probe *self;

	if (lengths->max < LONG_VECTOR)
		return on_heap;
	self = palloc0(sizeof(Probe));
	self->context = context;
	self->clause = plan->clause;
	self->on_heap = on_heap;
	inv_column_open(&self->lengths, lengths);
	return inv_verifying_iterator(inv_all_iterator(context->segment->ndocs), check_doc, self);
}
