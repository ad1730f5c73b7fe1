/*
 * unicode_parser.c
 *		Splitting a text into the tokens of inverted_unicode.
 *
 * A token depends on nothing beyond the nearest spaces, so words that are pasted from a text have
 * the tokens that they have in it.
 */
#include "postgres.h"

#include "fmgr.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "tsearch/ts_public.h"

#include "analysis/unicode.h"
#include "analysis/unicode_parser.h"

/* A longer compound has only its parts, as nobody will type it. */
#define MAX_COMPOUND_BYTES 255

/* The server drops a token of 2 kB with a notice, even a blank one. */
#define MAX_BLANK_BYTES 1024

/* ICU cannot be interrupted, so it is given a run of Thai or emoji in pieces of about this size. */
#define MAX_RUN_BYTES 65536

typedef struct Parser
{
	const char *text;
	int length;
	int at;

	/* The words before this offset are parts of a compound that has been dealt with. */
	int compound_end;

	/* The start of a CJK character that ends at the current offset and awaits its bigram, or -1. */
	int bigram_start;

	/* A run that ICU has split, and the next of its pieces */
	InvTokenType run_type;
	int run_start;
	int run_end;
	int *run_breaks;
	int next_break;
} Parser;

static inline bool
is_ascii_letter(char c)
{
	return (uint8) ((c | 0x20) - 'a') < 26;
}

static inline bool
is_ascii_digit(char c)
{
	return (uint8) (c - '0') < 10;
}

static inline char
byte_at(const Parser *parser, int at)
{
	return at < parser->length ? parser->text[at] : '\0';
}

/* The class of the character at an offset, and in *next the offset after it. */
static inline InvCharClass
class_at(const Parser *parser, int at, int *next)
{
	char c = byte_at(parser, at);
	const unsigned char *bytes = (const unsigned char *) parser->text + at;

	*next = at + 1;
	if (likely(!IS_HIGHBIT_SET(c)))
	{
		if (is_ascii_letter(c))
			return INV_CHAR_LETTER;
		return is_ascii_digit(c) ? INV_CHAR_DIGIT : c == '-' ? INV_CHAR_HYPHEN : INV_CHAR_OTHER;
	}
	if (pg_utf_mblen(bytes) > parser->length - at)
		return INV_CHAR_OTHER;
	*next = at + pg_utf_mblen(bytes);
	return inv_unicode_class(utf8_to_unicode(bytes));
}

static inline bool
starts_word(const Parser *parser, int at)
{
	int next;
	InvCharClass class = class_at(parser, at, &next);

	return class == INV_CHAR_LETTER || class == INV_CHAR_DIGIT;
}

/* Passes marks and characters of one class, up to a limit. */
static int
skip_class(const Parser *parser, int at, InvCharClass wanted, int limit)
{
	for (int start = at, next; at - start < limit; at = next)
	{
		InvCharClass class = class_at(parser, at, &next);

		if (class != wanted && class != INV_CHAR_MARK)
			break;
	}
	return at;
}

static inline bool
has_two_pluses(const Parser *parser, int at)
{
	return byte_at(parser, at) == '+' && byte_at(parser, at + 1) == '+';
}

/*
 * Returns the end of the word that starts at an offset.  A point between digits is part of it, and
 * so are the signs in names like C++ and F#.
 */
static inline int
scan_word(const Parser *parser, int start, InvTokenType *type)
{
	bool letters = false;
	bool digits = false;
	bool ascii = true;
	int at = start;

	for (int next;; at = next)
	{
		InvCharClass class = class_at(parser, at, &next);

		if (class == INV_CHAR_LETTER)
			letters = true;
		else if (class == INV_CHAR_DIGIT)
			digits = true;
		else if (class != INV_CHAR_MARK &&
				 !(digits && byte_at(parser, at) == '.' && is_ascii_digit(parser->text[at - 1]) &&
				   is_ascii_digit(byte_at(parser, next))))
			break;
		ascii &= next == at + 1;
	}

	if (at == start + 1 && letters)
	{
		if (has_two_pluses(parser, at))
			at += 2;
		else if (byte_at(parser, at) == '#' && !is_ascii_letter(byte_at(parser, at + 1)))
			at++;
		digits = at > start + 1;
	}
	if (digits)
		*type = letters ? INV_TOKEN_NUMWORD : INV_TOKEN_NUMBER;
	else
		*type = ascii ? INV_TOKEN_ASCII_WORD : INV_TOKEN_WORD;
	return at;
}

