/*
 * wildcard.h
 *		Patterns in which ? is any character, * any run of them, and a backslash escapes.
 */
#ifndef INV_WILDCARD_H
#define INV_WILDCARD_H

#include "segment/dictionary.h"

typedef struct InvWildcard InvWildcard;

/* Sets *prefix to the literal start of the pattern. */
extern InvWildcard *inv_wildcard_create(InvTerm pattern, InvTerm *prefix);
extern bool inv_wildcard_matches(const InvWildcard *wildcard, InvTerm term);

/* As inv_fuzzy_skip(), for a term that has failed to match. */
extern bool inv_wildcard_skip(InvWildcard *wildcard, InvTerm term, InvTerm *target);

#endif
