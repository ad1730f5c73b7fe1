/*
 * word_pair.c
 *		Passing the positions of two words to the keep_adjacent kernel, a postings block at a time.
 *
 * A document has a few positions of each word, too few for a merge to be predictable.  So the
 * kernel compares all with all, without a branch.
 */
#include "postgres.h"

#include "strategy/word_pair.h"

typedef struct Word
{
	InvPostings *postings;
	uint32 *positions;
	Size capacity;
} Word;

struct InvWordPair
{
	Word words[2];
	int distance;
};

InvWordPair *
inv_word_pair_create(InvSegmentContext *context, int column, const InvQuery *phrase)
{
	InvDictionary *dictionary = inv_context_dictionary(context, column);
	InvTermInfo rarest[2];
	int offsets[2] = {0};
	int found = 0;
	InvWordPair *pair;

	if (phrase->kind != INV_QUERY_PHRASE || phrase->distance != 0)
		return NULL;
	for (int i = 0; i < phrase->nchildren; i++)
	{
		const InvQuery *child = phrase->children[i];
		InvTermInfo info;
		int slot;

		if (child->kind != INV_QUERY_TERM || !inv_dictionary_find(dictionary, child->text, &info) ||
			inv_term_has_labels(&info, child->labels) != INV_YES)
			continue;
		slot = found < 2 ? found : rarest[1].doc_freq > rarest[0].doc_freq;
		if (found++ < 2 || info.doc_freq < rarest[slot].doc_freq)
		{
			rarest[slot] = info;
			offsets[slot] = phrase->offsets[i];
		}
	}
	if (found < 2)
		return NULL;

	pair = palloc(sizeof(InvWordPair));
	pair->distance = offsets[1] - offsets[0];
	for (int i = 0; i < 2; i++)
	{
		Word *word = &pair->words[i];

		word->postings = inv_postings_create(dictionary->data);
		word->capacity = 512;
		word->positions = palloc(word->capacity * sizeof(uint32));
		inv_postings_start(word->postings, &rarest[i]);
	}
	return pair;
}

/* Decodes the positions from the current document to last, which is in the same block. */
static inline InvPositionBlock
read_stretch(Word *word, InvDoc last)
{
	InvPostings *postings = word->postings;
	size_t end;
	Size needed;

	inv_postings_count(postings);
	end = inv_kernels.search(postings->docs, postings->index, postings->count, last + 1);
	needed = postings->starts[end] + INV_ARRAY_SLACK;
	if (unlikely(needed > word->capacity))
	{
		word->capacity = 2 * needed;
		word->positions = repalloc(word->positions, word->capacity * sizeof(uint32));
	}
	inv_postings_unpack_positions(postings, (int) end, word->positions);
	return (InvPositionBlock){postings->docs, postings->starts, word->positions, postings->index,
							  end};
}

int
inv_word_pair_filter(InvWordPair *pair, InvDoc *docs, int count)
{
	InvPostings *first = pair->words[0].postings;
	InvPostings *second = pair->words[1].postings;
	int kept = 0;

	for (int from = 0, to; from < count; from = to)
	{
		InvDoc doc = docs[from];
		InvPositionBlock blocks[2];

		to = from + 1;
		if (inv_postings_advance(first, doc) != doc || inv_postings_advance(second, doc) != doc)
			continue;
		if (to < count)
			to =
				(int) inv_kernels.search(docs, to, count, Min(first->block_end, second->block_end));
		for (int i = 0; i < 2; i++)
			blocks[i] = read_stretch(&pair->words[i], docs[to - 1]);
		kept += (int) inv_kernels.keep_adjacent(docs + from, to - from, blocks, pair->distance,
												docs + kept);
	}
	return kept;
}
