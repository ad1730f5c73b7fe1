/*
 * chars.h
 *		Stepping through a term by the characters of the database encoding.
 *
 * In every server encoding a character's first byte gives its length, and no byte of a longer
 * character is ASCII.  So terms that sort by bytes also sort by characters.
 */
#ifndef INV_CHARS_H
#define INV_CHARS_H

#include "mb/pg_wchar.h"

/* The length of the character at text, cut to the bytes that remain. */
static inline int
inv_char_length(const char *text, int remaining)
{
	int length;

	if (likely(!IS_HIGHBIT_SET(*text)))
		return 1;
	length = pg_encoding_mblen(GetDatabaseEncoding(), text);
	return Min(length, remaining);
}

/*
 * Turns a string into the smallest that is greater than all which start with it, and returns the
 * new length, or 0 if there is no such string.
 */
static inline int
inv_bytes_successor(char *bytes, int length)
{
	while (length > 0 && (uint8) bytes[length - 1] == 0xFF)
		length--;
	if (length > 0)
		bytes[length - 1] = (char) ((uint8) bytes[length - 1] + 1);
	return length;
}

#endif
