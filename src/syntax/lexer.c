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

/* What the character after the current one is read as. */
static int
peek(const InvLexer *lexer)
{
	InvLexer ahead = *lexer;

	inv_lexer_advance(&ahead);
	return ahead.c;
}

/* Passes a backslash, if there is one.  In a lenient query, one inside a path is text. */
static bool
scan_escape(InvLexer *lexer)
{
	if (lexer->c != '\\')
		return false;
	if (lexer->options->lenient && lexer->buffer.len > 0 && inv_is_in_word(peek(lexer)))
		return true;
	inv_lexer_advance(lexer);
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

/* Whether a lenient query is at question marks that end a word, as in "invoice?" and "what?!". */
static bool
at_final_question_mark(const InvLexer *lexer)
{
	InvLexer ahead = *lexer;

	if (lexer->c != '?' || !lexer->options->lenient)
		return false;
	while (ahead.c != 0 && strchr("?!.,;:']", ahead.c) != NULL)
		inv_lexer_advance(&ahead);
	return inv_lexer_at_word_end(&ahead);
}

InvWord
inv_lexer_word(InvLexer *lexer)
{
	int nwildcards = 0;
	bool after_star = false;
	bool after_question_mark = false;
	InvTerm text;

	while (!inv_lexer_at_word_end(lexer))
	{
		bool escaped;
		bool special;

		if (!after_question_mark && at_final_question_mark(lexer))
		{
			while (!inv_lexer_at_word_end(lexer))
				inv_lexer_advance(lexer);
			break;
		}
		escaped = scan_escape(lexer);
		if (lexer->c == 0)
			break;
		special = lexer->c == '*' || lexer->c == '?' || lexer->c == '\\';
		after_question_mark = lexer->c == '?' || (after_question_mark && !inv_is_in_word(lexer->c));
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

/* Moves a word inside quotes to the buffer, and returns whether a star ended it. */
static bool
take_quoted_word(InvLexer *lexer)
{
	int start = lexer->buffer.len;

	while (lexer->c != 0 && lexer->c != '"' && lexer->c != ' ')
	{
		if (lexer->c == '*' && lexer->buffer.len > start && strchr("\" ", peek(lexer)) != NULL)
			return inv_lexer_char(lexer, '*');
		scan_escape(lexer);
		take_char(lexer);
	}
	return false;
}

InvWord
inv_lexer_quoted_word(InvLexer *lexer)
{
	InvQueryKind kind = take_quoted_word(lexer) ? INV_QUERY_PREFIX : INV_QUERY_TERM;

	return (InvWord){kind, take_buffer(lexer)};
}

InvTerm
inv_lexer_phrase(InvLexer *lexer, Bitmapset **inner_prefixes, bool *ends_in_prefix)
{
	for (int spaces = 0;; spaces++)
	{
		int start = lexer->buffer.len;

		*ends_in_prefix = take_quoted_word(lexer);
		for (int at = start; at < lexer->buffer.len; at++)
			spaces += lexer->buffer.data[at] == ' ';
		inv_lexer_spaces(lexer);
		if (lexer->c == 0 || lexer->c == '"')
			return take_buffer(lexer);
		if (*ends_in_prefix)
			*inner_prefixes = bms_add_member(*inner_prefixes, spaces);
		appendStringInfoChar(&lexer->buffer, ' ');
	}
}

/* Whether the text goes on with a scheme or a host's name and then a slash. */
static bool
at_link(const InvLexer *lexer)
{
	InvLexer ahead = *lexer;
	bool has_dot = false;

	if (!inv_is_in_word(ahead.c))
		return false;
	for (; inv_is_in_word(ahead.c) || ahead.c == '.' || ahead.c == '-'; inv_lexer_advance(&ahead))
		has_dot |= ahead.c == '.';
	return inv_lexer_symbol(&ahead, "://") || (has_dot && ahead.c == '/');
}

bool
inv_lexer_plain_text(InvLexer *lexer, InvTerm *text)
{
	int start = lexer->at;

	if (at_link(lexer))
	{
		/* A parenthesis that the link did not open closes a group. */
		for (int depth = 0; strchr("\" ", lexer->c) == NULL && (lexer->c != ')' || depth > 0);
			 inv_lexer_advance(lexer))
			depth += (lexer->c == '(') - (lexer->c == ')');
	}
	else
	{
		while (lexer->c == '*' || lexer->c == '?' || lexer->c == '/')
			inv_lexer_advance(lexer);

		/* A slash before one of these starts a regular expression, such as /(a|b)c/. */
		if (!inv_lexer_at_word_end(lexer) ||
			(lexer->c != 0 && lexer->text.data[start] == '/' && strchr("(^~", lexer->c) != NULL))
			inv_lexer_move(lexer, start);
	}
	*text = (InvTerm){lexer->text.data + start, lexer->at - start};
	return text->length > 0;
}
