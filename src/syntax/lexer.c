/*
 * lexer.c
 *		Reading the characters, words and numbers of a query's text, and reporting mistakes in it.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "analysis/chars.h"
#include "analysis/typography.h"
#include "syntax/lexer.h"

#define EXCERPT_CHARS 24

void
inv_check_query_limits(int bytes, int levels, int clauses)
{
	if (bytes > INV_MAX_QUERY_BYTES)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED), errmsg("query is too long"),
						errdetail("Its text may have at most %d bytes.", INV_MAX_QUERY_BYTES)));
	if (levels > INV_MAX_QUERY_LEVELS)
		ereport(ERROR,
				(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED), errmsg("query is nested too deeply"),
				 errdetail("It may have at most %d levels.", INV_MAX_QUERY_LEVELS)));
	if (clauses > INV_MAX_QUERY_CLAUSES)
		ereport(ERROR,
				(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED), errmsg("query has too many clauses"),
				 errdetail("It may have at most %d, counting each word of a phrase.",
						   INV_MAX_QUERY_CLAUSES)));
}

void
inv_lexer_count(InvLexer *lexer, int levels, int clauses)
{
	CHECK_FOR_INTERRUPTS();
	check_stack_depth();
	lexer->levels += levels;
	lexer->clauses += clauses;
	inv_check_query_limits(lexer->text.length, lexer->levels, lexer->clauses);
}

void
inv_lexer_start(InvLexer *lexer, InvTerm text, const InvParseOptions *options)
{
	*lexer = (InvLexer){.options = options, .text = text};
	inv_lexer_count(lexer, 0, 0);
	initStringInfo(&lexer->buffer);
	inv_lexer_move(lexer, 0);
}

void
inv_lexer_move(InvLexer *lexer, int at)
{
	const char *next = lexer->text.data + at;

	lexer->at = at;
	lexer->length = 0;
	lexer->c = 0;
	if (at == lexer->text.length)
		return;
	lexer->length = inv_char_length(next, lexer->text.length - at);
	if (lexer->options->verbatim && IS_HIGHBIT_SET(*next))
		lexer->c = INV_OTHER_CHAR;
	else
		lexer->c = inv_fold_char(next, lexer->length);
}

void
inv_lexer_spaces(InvLexer *lexer)
{
	CHECK_FOR_INTERRUPTS();
	while (lexer->c == ' ')
		inv_lexer_advance(lexer);
}

void
inv_lexer_complain(const InvLexer *lexer, int at, const char *problem, const char *hint)
{
	const char *rest = lexer->text.data + at;
	int remaining = lexer->text.length - at;
	int shown;

	if (lexer->options->lenient)
		return;
	shown = pg_mbcharcliplen(rest, remaining, EXCERPT_CHARS);
	ereport(ERROR, (errcode(ERRCODE_SYNTAX_ERROR),
					errmsg("syntax error in query at character %d: %s",
						   pg_mbstrlen_with_len(lexer->text.data, at) + 1, problem),
					remaining == 0 ? errdetail("The query ends there.")
								   : errdetail("The query goes on with: %.*s%s", shown, rest,
											   shown < remaining ? "..." : ""),
					hint != NULL ? errhint("%s", hint) : 0));
}

bool
inv_lexer_at_word_end(const InvLexer *lexer)
{
	/* The terminator of the string stands for the end of the text. */
	return strchr(lexer->options->verbatim ? INV_VERBATIM_WORD_ENDS : INV_WORD_ENDS, lexer->c) !=
		   NULL;
}

bool
inv_lexer_char(InvLexer *lexer, int c)
{
	if (lexer->c != c)
		return false;
	inv_lexer_advance(lexer);
	return true;
}

bool
inv_lexer_symbol(InvLexer *lexer, const char *symbol)
{
	InvTerm rest = {lexer->text.data + lexer->at, lexer->text.length - lexer->at};
	int length = (int) strlen(symbol);

	if (!inv_term_has_prefix(rest, (InvTerm){symbol, length}))
		return false;
	inv_lexer_move(lexer, lexer->at + length);
	return true;
}

bool
inv_lexer_keyword(InvLexer *lexer, const char *keyword)
{
	int start = lexer->at;

	if (!inv_lexer_symbol(lexer, keyword))
		return false;
	if (inv_lexer_at_word_end(lexer))
		return true;
	inv_lexer_move(lexer, start);
	return false;
}

