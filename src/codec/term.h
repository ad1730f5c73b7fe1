/*
 * term.h
 *		A term: a string of bytes, as a dictionary holds and orders it.
 */
#ifndef INV_TERM_H
#define INV_TERM_H

#define INV_MAX_TERM_LENGTH 2047

typedef struct InvTerm
{
	const char *data;
	int length;
} InvTerm;

static inline int
inv_term_compare(InvTerm a, InvTerm b)
{
	int order = memcmp(a.data, b.data, Min(a.length, b.length));

	return order != 0 ? order : a.length - b.length;
}

static inline bool
inv_term_has_prefix(InvTerm term, InvTerm prefix)
{
	return term.length >= prefix.length && memcmp(term.data, prefix.data, prefix.length) == 0;
}

#endif
