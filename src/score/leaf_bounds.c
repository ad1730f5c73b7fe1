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

/* A stretch of more blocks than this is bounded by its groups. */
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
static inline double
cell_bound(const InvLeafScorer *leaf, uint8 cell, double norm)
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
	return cell_bound(leaf, cell,
					  scorer->min_norm + scorer->min_norm_step * (cell & INV_CELL_FULL));
}

InvLeafBounds *
inv_leaf_bounds_create(InvLeafScorer *leaf, double coefficient)
{
	InvLeafBounds *bounds = palloc0(sizeof(InvLeafBounds));

	if (codes[0].reciprocal == 0)
		tabulate_codes();
	if (leaf->frequencies != NULL)
		inv_frequencies_load(leaf->frequencies);
	bounds->leaf = leaf;
	bounds->coefficient = coefficient;
	return bounds;
}

InvDoc
inv_leaf_boundary(InvLeafBounds *bounds, InvDoc from, InvSkipLevel level)
{
	InvPostings *postings = bounds->leaf->postings;

	if (!has_impacts(bounds->leaf) || !inv_postings_locate(postings, from))
		return INV_NO_MORE_DOCS;
	return level == INV_LEVEL_BLOCK ? postings->block_end : postings->entry.last + 1;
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

static inline double
stretch_bound(InvLeafBounds *bounds, InvDoc from, InvDoc to)
{
	const InvLeafScorer *leaf = bounds->leaf;
	InvPostings *postings = leaf->postings;
	double bound = 0;
	int last;

	if (leaf->frequencies != NULL)
		return best_of_cell(leaf, inv_frequencies_bound(leaf->frequencies, from, to));
	if (postings == NULL)
		return leaf->weight;
	if (!inv_postings_locate(postings, from) || postings->doc >= (int32) to)
		return 0;
	if (!has_impacts(leaf))
		return leaf->weight;

	last = Min(postings->block + MAX_BOUNDED_BLOCKS, postings->nblocks) - 1;
	if (postings->lasts[last] + 1 < to)
		return groups_bound(bounds, to);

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

	if (needed <= 0 || !has_impacts(leaf))
		return 1;
	inv_postings_block_impacts(leaf->postings, leaf->postings->block, &impacts);
	for (int i = 0; i < INV_MAX_IMPACTS && impacts.freqs[i] != 0; i++)
	{
		double norm = least_norm(leaf, impacts.lengths[i]);
		uint32 most = Min(inv_code_value(impacts.freqs[i]), MAXNUMPOS);

		for (; count <= most; count++)
			if (reaches(leaf, count, norm, needed))
				return count;
	}
	return 0;
}

static void
list_competitive(InvLeafBounds *bounds, double needed)
{
	InvPostings *postings = bounds->leaf->postings;
	uint32 least = least_competitive(bounds->leaf, needed / bounds->coefficient);

	bounds->listed_end = postings->block_end;
	bounds->listed_for = needed;
	bounds->nlisted = least > 0 ? inv_postings_list_frequent(postings, least, bounds->listed) : 0;
}

/* Merges docs into the batch.  If the union does not fit, the batch ends earlier. */
static void
add_contenders(InvContenders *contenders, const InvDoc *docs, int count)
{
	InvDoc earlier[INV_BLOCK_SIZE + 1];
	int nearlier = contenders->count;
	int total = 0;

	if (nearlier == 0)
	{
		memcpy(contenders->docs, docs, count * sizeof(InvDoc));
		contenders->count = count;
		return;
	}
	memcpy(earlier, contenders->docs, nearlier * sizeof(InvDoc));
	earlier[nearlier] = INV_NO_MORE_DOCS;
	for (int i = 0, j = 0; i < nearlier || j < count;)
	{
		InvDoc other = j < count ? docs[j] : INV_NO_MORE_DOCS;
		InvDoc doc = Min(earlier[i], other);

		if (doc >= contenders->end || total == INV_BLOCK_SIZE)
		{
			contenders->end = Min(contenders->end, doc);
			break;
		}
		contenders->docs[total++] = doc;
		i += earlier[i] == doc;
		j += other == doc;
	}
	contenders->count = total;
}

/* The least cell with which a document can score needed. */
static uint8
least_competitive_cell(InvLeafBounds *bounds, double needed)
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
	return leaf->frequencies->reaching[least_competitive_cell(bounds, needed)] * CELL_PROPOSAL_COST;
}

static void
propose_cells(InvLeafBounds *bounds, InvDoc from, double needed, InvContenders *contenders)
{
	int count =
		inv_frequencies_list(bounds->leaf->frequencies, least_competitive_cell(bounds, needed),
							 from, &contenders->end, bounds->listed);

	add_contenders(contenders, bounds->listed, count);
}

