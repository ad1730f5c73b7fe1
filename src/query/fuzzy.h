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

extern InvFuzzy *inv_fuzzy_create(InvTerm word, int edits);

/* Work on the characters that the term shares with the previous one is not repeated. */
extern bool inv_fuzzy_matches(InvFuzzy *fuzzy, InvTerm term);

/* Makes the next comparison start afresh. */
extern void inv_fuzzy_forget(InvFuzzy *fuzzy);

/*
 * After a term has failed to match, sets target to a greater string to seek to, such that nothing
 * between the two matches.  It is empty if the caller should just try the next term, and valid
 * until the next call.  Returns false if no greater term can match.
 */
extern bool inv_fuzzy_skip(InvFuzzy *fuzzy, InvTerm *target);

#endif
