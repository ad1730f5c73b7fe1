/*
 * lexer.h
 *		Reading the characters, words and numbers of a query's text, and reporting mistakes in it.
 */
#ifndef INV_LEXER_H
#define INV_LEXER_H

#include "syntax/syntax.h"

/* These end a word unless escaped. */
#define INV_WORD_ENDS " ()\"^~"
#define INV_VERBATIM_WORD_ENDS INV_WORD_ENDS "{}:&|<"

typedef struct InvScanner
{
	const InvParseOptions *options;
	InvTerm text;
	int at;		/* the offset of the current character */
	int length; /* its bytes */
	int c;		/* what it is read as; 0 at the end */
	int levels;
	int clauses;
	StringInfoData buffer;
} InvScanner;

typedef struct InvWord
{
	InvQueryKind kind; /* TERM, PREFIX or WILDCARD */
	InvTerm text;	   /* as in InvQuery */
} InvWord;

extern void inv_scan_start(InvScanner *scanner, InvTerm text, const InvParseOptions *options);
extern void inv_scan_move(InvScanner *scanner, int at);
extern void inv_scan_spaces(InvScanner *scanner);

static inline void
inv_scan_advance(InvScanner *scanner)
{
	inv_scan_move(scanner, scanner->at + scanner->length);
}

/* Raises a syntax error about the text at an offset, unless the query is read leniently. */
extern void inv_scan_complain(const InvScanner *scanner, int at, const char *problem,
							  const char *hint);

/* Adds to the levels that are open and the clauses seen, and enforces the limits. */
extern void inv_scan_count(InvScanner *scanner, int levels, int clauses);

extern bool inv_scan_at_word_end(const InvScanner *scanner);

/* Each of these passes what it names and returns true, or else stays and returns false. */
extern bool inv_scan_char(InvScanner *scanner, int c);
extern bool inv_scan_symbol(InvScanner *scanner, const char *symbol);
extern bool inv_scan_keyword(InvScanner *scanner, const char *keyword);
extern bool inv_scan_number(InvScanner *scanner, float4 *value);
extern bool inv_scan_regex(InvScanner *scanner, InvTerm *source);

extern InvWord inv_scan_word(InvScanner *scanner);

/* The text up to the next quote, or with one_word, to a space before that. */
extern InvTerm inv_scan_quoted(InvScanner *scanner, bool one_word);

#endif