/*
 * Sets the end of the words that single signs join to the one that ends at an offset.  Returns the
 * type of the whole, or INV_TOKEN_END if it is no token.  That is so for words with only hyphens
 * between them, which people write with spaces as well.
 */
static InvTokenType
scan_compound(Parser *parser, int at, InvTokenType type)
{
	bool joined = false;
	bool is_code = type == INV_TOKEN_NUMWORD || type == INV_TOKEN_NUMBER;
	bool has_at_sign = false;
	bool is_email = false;

	for (int next;;)
	{
		char sign = byte_at(parser, at);
		bool hyphen = class_at(parser, at, &next) == INV_CHAR_HYPHEN;

		if (!(hyphen || sign == '.' || sign == '_' || sign == '/' || sign == '@') ||
			!starts_word(parser, next))
			break;
		CHECK_FOR_INTERRUPTS();
		at = scan_word(parser, next, &type);
		joined = true;
		is_code |= !hyphen || type == INV_TOKEN_NUMWORD || type == INV_TOKEN_NUMBER;
		is_email |= has_at_sign && sign == '.';
		has_at_sign |= sign == '@';
	}
	if (has_two_pluses(parser, at))
	{
		at += 2;
		joined = is_code = true;
	}
	parser->compound_end = at;
	if (!joined || !is_code || at - parser->at > MAX_COMPOUND_BYTES)
		return INV_TOKEN_END;
	return is_email ? INV_TOKEN_EMAIL : INV_TOKEN_COMPOUND;
}

static inline InvTokenType
next_word(Parser *parser, int *end)
{
	InvTokenType type;

	*end = scan_word(parser, parser->at, &type);
	if (parser->at >= parser->compound_end && byte_at(parser, *end) != ' ')
	{
		InvTokenType whole = scan_compound(parser, *end, type);

		if (whole != INV_TOKEN_END)
		{
			*end = parser->compound_end;
			return whole;
		}
	}
	parser->at = *end;
	return type;
}

static InvTokenType
next_cjk(Parser *parser, int after_char, int *start, int *end)
{
	int next;

	*end = skip_class(parser, after_char, INV_CHAR_MARK, MAX_COMPOUND_BYTES);
	if (parser->bigram_start >= 0)
	{
		*start = parser->bigram_start;
		parser->bigram_start = -1;
		return INV_TOKEN_BIGRAM;
	}
	if (class_at(parser, *end, &next) == INV_CHAR_CJK)
		parser->bigram_start = *start;
	parser->at = *end;
	return INV_TOKEN_CJK;
}

static void
split_run(Parser *parser, InvCharClass class)
{
	InvTerm run = {parser->text + parser->at, 0};

	parser->run_type = class == INV_CHAR_EMOJI ? INV_TOKEN_EMOJI : INV_TOKEN_WORD;
	parser->run_start = parser->at;
	parser->run_end = skip_class(parser, parser->at, class, MAX_RUN_BYTES);
	run.length = parser->run_end - parser->at;
	if (parser->run_breaks != NULL)
		pfree(parser->run_breaks);
	parser->run_breaks =
		inv_unicode_breaks(class == INV_CHAR_EMOJI ? INV_BREAK_GRAPHEME : INV_BREAK_WORD, run);
	parser->next_break = 0;
}

static InvTokenType
next_in_run(Parser *parser, int *end)
{
	parser->at = *end = parser->run_start + parser->run_breaks[parser->next_break++];
	return parser->run_type;
}

