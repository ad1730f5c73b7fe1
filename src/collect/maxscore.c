/*
 * maxscore.c
 *		Block-max MaxScore: visiting only the matches that can reach the top-k threshold.
 *
 * A score is at most the sum of the scores of the query's leaves, whatever the tree above them.  We
 * work through a segment in stretches, ranges of documents in which each leaf has one upper bound.
 * The leaves whose bounds together stay below the threshold cannot make a document competitive by
 * themselves.  So only the others, the essential leaves, propose candidates, unless the filter (the
 * WHERE clause) has fewer to propose.
 *
 * Each batch of candidates is tested against one leaf after another, and a candidate is dropped as
 * soon as it can no longer reach the threshold.  Only the survivors are checked against the filter.
 * So AND, OR, phrases and ranges of any strategy all take the same path.
 */
#include "postgres.h"

#include <math.h>

#include "collect/topk.h"
#include "score/leaf_bounds.h"

typedef struct Leaf
{
	InvLeafScorer *scorer;
	InvLeafBounds *bounds;
	double bound;  /* in the current stretch */
	double before; /* the sums of the bounds of earlier and later leaves */
	double after;
} Leaf;

typedef struct MaxScore
{
	InvSegmentScan *scan;
	InvCollector *collector;
	double threshold;
	int nleaves;
	Leaf *leaves; /* in ascending order of bound */
	int first_essential;

	/* Required leaves from this one on are intersected with a batch before any length is read. */
	int first_probed;
	bool has_cells; /* some leaf has cells, which are cheaper to test than lengths */
	bool filter_leads;
	InvDoc filter_doc; /* the filter has nothing before this */
} MaxScore;

/* Verifies doc, on which the filter must be positioned, and gives it to the collector. */
static void
offer(MaxScore *self, InvDoc doc)
{
	if (inv_segment_scan_verify(self->scan, doc) &&
		self->collector->collect(self->collector, self->scan, doc))
		self->threshold = self->collector->threshold;
}

/* What a leaf must score, if all the others reach their bounds.  Above 0, it is required. */
static inline double
needed_of(const MaxScore *self, const Leaf *leaf)
{
	return self->threshold - (leaf->before + leaf->after);
}

static void
partition(MaxScore *self)
{
	const Leaf *leaves = self->leaves;
	double proposed = 0;
	int first = 0;

	while (first < self->nleaves && leaves[first].before + leaves[first].bound < self->threshold)
		first++;
	self->first_essential = first;
	for (int i = first; i < self->nleaves; i++)
		proposed += inv_leaf_proposals(leaves[i].bounds, needed_of(self, &leaves[i]));
	self->filter_leads = self->scan->plan->cost * 2 < proposed;

	/*
	 * Intersecting with a rare, required leaf rejects more candidates, and more cheaply, than
	 * reading their lengths does.
	 */
	while (first > 0 && needed_of(self, &leaves[first - 1]) > 0 &&
		   leaves[first - 1].scorer->doc_freq * INV_BITSET_SPARSENESS < self->scan->segment->ndocs)
		first--;
	self->first_probed = first;
}

/*
 * Computes each leaf's bound for the stretch that starts at from, and returns the stretch's end.
 * Only the leaves that were essential set the end, since the short blocks of a frequent term would
 * shorten the stretch for no gain.
 */
static InvDoc
enter_stretch(MaxScore *self, InvDoc from, InvSkipLevel level)
{
	Leaf *leaves = self->leaves;
	InvDoc to = self->scan->segment->ndocs;
	double before = 0;
	double after = 0;

	for (int i = Min(self->first_essential, self->nleaves - 1); i < self->nleaves; i++)
	{
		InvDoc boundary = inv_leaf_boundary(leaves[i].bounds, from, level);

		to = Min(to, boundary);
	}

	/* The order hardly changes from one stretch to the next, which suits an insertion sort. */
	for (int i = 0; i < self->nleaves; i++)
	{
		Leaf leaf = leaves[i];
		int at = i;

		CHECK_FOR_INTERRUPTS();
		leaf.bound = inv_leaf_bound(leaf.bounds, from, to);
		for (; at > 0 && leaves[at - 1].bound > leaf.bound; at--)
			leaves[at] = leaves[at - 1];
		leaves[at] = leaf;
	}
	for (int i = 0, j = self->nleaves - 1; j >= 0; i++, j--)
	{
		leaves[i].before = before;
		leaves[j].after = after;
		before += leaves[i].bound;
		after += leaves[j].bound;
	}
	partition(self);
	return to;
}

static inline void
propose(MaxScore *self, InvDoc from, InvDoc to, InvContenders *contenders)
{
	contenders->count = 0;
	contenders->end = to;
	if (!self->filter_leads)
	{
		for (int i = self->first_essential; i < self->nleaves; i++)
			inv_leaf_propose(self->leaves[i].bounds, from, needed_of(self, &self->leaves[i]),
							 contenders);
	}
	else if ((self->filter_doc = inv_segment_scan_approximate(self->scan, from)) < to)
	{
		/* The filter can verify only its current document, so it proposes one at a time. */
		contenders->docs[contenders->count++] = self->filter_doc;
		contenders->end = self->filter_doc + 1;
	}
}

/*
 * Drops the candidates that lack a required leaf.  The next batch can then start at that leaf's
 * next document.
 */
