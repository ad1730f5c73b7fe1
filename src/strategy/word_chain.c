/*
 * word_chain.c
 *		Taking a batch of documents through the words of a phrase.
 */
#include "postgres.h"

#include "strategy/word_chain.h"

static int
compare_words(const void *a, const void *b)
{
	const InvChainWord *left = a;
	const InvChainWord *right = b;
	int64 order = (int64) left->postings->info.doc_freq - right->postings->info.doc_freq;

	return order != 0 ? (order > 0) - (order < 0) : left->bias - right->bias;
}

InvWordChain *
inv_word_chain_create(InvSegmentContext *context, int column, const InvQuery *phrase)
{
	InvDictionary *dictionary = inv_context_dictionary(context, column);
	InvWordChain *chain;

	if (phrase->kind != INV_QUERY_PHRASE || phrase->distance != 0)
		return NULL;
	chain = palloc(sizeof(InvWordChain) + phrase->nchildren * sizeof(InvChainWord));
	chain->nwords = 0;
	for (int i = 0; i < phrase->nchildren; i++)
	{
		const InvQuery *child = phrase->children[i];
		InvChainWord *word = &chain->words[chain->nwords];
		InvTermInfo info;

		CHECK_FOR_INTERRUPTS();
		if (child->kind != INV_QUERY_TERM || !inv_dictionary_find(dictionary, child->text, &info) ||
			inv_term_has_labels(&info, child->labels) != INV_YES)
			continue;
		*word =
			(InvChainWord){inv_postings_create(dictionary->data), MAXENTRYPOS - phrase->offsets[i]};
		inv_postings_start(word->postings, &info);
		chain->nwords++;
	}
	chain->is_whole = chain->nwords == phrase->nchildren;
	qsort(chain->words, chain->nwords, sizeof(InvChainWord), compare_words);
	return chain->nwords >= 2 ? chain : NULL;
}

static void
find_places(InvWordChain *chain, const InvDoc *docs, int count, InvPlaceList *list)
{
	const InvChainWord *words = chain->words;

	inv_postings_list_places(words[0].postings, docs, count, words[0].bias, list);
	for (int i = 1; i < chain->nwords && list->count > 0; i++)
		inv_postings_keep_places(words[i].postings, words[i].bias, list);
}

int
inv_word_chain_filter(InvWordChain *chain, InvDoc *docs, int count)
{
	InvDoc batch[INV_BLOCK_SIZE + INV_ARRAY_SLACK];
	InvPlaceList list;
	int kept = 0;

	for (int from = 0; from < count; from += INV_BLOCK_SIZE)
	{
		int size = Min(count - from, INV_BLOCK_SIZE);

		memcpy(batch, docs + from, size * sizeof(InvDoc));
		find_places(chain, batch, size, &list);
		for (int i = 0; i < list.count; i++)
			if (i == 0 || list.docs[i] != list.docs[i - 1])
				docs[kept++] = list.docs[i];
	}
	return kept;
}

void
inv_word_chain_frequencies(InvWordChain *chain, const InvDoc *docs, int count, uint32 *frequencies)
{
	InvDoc shared[INV_BLOCK_SIZE + INV_ARRAY_SLACK];
	uint32 found[INV_BLOCK_SIZE + INV_ARRAY_SLACK];
	int nshared = count;
	InvPlaceList list;

	memset(frequencies, 0, count * sizeof(uint32));
	memcpy(shared, docs, count * sizeof(InvDoc));
	for (int i = 1; i < chain->nwords; i++)
	{
		nshared = inv_postings_find(chain->words[i].postings, shared, nshared, found);
		if (nshared == 0)
			return;
		for (int j = 0; j < nshared; j++)
			shared[j] = shared[found[j]];
	}

	find_places(chain, shared, nshared, &list);
	for (int i = 0, at = 0; i < list.count; i++)
	{
		while (docs[at] < list.docs[i])
			at++;
		for (int lane = 0; lane < INV_PLACES; lane++)
			frequencies[at] += list.places[i].at[lane] != INV_NO_PLACE;
	}
}
