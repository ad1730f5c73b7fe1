/*
 * text_probe.c
 *		Asking an index, while planning, how many rows a query matches and where they lie.
 *
 * Sampled statistics know only the most common lexemes, and nothing of their places.  The index
 * knows both.  A probe reads the largest segments first and stops when its budget is spent, so it
 * takes a few microseconds, on pages that the search is about to need anyway.
 */
#include "postgres.h"

#include "access/genam.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "match/text_match.h"
#include "search/search.h"
#include "segment/column.h"
#include "segment/postings.h"

/* The dictionary look-ups that one probe may make, and how many a pattern counts for */
#define LOOKUP_BUDGET 32
#define PATTERN_LOOKUPS 8

/* A probe leaves out the smallest segments, up to this share of the documents. */
#define NEGLIGIBLE_SHARE 0.02

/* The table is cut into this many stretches, and a few postings tell the density in each. */
#define STRETCHES 16
#define POSTINGS_PER_SAMPLE 16
#define SAMPLING_LOOKUPS 8

typedef struct Probe
{
	const InvTextMatch *match;
	const InvQuery *query;
	int lookups; /* in each segment */
	void (*read)(struct Probe *probe, InvSearch *search, int number);

	/* Over the segments that have been read */
	double ndocs;
	double matches;
	double by_stretch[STRETCHES];
} Probe;

static int
count_lookups(const InvQuery *query)
{
	int lookups = query->kind == INV_QUERY_TERM		? 1
				  : query->kind == INV_QUERY_PREFIX ? 2
				  : inv_query_is_expansion(query)	? PATTERN_LOOKUPS
													: 0;

	check_stack_depth();
	for (int i = 0; i < query->nchildren && lookups <= LOOKUP_BUDGET; i++)
		lookups += count_lookups(query->children[i]);
	return lookups;
}

static int
compare_sizes(const void *a, const void *b)
{
	uint32 first = ((const InvViewSegment *) a)->ndocs;
	uint32 second = ((const InvViewSegment *) b)->ndocs;

	return (first < second) - (first > second);
}

static void
read_segments(InvView *view, void *argument)
{
	Probe *probe = argument;
	InvSearch *search = inv_search_begin(view, NULL);
	int affordable = Min(view->nsegments, LOOKUP_BUDGET / Max(probe->lookups, 1));
	double total = 0;

	for (int i = 0; i < view->nsegments; i++)
		total += view->segments[i].ndocs;
	qsort(view->segments, view->nsegments, sizeof(InvViewSegment), compare_sizes);
	for (int i = 0; i < affordable && probe->ndocs < total * (1 - NEGLIGIBLE_SHARE); i++)
	{
		probe->read(probe, search, i);
		probe->ndocs += view->segments[i].ndocs;
	}
}

/* Returns false if nothing was read, or if replay on a standby got in the way. */
static bool
run_probe(Probe *probe)
{
	MemoryContext memory =
		AllocSetContextCreate(CurrentMemoryContext, "inverted probe", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(memory);
	Relation index = index_open(probe->match->index->indexoid, NoLock);
	InvView *view = inv_view_open(index);
	bool is_whole = inv_view_try(view, read_segments, probe, 1);

	inv_view_close(view);
	index_close(index, NoLock);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
	return is_whole && probe->ndocs > 0;
}

static void
count_matches(Probe *probe, InvSearch *search, int number)
{
	probe->matches += inv_search_estimate(
		search, number, inv_clause_from_query(probe->match->column, probe->query));
}

Selectivity
inv_probe_share(const InvTextMatch *match, const InvQuery *query)
{
	Probe probe = {match, query, count_lookups(query), count_matches};

	/* The rows that were not read, or that come before the plan runs, may have a match. */
	return run_probe(&probe) ? Min(Max(probe.matches, 0.5) / probe.ndocs, 1) : -1;
}

/*
 * Finds a term whose documents lie where the query's do: the rarest under an AND or a phrase, and
 * the most frequent under an OR.  Its doc_freq is 0 if the segment lacks it.  Returns false if no
 * term can stand for the query.
 */
static bool
find_typical_term(InvDictionary *dictionary, const InvQuery *query, InvTermInfo *info)
{
	bool found = false;

	check_stack_depth();
	info->doc_freq = 0;
	if (query->kind == INV_QUERY_TERM)
	{
		inv_dictionary_find(dictionary, query->text, info);
		return true;
	}
	if (query->kind == INV_QUERY_PREFIX)
	{
		InvTermRange range = inv_dictionary_prefix_range(dictionary, query->text);

		if (range.postings > 0 && inv_dictionary_seek_posting(
									  dictionary, &range, range.first_posting + range.postings / 2))
			inv_dictionary_info(dictionary, info);
		return true;
	}
	for (int i = 0; i < query->nchildren && query->kind != INV_QUERY_NOT; i++)
	{
		InvTermInfo child;

		if (!find_typical_term(dictionary, query->children[i], &child))
			continue;
		if (!found || (child.doc_freq > info->doc_freq) == (query->kind == INV_QUERY_OR))
			*info = child;
		found = true;
	}
	return found;
}

/* Estimates the postings from start to below end by how far the first few of them reach. */
static double
sample_postings(InvPostings *postings, InvDoc start, InvDoc end)
{
	InvDoc doc = inv_postings_advance(postings, start);
	int count = 0;

	for (; doc < end && count < POSTINGS_PER_SAMPLE; count++)
		doc = inv_postings_next(postings);
	return count * (double) (end - start) / (Min(doc, end) - start);
}

static void
locate_matches(Probe *probe, InvSearch *search, int number)
{
	InvSegment *segment = inv_search_segment(search, number);
	const InvTermsData *terms = &inv_segment_field(segment, probe->match->column)->terms;
	double pages = Max(probe->match->index->rel->pages, 1);
	InvDoc step = segment->ndocs / STRETCHES + 1;
	InvDictionary dictionary;
	InvColumnReader tids;
	InvPostings *postings;
	InvTermInfo info;
	bool has_term;

	inv_dictionary_open(&dictionary, terms);
	has_term = find_typical_term(&dictionary, probe->query, &info) && info.doc_freq > 0;
	inv_dictionary_close(&dictionary);
	if (!has_term)
		return;
	postings = inv_postings_create(terms);
	inv_postings_start(postings, &info);
	inv_column_open(&tids, &segment->tids);
	for (InvDoc start = 0; start < segment->ndocs; start += step)
	{
		InvDoc end = Min(start + step, segment->ndocs);
		double count = sample_postings(postings, start, end);
		int64 tid = 0;

		inv_column_get(&tids, start + (end - start) / 2, &tid);
		probe->by_stretch[(int) Min(inv_segment_heap_block(segment, tid) / pages * STRETCHES,
									STRETCHES - 1)] += count;
		probe->matches += count;
	}
	inv_column_close(&tids);
}

double
inv_probe_distance(const InvTextMatch *match, const InvQuery *query, double fraction, bool from_end)
{
	Probe probe = {match, query, count_lookups(query) + SAMPLING_LOOKUPS, locate_matches};
	double wanted;

	if (!run_probe(&probe) || probe.matches == 0)
		return fraction;
	wanted = probe.matches * fraction;
	for (int i = 0; i < STRETCHES; i++)
	{
		double count = probe.by_stretch[from_end ? STRETCHES - 1 - i : i];

		if (count > 0 && count >= wanted)
			return (i + wanted / count) / STRETCHES;
		wanted -= count;
	}
	return 1;
}
