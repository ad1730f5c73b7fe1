/*
 * leaf_bounds.c
 *		Upper bounds on a leaf's score, from the impacts in its skip data.
 *
 * A leaf without impacts is bounded by its weight, which BM25 approaches but never passes.  Bounds
 * are not rounded as scores are, so whoever compares the two must leave some slack.
 */
#include "postgres.h"

#include "search/scorer.h"

/* A stretch of more blocks than this is bounded by its groups. */
#define MAX_BOUNDED_BLOCKS 6

static inline bool
has_impacts(const InvLeafScorer *leaf)
{
	return leaf->postings != NULL && leaf->postings->ngroups > 0;
}

static inline double
saturate(const InvLeafScorer *leaf, uint32 count, double norm)
{
	double frequency = count * leaf->max_label_weight;

	return frequency > 0 ? leaf->weight * frequency / (frequency + norm) : 0;
}

/* Whether saturate() gives needed or more, without its division. */
static inline bool
reaches(const InvLeafScorer *leaf, uint32 count, double norm, double needed)
{
	double frequency = count * leaf->max_label_weight;

	return leaf->weight * frequency >= needed * (frequency + norm);
}

static inline double
least_norm(const InvLeafScorer *leaf, uint8 length_code)
{
	return leaf->scorer->min_norm + leaf->scorer->min_norm_step * inv_code_value(length_code);
}

static double
impacts_bound(const InvLeafScorer *leaf, const InvImpacts *impacts)
{
	double bound = 0;

	for (int i = 0; i < INV_MAX_IMPACTS && impacts->freqs[i] != 0; i++)
	{
		double score = saturate(leaf, inv_code_value(impacts->freqs[i]),
								least_norm(leaf, impacts->lengths[i]));

		bound = Max(bound, score);
	}
	return bound;
}

InvDoc
inv_leaf_boundary(InvLeafScorer *leaf, InvDoc from, InvSkipLevel level)
{
	InvPostings *postings = leaf->postings;

	if (!has_impacts(leaf) || !inv_postings_locate(postings, from))
		return INV_NO_MORE_DOCS;
	return level == INV_LEVEL_BLOCK ? postings->block_end : postings->entry.last + 1;
}

static double
groups_bound(InvLeafScorer *leaf, InvDoc to)
{
	InvPostings *postings = leaf->postings;
	InvGroupEntry entry = postings->entry;
	double bound;

	if (leaf->bounded_group_end != entry.last + 1)
	{
		leaf->bounded_group_end = entry.last + 1;
		leaf->group_bound = impacts_bound(leaf, &entry.impacts);
	}
	bound = leaf->group_bound;
	for (int64 group = postings->group + 1; group < postings->ngroups && entry.last + 1 < to;
		 group++)
	{
		double next;

		inv_postings_group_entry(postings, group, &entry);
		next = impacts_bound(leaf, &entry.impacts);
		bound = Max(bound, next);
	}
	return bound;
}

double
inv_leaf_bound(InvLeafScorer *leaf, InvDoc from, InvDoc to)
{
	InvPostings *postings = leaf->postings;
	double bound = 0;
	int last;

	if (postings == NULL)
		return leaf->weight;
	if (!inv_postings_locate(postings, from) || postings->doc >= (int32) to)
		return 0;
	if (!has_impacts(leaf))
		return leaf->weight;

	last = Min(postings->block + MAX_BOUNDED_BLOCKS, postings->nblocks) - 1;
	if (postings->lasts[last] + 1 < to)
		return groups_bound(leaf, to);

	for (int block = postings->block; block <= last; block++)
	{
		InvImpacts impacts;
		double score;

		inv_postings_block_impacts(postings, block, &impacts);
		score = impacts_bound(leaf, &impacts);
		bound = Max(bound, score);
		if (postings->lasts[block] + 1 >= to)
			break;
	}
	return bound;
}

/*
 * The numbers of positions with which a document of the located block can score needed, as bits;
 * the last stands for all greater ones.  A count that is above one pair's frequency comes with at
 * least the next pair's length.
 */
