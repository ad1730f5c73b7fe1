/*
 * unicode_parser.h
 *		The text search parser inverted_unicode, which finds the words of any script.
 *
 * Some of its tokens overlap.  An address or a code comes whole and then in its parts, as a
 * hyphenated word does from the server's parser.  Chinese, Japanese and Korean come as characters,
 * with a bigram between each two, so every substring of such a text is a phrase of its tokens.
 */
#ifndef INV_UNICODE_PARSER_H
#define INV_UNICODE_PARSER_H

#include "tsearch/ts_cache.h"

/*
 * The parser borrows the server's function for ts_headline(), which knows token types by their
 * numbers: it counts 12 as no word, and leaves out 5, 15 and 17 as repeating other tokens.
 */
typedef enum InvTokenType
{
	INV_TOKEN_END = 0,
	INV_TOKEN_ASCII_WORD = 1,
	INV_TOKEN_WORD = 2,
	INV_TOKEN_NUMWORD = 3,
	INV_TOKEN_EMOJI = 4,
	INV_TOKEN_EMAIL = 5,
	INV_TOKEN_CJK = 6,
	INV_TOKEN_BLANK = 12,
	INV_TOKEN_COMPOUND = 15,
	INV_TOKEN_BIGRAM = 17,
	INV_TOKEN_NUMBER = 22
} InvTokenType;

extern bool inv_is_unicode_parser(const TSParserCacheEntry *parser);

#endif