static inline InvTokenType
next_blank(Parser *parser, int at, int *end)
{
	for (int next; at < parser->length && at - parser->at < MAX_BLANK_BYTES; at = next)
	{
		InvCharClass class = class_at(parser, at, &next);

		if (class != INV_CHAR_OTHER && class != INV_CHAR_HYPHEN && class != INV_CHAR_MARK)
			break;
	}
	parser->at = *end = at;
	return INV_TOKEN_BLANK;
}

static inline InvTokenType
next_token(Parser *parser, int *start, int *end)
{
	InvCharClass class;
	int next;

	*start = *end = parser->at;
	if (parser->at >= parser->length)
		return INV_TOKEN_END;
	if (parser->at < parser->run_end)
		return next_in_run(parser, end);

	class = class_at(parser, parser->at, &next);
	switch (class)
	{
		case INV_CHAR_LETTER:
		case INV_CHAR_DIGIT:
			return next_word(parser, end);
		case INV_CHAR_CJK:
			return next_cjk(parser, next, start, end);
		case INV_CHAR_UNSPACED:
		case INV_CHAR_EMOJI:
			split_run(parser, class);
			return next_in_run(parser, end);
		default:
			return next_blank(parser, next, end);
	}
}

PG_FUNCTION_INFO_V1(inverted_unicode_start);
Datum
inverted_unicode_start(PG_FUNCTION_ARGS)
{
	Parser *parser = palloc(sizeof(Parser));

	inv_unicode_require();
	*parser =
		(Parser){.text = PG_GETARG_POINTER(0), .length = PG_GETARG_INT32(1), .bigram_start = -1};
	PG_RETURN_POINTER(parser);
}

PG_FUNCTION_INFO_V1(inverted_unicode_token);
Datum
inverted_unicode_token(PG_FUNCTION_ARGS)
{
	Parser *parser = (Parser *) PG_GETARG_POINTER(0);
	int start;
	int end;
	InvTokenType type = next_token(parser, &start, &end);

	CHECK_FOR_INTERRUPTS();
	*(const char **) PG_GETARG_POINTER(1) = parser->text + start;
	*(int *) PG_GETARG_POINTER(2) = end - start;
	PG_RETURN_INT32(type);
}

PG_FUNCTION_INFO_V1(inverted_unicode_end);
Datum
inverted_unicode_end(PG_FUNCTION_ARGS)
{
	Parser *parser = (Parser *) PG_GETARG_POINTER(0);

	if (parser->run_breaks != NULL)
		pfree(parser->run_breaks);
	pfree(parser);
	PG_RETURN_VOID();
}

PG_FUNCTION_INFO_V1(inverted_unicode_types);
Datum
inverted_unicode_types(PG_FUNCTION_ARGS)
{
	static const LexDescr types[] = {
		{INV_TOKEN_ASCII_WORD, "asciiword", "Word of ASCII letters"},
		{INV_TOKEN_WORD, "word", "Word with other letters"},
		{INV_TOKEN_NUMWORD, "numword", "Word with digits or signs"},
		{INV_TOKEN_EMOJI, "emoji", "Emoji"},
		{INV_TOKEN_EMAIL, "email", "E-mail address, before its parts"},
		{INV_TOKEN_CJK, "cjk", "Chinese, Japanese or Korean character"},
		{INV_TOKEN_BLANK, "blank", "Spaces and punctuation"},
		{INV_TOKEN_COMPOUND, "compound", "File name, link or code, before its parts"},
		{INV_TOKEN_BIGRAM, "cjk_bigram", "Two Chinese, Japanese or Korean characters"},
		{INV_TOKEN_NUMBER, "number", "Number"},
	};
	LexDescr *result = palloc0((lengthof(types) + 1) * sizeof(LexDescr));

	for (int i = 0; i < (int) lengthof(types); i++)
		result[i] = (LexDescr){types[i].lexid, pstrdup(types[i].alias), pstrdup(types[i].descr)};
	PG_RETURN_POINTER(result);
}

bool
inv_is_unicode_parser(const TSParserCacheEntry *parser)
{
	return parser->prstoken.fn_addr == inverted_unicode_token;
}
