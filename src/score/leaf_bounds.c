/*
 * leaf_bounds.c
 *		Upper bounds on a leaf's score, from the impacts in its skip data.
 *
 * A broad expansion is bounded by its cells; see expansion_frequencies.h.  Any other leaf without
 * impacts is bounded by its weight, which BM25 approaches but never passes.
 */
#include "postgres.h"

#include <float.h>

#include "score/leaf_bounds.h"

/* A stretch that should hold more blocks than this is bounded by its groups. */
#define MAX_BOUNDED_BLOCKS 6

/* A document that is proposed from its cell costs this much beside one from a term. */
#define CELL_PROPOSAL_COST 0.25

/* The frequency or length that each one-byte code in an impact stands for */
static struct
{
	double value;
	double reciprocal;
} codes[INV_NUM_CODES];

static void
tabulate_codes(void)
{
	for (int code = 0; code < INV_NUM_CODES; code++)
	{
		codes[code].value = inv_code_value(code);
		codes[code].reciprocal = code > 0 ? 1 / codes[code].value : INFINITY;
	}
}

static inline bool
has_impacts(const InvLeafScorer *leaf)
{
	return leaf->postings != NULL && leaf->postings->ngroups > 0;
}

/*
 * An upper bound on the leaf's score for count positions.  Adding DBL_MIN avoids 0 / 0 without a
 * branch.
 */
static inline double
saturate(const InvLeafScorer *leaf, uint32 count, double norm)
{
	double frequency = count * leaf->max_label_weight;

	return leaf->weight * (frequency / (frequency + norm + DBL_MIN));
}

static inline double
least_norm(const InvLeafScorer *leaf, uint8 length_code)
{
	return leaf->scorer->min_norm + leaf->scorer->min_norm_step * codes[length_code].value;
}

/*
 * The impact with the smallest ratio of norm to frequency scores highest.  An unused one has a
 * ratio of infinity or NaN, and so is never chosen.
 */
static double
impacts_bound(const InvLeafScorer *leaf, const InvImpacts *impacts)
{
	double least = DBL_MAX;

	for (int i = 0; i < INV_MAX_IMPACTS; i++)
	{
		double ratio = least_norm(leaf, impacts->lengths[i]) * codes[impacts->freqs[i]].reciprocal;

		least = ratio < least ? ratio : least;
	}
	return saturate(leaf, 1, least);
}

/* No document with this cell, and at least this norm, scores higher. */
double
inv_leaf_cell_bound(const InvLeafScorer *leaf, uint8 cell, double norm)
{
	uint32 count = cell & INV_CELL_FULL;
	double score = count == INV_CELL_FULL ? leaf->weight : saturate(leaf, count, norm);

	if (leaf->has_penalties && cell != 0)
		return (leaf->weight + score) / (2 << inv_cell_penalty(cell));
	return score;
}

/* A document is at least as long as the expansion is frequent in it.  This rises with the cell. */
static double
best_of_cell(const InvLeafScorer *leaf, uint8 cell)
{
	const InvScorer *scorer = leaf->scorer;

	if (!leaf->has_penalties && inv_cell_penalty(cell) > 0)
		return 0;
	return inv_leaf_cell_bound(leaf, cell,
							   scorer->min_norm + scorer->min_norm_step * (cell & INV_CELL_FULL));
}

InvLeafBounds *
inv_leaf_bounds_create(InvLeafScorer *leaf, double coefficient)
{
	InvLeafBounds *bounds = palloc(sizeof(InvLeafBounds));

	if (codes[0].reciprocal == 0)
		tabulate_codes();
	if (leaf->frequencies != NULL)
		inv_frequencies_load(leaf->frequencies);
	memset(bounds, 0, offsetof(InvLeafBounds, listed));
	bounds->leaf = leaf;
	bounds->coefficient = coefficient;
	return bounds;
}

InvDoc
inv_leaf_boundary(InvLeafBounds *bounds, InvDoc from, InvSkipLevel level)
{
	InvPostings *postings = bounds->leaf->postings;

	if (!has_impacts(bounds->leaf) || !inv_postings_locate_group(postings, from))
		return INV_NO_MORE_DOCS;
	if (level == INV_LEVEL_GROUP)
		return postings->entry.last + 1;
	inv_postings_locate(postings, from);
	return postings->block_end;
}

