/*
 * maxscore.c
 *		Block-max MaxScore: visiting only the matches that can reach the top-k threshold.
 *
 * A score is at most the sum of the scores of the query's leaves, whatever the tree above them.  We
 * work through a segment in stretches, ranges of documents in which each leaf has one upper bound,
 * and sort the leaves by it.  Those whose bounds together stay below the threshold cannot make a
 * document competitive by themselves.  Each of the others, the essential leaves, proposes the
 * documents in which it is the highest leaf.  If a leaf is required, it may be cheaper for that one
 * to propose all candidates, or for the filter (the WHERE clause) to do so.
 *
 * Each batch of candidates is tested against one leaf after another, and a candidate is dropped as
 * soon as it can no longer reach the threshold.  Only the survivors are checked against the whole
 * filter.  So AND, OR, phrases and ranges of any strategy all take the same path.
 */
#include "postgres.h"

#include <math.h>

#include "collect/finalists.h"
#include "collect/score_filter.h"
#include "collect/topk.h"

/* Recent batches have this share in the estimate of how many documents a proposer lets through. */
#define RECENT_SHARE 0.25

typedef struct Leaf
{
	InvLeafScorer *scorer;
	InvLeafBounds *bounds;
	bool is_required; /* by the query */

	/* In the current stretch */
	double bound;
	double before; /* the sums of the bounds of earlier and later leaves */
	double after;
	bool proposes;
} Leaf;

typedef enum Lead
{
	LEAD_NONE, /* no document of the stretch can compete */
	LEAD_ESSENTIAL,
	LEAD_REQUIRED,
	LEAD_FILTER
} Lead;

typedef struct Survivor
{
	InvDoc doc;
	double sum; /* without the expansions that have readers */
} Survivor;

typedef struct MaxScore
{
	InvSegmentScan *scan;
	InvCollector *collector;
	InvScoreFilter filter;
	InvDoc filter_doc;		 /* the filter has nothing before this */
	InvScorer *scorer;		 /* if there is only one */
	InvFinalists *finalists; /* NULL if documents go straight to the collector */
	double threshold;

	int nleaves;
	Leaf **leaves; /* in ascending order of bound */
	Lead lead;
	bool has_readers; /* of expansions */
	double passed;	  /* the share of a batch that is left after its proposer's own score */

	InvContenders contenders;
	InvDoc next; /* some required leaf has nothing before this */
	int nsurvivors;
	int survivors_size;
	Survivor *survivors;
} MaxScore;

static void
collect(MaxScore *self, InvDoc doc)
{
	if (self->collector->collect(self->collector, self->scan, doc))
		self->threshold = Max(self->threshold, self->collector->threshold);
}

static void
collect_scored(MaxScore *self, InvFinalist finalist)
{
	self->scorer->known_doc = finalist.doc;
	self->scorer->known_score = finalist.score;
	collect(self, finalist.doc);
}

static void
collect_finalists(MaxScore *self)
{
	InvFinalists *finalists = self->finalists;

	inv_finalists_prune(finalists);
	for (int i = 0; i < finalists->count; i++)
		collect_scored(self, finalists->held[i]);
	finalists->count = 0;
}

/* Takes a document that has passed the filter. */
static inline void
offer(MaxScore *self, InvDoc doc, double sum)
{
	if (!self->filter.sums_are_scores)
	{
		for (int i = 0; i < self->nleaves; i++)
			inv_leaf_return(self->leaves[i]->scorer, doc);
		collect(self, doc);
	}
	else if (self->finalists == NULL)
		collect_scored(self, (InvFinalist){doc, (float4) sum});
	else if (inv_segment_scan_is_visible(self->scan, doc))
	{
		if (!inv_finalists_add(self->finalists, doc, (float4) sum))
			collect_finalists(self);
		self->threshold = Max(self->threshold, self->finalists->threshold);
	}
}

/* What a leaf must score, if all the others reach their bounds. */
static inline double
needed_of(const MaxScore *self, const Leaf *leaf)
{
	return self->threshold - (leaf->before + leaf->after);
}

static inline bool
is_required(const MaxScore *self, const Leaf *leaf)
{
	return leaf->is_required || needed_of(self, leaf) > 0;
}

/* The same, in a document that it proposes. */
static inline double
needed_of_proposer(const MaxScore *self, const Leaf *leaf)
{
	return self->lead == LEAD_REQUIRED ? needed_of(self, leaf) : self->threshold - leaf->before;
}