void
inv_leaf_propose(InvLeafBounds *bounds, InvDoc from, double needed, InvContenders *contenders)
{
	InvLeafScorer *leaf = bounds->leaf;
	InvPostings *postings = leaf->postings;
	size_t first;
	size_t end;

	if (leaf->frequencies != NULL)
	{
		propose_cells(bounds, from, needed, contenders);
		return;
	}

	/* Without postings the reader cannot rewind, so the batch ends with its first document. */
	if (postings == NULL)
	{
		if (leaf->expansion != NULL)
			from = inv_expansion_reader_advance(leaf->expansion, from);
		if (from < contenders->end)
		{
			contenders->end = from + 1;
			add_contenders(contenders, &from, 1);
		}
		return;
	}

	if (!inv_postings_locate(postings, from))
		return;
	if (bounds->listed_end != postings->block_end || needed < bounds->listed_for)
		list_competitive(bounds, needed);
	contenders->end = Min(contenders->end, postings->block_end);
	first = inv_kernels.search(bounds->listed, 0, bounds->nlisted, from);
	end = inv_kernels.search(bounds->listed, first, bounds->nlisted, contenders->end);
	if (first < end)
		add_contenders(contenders, bounds->listed + first, (int) (end - first));
	else
		contenders->count =
			(int) inv_kernels.search(contenders->docs, 0, contenders->count, contenders->end);
}

void
inv_leaf_require_cell(InvLeafBounds *bounds, double needed, InvContenders *contenders)
{
	const uint8 *cells = bounds->leaf->frequencies->cells;
	uint8 least = least_competitive_cell(bounds, needed);
	int kept = 0;

	for (int i = 0; i < contenders->count; i++)
	{
		InvDoc doc = contenders->docs[i];

		contenders->docs[kept] = doc;
		kept += cells[doc] >= least;
	}
	contenders->count = kept;
}

void
inv_leaf_require(InvLeafScorer *leaf, InvContenders *contenders)
{
	inv_leaf_return(leaf, contenders->docs[0]);
	leaf->furthest = contenders->docs[contenders->count - 1];
	contenders->count = inv_postings_intersect(leaf->postings, contenders->docs, contenders->count);
}

/* No branch depends on a length, so their cache misses overlap. */
static void
set_norms(InvScorer *scorer, InvContenders *contenders)
{
	contenders->norms_of = scorer;
	inv_column_prefetch(&scorer->lengths, contenders->docs, contenders->count);
	for (int i = 0; i < contenders->count; i++)
	{
		int64 length;

		if (scorer->label_counts != NULL)
			contenders->norms[i] = inv_scorer_norm(scorer, contenders->docs[i]);
		else if (inv_column_get(&scorer->lengths, contenders->docs[i], &length))
			contenders->norms[i] = scorer->min_norm + scorer->min_norm_step * (double) length;
		else
			contenders->norms[i] = 0;
	}
}

static void
weigh_postings(InvLeafBounds *bounds, InvContenders *contenders)
{
	InvLeafScorer *leaf = bounds->leaf;
	uint32 counts[INV_BLOCK_SIZE];
	int count = contenders->count;

	inv_leaf_return(leaf, contenders->docs[0]);
	inv_postings_frequencies(leaf->postings, contenders->docs, count, counts);
	leaf->furthest = contenders->docs[count - 1];
	if (contenders->norms_of != leaf->scorer)
		set_norms(leaf->scorer, contenders);
	for (int i = 0; i < count; i++)
		contenders->sums[i] +=
			bounds->coefficient * saturate(leaf, counts[i], contenders->norms[i]);
}

static void
weigh_cells(InvLeafBounds *bounds, InvContenders *contenders)
{
	InvLeafScorer *leaf = bounds->leaf;
	const uint8 *cells = leaf->frequencies->cells;

	if (contenders->norms_of != leaf->scorer)
		set_norms(leaf->scorer, contenders);
	for (int i = 0; i < contenders->count; i++)
		contenders->sums[i] += bounds->coefficient *
							   cell_bound(leaf, cells[contenders->docs[i]], contenders->norms[i]);
}

void
inv_leaf_weigh(InvLeafBounds *bounds, double needed, InvContenders *contenders)
{
	InvLeafScorer *leaf = bounds->leaf;
	int count = contenders->count;
	int kept = 0;

	Assert(leaf->expansion == NULL && count > 0);
	if (leaf->postings != NULL)
		weigh_postings(bounds, contenders);
	else if (leaf->frequencies != NULL)
		weigh_cells(bounds, contenders);
	else
	{
		for (int i = 0; i < count; i++)
			contenders->sums[i] += bounds->coefficient * leaf->weight;
		return;
	}

	for (int i = 0; i < count; i++)
	{
		double sum = contenders->sums[i];

		contenders->docs[kept] = contenders->docs[i];
		contenders->norms[kept] = contenders->norms[i];
		contenders->sums[kept] = sum;
		kept += sum >= needed;
	}
	contenders->count = kept;
}