static double
groups_bound(InvLeafBounds *bounds, InvDoc to)
{
	const InvLeafScorer *leaf = bounds->leaf;
	InvPostings *postings = leaf->postings;
	InvGroupEntry entry = postings->entry;
	double bound;

	if (bounds->bounded_group_end != entry.last + 1)
	{
		bounds->bounded_group_end = entry.last + 1;
		bounds->group_bound = impacts_bound(leaf, &entry.impacts);
	}
	bound = bounds->group_bound;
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

/* Of the located block and those after it in the same group. */
static inline double
blocks_bound(InvLeafBounds *bounds, InvDoc to)
{
	InvPostings *postings = bounds->leaf->postings;
	double bound = 0;

	for (int block = postings->block;; block++)
	{
		if (bounds->bounded_block_end != postings->lasts[block] + 1)
		{
			InvImpacts impacts;

			inv_postings_block_impacts(postings, block, &impacts);
			bounds->bounded_block_end = postings->lasts[block] + 1;
			bounds->block_bound = impacts_bound(bounds->leaf, &impacts);
		}
		bound = Max(bound, bounds->block_bound);
		if (bounds->bounded_block_end >= to)
			return bound;
	}
}

static inline double
stretch_bound(InvLeafBounds *bounds, InvDoc from, InvDoc to)
{
	const InvLeafScorer *leaf = bounds->leaf;
	InvPostings *postings = leaf->postings;

	if (leaf->frequencies != NULL)
		return best_of_cell(leaf, inv_frequencies_bound(leaf->frequencies, from, to));
	if (postings == NULL)
		return leaf->weight;
	if (!has_impacts(leaf))
		return inv_postings_advance(postings, from) < to ? leaf->weight : 0;
	if (!inv_postings_locate_group(postings, from) || postings->doc >= (int32) to)
		return 0;
	if (to > postings->entry.last + 1 ||
		(to > postings->block_end && (to - from) * leaf->doc_freq > (double) MAX_BOUNDED_BLOCKS *
																		INV_BLOCK_SIZE *
																		postings->data->ndocs))
		return groups_bound(bounds, to);

	inv_postings_locate(postings, from);
	if (postings->form == INV_FORM_ARRAY && inv_postings_advance(postings, from) >= to)
		return 0;
	return blocks_bound(bounds, to);
}

double
inv_leaf_bound(InvLeafBounds *bounds, InvDoc from, InvDoc to)
{
	return bounds->coefficient * stretch_bound(bounds, from, to);
}

/*
 * The least frequency with which a document of the current block can score needed, or 0 if none
 * can.  Impacts ascend, so a document whose frequency exceeds that of one impact is at least as
 * long as the next impact says.
 */
static uint32
least_competitive(InvLeafScorer *leaf, double needed)
{
	InvImpacts impacts;
	uint32 count = 1;
	double per_norm;

	if (needed <= 0 || !has_impacts(leaf))
		return 1;
	if (needed > leaf->weight || leaf->max_label_weight == 0)
		return 0;

	/* The formula, solved for the count */
	per_norm =
		needed / (leaf->weight - needed + leaf->weight * DBL_EPSILON) / leaf->max_label_weight;
	inv_postings_block_impacts(leaf->postings, leaf->postings->block, &impacts);
	for (int i = 0; i < INV_MAX_IMPACTS && impacts.freqs[i] != 0; i++)
	{
		double least = per_norm * least_norm(leaf, impacts.lengths[i]);
		uint32 most = Min(inv_code_value(impacts.freqs[i]), MAXNUMPOS);

		if (least <= most)
			return Max(count, (uint32) least + ((uint32) least < least));
		count = most + 1;
	}
	return 0;
}

uint8
inv_leaf_least_cell(InvLeafBounds *bounds, double needed)
{
	int low = 1;
	int high = PG_UINT8_MAX;

	if (bounds->least_cell > 0 && bounds->listed_for == needed)
		return bounds->least_cell;
	while (low < high)
	{
		int middle = (low + high) / 2;

		if (bounds->coefficient * best_of_cell(bounds->leaf, middle) < needed)
			low = middle + 1;
		else
			high = middle;
	}
	bounds->listed_for = needed;
	return bounds->least_cell = (uint8) low;
}

double
inv_leaf_proposals(InvLeafBounds *bounds, double needed)
{
	const InvLeafScorer *leaf = bounds->leaf;

	if (leaf->frequencies == NULL)
		return leaf->doc_freq;
	return leaf->frequencies->reaching[inv_leaf_least_cell(bounds, needed)] * CELL_PROPOSAL_COST;
}

InvDoc
inv_leaf_list(InvLeafBounds *bounds, InvDoc from, InvDoc to, double needed)
{
	InvLeafScorer *leaf = bounds->leaf;
	InvPostings *postings = leaf->postings;

	if (leaf->frequencies != NULL)
	{
		bounds->nlisted = inv_frequencies_list(
			leaf->frequencies, inv_leaf_least_cell(bounds, needed), from, &to, bounds->listed);
		return to;
	}

	/* Without postings the reader cannot rewind, so the list ends with its first document. */
	if (postings == NULL)
	{
		bounds->listed[0] =
			leaf->expansion != NULL ? inv_expansion_reader_advance(leaf->expansion, from) : from;
		bounds->nlisted = 1;
		return Min(to, bounds->listed[0] + 1);
	}

	if (from < bounds->listed_end && needed >= bounds->listed_for)
		return Min(to, bounds->listed_end);
	bounds->nlisted = 0;
	bounds->listed_end = INV_NO_MORE_DOCS;
	bounds->listed_for = needed;
	if (inv_postings_locate(postings, from))
	{
		uint32 least = least_competitive(leaf, needed / bounds->coefficient);

		bounds->listed_end = postings->block_end;
		if (least == 1)
			bounds->listed_for = -INFINITY;
		if (least > 0)
			bounds->nlisted =
				inv_postings_list_frequent(postings, least, bounds->listed, bounds->frequencies);
	}
	return Min(to, bounds->listed_end);
}
