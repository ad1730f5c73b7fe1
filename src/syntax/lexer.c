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
inv_scan_count(InvScanner *scanner, int levels, int clauses)
{
	CHECK_FOR_INTERRUPTS();
	check_stack_depth();
	scanner->levels += levels;
	scanner->clauses += clauses;
	inv_check_query_limits(scanner->text.length, scanner->levels, scanner->clauses);
}

void
inv_scan_start(InvScanner *scanner, InvTerm text, const InvParseOptions *options)
{
	*scanner = (InvScanner){.options = options, .text = text};
	inv_scan_count(scanner, 0, 0);
	initStringInfo(&scanner->buffer);
	inv_scan_move(scanner, 0);
}

void
inv_scan_move(InvScanner *scanner, int at)
{
	const char *next = scanner->text.data + at;

	scanner->at = at;
	scanner->length = 0;
	scanner->c = 0;
	if (at == scanner->text.length)
		return;
	scanner->length = inv_char_length(next, scanner->text.length - at);
	if (scanner->options->verbatim && IS_HIGHBIT_SET(*next))
		scanner->c = INV_OTHER_CHAR;
	else
		scanner->c = inv_fold_char(next, scanner->length);
}

void
inv_scan_spaces(InvScanner *scanner)
{
	CHECK_FOR_INTERRUPTS();
	while (scanner->c == ' ')
		inv_scan_advance(scanner);
}

void
inv_scan_complain(const InvScanner *scanner, int at, const char *problem, const char *hint)
{
	const char *rest = scanner->text.data + at;
	int remaining = scanner->text.length - at;
	int shown;

	if (scanner->options->lenient)
		return;
	shown = pg_mbcharcliplen(rest, remaining, EXCERPT_CHARS);
	ereport(ERROR, (errcode(ERRCODE_SYNTAX_ERROR),
					errmsg("syntax error in query at character %d: %s",
						   pg_mbstrlen_with_len(scanner->text.data, at) + 1, problem),
					remaining == 0 ? errdetail("The query ends there.")
								   : errdetail("The query goes on with: %.*s%s", shown, rest,
											   shown < remaining ? "..." : ""),
					hint != NULL ? errhint("%s", hint) : 0));
}

bool
inv_scan_at_word_end(const InvScanner *scanner)
{
	/* The terminator of the string stands for the end of the text. */
	return strchr(scanner->options->verbatim ? INV_VERBATIM_WORD_ENDS : INV_WORD_ENDS,
				  scanner->c) != NULL;
}

bool
inv_scan_char(InvScanner *scanner, int c)
{
	if (scanner->c != c)
		return false;
	inv_scan_advance(scanner);
	return true;
}

bool
inv_scan_symbol(InvScanner *scanner, const char *symbol)
{
	InvTerm rest = {scanner->text.data + scanner->at, scanner->text.length - scanner->at};
	int length = (int) strlen(symbol);

	if (!inv_term_has_prefix(rest, (InvTerm){symbol, length}))
		return false;
	inv_scan_move(scanner, scanner->at + length);
	return true;
}

bool
inv_scan_keyword(InvScanner *scanner, const char *keyword)
{
	int start = scanner->at;

	if (!inv_scan_symbol(scanner, keyword))
		return false;
	if (inv_scan_at_word_end(scanner))
		return true;
	inv_scan_move(scanner, start);
	return false;
}

static bool
scan_digits(InvScanner *scanner)
{
	int start = scanner->at;

	while (scanner->c >= '0' && scanner->c <= '9')
		inv_scan_advance(scanner);
	return scanner->at > start;
}

bool
inv_scan_number(InvScanner *scanner, float4 *value)
{
	int start = scanner->at;
	bool found = scan_digits(scanner);
	int end = scanner->at;

	if (inv_scan_char(scanner, '.') && scan_digits(scanner))
	{
		found = true;
		end = scanner->at;
	}
	inv_scan_move(scanner, end);
	if (!found)
		return false;
	if ((inv_scan_symbol(scanner, "e+") || inv_scan_symbol(scanner, "e-") ||
		 inv_scan_char(scanner, 'e')) &&
		scan_digits(scanner))
		end = scanner->at;
	inv_scan_move(scanner, end);
	*value = strtof(pnstrdup(scanner->text.data + start, end - start), NULL);
	return true;
}

/* Moves the current character, as it was written, to the buffer. */
static void
take_char(InvScanner *scanner)
{
	appendBinaryStringInfo(&scanner->buffer, scanner->text.data + scanner->at, scanner->length);
	inv_scan_advance(scanner);
}

static InvTerm
take_buffer(InvScanner *scanner)
{
	InvTerm text = {pnstrdup(scanner->buffer.data, scanner->buffer.len), scanner->buffer.len};

	resetStringInfo(&scanner->buffer);
	return text;
}

/* Passes a backslash, if there is one. */
static bool
scan_escape(InvScanner *scanner)
{
	if (!inv_scan_char(scanner, '\\'))
		return false;
	if (scanner->c == 0)
		inv_scan_complain(scanner, scanner->at - 1, "nothing follows this backslash",
						  "Write \\\\ for a backslash itself.");
	return true;
}

bool
inv_scan_regex(InvScanner *scanner, InvTerm *source)
{
	int start = scanner->at;
	bool closed;

	inv_scan_advance(scanner);
	while (scanner->c != 0 && scanner->c != '/')
	{
		if (inv_scan_char(scanner, '\\') && scanner->c != '/')
			appendStringInfoChar(&scanner->buffer, '\\');
		take_char(scanner);
	}
	*source = take_buffer(scanner);
	closed = inv_scan_char(scanner, '/');
	if (closed && inv_scan_at_word_end(scanner))
		return true;
	inv_scan_complain(scanner, closed ? scanner->at : start,
					  closed ? "unexpected text after a regular expression"
							 : "this regular expression is never closed",
					  "Write \\/ for a slash itself.");
	inv_scan_move(scanner, start);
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
inv_scan_word(InvScanner *scanner)
{
	int nwildcards = 0;
	bool after_star = false;
	InvTerm text;

	while (!inv_scan_at_word_end(scanner))
	{
		bool escaped = scan_escape(scanner);
		bool special = scanner->c == '*' || scanner->c == '?' || scanner->c == '\\';

		if (after_star && !escaped && inv_scan_char(scanner, '*'))
			continue;
		if (special && escaped)
			appendStringInfoChar(&scanner->buffer, '\\');
		nwildcards += special && !escaped;
		after_star = scanner->c == '*' && !escaped;
		take_char(scanner);
	}
	text = take_buffer(scanner);
	if (nwildcards == 0)
		return (InvWord){INV_QUERY_TERM, unescape(text)};
	if (nwildcards == 1 && after_star)
		return (InvWord){INV_QUERY_PREFIX, unescape((InvTerm){text.data, text.length - 1})};
	return (InvWord){INV_QUERY_WILDCARD, text};
}

InvTerm
inv_scan_quoted(InvScanner *scanner, bool one_word)
{
	while (scanner->c != 0 && scanner->c != '"' && !(one_word && scanner->c == ' '))
	{
		if (inv_scan_char(scanner, ' '))
			appendStringInfoChar(&scanner->buffer, ' ');
		else
		{
			scan_escape(scanner);
			take_char(scanner);
		}
	}
	return take_buffer(scanner);
}
