/*
 * maxscore.c
 *		Block-max MaxScore: visiting only the matches that can reach the threshold.
 *
 * A score is at most the sum of its leaves, whatever the tree above them.  For a stretch of
 * documents, the leaves whose bounds together stay below the threshold cannot make a document
 * competitive by themselves.  Only the others, the essential ones, propose candidates, unless the
 * filter has fewer to propose.  A candidate is dropped as soon as its leaves cannot add up, and
 * only one that survives is put to the filter.  So AND, OR, phrases and ranges of any strategy all
 * take the same path.
 */
#include "postgres.h"

#include <math.h>

#include "utils/float.h"

#include "search/scorer.h"
#include "search/topk.h"

/* Covers the rounding of scores to float4, and of the arithmetic on them. */
#define THRESHOLD_SLACK 1e-5

typedef struct Leaf
{
	InvLeafScorer *scorer;
	double coefficient;
	double bound;	   /* in the current stretch */
	double cumulative; /* with the leaves before it */
	InvDoc candidate;  /* its next, if that is past the last document looked at */
} Leaf;

typedef struct MaxScore
{
	InvMatches *matches;
	InvCollector *collector;
	double threshold;
	int nleaves;
	Leaf *leaves; /* in ascending order of bound */
	int first_essential;
	bool filter_leads;
	bool sift_by_length;
	InvDoc filter_doc; /* the filter has nothing before this */
} MaxScore;

static void
read_threshold(MaxScore *self)
{
	InvTopK *topk = self->collector->topk;
	double value;

	if (!inv_topk_is_full(topk))
		self->threshold = 0;
	else if (topk->heap[0].isnull)
		self->threshold = topk->order.ssup_nulls_first ? get_float8_infinity() : 0;
	else
	{
		value = topk->typlen == sizeof(float4) ? DatumGetFloat4(topk->heap[0].key)
											   : DatumGetFloat8(topk->heap[0].key);

		/* Denormal floats round by more than the slack. */
		self->threshold = isfinite(value) && value > 1e-30 ? value * (1 - THRESHOLD_SLACK) : 0;
	}
}

/* The filter stands on doc. */
static void
offer(MaxScore *self, InvDoc doc)
{
	if (inv_matches_test(self->matches, doc) &&
		self->collector->collect(self->collector, self->matches, doc))
		read_threshold(self);
}

/* A leaf whose bound is more than this is required. */
static inline double
spare_bound(const MaxScore *self)
{
	return self->leaves[self->nleaves - 1].cumulative - self->threshold;
}

static void
partition(MaxScore *self)
{
	double proposed = 0;

	self->first_essential = 0;
	while (self->first_essential < self->nleaves &&
		   self->leaves[self->first_essential].cumulative < self->threshold)
		self->first_essential++;
	for (int i = self->first_essential; i < self->nleaves; i++)
		proposed += self->leaves[i].scorer->doc_freq;
	self->filter_leads = self->matches->plan->cost * 2 < proposed;

	/* If a rare leaf has to be there too, looking for it rejects more, and sooner, than a length.
	 */
	self->sift_by_length = true;
	for (int i = 0; i < self->first_essential; i++)
		if (self->leaves[i].bound > spare_bound(self) &&
			self->leaves[i].scorer->doc_freq * INV_BITSET_SPARSENESS <
				self->matches->segment->ndocs)
			self->sift_by_length = false;
}

/*
 * Bounds the stretch that starts at from, and returns its end.  That is set by the leaves that
 * were essential, as the blocks of a frequent term would make it short for no gain.
 */
static InvDoc
enter_stretch(MaxScore *self, InvDoc from, InvSkipLevel level)
{
	Leaf *leaves = self->leaves;
	InvDoc to = self->matches->segment->ndocs;
	double sum = 0;

	for (int i = Min(self->first_essential, self->nleaves - 1); i < self->nleaves; i++)
	{
		InvDoc boundary = inv_leaf_boundary(leaves[i].scorer, from, level);

		to = Min(to, boundary);
	}

	/* The order hardly changes from one stretch to the next, which suits an insertion sort. */
	for (int i = 0; i < self->nleaves; i++)
	{
		Leaf leaf = leaves[i];
		int at = i;

		CHECK_FOR_INTERRUPTS();
		leaf.bound = leaf.coefficient * inv_leaf_bound(leaf.scorer, from, to);
		leaf.candidate = 0;
		for (; at > 0 && leaves[at - 1].bound > leaf.bound; at--)
			leaves[at] = leaves[at - 1];
		leaves[at] = leaf;
	}
	for (int i = 0; i < self->nleaves; i++)
		leaves[i].cumulative = sum += leaves[i].bound;
	partition(self);
	return to;
}

