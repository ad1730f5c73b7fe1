/*
 * contenders.c
 *		Scoring a batch of documents by one leaf after another.
 */
#include "postgres.h"

#include "score/contenders.h"

void
inv_contenders_start(InvContenders *contenders, int count)
{
	contenders->batch.count = count;
	contenders->lengths_of = NULL;
	contenders->proposer = NULL;
	for (int i = 0; i < count; i += 8)
		memset(&contenders->batch.sums[i], 0, 8 * sizeof(double));
}

void
inv_contenders_propose(InvContenders *contenders, const InvLeafBounds *bounds, InvDoc from,
					   InvDoc to)
{
	size_t first = 0;
	size_t end = bounds->nlisted;

	if (end > 0 && bounds->listed[0] < from)
		first = inv_kernels.search(bounds->listed, 0, end, from);
	if (first < end && bounds->listed[end - 1] >= to)
		end = inv_kernels.search(bounds->listed, first, end, to);
	inv_contenders_start(contenders, (int) (end - first));
	if (first == end)
		return;

	memcpy(contenders->batch.docs, bounds->listed + first, (end - first) * sizeof(InvDoc));
	if (bounds->leaf->postings != NULL)
	{
		contenders->proposer = bounds;
		memcpy(contenders->frequencies, bounds->frequencies + first,
			   (end - first) * sizeof(uint32));
	}
}

static inline void
keep_values(uint32 *values, const uint32 *indexes, int count)
{
	for (int i = 0; i < count; i++)
		values[i] = values[indexes[i]];
}

void
inv_contenders_keep(InvContenders *contenders, const uint32 *indexes, int count)
{
	InvScoredDocs *batch = &contenders->batch;

	if (count == batch->count)
		return;
	batch->count = count;
	for (int i = 0; i < count; i++)
	{
		batch->docs[i] = batch->docs[indexes[i]];
		batch->sums[i] = batch->sums[indexes[i]];
	}
	if (contenders->lengths_of != NULL)
		keep_values(batch->lengths, indexes, count);
	if (contenders->proposer != NULL)
		keep_values(contenders->frequencies, indexes, count);
}

InvDoc
inv_contenders_require(InvContenders *contenders, InvLeafScorer *leaf)
{
	InvScoredDocs *batch = &contenders->batch;
	uint32 found[INV_MAX_SCORED + 1];

	leaf->furthest = batch->docs[batch->count - 1];
	inv_contenders_keep(contenders, found,
						inv_postings_find(leaf->postings, batch->docs, batch->count, found));
	return inv_postings_advance(leaf->postings, leaf->furthest);
}

void
inv_contenders_require_cell(InvContenders *contenders, InvLeafBounds *bounds, double needed)
{
	const InvScoredDocs *batch = &contenders->batch;
	const uint8 *cells = bounds->leaf->frequencies->cells;
	uint8 least = inv_leaf_least_cell(bounds, needed);
	uint32 kept[INV_MAX_SCORED + 1];
	int count = 0;

	for (int i = 0; i < batch->count; i++)
	{
		kept[count] = i;
		count += cells[batch->docs[i]] >= least;
	}
	inv_contenders_keep(contenders, kept, count);
}

static inline void
read_lengths(InvContenders *contenders, InvScorer *scorer)
{
	InvScoredDocs *batch = &contenders->batch;

	if (contenders->lengths_of != scorer)
		inv_column_get_counts(&scorer->lengths, batch->docs, batch->count, batch->lengths);
	contenders->lengths_of = scorer;
}

/* Keeps the documents that have the leaf at all, so that the others' lengths need not be read. */
static void
keep_present(InvContenders *contenders)
{
	uint32 kept[INV_MAX_SCORED + 1];
	int count = 0;

	for (int i = 0; i < contenders->batch.count; i++)
	{
		kept[count] = i;
		count += contenders->frequencies[i] > 0;
	}
	inv_contenders_keep(contenders, kept, count);
}

static void
apply_frequencies(InvContenders *contenders, const InvLeafBounds *bounds, double needed,
				  bool required, bool add)
{
	const InvLeafScorer *leaf = bounds->leaf;
	InvSaturation term = {.weight = leaf->weight,
						  .scale = leaf->max_label_weight,
						  .min_norm = leaf->scorer->min_norm,
						  .norm_step = leaf->scorer->min_norm_step,
						  .coefficient = bounds->coefficient,
						  .absent = required ? -INFINITY : 0};

	if (contenders->batch.count > 0)
	{
		read_lengths(contenders, leaf->scorer);
		inv_kernels.add_scores(&contenders->batch, contenders->frequencies, &term, needed, add);
	}
	contenders->proposer = NULL;
}

static void
weigh_postings(InvContenders *contenders, InvLeafBounds *bounds, double needed, bool required)
{
	InvScoredDocs *batch = &contenders->batch;
	InvLeafScorer *leaf = bounds->leaf;
	bool is_proposer = contenders->proposer == bounds;

	/* A phrase is at most as frequent as its rarest word, which is far quicker to find out. */
	if (leaf->chain != NULL && is_proposer && needed > 0)
		apply_frequencies(contenders, bounds, needed, true, false);
	if (batch->count == 0)
		return;

	if (leaf->chain != NULL || !is_proposer)
	{
		leaf->furthest = batch->docs[batch->count - 1];
		contenders->proposer = bounds;
		if (leaf->chain != NULL)
			inv_word_chain_frequencies(leaf->chain, batch->docs, batch->count,
									   contenders->frequencies);
		else
			inv_postings_frequencies(leaf->postings, batch->docs, batch->count,
									 contenders->frequencies);
		if ((required || is_proposer) && contenders->lengths_of != leaf->scorer)
			keep_present(contenders);
	}
	apply_frequencies(contenders, bounds, needed, required || is_proposer, true);
}

static void
weigh_cells(InvContenders *contenders, InvLeafBounds *bounds, double needed)
{
	InvScoredDocs *batch = &contenders->batch;
	const InvLeafScorer *leaf = bounds->leaf;
	InvScorer *scorer = leaf->scorer;
	uint32 kept[INV_MAX_SCORED + 1] = {0};
	int count = 0;

	read_lengths(contenders, scorer);
	for (int i = 0; i < batch->count; i++)
	{
		batch->sums[i] +=
			bounds->coefficient *
			inv_leaf_cell_bound(leaf, leaf->frequencies->cells[batch->docs[i]],
								scorer->min_norm + scorer->min_norm_step * batch->lengths[i]);
		kept[count] = i;
		count += batch->sums[i] >= needed;
	}
	inv_contenders_keep(contenders, kept, count);
}

void
inv_contenders_weigh(InvContenders *contenders, InvLeafBounds *bounds, double needed, bool required)
{
	const InvLeafScorer *leaf = bounds->leaf;

	Assert(leaf->expansion == NULL && contenders->batch.count > 0);
	if (leaf->postings != NULL)
		weigh_postings(contenders, bounds, needed, required);
	else if (leaf->frequencies != NULL)
		weigh_cells(contenders, bounds, needed);
	else
	{
		for (int i = 0; i < contenders->batch.count; i++)
			contenders->batch.sums[i] += bounds->coefficient * leaf->weight;
	}
}
