/*
 * regex_filter.h
 *		Ruling out terms for a regular expression without calling the engine.
 */
#ifndef INV_REGEX_FILTER_H
#define INV_REGEX_FILTER_H

#include "regex/regex.h"
#include "segment/dictionary.h"

typedef struct InvRegexFilter InvRegexFilter;

/* The expression is anchored at both ends.  Returns NULL if it is too large. */
extern InvRegexFilter *inv_regex_filter_create(const regex_t *regex);

/* Passes every term that matches, and perhaps others. */
extern bool inv_regex_filter_passes(InvRegexFilter *filter, InvTerm term);

/* As inv_fuzzy_skip(), for the term that was last tested. */
extern bool inv_regex_filter_skip(InvRegexFilter *filter, InvTerm term, InvTerm *target);

#endif
