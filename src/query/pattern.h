/*
 * pattern.h
 *		Deciding which terms an expansion stands for, and walking a dictionary for them.
 */
#ifndef INV_PATTERN_H
#define INV_PATTERN_H

#include "query/query.h"

typedef struct InvPattern InvPattern;

/* Compiles an expansion or a term.  Its resources go with the current memory context. */
extern InvPattern *inv_pattern_compile(const InvQuery *expansion);

/* What is wrong with a regular expression, or NULL if it compiles. */
extern char *inv_regex_problem(InvTerm source);

extern bool inv_pattern_matches(InvPattern *pattern, InvTerm term);

/* Whether some of the terms that it stands for may have a penalty; see variants.h. */
extern bool inv_pattern_has_penalties(const InvPattern *pattern);

/* The penalty of a term that matches.  For a fuzzy term that is the number of edits. */
extern int inv_pattern_penalty(InvPattern *pattern, InvTerm term);

/* What every matching term starts with; it may be empty. */
extern InvTerm inv_pattern_prefix(const InvPattern *pattern);

/*
 * A switch for measuring what seeking gains.  When it is off, a walk compares the pattern with
 * every term, and a fuzzy term does not reuse its work on a prefix that neighbouring terms share.
 */
extern bool inv_dictionary_seek_enabled;

typedef enum InvWalkResult
{
	INV_WALK_MATCH, /* the dictionary is on a matching term */
	INV_WALK_END,
	INV_WALK_PAUSED /* the budget ran out, with the dictionary on the last term examined */
} InvWalkResult;

/*
 * Moves the dictionary to the first matching term or, unless first is set, the next, seeking over
 * what cannot match.  If budget is not NULL, each term examined takes one from it; a call
 * examines at least one, so the budget can fall below zero.  Each matching term comes once, but
 * those of variants in no order.
 */
extern InvWalkResult inv_pattern_walk(InvPattern *pattern, InvDictionary *dictionary, bool first,
									  int64 *budget);

/* After a match: lets the walk leave out some of the next terms, of at most this doc_freq. */
extern void inv_pattern_pass_rare(InvPattern *pattern, InvDictionary *dictionary, uint64 doc_freq);

#endif
