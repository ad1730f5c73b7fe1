/*
 * match.c
 *		Matching a text query against a single tsvector.
 *
 * As with @@, a lexeme without positions has every label, and is in no phrase.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "query/match.h"
#include "query/variants.h"

static void
compile_node(InvMatcher *matcher, InvMatchNode *node, const InvQuery *query, bool scores)
{
	check_stack_depth();
	*node = (InvMatchNode){.query = query, .leaf = -1};
	if (inv_query_is_leaf(query) && scores)
		node->leaf = matcher->nleaves++;
	if (inv_query_is_expansion(query) && query->kind != INV_QUERY_PREFIX)
		node->pattern = inv_pattern_compile(query);
	if (inv_query_is_phrase(query) && matcher->scratch == NULL)
		matcher->scratch =
			AllocSetContextCreate(CurrentMemoryContext, "inverted phrase", ALLOCSET_DEFAULT_SIZES);
	if (query->nchildren > 0)
		node->children = palloc(query->nchildren * sizeof(InvMatchNode));
	for (int i = 0; i < query->nchildren; i++)
		compile_node(matcher, &node->children[i], query->children[i],
					 scores && (query->kind == INV_QUERY_AND || query->kind == INV_QUERY_OR));
}

InvMatcher *
inv_matcher_create(const InvQuery *query)
{
	InvMatcher *matcher = palloc0(sizeof(InvMatcher));

	compile_node(matcher, &matcher->root, query, true);
	return matcher;
}

static const WordEntry *
first_entry_from(TSVector vector, InvTerm target)
{
	int low = 0;
	int high = vector->size;

	while (low < high)
	{
		int middle = (low + high) / 2;

		if (inv_term_compare(inv_vector_lexeme(vector, &ARRPTR(vector)[middle]), target) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return &ARRPTR(vector)[low];
}

const WordEntry *
inv_node_next_entry(const InvMatchNode *node, TSVector vector, const WordEntry *previous)
{
	InvTerm prefix = node->pattern != NULL ? inv_pattern_prefix(node->pattern) : node->query->text;
	const WordEntry *entry = previous != NULL ? previous + 1 : first_entry_from(vector, prefix);

	for (; entry < ARRPTR(vector) + vector->size; entry++)
	{
		InvTerm lexeme = inv_vector_lexeme(vector, entry);

		if (!inv_term_has_prefix(lexeme, prefix))
			break;
		if (node->query->kind == INV_QUERY_TERM)
			return lexeme.length == prefix.length ? entry : NULL;
		if (node->pattern == NULL || inv_pattern_matches(node->pattern, lexeme))
			return entry;
		CHECK_FOR_INTERRUPTS();
	}
	return NULL;
}

static bool
lexeme_matches(const InvMatchNode *node, TSVector vector)
{
	const WordEntry *entry = NULL;

	while ((entry = inv_node_next_entry(node, vector, entry)) != NULL)
	{
		if (node->query->labels == 0 || !entry->haspos)
			return true;
		for (int i = 0; i < POSDATALEN(vector, entry); i++)
			if (inv_labels_admit(node->query->labels, POSDATAPTR(vector, entry)[i]))
				return true;
	}
	return false;
}

static inline void
count_entry(TSVector vector, const WordEntry *entry, uint8 labels, uint32 counts[INV_NUM_LABELS])
{
	const WordEntryPos *positions = POSDATAPTR(vector, entry);
	int npositions = POSDATALEN(vector, entry);

	counts[0] += npositions == 0;
	for (int i = 0; i < npositions; i++)
		counts[WEP_GETWEIGHT(positions[i])] += inv_labels_admit(labels, positions[i]);
}

void
inv_vector_count_labels(TSVector vector, uint32 counts[INV_NUM_LABELS])
{
	for (int i = 0; i < vector->size; i++)
		count_entry(vector, &ARRPTR(vector)[i], 0, counts);
}

int
inv_node_count_lexemes(const InvMatchNode *node, TSVector vector, uint32 counts[INV_NUM_LABELS])
{
	const WordEntry *entry = NULL;
	int least = INV_MAX_PENALTY;

	while ((entry = inv_node_next_entry(node, vector, entry)) != NULL)
	{
		int penalty = node->pattern != NULL
						  ? inv_pattern_penalty(node->pattern, inv_vector_lexeme(vector, entry))
						  : 0;

		if (penalty < least)
			memset(counts, 0, INV_NUM_LABELS * sizeof(uint32));
		least = Min(least, penalty);
		if (penalty == least)
			count_entry(vector, entry, node->query->labels, counts);
	}
	return least;
}

static InvOccurrences
find_occurrences(TSVector vector, const InvMatchNode *operand)
{
	const WordEntry *first = inv_node_next_entry(operand, vector, NULL);
	uint8 labels = operand->query->labels;
	WordEntryPos *positions;
	int count = 0;

	if (first == NULL)
		return (InvOccurrences){0};
	for (const WordEntry *entry = first; entry != NULL;
		 entry = inv_node_next_entry(operand, vector, entry))
	{
		if (!entry->haspos)
			return (InvOccurrences){.stripped = true};
		count += POSDATALEN(vector, entry);
	}
	if (count == POSDATALEN(vector, first) && labels == 0)
		return (InvOccurrences){.count = count, .positions = POSDATAPTR(vector, first)};

	positions = palloc(count * sizeof(WordEntryPos));
	count = 0;
	for (const WordEntry *entry = first; entry != NULL;
		 entry = inv_node_next_entry(operand, vector, entry))
		for (int i = 0; i < POSDATALEN(vector, entry); i++)
			if (inv_labels_admit(labels, POSDATAPTR(vector, entry)[i]))
				positions[count++] = POSDATAPTR(vector, entry)[i];
	return inv_sort_occurrences(positions, count);
}

/* Where each child of a phrase occurs, in the current memory context. */
static InvOccurrences *
phrase_occurrences(TSVector vector, const InvMatchNode *node)
{
	const InvQuery *phrase = node->query;
	InvOccurrences *children = palloc0(phrase->nchildren * sizeof(InvOccurrences));

	for (int i = 0; i < phrase->nchildren; i++)
	{
		CHECK_FOR_INTERRUPTS();
		children[i] = find_occurrences(vector, &node->children[i]);
		if (children[i].count == 0 && phrase->kind == INV_QUERY_PHRASE)
			break;
	}
	return children;
}

