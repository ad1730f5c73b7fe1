/*
 * gin_candidates.c
 *		Finding the terms of a GIN query's entries, and the cheapest way to list its candidates.
 *
 * The required entries leapfrog.  Of the others, we look for the rarest few without which the
 * condition is false, as for a similarity that needs some share of its trigrams.  Their union is
 * then required too.
 */
#include "postgres.h"

#include "iterator/costs.h"
#include "strategy/gin_candidates.h"
#include "strategy/terms.h"

/* A union joins the required entries unless it has this many times the postings of the rarest. */
#define MAX_UNION_RATIO 8

typedef struct Union
{
	const InvTermsData *data;
	List *terms;
} Union;

static void
add_term(InvTermSet *set, const InvTermInfo *info)
{
	set->terms = lappend(set->terms, memcpy(palloc(sizeof(*info)), info, sizeof(*info)));
	set->postings += info->doc_freq;
}

static InvTermSet
find_term(InvDictionary *dictionary, InvTerm term)
{
	InvTermSet set = {0};
	InvTermInfo info;

	if (inv_dictionary_find(dictionary, term, &info))
		add_term(&set, &info);
	return set;
}

static InvTermSet
find_entry(InvDictionary *dictionary, const InvGinQuery *query, int number)
{
	const InvGinEntry *entry = &query->entries[number];
	InvTerm prefix = {entry->term.data, entry->prefix_length};
	InvTermSet set = {0};

	CHECK_FOR_INTERRUPTS();
	if (prefix.length == 0)
		return find_term(dictionary, entry->term);
	for (bool more = inv_dictionary_seek(dictionary, entry->term);
		 more && inv_term_has_prefix(dictionary->term, prefix);
		 more = inv_dictionary_next(dictionary))
	{
		int order = inv_gin_compare_term(query, number, dictionary->term);
		InvTermInfo info;

		CHECK_FOR_INTERRUPTS();
		if (order > 0)
			break;
		if (order < 0)
			continue;
		inv_dictionary_info(dictionary, &info);
		add_term(&set, &info);
	}
	return set;
}

static int
by_postings(const ListCell *a, const ListCell *b)
{
	double left = ((const InvTermSet *) lfirst(a))->postings;
	double right = ((const InvTermSet *) lfirst(b))->postings;

	return (left > right) - (left < right);
}

/* Whether a document that lacks the first count of the optional entries cannot match. */
static bool
fails_without(const InvGinCandidates *candidates, List *optional, int count,
			  GinTernaryValue *present)
{
	const InvGinQuery *query = candidates->query;
	ListCell *cell;

	for (int i = 0; i < query->nentries; i++)
		present[i] = query->entries[i].is_required ? GIN_TRUE : GIN_FALSE;
	for_each_from(cell, optional, count)
		present[(InvTermSet *) lfirst(cell) - candidates->entries] = GIN_MAYBE;
	return inv_gin_probe(query, present) == GIN_FALSE;
}

/* The least count for which fails_without() holds, or -1 if there is none. */
static int
count_needed(const InvGinCandidates *candidates, List *optional)
{
	GinTernaryValue *present = palloc(candidates->query->nentries + 1);
	int low = 0;
	int high = list_length(optional);

	if (!candidates->query->varies || !fails_without(candidates, optional, high, present))
		return -1;
	while (low < high)
	{
		int middle = (low + high) / 2;

		if (fails_without(candidates, optional, middle, present))
			high = middle;
		else
			low = middle + 1;
	}
	return high;
}

static InvTermSet *
unite(List *sets, int count)
{
	InvTermSet *united = palloc0(sizeof(InvTermSet));

	for (int i = 0; i < count; i++)
	{
		const InvTermSet *set = list_nth(sets, i);

		united->terms = list_concat(united->terms, set->terms);
		united->postings += set->postings;
	}
	return united;
}

/* Chooses the sets and lengths, given the optional entries that the segment has. */
static void
choose_sets(InvGinCandidates *candidates, List *optional)
{
	int32 mode = candidates->query->mode;
	int needed;

	list_sort(candidates->sets, by_postings);
	list_sort(optional, by_postings);
	needed = count_needed(candidates, optional);
	if (needed >= 0)
	{
		InvTermSet *united = unite(optional, needed);

		if (candidates->sets == NIL ||
			united->postings <
				MAX_UNION_RATIO * ((InvTermSet *) linitial(candidates->sets))->postings)
			candidates->sets = lappend(candidates->sets, united);
		list_sort(candidates->sets, by_postings);
	}
	else if (candidates->sets == NIL)
	{
		if (mode != GIN_SEARCH_MODE_ALL)
			candidates->sets = list_make1(unite(optional, list_length(optional)));
		if (mode != GIN_SEARCH_MODE_DEFAULT)
			inv_keyset_add(&candidates->lengths, PG_INT64_MIN,
						   mode == GIN_SEARCH_MODE_ALL ? PG_INT64_MAX : 0);
	}
	if (candidates->sets != NIL && ((InvTermSet *) linitial(candidates->sets))->terms == NIL)
		candidates->sets = NIL;
}

