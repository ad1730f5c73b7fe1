/*
 * entries.h
 *		The terms that stand for the entries of a GIN operator class.
 *
 *	a NULL entry		INV_GIN_TAG_NULL
 *	any other entry		INV_GIN_TAG_ENTRY | 4 bytes of hash, for INV_GIN_HASHED | the entry's bytes
 *	one that is too long	INV_GIN_TAG_SHORTENED | the start of the same | its SHA-256
 *
 * A by-value entry is big-endian with its sign bit inverted, so that integers sort.  A varlena has
 * no header.  A shortened entry cannot be given to a comparator, so its document also gets the term
 * INV_GIN_TAG_SHORTENED alone, which tells a search that compares entries to recheck it.
 *
 * A NULL value, and one without entries, have no term.  The document's length tells them apart.
 */
#ifndef INV_GIN_ENTRIES_H
#define INV_GIN_ENTRIES_H

#include "codec/term.h"
#include "gin/class.h"

#define INV_GIN_TAG_NULL "\001"
#define INV_GIN_TAG_ENTRY "\002"
#define INV_GIN_TAG_SHORTENED "\003"

#define INV_GIN_TAG_TERM(tag) ((InvTerm){tag, 1})

/* The length of what precedes an entry's bytes in its term. */
static inline int
inv_gin_head_length(const InvGinClass *class)
{
	return 1 + (class->encoding == INV_GIN_HASHED ? (int) sizeof(uint32) : 0);
}

/* All results are in the current memory context. */

/* Returns the number of terms of a value that is not NULL.  They are unsorted, and may repeat. */
extern int inv_gin_value_terms(InvGinSupport *support, Datum value, InvTerm **terms);

/* The term of an entry that is not NULL, before it is shortened, so of any length. */
extern InvTerm inv_gin_whole_term(InvGinSupport *support, Datum entry);

/* The term under which that is stored. */
extern InvTerm inv_gin_stored_term(InvTerm whole);

/* The entry behind a term that starts with INV_GIN_TAG_ENTRY. */
extern Datum inv_gin_entry_of_term(const InvGinClass *class, InvTerm term);

/* A term of exactly INV_MAX_TERM_LENGTH bytes: the start of the data, and then its SHA-256. */
extern char *inv_shorten_term(const char *data, Size length);

#endif
