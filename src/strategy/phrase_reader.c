/*
 * phrase_reader.c
 *		Gathering the positions of a phrase's children in a document.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "strategy/occurrences.h"

typedef struct Child
{
	InvPostings *postings; /* both NULL for a term that the segment lacks */
	InvExpansionReader *expansion;
	uint8 labels; /* 0 if no position needs to be dropped */
} Child;

struct InvPhraseReader
{
	const InvQuery *phrase;
	InvPhraseRows *rows;
	Child *children;
	InvOccurrences *occurrences;
	MemoryContext scratch; /* NULL for an exact phrase, which allocates nothing */
};

InvPhraseReader *
inv_phrase_reader_create(InvSegmentContext *context, int column, const InvQuery *phrase,
						 InvPhraseRows *rows)
{
	InvPhraseReader *reader = palloc0(sizeof(InvPhraseReader));
	InvDictionary *dictionary = inv_context_dictionary(context, column);

	reader->phrase = phrase;
	reader->rows = rows;
	reader->children = palloc0(phrase->nchildren * sizeof(Child));
	reader->occurrences = palloc0(phrase->nchildren * sizeof(InvOccurrences));
	if (phrase->kind == INV_QUERY_TSPHRASE || phrase->distance > 0)
		reader->scratch =
			AllocSetContextCreate(CurrentMemoryContext, "inverted phrase", ALLOCSET_SMALL_SIZES);

	for (int i = 0; i < phrase->nchildren; i++)
	{
		const InvQuery *query = phrase->children[i];
		Child *child = &reader->children[i];
		InvTermInfo info;

		CHECK_FOR_INTERRUPTS();
		if (query->kind != INV_QUERY_TERM)
			child->expansion = inv_expansion_reader_create(context, column, query, false);
		else if (inv_dictionary_find(dictionary, query->text, &info))
		{
			child->postings = inv_postings_create(dictionary->data);
			child->labels =
				inv_term_has_labels(&info, query->labels) == INV_YES ? 0 : query->labels;
			inv_postings_start(child->postings, &info);
		}
	}
	return reader;
}

static inline void
gather(Child *child, InvDoc doc, InvOccurrences *out)
{
	InvPostings *postings = child->postings;

	*out = (InvOccurrences){0};
	if (postings != NULL && inv_postings_advance(postings, doc) == doc)
	{
		int count = inv_postings_positions(postings, &out->positions);

		out->stripped = count == 0;
		if (child->labels == 0)
			out->count = count;
		else
			for (int i = 0; i < count; i++)
				if (inv_labels_admit(child->labels, postings->positions[i]))
					postings->positions[out->count++] = postings->positions[i];
	}
	else if (child->expansion != NULL && inv_expansion_reader_advance(child->expansion, doc) == doc)
		inv_expansion_reader_positions(child->expansion, out);
}

double
inv_phrase_reader_frequency(InvPhraseReader *reader, InvDoc doc, bool first_only)
{
	const InvQuery *phrase = reader->phrase;
	MemoryContext old_context;
	double frequency;

	if (reader->rows != NULL && inv_phrase_rows_frequency(reader->rows, doc, &frequency))
		return frequency;
	for (int i = 0; i < phrase->nchildren; i++)
	{
		gather(&reader->children[i], doc, &reader->occurrences[i]);
		if (reader->occurrences[i].count == 0 && phrase->kind == INV_QUERY_PHRASE)
			return 0;
	}
	if (reader->scratch == NULL)
		return inv_phrase_frequency(phrase, reader->occurrences, first_only);

	old_context = MemoryContextSwitchTo(reader->scratch);
	frequency = inv_phrase_frequency(phrase, reader->occurrences, first_only);
	MemoryContextSwitchTo(old_context);
	MemoryContextReset(reader->scratch);
	return frequency;
}
