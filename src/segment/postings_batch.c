/*
 * postings_batch.c
 *		Looking up many documents in a term's postings, a block at a time.
 *
 * A document's rank in its block is as rank_bits() in kernels.h gives it: twice the number of
 * postings before it, plus one if it has the term.  With that, nothing branches on whether it does.
 */
#include "postgres.h"

#include "segment/postings_internal.h"

/*
 * Ranks those of the documents that are in the block of the first, up to INV_BLOCK_SIZE of them.
 * Returns their number, or 0 if they are all past the term's last.
 */
static int
rank_in_block(InvPostings *postings, const InvDoc *docs, int count, uint32 *ranks)
{
	if (!inv_postings_locate(postings, docs[0]))
		return 0;
	if (postings->form == INV_FORM_LOCATED)
		inv_postings_load_block(postings);
	count = Min(count, INV_BLOCK_SIZE);
	if (docs[count - 1] >= postings->block_end)
		count = (int) inv_kernels.search(docs, 1, count, postings->block_end);

	if (postings->form == INV_FORM_ARRAY)
	{
		inv_kernels.search_many(postings->docs, postings->count, docs, count, ranks);
		for (int i = 0; i < count; i++)
			ranks[i] = 2 * ranks[i] + (postings->docs[ranks[i]] == docs[i]);
		return count;
	}
	if (docs[0] < postings->block_start)
		inv_postings_damaged(postings);
	inv_kernels.rank_bits(postings->bits, inv_postings_bits_base(postings), docs, count, ranks);
	if (ranks[count - 1] >= 2 * postings->count)
		inv_postings_damaged(postings);
	return count;
}

int
inv_postings_find(InvPostings *postings, const InvDoc *docs, int count, uint32 *found)
{
	uint32 ranks[INV_BLOCK_SIZE];
	int nfound = 0;

	inv_postings_rewind(postings, docs[0]);
	for (int i = 0, size; i < count;)
	{
		if (inv_postings_enter_bitset(postings, docs[i]))
		{
			for (InvDoc last = postings->entry.last; i < count && docs[i] <= last; i++)
			{
				uint64 word = inv_load64(inv_postings_group_words(postings, docs[i] / 64, 1));

				found[nfound] = i;
				nfound += (int) (word >> docs[i] % 64 & 1);
			}
			continue;
		}
		if ((size = rank_in_block(postings, docs + i, count - i, ranks)) == 0)
			break;
		for (int j = 0; j < size; j++, i++)
		{
			found[nfound] = i;
			nfound += (int) (ranks[j] & 1);
		}
	}
	return nfound;
}

static inline uint32
frequency_at(const InvPackedFrequencies *stored, uint32 index)
{
	uint32 bit = index * stored->width;
	uint32 frequency =
		(inv_load64(stored->packed + bit / 8) >> bit % 8 & ((1 << stored->width) - 1)) +
		stored->omitted;

	return Max(frequency, 1);
}

void
inv_postings_frequencies(InvPostings *postings, const InvDoc *docs, int count, uint32 *frequencies)
{
	int from = 0;

	inv_postings_rewind(postings, docs[0]);
	for (int size; from < count; from += size)
	{
		uint32 *out = frequencies + from;
		InvPackedFrequencies stored;

		if ((size = rank_in_block(postings, docs + from, count - from, out)) == 0)
			break;
		if (size == 1 && out[0] % 2 == 0)
		{
			out[0] = 0;
			continue;
		}
		stored = inv_postings_read_frequencies(postings);
		for (int i = 0; i < size; i++)
			out[i] = -(out[i] & 1) & frequency_at(&stored, out[i] / 2);
	}
	for (; from < count; from++)
		frequencies[from] = 0;
}

static const InvDoc *
block_docs(InvPostings *postings)
{
	if (postings->form == INV_FORM_LOCATED)
		inv_postings_load_block(postings);
	if (postings->form == INV_FORM_BITS)
		inv_postings_list_block(postings);
	return postings->docs;
}

int
inv_postings_list_frequent(InvPostings *postings, uint32 least, InvDoc *docs, uint32 *frequencies)
{
	InvPackedFrequencies stored = inv_postings_read_frequencies(postings);
	uint32 most = (1 << stored.width) - 1;
	uint64 words[INV_BLOCK_SIZE / 64];
	int count = postings->count;
	const InvDoc *all;

	if (least <= 1)
	{
		inv_kernels.unpack(stored.packed, count, stored.width, stored.omitted, frequencies);
		for (int i = 0; stored.omitted == 0 && i < count; i++)
			frequencies[i] = Max(frequencies[i], 1);
		memcpy(docs, block_docs(postings), count * sizeof(InvDoc));
		return count;
	}

	if (least - stored.omitted > most)
		return 0;
	inv_kernels.match_range(stored.packed, count, stored.width, least - stored.omitted, most,
							words);
	count = (int) inv_kernels.list_bits(words, inv_bitset_words(count), 0, docs);
	if (count == 0)
		return 0;
	for (int i = 0; i < count; i++)
		frequencies[i] = frequency_at(&stored, docs[i]);
	all = block_docs(postings);
	for (int i = 0; i < count; i++)
		docs[i] = all[docs[i]];
	return count;
}

static inline InvPackedPositions
ranked_positions(InvPostings *postings, const uint32 *ranks, int count, int bias)
{
	InvPackedPositions positions =
		inv_postings_read_positions(postings, (int) ranks[0] / 2, (int) (ranks[count - 1] + 1) / 2);

	positions.bias = bias;
	return positions;
}

void
inv_postings_list_places(InvPostings *postings, const InvDoc *docs, int count, int bias,
						 InvPlaceList *list)
{
	uint32 ranks[INV_BLOCK_SIZE];

	list->count = 0;
	inv_postings_rewind(postings, docs[0]);
	for (int from = 0, size;
		 from < count && (size = rank_in_block(postings, docs + from, count - from, ranks)) > 0;
		 from += size)
	{
		InvPackedPositions positions = ranked_positions(postings, ranks, size, bias);

		/* The list has no room for more positions than a vector can have. */
		for (int i = 0; postings->starts[postings->count] > MAXNUMPOS && i < size; i++)
			if (postings->starts[ranks[i] / 2 + 1] - postings->starts[ranks[i] / 2] > MAXNUMPOS)
				inv_postings_damaged(postings);
		list->count +=
			(int) inv_kernels.list_places(&positions, ranks, docs + from, size,
										  list->docs + list->count, list->places + list->count);
	}
}

void
inv_postings_keep_places(InvPostings *postings, int bias, InvPlaceList *list)
{
	uint32 ranks[INV_BLOCK_SIZE];
	int count = list->count;

	list->count = 0;
	inv_postings_rewind(postings, list->docs[0]);
	for (int from = 0, size; from < count && (size = rank_in_block(postings, list->docs + from,
																   count - from, ranks)) > 0;
		 from += size)
	{
		InvPackedPositions positions = ranked_positions(postings, ranks, size, bias);

		list->count += (int) inv_kernels.keep_places(
			&positions, ranks, list->docs + from, list->places + from, size,
			list->docs + list->count, list->places + list->count);
	}
}
