/*
 * thesaurus.h
 *		The words that the rules of a thesaurus replace.
 *
 * A thesaurus answers only for all the words of a rule together.  To find the rules that a word may
 * be a part of, we read the dictionary's file ourselves.
 */
#ifndef INV_THESAURUS_H
#define INV_THESAURUS_H

#include "nodes/pg_list.h"

#include "analysis/lexize.h"

typedef struct InvRule
{
	const char *text; /* its words, with some stop word for each "?" */
	int nwords;
	InvTerm stems[FLEXIBLE_ARRAY_MEMBER]; /* empty for a stop word */
} InvRule;

typedef struct InvThesaurus
{
	Oid dictionary;
	Oid stemmer; /* the dictionary through which it compares words */
	List *rules; /* of InvRule */
} InvThesaurus;

extern bool inv_is_thesaurus(Oid dictionary);

/* The result is valid until the next look-up of the dictionary, which may find it altered. */
extern const InvThesaurus *inv_thesaurus(Oid dictionary);

#endif