/* Chooses who proposes.  Leaves below a required one are never the highest of a competitor. */
static void
choose_lead(MaxScore *self)
{
	Leaf *rarest = NULL;
	double by_rarest = INFINITY;
	double by_essential = 0;
	bool any = false;

	self->lead = LEAD_NONE;
	for (int i = self->nleaves - 1; i >= 0; i--)
	{
		Leaf *leaf = self->leaves[i];

		leaf->proposes =
			rarest == NULL && leaf->bound > 0 && leaf->before + leaf->bound >= self->threshold;
		any |= leaf->proposes;
		if (leaf->proposes)
			by_essential += inv_leaf_proposals(leaf->bounds, self->threshold - leaf->before);
		if (!any || (leaf->is_required && leaf->bound == 0))
			return;
		if (is_required(self, leaf))
		{
			double proposals = inv_leaf_proposals(leaf->bounds, needed_of(self, leaf));

			if (proposals < by_rarest)
				rarest = leaf;
			by_rarest = Min(by_rarest, proposals);
		}
	}

	self->lead = by_rarest < by_essential ? LEAD_REQUIRED : LEAD_ESSENTIAL;
	for (int i = 0; i < self->nleaves && self->lead == LEAD_REQUIRED; i++)
		self->leaves[i]->proposes = self->leaves[i] == rarest;
	if (self->filter.proposals < Min(by_rarest, by_essential))
		self->lead = LEAD_FILTER;
}

/*
 * Computes each leaf's bound for the stretch that starts at from, and returns the stretch's end.
 * Only the leaves that proposed last set the end, or else the highest, since the short blocks of a
 * frequent term would shorten the stretch for no gain.
 */
static InvDoc
enter_stretch(MaxScore *self, InvDoc from, InvSkipLevel level)
{
	Leaf **leaves = self->leaves;
	InvDoc to = self->collector->to;
	double before = 0;
	double after = 0;

	for (int i = 0; i < self->nleaves; i++)
	{
		if (self->lead == LEAD_NONE ? i == self->nleaves - 1 : leaves[i]->proposes)
		{
			InvDoc boundary = inv_leaf_boundary(leaves[i]->bounds, from, level);

			to = Min(to, boundary);
		}
	}

	/* The order hardly changes from one stretch to the next, which suits an insertion sort. */
	for (int i = 0; i < self->nleaves; i++)
	{
		Leaf *leaf = leaves[i];
		int at = i;

		CHECK_FOR_INTERRUPTS();
		leaf->bound = inv_leaf_bound(leaf->bounds, from, to);
		for (; at > 0 && leaves[at - 1]->bound > leaf->bound; at--)
			leaves[at] = leaves[at - 1];
		leaves[at] = leaf;
	}
	for (int i = 0, j = self->nleaves - 1; j >= 0; i++, j--)
	{
		leaves[i]->before = before;
		leaves[j]->after = after;
		before += leaves[i]->bound;
		after += leaves[j]->bound;
	}
	choose_lead(self);
	return to;
}

/* The tests against required leaves that reject more, and more cheaply, than reading lengths. */
static inline void
keep_required(MaxScore *self, const Leaf *proposer, int nleaves)
{
	InvContenders *contenders = &self->contenders;

	for (int i = nleaves - 1; i >= 0 && contenders->batch.count > 0; i--)
	{
		const Leaf *leaf = self->leaves[i];
		InvLeafScorer *scorer = leaf->scorer;

		if (leaf == proposer || !is_required(self, leaf))
			continue;
		if (scorer->frequencies != NULL)
			inv_contenders_require_cell(contenders, leaf->bounds, needed_of(self, leaf));
		else if (scorer->postings != NULL &&
				 scorer->doc_freq * INV_BITSET_SPARSENESS < self->scan->segment->ndocs)
		{
			InvDoc next = inv_contenders_require(contenders, scorer);

			/* One that only the threshold requires is so only in this stretch. */
			if (leaf->is_required)
				self->next = Max(self->next, next);
		}
	}
}

static void
add_survivors(MaxScore *self)
{
	const InvScoredDocs *batch = &self->contenders.batch;

	if (self->nsurvivors + batch->count > self->survivors_size)
	{
		self->survivors_size *= 2;
		self->survivors = repalloc(self->survivors, self->survivors_size * sizeof(Survivor));
	}
	for (int i = 0; i < batch->count; i++)
		self->survivors[self->nsurvivors++] = (Survivor){batch->docs[i], batch->sums[i]};
}

/*
 * Weighs a proposer's batch by that leaf.  The filter's sieves cost about as much for a document as
 * its length does, so whichever has been passing fewer goes first.
 */