static inline void
keep_required(MaxScore *self, InvContenders *contenders)
{
	int last = self->nleaves - 1;

	/* If a single leaf proposed all the candidates, they need no test against it. */
	last -= !self->filter_leads && self->first_essential == last;
	for (int i = last; i >= 0 && self->has_cells; i--)
	{
		const Leaf *leaf = &self->leaves[i];

		if (leaf->scorer->frequencies != NULL && needed_of(self, leaf) > 0)
			inv_leaf_require_cell(leaf->bounds, needed_of(self, leaf), contenders);
	}
	for (int i = last; i >= self->first_probed && contenders->count > 0; i--)
	{
		InvLeafScorer *leaf = self->leaves[i].scorer;

		if (leaf->postings == NULL || needed_of(self, &self->leaves[i]) <= 0)
			continue;
		inv_leaf_require(leaf, contenders);
		contenders->end = Max(contenders->end, (InvDoc) leaf->postings->doc);
	}
}

/*
 * Adds up each candidate's bounds, from the leaf with the highest bound down, and drops those that
 * fall short.  Expansions are costly and so are skipped; returns the sum of their bounds.
 */
static inline double
weigh(MaxScore *self, InvContenders *contenders)
{
	double passed_over = 0;

	contenders->norms_of = NULL;
	for (int i = 0; i < contenders->count; i++)
		contenders->sums[i] = 0;
	for (int i = self->nleaves - 1; i >= 0 && contenders->count > 0; i--)
	{
		const Leaf *leaf = &self->leaves[i];

		if (leaf->scorer->expansion != NULL)
			passed_over += leaf->bound;
		else if (leaf->bound > 0)
			inv_leaf_weigh(leaf->bounds, self->threshold - (leaf->before + passed_over),
						   contenders);
	}
	return passed_over;
}

static double
score_expansions(const MaxScore *self, InvDoc doc)
{
	double sum = 0;

	for (int i = 0; i < self->nleaves; i++)
		if (self->leaves[i].scorer->expansion != NULL)
			sum +=
				self->leaves[i].bounds->coefficient * inv_leaf_score(self->leaves[i].scorer, doc);
	return sum;
}

static void
offer_survivors(MaxScore *self, const InvContenders *contenders, bool has_expansions)
{
	for (int i = 0; i < contenders->count; i++)
	{
		InvDoc doc = contenders->docs[i];

		if (doc < self->filter_doc ||
			contenders->sums[i] + (has_expansions ? score_expansions(self, doc) : 0) <
				self->threshold ||
			(self->filter_doc = inv_segment_scan_approximate(self->scan, doc)) != doc)
			continue;
		for (int j = 0; j < self->nleaves; j++)
			inv_leaf_return(self->leaves[j].scorer, doc);
		offer(self, doc);
	}
}

static void
search_stretch(MaxScore *self, InvDoc doc, InvDoc to)
{
	InvContenders contenders;

	while (self->first_essential < self->nleaves && doc < to)
	{
		double threshold = self->threshold;

		CHECK_FOR_INTERRUPTS();
		propose(self, doc, to, &contenders);
		keep_required(self, &contenders);
		if (contenders.count > 0)
			offer_survivors(self, &contenders, weigh(self, &contenders) > 0);
		if (self->threshold != threshold)
			partition(self);
		doc = Max(contenders.end, self->filter_doc);
	}
}

static int
compare_bounds(const void *a, const void *b)
{
	double left = ((const Leaf *) a)->bound;
	double right = ((const Leaf *) b)->bound;

	return (left > right) - (left < right);
}

static void
gather_leaves(MaxScore *self, const InvScoreTerm *terms, int nterms)
{
	MemoryContext old_context = MemoryContextSwitchTo(self->scan->context.memory);
	int most = 0;

	for (int i = 0; i < nterms; i++)
		most += terms[i].scorer->nleaves;
	self->leaves = palloc(most * sizeof(Leaf));

	for (int i = 0; i < nterms; i++)
	{
		for (int j = 0; j < terms[i].scorer->nleaves; j++)
		{
			InvLeafScorer *leaf = &terms[i].scorer->leaves[j];
			double coefficient = terms[i].coefficient;

			self->has_cells |= leaf->frequencies != NULL;
			if (leaf->doc_freq > 0 && leaf->weight > 0 && coefficient > 0)
				self->leaves[self->nleaves++] = (Leaf){
					leaf, inv_leaf_bounds_create(leaf, coefficient), coefficient * leaf->weight};
		}
	}
	qsort(self->leaves, self->nleaves, sizeof(Leaf), compare_bounds);
	MemoryContextSwitchTo(old_context);
}

void
inv_collect_by_score(InvSegmentScan *scan, const InvScoreTerm *terms, int nterms,
					 InvCollector *collector)
{
	MaxScore self = {.scan = scan, .collector = collector, .threshold = collector->threshold};
	InvDoc doc = collector->from;

	/* Until the threshold is above zero, even a match that no leaf scores may compete. */
	for (; self.threshold <= 0; doc++)
	{
		CHECK_FOR_INTERRUPTS();
		doc = inv_segment_scan_approximate(scan, doc);
		if (doc >= collector->to)
			return;
		offer(&self, doc);
	}

	gather_leaves(&self, terms, nterms);
	inv_reader_release(scan->search->view->reader);
	while (self.nleaves > 0 && doc < collector->to)
	{
		InvDoc group_end = enter_stretch(&self, doc, INV_LEVEL_GROUP);

		CHECK_FOR_INTERRUPTS();
		if (self.first_essential == self.nleaves)
			doc = group_end;
		while (doc < Min(group_end, collector->to))
		{
			InvDoc to = enter_stretch(&self, doc, INV_LEVEL_BLOCK);

			search_stretch(&self, doc, to);
			doc = Max(to, self.filter_doc);
		}
	}
}
