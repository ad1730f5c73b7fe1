/*
 * lexer.h
 *		Reading the characters, words and numbers of a query's text, and reporting mistakes in it.
 */
#ifndef INV_LEXER_H
#define INV_LEXER_H

#include "nodes/bitmapset.h"

#include "syntax/syntax.h"

/* These end a word unless escaped. */
#define INV_WORD_ENDS " ()\"^~"
#define INV_VERBATIM_WORD_ENDS INV_WORD_ENDS "{}:&|<"

typedef struct InvLexer
{
	const InvParseOptions *options;
	InvTerm text;
	int at;		/* the offset of the current character */
	int length; /* its bytes */
	int c;		/* what it is read as; 0 at the end */
	int levels;
	int clauses;
	StringInfoData buffer;
} InvLexer;

typedef struct InvWord
{
	InvQueryKind kind; /* TERM, PREFIX or WILDCARD */
	InvTerm text;	   /* as in InvQuery */
} InvWord;

extern void inv_lexer_start(InvLexer *lexer, InvTerm text, const InvParseOptions *options);
extern void inv_lexer_move(InvLexer *lexer, int at);
extern void inv_lexer_spaces(InvLexer *lexer);

static inline void
inv_lexer_advance(InvLexer *lexer)
{
	inv_lexer_move(lexer, lexer->at + lexer->length);
}

/* Raises a syntax error about the text at an offset, unless the query is read leniently. */
extern void inv_lexer_complain(const InvLexer *lexer, int at, const char *problem,
							   const char *hint);

/* Adds to the levels that are open and the clauses seen, and enforces the limits. */
extern void inv_lexer_count(InvLexer *lexer, int levels, int clauses);

extern bool inv_lexer_at_word_end(const InvLexer *lexer);

/*
 * Each of these consumes what it names and returns true, or else consumes nothing and returns
 * false.
 */
extern bool inv_lexer_char(InvLexer *lexer, int c);
extern bool inv_lexer_symbol(InvLexer *lexer, const char *symbol);
extern bool inv_lexer_keyword(InvLexer *lexer, const char *keyword);
extern bool inv_lexer_number(InvLexer *lexer, float4 *value);
extern bool inv_lexer_regex(InvLexer *lexer, InvTerm *source);

extern InvWord inv_lexer_word(InvLexer *lexer);

/* A lexeme or a prefix inside quotes. */
extern InvWord inv_lexer_quoted_word(InvLexer *lexer);

/* The text up to the next quote, without the stars that end its words; see InvQueryText. */
extern InvTerm inv_lexer_phrase(InvLexer *lexer, Bitmapset **inner_prefixes, bool *ends_in_prefix);

/*
 * For a lenient query: passes a pasted link, or signs that stand alone, and returns true.  These
 * have characters that would be special, but are meant as text.
 */
extern bool inv_lexer_plain_text(InvLexer *lexer, InvTerm *text);

#endif