static inline void
weigh_proposer(MaxScore *self, const Leaf *proposer)
{
	InvContenders *contenders = &self->contenders;
	bool sieve_first = self->filter.sieved < self->passed || proposer->scorer->chain != NULL;
	int count;

	if (sieve_first)
		inv_score_filter_sieve(&self->filter, contenders);
	if ((count = contenders->batch.count) == 0)
		return;
	inv_contenders_weigh(contenders, proposer->bounds, needed_of_proposer(self, proposer), true);
	self->passed += RECENT_SHARE * ((double) contenders->batch.count / count - self->passed);
	if (!sieve_first)
		inv_score_filter_sieve(&self->filter, contenders);
}

/*
 * Takes the batch through the first so many leaves, from the highest down.  Expansions that have
 * readers are costly, and are taken to reach their bounds.
 */
static void
weigh(MaxScore *self, const Leaf *proposer, int nleaves)
{
	InvContenders *contenders = &self->contenders;
	double passed_over = 0;
	double weighed = 0; /* the proposer's bound, while that is part of each leaf's before */

	keep_required(self, proposer, nleaves);
	if (proposer != NULL && proposer->scorer->expansion == NULL)
	{
		weigh_proposer(self, proposer);
		weighed = proposer->bound;
	}
	for (int i = nleaves - 1; i >= 0 && contenders->batch.count > 0; i--)
	{
		const Leaf *leaf = self->leaves[i];

		if (leaf->scorer->expansion != NULL)
			passed_over += leaf->bound;
		else if (leaf == proposer)
			weighed = 0;
		else if (leaf->bound > 0)
			inv_contenders_weigh(contenders, leaf->bounds,
								 self->threshold - (Max(leaf->before - weighed, 0) + passed_over),
								 leaf->is_required);
	}
	add_survivors(self);
}

/* A document may have come from several leaves.  The highest has given it the whole sum. */
static inline int
compare_survivors(const Survivor *a, const Survivor *b)
{
	return a->doc != b->doc ? (a->doc > b->doc ? 1 : -1) : (a->sum < b->sum) - (a->sum > b->sum);
}

#define ST_SORT sort_survivors
#define ST_ELEMENT_TYPE Survivor
#define ST_COMPARE(a, b) compare_survivors(a, b)
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* Weighs the next batch of each proposer, and returns where the shortest ends. */
static InvDoc
weigh_proposals(MaxScore *self, InvDoc from, InvDoc to)
{
	int nbatches = 0;

	for (int i = 0; i < self->nleaves; i++)
		if (self->leaves[i]->proposes)
			to = inv_leaf_list(self->leaves[i]->bounds, from, to,
							   needed_of_proposer(self, self->leaves[i]));
	for (int i = 0; i < self->nleaves; i++)
	{
		const Leaf *leaf = self->leaves[i];
		int earlier = self->nsurvivors;

		if (!leaf->proposes)
			continue;
		CHECK_FOR_INTERRUPTS();
		inv_contenders_propose(&self->contenders, leaf->bounds, from, to);
		if (self->contenders.batch.count > 0)
			weigh(self, leaf, self->lead == LEAD_REQUIRED ? self->nleaves : i + 1);
		nbatches += self->nsurvivors > earlier;
	}
	if (nbatches > 1)
		sort_survivors(self->survivors, self->nsurvivors);
	return to;
}

static double
score_expansions(const MaxScore *self, InvDoc doc)
{
	double sum = 0;

	for (int i = 0; i < self->nleaves; i++)
		if (self->leaves[i]->scorer->expansion != NULL)
			sum +=
				self->leaves[i]->bounds->coefficient * inv_leaf_score(self->leaves[i]->scorer, doc);
	return sum;
}

static void
offer_survivors(MaxScore *self)
{
	for (int i = 0; i < self->nsurvivors; i++)
	{
		Survivor survivor = self->survivors[i];

		if (survivor.doc < self->filter_doc ||
			(i > 0 && survivor.doc == self->survivors[i - 1].doc))
			continue;
		if (self->has_readers)
			survivor.sum += score_expansions(self, survivor.doc);

		/* The filter may propose a document that has no leaf, and no longer tests for that. */
		if (survivor.sum == 0 && self->filter.sums_are_scores)
			continue;
		if (survivor.sum >= self->threshold &&
			(self->filter_doc = inv_segment_scan_approximate(self->scan, survivor.doc)) ==
				survivor.doc &&
			inv_segment_scan_verify(self->scan, survivor.doc))
			offer(self, survivor.doc, survivor.sum);
	}
	self->nsurvivors = 0;
}

