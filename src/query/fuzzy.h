/*
 * fuzzy.h
 *		The terms within a few edits of a word.
 *
 * An edit inserts, deletes or replaces a character, or swaps two neighbours.  As in Lucene, no
 * character is edited twice.
 */
#ifndef INV_FUZZY_H
#define INV_FUZZY_H

#include "segment/dictionary.h"

#define INV_MAX_EDITS 2

typedef struct InvFuzzy InvFuzzy;

/* With as_prefix, it is enough that a term starts with something within the edits. */
extern InvFuzzy *inv_fuzzy_create(InvTerm word, int edits, bool as_prefix);

/* Work on the characters that the term shares with the previous one is not repeated. */
extern bool inv_fuzzy_matches(InvFuzzy *fuzzy, InvTerm term);

/* After a term has matched, the fewest edits with which it does. */
extern int inv_fuzzy_edits(const InvFuzzy *fuzzy);

/* Makes the next comparison start afresh. */
extern void inv_fuzzy_forget(InvFuzzy *fuzzy);

/*
 * After a term has failed to match, sets target to a greater string to seek to, such that nothing
 * between the two matches.  It is empty if the caller should just try the next term, and valid
 * until the next call.  Returns false if no greater term can match.
 */
extern bool inv_fuzzy_skip(InvFuzzy *fuzzy, InvTerm *target);

#endif