double
inv_matcher_phrase_frequency(InvMatcher *matcher, const InvMatchNode *phrase, TSVector vector,
							 bool first_only)
{
	MemoryContext caller = MemoryContextSwitchTo(matcher->scratch);
	double frequency =
		inv_phrase_frequency(phrase->query, phrase_occurrences(vector, phrase), first_only);

	MemoryContextSwitchTo(caller);
	MemoryContextReset(matcher->scratch);
	return frequency;
}

bool
inv_node_matches(InvMatcher *matcher, const InvMatchNode *node, TSVector vector)
{
	const InvQuery *query = node->query;
	int needed = inv_children_needed(query);

	if (inv_query_is_phrase(query))
		return inv_matcher_phrase_frequency(matcher, node, vector, true) > 0;
	if (inv_query_is_leaf(query))
		return lexeme_matches(node, vector);
	if (query->kind == INV_QUERY_NONE || query->kind == INV_QUERY_ALL)
		return query->kind == INV_QUERY_ALL;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (query->kind == INV_QUERY_NOT)
		return !inv_node_matches(matcher, &node->children[0], vector);
	for (int i = 0; needed > 0 && needed <= query->nchildren - i; i++)
		needed -= inv_node_matches(matcher, &node->children[i], vector);
	return needed == 0;
}

bool
inv_matcher_matches(InvMatcher *matcher, TSVector vector)
{
	return inv_node_matches(matcher, &matcher->root, vector);
}
