/*
 * plan.h
 *		What one segment makes of a clause tree.
 *
 * Planning has three passes, none of which reads a posting or a value:
 *
 *	estimate	bottom up: rewrites each clause against the segment, to none or all where its
 *				statistics decide it, and otherwise says how many documents it has
 *	choose		top down: tells each clause how many candidates the others will bring it, so that
 *				it can pick a strategy, and sorts the children of each AND and OR
 *	build		makes the iterators
 *
 * plan.c does AND, OR and NOT.  Each kind of leaf has a file, and an InvLeafOps.
 */
#ifndef INV_PLAN_H
#define INV_PLAN_H

#include "clause/clause.h"
#include "iterator/docset.h"
#include "segment/column.h"
#include "segment/dictionary.h"
#include "storage/view.h"
#include "strategy/settings.h"

/* Callbacks by which a search reads the table's rows; the executor supplies them. */
typedef struct InvHeapAccess
{
	/* A column of the index, detoasted, from the visible row version; false if there is none. */
	bool (*value)(struct InvHeapAccess *access, ItemPointer tid, int column, Datum *value,
				  bool *isnull);

	/* Whether the row has a visible version. */
	bool (*visible)(struct InvHeapAccess *access, ItemPointer tid);

	/* Counts rows that the search has looked up by itself, and those of them that were visible. */
	void (*count_fetches)(struct InvHeapAccess *access, int fetched, int found);

	Relation table;
	Snapshot snapshot;
	MemoryContext scratch; /* holds the value, and may be reset after each use */
	bool fetches_matches;  /* whether the scan will fetch every match anyway */
	bool has_hidden_rows;  /* on which no indexed expression may be run */
} InvHeapAccess;

/* One segment, while a search is in it. */
typedef struct InvSegmentContext
{
	InvSegment *segment;
	uint64 incarnation;
	uint64 segment_id;
	MemoryContext memory;
	Size memory_left;
	InvHeapAccess *heap; /* NULL if no clause may be checked on the heap */
	double fraction;	 /* the share of the matches that will probably be wanted */
	bool countable;		 /* a number of matches, if known, is all that the caller needs */
	bool probing;		 /* a top k by score tests only the documents that may compete */
	bool profiling;
	bool dry_run; /* for EXPLAIN: nothing will be iterated, so the cache must not take note */
	bool cacheable;
	bool needs_recheck; /* a match so far has been only a possible one; see gin_leaf.c */
	uint64 cache_hits;
	InvDictionary **dictionaries; /* by column, for look-ups that keep no position */
	List *frequencies;			  /* the InvExpansionFrequencies that scorers have asked for */
	List *phrase_rows;			  /* the InvPhraseRows of the filter, which scorers share */
} InvSegmentContext;

/* What the other clauses of the tree mean for one clause's choice of strategy. */
typedef struct InvDemand
{
	double candidates; /* how many documents it would test if the others led */
	double open;	   /* the fraction of blocks that the others leave open */

	/* The time that the others take to find the candidates, which shrinks if this clause leads */
	double rival_work;
} InvDemand;

typedef struct InvPlan
{
	InvClause *clause;
	const struct InvLeafOps *leaf;

	/* From estimate */
	InvVerdict verdict;
	double estimated_docs;
	bool exact;		  /* estimated_docs is the exact number of matches */
	bool flexible;	  /* it, or something below it, has a choice of strategies */
	bool uncacheable; /* of a leaf: its matches depend on the snapshot or on a setting */
	double work;	  /* the time to find all its matches by itself */
	double open;	  /* the fraction of blocks that may hold one */

	/* Final after choose */
	InvStrategy strategy;
	double cost; /* the size of its approximation */
	double match_cost;
	bool two_phase;
	bool uses_heap;

	/*
	 * The nlive children whose verdict is MAYBE come first.  After choose, they are in execution
	 * order.
	 */
	int nchildren;
	int nlive;
	int min_match;
	struct InvPlan **children;
	int nverified;
	struct InvPlan **verified;

	void *state;		   /* the leaf's own */
	const InvKeySet *keys; /* of a range, as the segment rewrote them */
	struct InvCacheUse *cache;
	InvIterator *iterator;
	InvIterator *switched; /* see inv_range_reconsider() */

	/* If set, a leaf may leave its check of the row out of its iterator, and append it here. */
	List **on_heap;
} InvPlan;