static inline InvDoc
next_candidate(MaxScore *self, InvDoc from, InvDoc to)
{
	double total = self->leaves[self->nleaves - 1].cumulative;
	InvDoc first = to;

	if (self->filter_leads)
		return self->filter_doc = inv_matches_approximate(self->matches, from);

	for (int i = self->first_essential; i < self->nleaves; i++)
	{
		Leaf *leaf = &self->leaves[i];

		if (leaf->candidate <= from)
			leaf->candidate =
				inv_leaf_candidate(leaf->scorer, from, to,
								   (self->threshold - (total - leaf->bound)) / leaf->coefficient,
								   self->sift_by_length);
		first = Min(first, leaf->candidate);
	}
	return first;
}

/*
 * Before any score is computed: the bounds of the leaves that have the document must add up.
 * Returns doc if they do, and otherwise a later document before which none can.
 */
static inline InvDoc
check_presence(MaxScore *self, InvDoc doc)
{
	double spare = spare_bound(self);
	double missing = 0;

	for (int i = self->nleaves - 1; i >= 0; i--)
	{
		const Leaf *leaf = &self->leaves[i];
		InvDoc next;

		/* The frequent leaves are not worth decoding for this. */
		if (leaf->scorer->postings == NULL || (i < self->first_essential && leaf->bound <= spare))
			continue;
		next = inv_postings_advance(leaf->scorer->postings, doc);
		if (next == doc)
			continue;
		if (leaf->bound > spare)
			return next;
		if ((missing += leaf->bound) > spare)
			return doc + 1;
	}
	return doc;
}

static inline bool
may_compete(MaxScore *self, InvDoc doc)
{
	double sum = 0;

	for (int i = self->nleaves - 1; i >= 0; i--)
	{
		const Leaf *leaf = &self->leaves[i];

		if (sum + leaf->cumulative < self->threshold)
			return false;
		sum += leaf->coefficient * inv_leaf_estimate(leaf->scorer, doc);
	}
	return sum >= self->threshold;
}

static void
search_stretch(MaxScore *self, InvDoc doc, InvDoc to)
{
	while (self->first_essential < self->nleaves && doc < to &&
		   (doc = next_candidate(self, doc, to)) < to)
	{
		double threshold = self->threshold;
		InvDoc present = self->nleaves > 1 ? check_presence(self, doc) : doc;

		if (present > doc)
		{
			doc = present;
			continue;
		}
		if (may_compete(self, doc) &&
			(self->filter_doc = inv_matches_approximate(self->matches, doc)) == doc)
			offer(self, doc);
		if (self->threshold != threshold)
			partition(self);
		doc = Max(doc + 1, self->filter_doc);
		CHECK_FOR_INTERRUPTS();
	}
}

static int
compare_weights(const void *a, const void *b)
{
	double left = ((const Leaf *) a)->coefficient * ((const Leaf *) a)->scorer->weight;
	double right = ((const Leaf *) b)->coefficient * ((const Leaf *) b)->scorer->weight;

	return (left > right) - (left < right);
}

static void
gather_leaves(MaxScore *self, const InvScoreTerm *terms, int nterms)
{
	int most = 0;

	for (int i = 0; i < nterms; i++)
		most += terms[i].scorer->nleaves;
	self->leaves = MemoryContextAlloc(self->matches->scope.context, most * sizeof(Leaf));

	for (int i = 0; i < nterms; i++)
	{
		for (int j = 0; j < terms[i].scorer->nleaves; j++)
		{
			InvLeafScorer *leaf = &terms[i].scorer->leaves[j];

			if (leaf->doc_freq > 0 && leaf->weight > 0 && terms[i].coefficient > 0)
				self->leaves[self->nleaves++] = (Leaf){leaf, terms[i].coefficient};
		}
	}
	qsort(self->leaves, self->nleaves, sizeof(Leaf), compare_weights);
}

void
inv_collect_by_score(InvMatches *matches, const InvScoreTerm *terms, int nterms,
					 InvCollector *collector)
{
	MaxScore self = {.matches = matches, .collector = collector};
	InvDoc doc = 0;

	/* Until the threshold is above zero, even a match that no leaf scores may compete. */
	for (read_threshold(&self); self.threshold <= 0; doc++)
	{
		CHECK_FOR_INTERRUPTS();
		doc = inv_matches_approximate(matches, doc);
		if (doc == INV_NO_MORE_DOCS)
			return;
		offer(&self, doc);
	}

	gather_leaves(&self, terms, nterms);
	inv_reader_release(matches->search->view->reader);
	while (self.nleaves > 0 && doc < matches->segment->ndocs)
	{
		InvDoc group_end = enter_stretch(&self, doc, INV_LEVEL_GROUP);

		CHECK_FOR_INTERRUPTS();
		if (self.first_essential == self.nleaves)
			doc = group_end;
		while (doc < group_end)
		{
			InvDoc to = enter_stretch(&self, doc, INV_LEVEL_BLOCK);

			search_stretch(&self, doc, to);
			doc = Max(to, self.filter_doc);
		}
	}
}
