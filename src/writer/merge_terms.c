/*
 * merge_terms.c
 *		Merging the dictionaries and postings of one column.
 *
 * One heap orders the inputs by their next term.  Those that have the smallest go into another, by
 * their next document, and each gives up a whole run of postings at a time.
 */
#include "postgres.h"

#include "compat.h"
#include "commands/vacuum.h"
#include "segment/postings.h"
#include "writer/merge_heap.h"
#include "writer/merge_terms.h"

#define POSTINGS_PER_DELAY 4096

typedef struct TermInput
{
	const InvDocMap *map;
	InvPostings *postings;
	InvDictionary dictionary;
} TermInput;

typedef struct TermMerge
{
	InvMergeHeap by_term;
	InvMergeHeap by_doc;
	InvPostingsWriter *writer;
	uint32 npostings; /* read so far, modulo 2^32 */
} TermMerge;

static bool
term_before(void *a, void *b)
{
	return inv_term_compare(((TermInput *) a)->dictionary.term,
							((TermInput *) b)->dictionary.term) < 0;
}

static bool
next_term(TermInput *input, uint64 *key)
{
	if (!inv_dictionary_next(&input->dictionary))
		return false;
	*key = inv_term_key(input->dictionary.term);
	return true;
}

/* Moves to the next document that is kept, and returns its new number or INV_NO_MORE_DOCS. */
static inline InvDoc
next_doc(TermMerge *merge, TermInput *input)
{
	for (;;)
	{
		InvDoc doc = inv_postings_next(input->postings);

		if (doc == INV_NO_MORE_DOCS)
			return doc;
		if (++merge->npostings % POSTINGS_PER_DELAY == 0)
			inv_vacuum_delay_point();
		doc = inv_doc_map_get(input->map, doc);
		if (doc != INV_DROPPED_DOC)
			return doc;
	}
}

/* Starts the postings of every input that is on the term, and moves those inputs past it. */
static void
gather_inputs(TermMerge *merge, InvTerm term)
{
	InvHeapItem *first = &merge->by_term.items[0];
	uint64 key = first->key;

	do
	{
		TermInput *input = first->input;
		InvTermInfo info;
		InvDoc doc;

		inv_dictionary_info(&input->dictionary, &info);
		inv_postings_start(input->postings, &info);
		doc = next_doc(merge, input);
		if (doc != INV_NO_MORE_DOCS)
			inv_heap_push(&merge->by_doc, (InvHeapItem){doc, input}, NULL);

		if (!next_term(input, &first->key))
			inv_heap_update(&merge->by_term, false, term_before);
		else if (first->key > key || inv_term_compare(input->dictionary.term, term) > 0)
			inv_heap_update(&merge->by_term, true, term_before);
		else
			inv_blob_corrupt(input->map->segment->blob, "term dictionary");
	} while (merge->by_term.size > 0 && first->key == key &&
			 inv_term_compare(((TermInput *) first->input)->dictionary.term, term) == 0);
}

static void
merge_postings(TermMerge *merge)
{
	InvMergeHeap *heap = &merge->by_doc;

	while (heap->size > 0)
	{
		TermInput *input = heap->items[0].input;
		InvDoc end = (InvDoc) Min(inv_heap_runner_up(heap), INV_NO_MORE_DOCS);
		InvDoc doc = (InvDoc) heap->items[0].key;

		do
		{
			InvDoc previous = doc;
			const uint16 *positions;
			int npositions = inv_postings_positions(input->postings, &positions);

			inv_postings_writer_add(merge->writer, doc, positions, npositions);
			doc = next_doc(merge, input);
			if (unlikely(doc <= previous))
				inv_blob_corrupt(input->map->segment->blob, "list of postings");
		} while (doc < end);

		heap->items[0].key = doc;
		inv_heap_update(heap, doc != INV_NO_MORE_DOCS, NULL);
	}
}

void
inv_merge_terms(const InvDocMap *maps, int ninputs, int column, InvPostingsWriter *writer)
{
	TermInput *inputs = palloc(ninputs * sizeof(TermInput));
	TermMerge merge = {inv_heap_create(ninputs), inv_heap_create(ninputs), writer};
	char text[INV_MAX_TERM_LENGTH];

	for (int i = 0; i < ninputs; i++)
	{
		const InvTermsData *data = &inv_segment_field(maps[i].segment, column)->terms;
		InvHeapItem item = {.input = &inputs[i]};

		inputs[i].map = &maps[i];
		inputs[i].postings = inv_postings_create(data);
		inv_dictionary_open(&inputs[i].dictionary, data);
		if (maps[i].nkept > 0 && next_term(&inputs[i], &item.key))
			inv_heap_push(&merge.by_term, item, term_before);
	}
	while (merge.by_term.size > 0)
	{
		InvTerm term = ((TermInput *) merge.by_term.items[0].input)->dictionary.term;

		term.data = memcpy(text, term.data, term.length);
		gather_inputs(&merge, term);
		merge_postings(&merge);
		inv_postings_writer_end_term(writer, term);
	}
	for (int i = 0; i < ninputs; i++)
	{
		inv_dictionary_close(&inputs[i].dictionary);
		inv_postings_free(inputs[i].postings);
	}
}