static uint64
competitive_counts(InvLeafScorer *leaf, double needed)
{
	InvImpacts impacts;
	uint64 counts = 0;
	uint32 covered = 0;

	inv_postings_block_impacts(leaf->postings, leaf->postings->block, &impacts);
	for (int i = 0; i < INV_MAX_IMPACTS && impacts.freqs[i] != 0; i++)
	{
		double norm = least_norm(leaf, impacts.lengths[i]);
		uint32 most = Min(inv_code_value(impacts.freqs[i]), MAXNUMPOS);

		for (uint32 count = most; count > covered && reaches(leaf, count, norm, needed); count--)
			counts |= UINT64CONST(1) << Min(count, 63);
		covered = most;
	}

	/* A stripped lexeme scores as one position. */
	return counts | (counts >> 1 & 1);
}

/*
 * Lists the located block's documents, from target on, that may score needed.  Most fall by their
 * frequency alone.  Neither loop branches on what it reads, so the lengths' cache misses overlap.
 */
static void
sift_block(InvLeafScorer *leaf, InvDoc target, double needed, bool by_length)
{
	InvPostings *postings = leaf->postings;
	InvScorer *scorer = leaf->scorer;
	uint64 counts = competitive_counts(leaf, needed);
	uint8 indexes[INV_BLOCK_SIZE + 1];
	int count = 0;

	leaf->sifted_end = postings->block_end;
	leaf->sifted_for = needed;
	leaf->nsifted = leaf->next_sifted = 0;
	if (counts == 0)
		return;

	inv_postings_advance(postings, target);
	inv_postings_count(postings);
	for (int i = postings->index; i < postings->count; i++)
	{
		indexes[count] = i;
		leaf->sifted[count] = postings->docs[i];
		count += (int) (counts >> Min(postings->starts[i + 1] - postings->starts[i], 63) & 1);
	}
	if (!by_length)
	{
		leaf->nsifted = count;
		return;
	}

	inv_column_prefetch(&scorer->lengths, leaf->sifted, count);
	for (int i = 0; i < count; i++)
	{
		const uint32 *starts = &postings->starts[indexes[i]];
		InvDoc doc = postings->docs[indexes[i]];
		int64 length;

		leaf->sifted[leaf->nsifted] = doc;
		inv_column_get(&scorer->lengths, doc, &length);
		leaf->nsifted +=
			reaches(leaf, Max(starts[1] - starts[0], 1),
					scorer->min_norm + scorer->min_norm_step * (double) length, needed);
	}
}

InvDoc
inv_leaf_candidate(InvLeafScorer *leaf, InvDoc from, InvDoc to, double needed, bool by_length)
{
	InvPostings *postings = leaf->postings;

	if (leaf->expansion != NULL)
		return inv_expansion_reader_advance(leaf->expansion, from);
	if (postings == NULL)
		return from;
	if (needed <= 0 || !has_impacts(leaf))
		return inv_postings_advance(postings, from);

	for (; from < to && inv_postings_locate(postings, from); from = postings->block_end)
	{
		if (leaf->sifted_end != postings->block_end || needed < leaf->sifted_for)
			sift_block(leaf, from, needed, by_length);
		for (; leaf->next_sifted < leaf->nsifted; leaf->next_sifted++)
			if (leaf->sifted[leaf->next_sifted] >= from)
				return leaf->sifted[leaf->next_sifted];
	}
	return Max(from, to);
}

double
inv_leaf_estimate(InvLeafScorer *leaf, InvDoc doc)
{
	int count;

	if (leaf->postings == NULL)
		return leaf->phrase != NULL ? leaf->weight : inv_leaf_score(leaf, doc);
	if (inv_postings_advance(leaf->postings, doc) != doc)
		return 0;
	count = inv_postings_count(leaf->postings);
	return saturate(leaf, Max(count, 1), inv_scorer_norm(leaf->scorer, doc));
}
