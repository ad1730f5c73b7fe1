/*
 * typography.h
 *		Treating the typographic quotes, spaces and dashes of a pasted query as their ASCII
 *		equivalents.
 */
#ifndef INV_TYPOGRAPHY_H
#define INV_TYPOGRAPHY_H

#include "segment/dictionary.h"

/* Stands for every character that has no ASCII counterpart. */
#define INV_OTHER_CHAR 0x80

/*
 * The ASCII character that one of the database encoding is read as, or INV_OTHER_CHAR.  Every kind
 * of blank is read as a space.
 */
extern int inv_fold_char(const char *text, int length);

/* Whether what a character is read as may be a letter or a digit. */
static inline bool
inv_is_in_word(int c)
{
	return c == INV_OTHER_CHAR || (c >= '0' && c <= '9') ||
		   ((c | 0x20) >= 'a' && (c | 0x20) <= 'z');
}

/* The text with those characters replaced, and accents joined to their letters. */
extern InvTerm inv_tidy_text(InvTerm original);

#endif
