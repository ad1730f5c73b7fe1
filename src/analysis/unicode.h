/*
 * unicode.h
 *		What the parser inverted_unicode needs to know about characters.
 *
 * This is the only module that calls ICU.  All text here is valid UTF-8.
 */
#ifndef INV_UNICODE_H
#define INV_UNICODE_H

#include "segment/dictionary.h"

typedef enum InvCharClass
{
	INV_CHAR_OTHER,
	INV_CHAR_LETTER,
	INV_CHAR_DIGIT,
	INV_CHAR_MARK, /* belongs to the character before it: an accent, a soft hyphen, a joiner */
	INV_CHAR_HYPHEN,
	INV_CHAR_CJK,	   /* Chinese, Japanese and Korean */
	INV_CHAR_UNSPACED, /* a letter of Thai, Lao, Khmer or Burmese, whose words ICU can find */
	INV_CHAR_EMOJI
} InvCharClass;

/* Raises an error unless the module was built with ICU and the database is in UTF-8. */
extern void inv_unicode_require(void);

extern InvCharClass inv_unicode_class(uint32 code_point);

typedef enum InvBreakKind
{
	INV_BREAK_GRAPHEME,
	INV_BREAK_WORD
} InvBreakKind;

/* The offsets at which the words or graphemes of a text end.  The last is its length. */
extern int *inv_unicode_breaks(InvBreakKind kind, InvTerm text);

/*
 * The one spelling of all that a reader takes for the same word: in the normal form NFKC and in
 * lower case, with ASCII digits and hyphens, and without invisible characters or skin tones.  The
 * result ends with a zero byte.
 */
extern InvTerm inv_unicode_fold(InvTerm text);

#endif
