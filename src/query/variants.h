/*
 * variants.h
 *		The lexemes that one typed word may stand for: its stem, its completions, its corrections.
 *
 * Together they are one expansion, which scores as one term, as Lucene's SynonymQuery does.  Each
 * lexeme has a penalty for how far it is from what was typed: that of its variant plus the edits
 * that it needs.  A row with a lower penalty always scores higher; see bm25.h.
 */
#ifndef INV_VARIANTS_H
#define INV_VARIANTS_H

#include "query/query.h"

#define INV_MAX_PENALTY 3

typedef struct InvVariant
{
	InvQuery *query; /* a term, a prefix or a fuzzy term; only here can a prefix allow edits */
	int penalty;
} InvVariant;

extern InvVariant *inv_variant_make(InvTerm text, bool is_prefix, int edits, int penalty);

/*
 * The query for a list of InvVariant, which is a plain one if that means the same.  Returns NULL if
 * the list is empty or takes more than INV_MAX_PATTERN_LENGTH bytes.  The result does not point
 * into the list.
 */
extern InvQuery *inv_query_make_variants(List *variants);

/* The bytes that a variant takes of those. */
extern int inv_variant_size(const InvVariant *variant);

/* The list of an INV_QUERY_VARIANTS, by ascending penalty; or NIL if its text is damaged. */
extern List *inv_query_variants(const InvQuery *query);

#endif
