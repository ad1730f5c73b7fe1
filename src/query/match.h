/*
 * match.h
 *		Matching a text query against a single tsvector.
 */
#ifndef INV_MATCH_H
#define INV_MATCH_H

#include "query/pattern.h"
#include "query/phrase.h"

/* A node of the query, ready to run. */
typedef struct InvMatchNode
{
	const InvQuery *query;
	InvPattern *pattern;		   /* expansions other than prefixes */
	struct InvMatchNode *children; /* one for each of the query's */
	int leaf;					   /* counts the leaves outside any NOT, depth first; or -1 */
} InvMatchNode;

/* How many children of an AND or OR have to match. */
static inline int
inv_children_needed(const InvQuery *query)
{
	return query->kind == INV_QUERY_AND ? query->nchildren : query->min_match;
}

typedef struct InvMatcher
{
	InvMatchNode root;
	int nleaves;
	MemoryContext scratch; /* for phrases, if there are any */
} InvMatcher;

/* Compiles the query's patterns.  The matcher goes with the current memory context. */
extern InvMatcher *inv_matcher_create(const InvQuery *query);

/* The vector is detoasted.  Leaves no garbage behind. */
extern bool inv_matcher_matches(InvMatcher *matcher, TSVector vector);

/* The same for a part of the query. */
extern bool inv_node_matches(InvMatcher *matcher, const InvMatchNode *node, TSVector vector);

/*
 * Returns the first entry of the vector that a term or expansion matches, ignoring labels; or if
 * previous is given, the next after it.  Returns NULL if there is none.
 */
extern const WordEntry *inv_node_next_entry(const InvMatchNode *node, TSVector vector,
											const WordEntry *previous);

/* Adds up a vector's positions by label.  A stripped lexeme counts as one D. */
extern void inv_vector_count_labels(TSVector vector, uint32 counts[INV_NUM_LABELS]);

/* The same for those lexemes of a term or expansion that have the least penalty.  Returns that. */
extern int inv_node_count_lexemes(const InvMatchNode *node, TSVector vector,
								  uint32 counts[INV_NUM_LABELS]);

/* inv_phrase_frequency() in the vector.  Leaves no garbage behind. */
extern double inv_matcher_phrase_frequency(InvMatcher *matcher, const InvMatchNode *phrase,
										   TSVector vector, bool first_only);

static inline InvTerm
inv_vector_lexeme(TSVector vector, const WordEntry *entry)
{
	return (InvTerm){STRPTR(vector) + entry->pos, entry->len};
}

static inline bool
inv_labels_admit(uint8 labels, WordEntryPos position)
{
	return labels == 0 || (labels & (1 << WEP_GETWEIGHT(position))) != 0;
}

#endif