static void
measure(InvGinCandidates *candidates)
{
	const InvField *field = candidates->field;
	double ndocs = field->column.ndocs;
	ListCell *cell;

	foreach(cell, candidates->sets)
	{
		const InvTermSet *set = lfirst(cell);
		int nterms = list_length(set->terms);

		if (foreach_current_index(cell) == 0)
			candidates->count = set->postings;
		candidates->setup += nterms * (INV_COST_TERM_POSTINGS + INV_COST_PAGE);
		if (nterms > INV_MAX_MERGED_TERMS)
			candidates->setup += inv_docset_work(set->postings, ndocs);
		else
			candidates->work +=
				Min(inv_postings_work(set->postings, ndocs), candidates->count * INV_COST_SEEK);
	}
	if (candidates->lengths.count > 0)
	{
		double others = candidates->query->mode == GIN_SEARCH_MODE_ALL ? 0 : field->terms.nonempty;

		candidates->count += ndocs - field->column.nnulls - others;
		candidates->work += ndocs / INV_WINDOW_BITS * INV_COST_BLOCK_SCAN;
	}
	candidates->count += candidates->unreadable.postings;
	candidates->work += candidates->setup;
}

InvGinCandidates *
inv_gin_candidates(InvSegmentContext *context, int column, const InvGinQuery *query)
{
	InvGinCandidates *candidates = palloc0(sizeof(InvGinCandidates));
	InvDictionary *dictionary = inv_context_dictionary(context, column);
	bool is_possible = query->outcome != GIN_FALSE;
	bool compares = false;
	List *optional = NIL;

	candidates->context = context;
	candidates->field = inv_segment_field(context->segment, column);
	candidates->query = query;
	candidates->entries =
		palloc_extended(query->nentries * sizeof(InvTermSet), MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
	for (int i = 0; i < query->nentries && is_possible; i++)
	{
		InvTermSet *set = &candidates->entries[i];

		*set = find_entry(dictionary, query, i);
		compares |= query->entries[i].prefix_length > 0;
		if (query->entries[i].is_required)
		{
			candidates->sets = lappend(candidates->sets, set);
			is_possible = set->terms != NIL;
		}
		else if (set->terms != NIL)
			optional = lappend(optional, set);
	}

	if (is_possible)
		choose_sets(candidates, optional);
	else
		candidates->sets = NIL;
	if (compares)
		candidates->unreadable = find_term(dictionary, INV_GIN_TAG_TERM(INV_GIN_TAG_SHORTENED));
	measure(candidates);
	return candidates;
}

static void
fill_union(void *argument, InvDocSink *sink)
{
	const Union *all = argument;
	InvPostings *postings = inv_postings_create(all->data);
	ListCell *cell;

	foreach(cell, all->terms)
		inv_sink_add_term(sink, postings, lfirst(cell), 0);
	inv_postings_free(postings);
}

InvIterator *
inv_term_set_iterator(const InvGinCandidates *candidates, const InvTermSet *set)
{
	const InvTermsData *data = &candidates->field->terms;
	int count = list_length(set->terms);
	InvIterator **children;

	if (count > INV_MAX_MERGED_TERMS)
	{
		Union *all = palloc(sizeof(Union));

		*all = (Union){data, set->terms};
		return inv_docset_iterator(data->ndocs, Min(set->postings, data->ndocs),
								   &candidates->context->memory_left, fill_union, all);
	}
	children = palloc(count * sizeof(InvIterator *));
	for (int i = 0; i < count; i++)
		children[i] = inv_term_iterator(data, list_nth(set->terms, i));
	return inv_disjunction(children, count, 1);
}

InvIterator *
inv_gin_candidates_iterator(const InvGinCandidates *candidates)
{
	int nsets = list_length(candidates->sets);
	InvIterator **sets = palloc((nsets + 3) * sizeof(InvIterator *));
	InvIterator **sources = sets + nsets;
	int nsources = 0;

	for (int i = 0; i < nsets; i++)
		sets[i] = inv_term_set_iterator(candidates, list_nth(candidates->sets, i));
	if (nsets > 0)
		sources[nsources++] = inv_conjunction(sets, nsets, NULL, 0);
	if (candidates->lengths.count > 0)
		sources[nsources++] =
			inv_column_iterator(&candidates->field->column, &candidates->lengths, false);
	if (candidates->unreadable.terms != NIL)
		sources[nsources++] = inv_term_set_iterator(candidates, &candidates->unreadable);
	return inv_disjunction(sources, nsources, 1);
}