static bool
scan_digits(InvLexer *lexer)
{
	int start = lexer->at;

	while (lexer->c >= '0' && lexer->c <= '9')
		inv_lexer_advance(lexer);
	return lexer->at > start;
}

bool
inv_lexer_number(InvLexer *lexer, float4 *value)
{
	int start = lexer->at;
	bool found = scan_digits(lexer);
	int end = lexer->at;

	if (inv_lexer_char(lexer, '.') && scan_digits(lexer))
	{
		found = true;
		end = lexer->at;
	}
	inv_lexer_move(lexer, end);
	if (!found)
		return false;
	if ((inv_lexer_symbol(lexer, "e+") || inv_lexer_symbol(lexer, "e-") ||
		 inv_lexer_char(lexer, 'e')) &&
		scan_digits(lexer))
		end = lexer->at;
	inv_lexer_move(lexer, end);
	*value = strtof(pnstrdup(lexer->text.data + start, end - start), NULL);
	return true;
}

/* Moves the current character, as it was written, to the buffer. */
static void
take_char(InvLexer *lexer)
{
	appendBinaryStringInfo(&lexer->buffer, lexer->text.data + lexer->at, lexer->length);
	inv_lexer_advance(lexer);
}

static InvTerm
take_buffer(InvLexer *lexer)
{
	InvTerm text = {pnstrdup(lexer->buffer.data, lexer->buffer.len), lexer->buffer.len};

	resetStringInfo(&lexer->buffer);
	return text;
}

/* Passes a backslash, if there is one. */
static bool
scan_escape(InvLexer *lexer)
{
	if (!inv_lexer_char(lexer, '\\'))
		return false;
	if (lexer->c == 0)
		inv_lexer_complain(lexer, lexer->at - 1, "nothing follows this backslash",
						   "Write \\\\ for a backslash itself.");
	return true;
}

bool
inv_lexer_regex(InvLexer *lexer, InvTerm *source)
{
	int start = lexer->at;
	bool closed;

	inv_lexer_advance(lexer);
	while (lexer->c != 0 && lexer->c != '/')
	{
		if (inv_lexer_char(lexer, '\\') && lexer->c != '/')
			appendStringInfoChar(&lexer->buffer, '\\');
		take_char(lexer);
	}
	*source = take_buffer(lexer);
	closed = inv_lexer_char(lexer, '/');
	if (closed && inv_lexer_at_word_end(lexer))
		return true;
	inv_lexer_complain(lexer, closed ? lexer->at : start,
					   closed ? "unexpected text after a regular expression"
							  : "this regular expression is never closed",
					   "Write \\/ for a slash itself.");
	inv_lexer_move(lexer, start);
	return false;
}

static InvTerm
unescape(InvTerm pattern)
{
	char *text = palloc(pattern.length);
	int length = 0;

	for (int i = 0; i < pattern.length; i++)
	{
		i += pattern.data[i] == '\\';
		text[length++] = pattern.data[i];
	}
	return (InvTerm){text, length};
}

InvWord
inv_lexer_word(InvLexer *lexer)
{
	int nwildcards = 0;
	bool after_star = false;
	InvTerm text;

	while (!inv_lexer_at_word_end(lexer))
	{
		bool escaped = scan_escape(lexer);
		bool special = lexer->c == '*' || lexer->c == '?' || lexer->c == '\\';

		if (after_star && !escaped && inv_lexer_char(lexer, '*'))
			continue;
		if (special && escaped)
			appendStringInfoChar(&lexer->buffer, '\\');
		nwildcards += special && !escaped;
		after_star = lexer->c == '*' && !escaped;
		take_char(lexer);
	}
	text = take_buffer(lexer);
	if (nwildcards == 0)
		return (InvWord){INV_QUERY_TERM, unescape(text)};
	if (nwildcards == 1 && after_star)
		return (InvWord){INV_QUERY_PREFIX, unescape((InvTerm){text.data, text.length - 1})};
	return (InvWord){INV_QUERY_WILDCARD, text};
}

InvTerm
inv_lexer_quoted(InvLexer *lexer, bool one_word)
{
	while (lexer->c != 0 && lexer->c != '"' && !(one_word && lexer->c == ' '))
	{
		if (inv_lexer_char(lexer, ' '))
			appendStringInfoChar(&lexer->buffer, ' ');
		else
		{
			scan_escape(lexer);
			take_char(lexer);
		}
	}
	return take_buffer(lexer);
}
