/*
 * spans.c
 *		The parts of a text that make it match a query.
 */
#include "postgres.h"

#include <float.h>

#include "miscadmin.h"
#include "utils/memutils.h"

#include "highlight/spans.h"

/*
 * Phrase matching takes positions of 14 bits, so a longer text is searched in overlapping windows.
 * Each reports spans only in its middle, and has the rest for context.
 */
#define WINDOW_MARGIN (MAXENTRYPOS / 4)
#define WINDOW_STEP (MAXENTRYPOS / 2)

typedef struct Marker
{
	const InvMatcher *matcher;
	const InvDocument *document;
	bool partial; /* keep the spans of groups that do not match */
	int count;
	int capacity;
	InvSpan *spans;
} Marker;

typedef struct PhraseWindow
{
	Marker *marker;
	InvSpan span;
	int base; /* added to the window's positions */
	int first_marked;
	int last_marked;
	const InvDocumentWord **words; /* by position */
} PhraseWindow;

static void
add_span(Marker *marker, InvSpan span, const InvDocumentWord *word)
{
	if (span.leaf < 0 || word->start == word->end)
		return;
	if (marker->count == marker->capacity)
	{
		marker->capacity *= 2;
		marker->spans = repalloc_huge(marker->spans, marker->capacity * sizeof(InvSpan));
	}
	span.start = word->start;
	span.end = word->end;
	marker->spans[marker->count++] = span;
}

/*
 * The index of the first word that starts with prefix, or equals it if whole is set.  With past,
 * the index after the last such word.
 */
static int
rank_of(const InvDocument *document, InvTerm prefix, bool whole, bool past)
{
	int low = 0;
	int high = document->nwords;

	while (low < high)
	{
		int middle = (low + high) / 2;
		InvTerm lexeme = document->words[middle].lexeme;

		if (!whole)
			lexeme.length = Min(lexeme.length, prefix.length);
		if (inv_term_compare(lexeme, prefix) < (past ? 1 : 0))
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* The words from *first up to the result include all that a term or expansion stands for. */
static int
find_candidates(const InvDocument *document, const InvMatchNode *node, int *first)
{
	InvTerm prefix = node->pattern != NULL ? inv_pattern_prefix(node->pattern) : node->query->text;
	bool whole = node->query->kind == INV_QUERY_TERM;

	*first = rank_of(document, prefix, whole, false);
	return rank_of(document, prefix, whole, true);
}

static bool
mark_lexemes(Marker *marker, const InvMatchNode *node, InvSpan span)
{
	const InvDocumentWord *words = marker->document->words;
	int first;
	int end = find_candidates(marker->document, node, &first);
	bool found = false;

	for (int i = first; i < end; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (node->pattern != NULL && !inv_pattern_matches(node->pattern, words[i].lexeme))
			continue;
		add_span(marker, span, &words[i]);
		found = true;
	}
	return found;
}

static InvOccurrences
window_occurrences(PhraseWindow *window, const InvMatchNode *operand)
{
	const InvDocument *document = window->marker->document;
	int first;
	int end = find_candidates(document, operand, &first);
	WordEntryPos *positions = palloc((end - first) * sizeof(WordEntryPos));
	int count = 0;

	CHECK_FOR_INTERRUPTS();
	for (int i = first; i < end; i++)
	{
		int position = document->words[i].position - window->base;

		if (position < 1 || position >= MAXENTRYPOS ||
			(operand->pattern != NULL &&
			 !inv_pattern_matches(operand->pattern, document->words[i].lexeme)))
			continue;
		positions[count++] = position;
		window->words[position] = &document->words[i];
	}
	return inv_sort_occurrences(positions, count);
}

static void
mark_position(void *arg, int position, int child)
{
	PhraseWindow *window = arg;

	if (position >= window->first_marked && position <= window->last_marked)
		add_span(window->marker, window->span, window->words[position]);
}

static bool
mark_phrase(Marker *marker, const InvMatchNode *node, InvSpan span)
{
	const InvQuery *phrase = node->query;
	MemoryContext caller = MemoryContextSwitchTo(marker->matcher->scratch);
	PhraseWindow window = {.marker = marker, .span = span};
	bool found = false;
	bool last = false;

	for (; !last; window.base += WINDOW_STEP)
	{
		int remaining = marker->document->last_position - window.base;
		InvOccurrences *children = palloc(phrase->nchildren * sizeof(InvOccurrences));

		last = remaining < INV_CLAMPED_POSITION;
		window.first_marked = window.base == 0 ? 1 : WINDOW_MARGIN + 1;
		window.last_marked = last ? remaining : WINDOW_MARGIN + WINDOW_STEP;
		window.words = palloc(Min(remaining + 1, MAXENTRYPOS) * sizeof(InvDocumentWord *));
		for (int i = 0; i < phrase->nchildren; i++)
			children[i] = window_occurrences(&window, &node->children[i]);
		found |= inv_phrase_frequency(phrase, children, true) > 0;
		inv_phrase_visit(phrase, children, mark_position, &window);
		MemoryContextReset(marker->matcher->scratch);
	}
	MemoryContextSwitchTo(caller);
	return found;
}

/* Returns whether the node matches. */
static bool
mark_node(Marker *marker, const InvMatchNode *node, double boost)
{
	const InvQuery *query = node->query;
	InvSpan span = {.leaf = node->leaf, .boost = (float4) Min(boost * query->boost, FLT_MAX)};
	int needed = inv_children_needed(query);
	int count_before = marker->count;

	check_stack_depth();
	if (inv_query_is_phrase(query))
		return mark_phrase(marker, node, span);
	if (inv_query_is_leaf(query))
		return mark_lexemes(marker, node, span);
	if (query->kind == INV_QUERY_NOT)
		return !mark_node(marker, &node->children[0], 1);
	for (int i = 0; i < query->nchildren; i++)
		needed -= mark_node(marker, &node->children[i], span.boost);
	if (needed > 0 && !marker->partial)
		marker->count = count_before;
	return needed <= 0;
}

static int
compare_spans(const void *a, const void *b)
{
	const InvSpan *x = a;
	const InvSpan *y = b;

	if (x->start != y->start)
		return x->start - y->start;
	if (x->boost != y->boost)
		return x->boost > y->boost ? -1 : 1;
	return x->leaf - y->leaf;
}

int
inv_find_spans(const InvMatcher *matcher, const InvDocument *document, InvSpan **spans)
{
	Marker marker = {.matcher = matcher, .document = document, .capacity = 16};
	int count = 0;

	marker.spans = palloc(marker.capacity * sizeof(InvSpan));
	if (!mark_node(&marker, &matcher->root, 1))
	{
		marker.partial = true;
		mark_node(&marker, &matcher->root, 1);
	}

	/* Clauses may mark the same word, and a hyphenated word overlaps its parts. */
	*spans = marker.spans;
	qsort(marker.spans, marker.count, sizeof(InvSpan), compare_spans);
	for (int i = 0; i < marker.count; i++)
	{
		if (count > 0 && marker.spans[i].start < marker.spans[count - 1].end)
			marker.spans[count - 1].end = Max(marker.spans[count - 1].end, marker.spans[i].end);
		else
			marker.spans[count++] = marker.spans[i];
	}
	return count;
}
