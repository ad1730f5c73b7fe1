/*
 * typography.h
 *		The ASCII behind the quotes, spaces and dashes of pasted text.
 */
#ifndef INV_TYPOGRAPHY_H
#define INV_TYPOGRAPHY_H

#include "segment/dictionary.h"

/* Stands for every character that has no ASCII counterpart. */
#define INV_OTHER_CHAR 0x80

/* What a character of the database encoding is read as.  All that is blank is a space. */
extern int inv_fold_char(const char *text, int length);

/* The text with those characters replaced, and accents joined to their letters. */
extern InvTerm inv_tidy_text(InvTerm original);

#endif
