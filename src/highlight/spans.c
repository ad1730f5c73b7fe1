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

typedef struct SpanFinder
{
	const InvMatcher *matcher;
	const InvDocument *document;
	bool partial; /* keep the spans of groups that do not match */
	int count;
	int capacity;
	InvSpan *spans;
} SpanFinder;

typedef struct PhraseWindow
{
	SpanFinder *finder;
	InvSpan span;
	int base; /* added to the window's positions */
	int first_marked;
	int last_marked;
	const InvDocumentWord **words; /* by position */
} PhraseWindow;

static void
add_span(SpanFinder *finder, InvSpan span, const InvDocumentWord *word)
{
	if (span.leaf < 0 || word->start == word->end)
		return;
	if (finder->count == finder->capacity)
	{
		finder->capacity *= 2;
		finder->spans = repalloc_huge(finder->spans, finder->capacity * sizeof(InvSpan));
	}
	span.start = word->start;
	span.end = word->end;
	finder->spans[finder->count++] = span;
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
add_lexeme_spans(SpanFinder *finder, const InvMatchNode *node, InvSpan span)
{
	const InvDocumentWord *words = finder->document->words;
	int first;
	int end = find_candidates(finder->document, node, &first);
	bool found = false;

	for (int i = first; i < end; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (node->pattern != NULL && !inv_pattern_matches(node->pattern, words[i].lexeme))
			continue;
		add_span(finder, span, &words[i]);
		found = true;
	}
	return found;
}

static InvOccurrences
window_occurrences(PhraseWindow *window, const InvMatchNode *operand)
{
	const InvDocument *document = window->finder->document;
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
add_position_spans(void *arg, int position)
{
	PhraseWindow *window = arg;

	if (position >= window->first_marked && position <= window->last_marked)
		add_span(window->finder, window->span, window->words[position]);
}

static bool
add_phrase_spans(SpanFinder *finder, const InvMatchNode *node, InvSpan span)
{
	const InvQuery *phrase = node->query;
	MemoryContext caller = MemoryContextSwitchTo(finder->matcher->scratch);
	PhraseWindow window = {.finder = finder, .span = span};
	bool found = false;
	bool last = false;

	for (; !last; window.base += WINDOW_STEP)
	{
		int remaining = finder->document->last_position - window.base;
		InvOccurrences *children = palloc(phrase->nchildren * sizeof(InvOccurrences));

		last = remaining < INV_CLAMPED_POSITION;
		window.first_marked = window.base == 0 ? 1 : WINDOW_MARGIN + 1;
		window.last_marked = last ? remaining : WINDOW_MARGIN + WINDOW_STEP;
		window.words = palloc(Min(remaining + 1, MAXENTRYPOS) * sizeof(InvDocumentWord *));
		for (int i = 0; i < phrase->nchildren; i++)
			children[i] = window_occurrences(&window, &node->children[i]);
		found |= inv_phrase_frequency(phrase, children, true) > 0;
		inv_phrase_visit(phrase, children, add_position_spans, &window);
		MemoryContextReset(finder->matcher->scratch);
	}
	MemoryContextSwitchTo(caller);
	return found;
}

/* Returns whether the node matches. */
static bool
add_node_spans(SpanFinder *finder, const InvMatchNode *node, double boost)
{
	const InvQuery *query = node->query;
	InvSpan span = {.leaf = node->leaf, .boost = (float4) Min(boost * query->boost, FLT_MAX)};
	int needed = inv_children_needed(query);
	int count_before = finder->count;

	check_stack_depth();
	if (inv_query_is_phrase(query))
		return add_phrase_spans(finder, node, span);
	if (inv_query_is_leaf(query))
		return add_lexeme_spans(finder, node, span);
	if (query->kind == INV_QUERY_NOT)
		return !add_node_spans(finder, &node->children[0], 1);
	for (int i = 0; i < query->nchildren; i++)
		needed -= add_node_spans(finder, &node->children[i], span.boost);
	if (needed > 0 && !finder->partial)
		finder->count = count_before;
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
	SpanFinder finder = {.matcher = matcher, .document = document, .capacity = 16};
	int count = 0;

	finder.spans = palloc(finder.capacity * sizeof(InvSpan));
	if (!add_node_spans(&finder, &matcher->root, 1))
	{
		finder.partial = true;
		add_node_spans(&finder, &matcher->root, 1);
	}

	/* Clauses may mark the same word, and a hyphenated word overlaps its parts. */
	*spans = finder.spans;
	qsort(finder.spans, finder.count, sizeof(InvSpan), compare_spans);
	for (int i = 0; i < finder.count; i++)
	{
		if (count > 0 && finder.spans[i].start < finder.spans[count - 1].end)
			finder.spans[count - 1].end = Max(finder.spans[count - 1].end, finder.spans[i].end);
		else
			finder.spans[count++] = finder.spans[i];
	}
	return count;
}