/* How a kind of leaf runs in a segment.  This completes its InvClauseOps; see clause/kinds.h. */
typedef struct InvLeafOps
{
	void (*estimate)(InvSegmentContext *context, InvPlan *plan);
	void (*choose)(InvSegmentContext *context, InvPlan *plan, InvDemand demand); /* optional */
	InvIterator *(*build)(InvSegmentContext *context, InvPlan *plan);
	bool reads_values; /* reads column values, so inverted.range_strategy applies */
} InvLeafOps;

#define DECLARE_LEAF_OPS(KIND, kind) extern const InvLeafOps inv_##kind##_leaf;
INV_LEAF_KINDS(DECLARE_LEAF_OPS)

/* A text leaf turns into one of these as it is estimated. */
extern const InvLeafOps inv_term_leaf;
extern const InvLeafOps inv_expansion_leaf;
extern const InvLeafOps inv_phrase_leaf;

/* A range turns into this if its column is unordered. */
extern const InvLeafOps inv_unordered_leaf;

extern InvPlan *inv_plan_estimate(InvSegmentContext *context, InvClause *clause);
extern void inv_plan_choose(InvSegmentContext *context, InvPlan *plan, InvDemand demand);
extern InvIterator *inv_plan_build(InvSegmentContext *context, InvPlan *plan);

/* What EXPLAIN shows for a clause that no segment had to choose for. */
extern InvStrategy inv_default_strategy(const InvClause *clause, const InvSchema *schema);

/*
 * Chooses strategies for a helper tree, such as a phrase's words or a clause that fills a cache
 * entry.  No part of such a tree uses the cache.
 */
extern void inv_plan_choose_part(InvSegmentContext *context, InvPlan *plan, InvDemand demand);

/*
 * Like inv_plan_build(), but the children of an AND that are checked on the heap are left out of
 * the iterator and returned in on_heap, for the caller to test last.
 */
extern InvIterator *inv_plan_build_root(InvSegmentContext *context, InvPlan *plan, List **on_heap);

/* The AND of a built plan's children, without those whose iterators are in omitted. */
extern InvIterator *inv_plan_conjoin(InvSegmentContext *context, const InvPlan *plan,
									 const List *omitted);

static inline InvDemand
inv_demand_all(const InvSegmentContext *context)
{
	return (InvDemand){context->segment->ndocs, 1, 0};
}

/* segment_context.c */
extern InvDictionary *inv_context_dictionary(InvSegmentContext *context, int column);

/*
 * An iterator over the documents that fill() adds to a set, in any order.  fill() is not called
 * until the iterator first moves.
 */
typedef void (*InvFill)(InvSegmentContext *context, InvPlan *plan, InvDocSink *sink);
extern InvIterator *inv_context_collect(InvSegmentContext *context, InvPlan *plan, InvFill fill);

/* The time to list a term's documents. */
extern double inv_postings_work(double doc_freq, double ndocs);

/*
 * range_leaf.c: no plan can tell how many documents a top k by score will test.  If a range has
 * read its column up to doc at such a rate that the index would be quicker for the rest, this sets
 * plan->switched to an iterator by the index, and returns true.  It does so once, and does nothing
 * for any other plan.
 */
extern bool inv_range_reconsider(InvSegmentContext *context, InvPlan *plan, InvDoc doc);

/* heap_check.c */
extern bool inv_heap_can_check(const InvSegmentContext *context, const InvPlan *plan);

/*
 * The time to check the leaf on the heap for so many candidates.  It is infinite if the heap
 * strategy must not be chosen automatically.
 */
extern double inv_heap_work(const InvSegmentContext *context, const InvPlan *plan,
							double candidates);

/* As InvHeapAccess.value, for a document that is not deleted. */
extern bool inv_heap_value(InvSegmentContext *context, InvColumnReader *tids, InvDoc doc,
						   int column, Datum *value, bool *isnull);
extern void inv_heap_choose(const InvSegmentContext *context, InvPlan *plan);
extern InvIterator *inv_heap_iterator(InvSegmentContext *context, InvPlan *plan,
									  InvIterator *approximation);

#endif