/* Returns where the next stretch starts. */
static InvDoc
search_stretch(MaxScore *self, InvDoc doc, InvDoc to)
{
	while (self->lead != LEAD_NONE && doc < to)
	{
		double threshold = self->threshold;

		CHECK_FOR_INTERRUPTS();
		if (self->lead != LEAD_FILTER)
			doc = weigh_proposals(self, doc, to);
		else
		{
			doc = inv_score_filter_propose(&self->filter, doc, to, &self->contenders);
			weigh(self, NULL, self->nleaves);
		}
		offer_survivors(self);
		doc = Max(doc, Max(self->filter_doc, self->next));
		if (self->threshold != threshold && doc < to)
			choose_lead(self);
	}
	return Max(doc, to);
}

/* The filter's batches would be cut short by the leaves' blocks, so it goes by whole groups. */
static void
search(MaxScore *self, InvDoc doc)
{
	while ((doc = inv_score_filter_skip(&self->filter, doc)) < self->collector->to)
	{
		InvDoc group_end = enter_stretch(self, doc, INV_LEVEL_GROUP);

		if (self->lead == LEAD_NONE || self->lead == LEAD_FILTER)
			doc = search_stretch(self, doc, group_end);
		while (doc < group_end)
		{
			doc = search_stretch(self, doc, enter_stretch(self, doc, INV_LEVEL_BLOCK));
			doc = inv_score_filter_skip(&self->filter, doc);
		}
	}
}

static int
compare_bounds(const void *a, const void *b)
{
	double left = (*(Leaf *const *) a)->bound;
	double right = (*(Leaf *const *) b)->bound;

	return (left > right) - (left < right);
}

/* Returns false if no document of the segment can score. */
static bool
gather_leaves(MaxScore *self, const InvScoreTerm *terms, int nterms)
{
	int most = 0;
	Leaf *leaves;

	for (int i = 0; i < nterms; i++)
		most += terms[i].scorer->nleaves;
	leaves = palloc(most * sizeof(Leaf));
	self->leaves = palloc(most * sizeof(Leaf *));

	for (int i = 0; i < nterms; i++)
	{
		for (int j = 0; j < terms[i].scorer->nleaves; j++)
		{
			InvLeafScorer *leaf = &terms[i].scorer->leaves[j];
			double coefficient = terms[i].coefficient;
			bool required = nterms == 1 && leaf->is_required;

			if (required && leaf->doc_freq == 0)
				return false;
			if (leaf->doc_freq == 0 || leaf->weight <= 0 || coefficient <= 0)
				continue;
			self->has_readers |= leaf->expansion != NULL;
			*leaves = (Leaf){leaf, inv_leaf_bounds_create(leaf, coefficient),
							 required && leaf->max_label_weight > 0, coefficient * leaf->weight};
			self->leaves[self->nleaves++] = leaves++;
		}
	}
	qsort(self->leaves, self->nleaves, sizeof(Leaf *), compare_bounds);
	return self->nleaves > 0;
}

/* Until the threshold is above zero, even a match that no leaf scores may compete. */
static InvDoc
collect_first_matches(MaxScore *self)
{
	InvDoc doc = self->collector->from;

	for (; self->threshold <= 0; doc++)
	{
		CHECK_FOR_INTERRUPTS();
		doc = inv_segment_scan_approximate(self->scan, doc);
		if (doc >= self->collector->to)
			break;
		if (inv_segment_scan_verify(self->scan, doc))
			collect(self, doc);
	}
	return doc;
}

void
inv_collect_by_score(InvSegmentScan *scan, const InvScoreTerm *terms, int nterms,
					 InvCollector *collector)
{
	MemoryContext old_context = MemoryContextSwitchTo(scan->context.memory);
	MaxScore self = {.scan = scan,
					 .collector = collector,
					 .scorer = nterms == 1 && terms[0].coefficient == 1 ? terms[0].scorer : NULL,
					 .threshold = collector->threshold,
					 .passed = 1,
					 .survivors_size = INV_MAX_SCORED,
					 .survivors = palloc(INV_MAX_SCORED * sizeof(Survivor))};
	InvDoc doc;

	self.filter = inv_score_filter_prepare(scan, self.scorer);
	if (self.filter.sums_are_scores && collector->takes_all && collector->topk->k > 0)
		self.finalists = inv_finalists_create(collector->topk->k);

	doc = self.filter.sums_are_scores ? collector->from : collect_first_matches(&self);
	if (doc < collector->to && gather_leaves(&self, terms, nterms))
	{
		inv_reader_release(scan->search->view->reader);
		search(&self, doc);
	}
	if (self.finalists != NULL)
		collect_finalists(&self);
	MemoryContextSwitchTo(old_context);
}
