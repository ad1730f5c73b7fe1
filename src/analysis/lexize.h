/*
 * lexize.h
 *		The lexemes of a text by a text search configuration, with the bytes that each came from.
 *
 * These are the lexemes and positions that to_tsvector() gives, without its limits.  No function of
 * the server also tells their places, so this module runs the parser and the dictionaries itself.
 */
#ifndef INV_LEXIZE_H
#define INV_LEXIZE_H

#include "tsearch/ts_cache.h"
#include "tsearch/ts_public.h"

#include "segment/dictionary.h"

typedef struct InvToken
{
	const char *data;
	int start; /* in the text; the same as end if the parser made the token up */
	int end;
	int16 length;
	int16 type;
} InvToken;

/* What the dictionaries made of one token, or of several together, at one position. */
typedef struct InvTextWord
{
	int position; /* from 1 */
	int start;
	int end;
	int type;	  /* of its first token */
	int nlexemes; /* 0 for a stop word */
	bool from_rule;
	const TSLexeme *lexemes;
} InvTextWord;

typedef struct InvAnalysis
{
	TSConfigCacheEntry *config;
	int ntokens;
	InvToken *tokens; /* with those that have no dictionary, such as blanks */
	int nwords;
	InvTextWord *words;
	bool used_rule;
	bool ends_in_rule; /* a dictionary asked for more words than the text has */
} InvAnalysis;

/*
 * A rule is an answer of a dictionary that depends on the following words, or that is several words
 * itself, as a thesaurus gives.  Without with_rules, the next dictionary is asked instead.
 */
extern InvAnalysis *inv_analyze(Oid config, InvTerm text, bool with_rules);

/* The dictionaries for a type of token, which may be none. */
extern ListDictionary inv_token_dictionaries(const TSConfigCacheEntry *config, int type);
extern bool inv_dictionaries_include(ListDictionary dictionaries, Oid dictionary);

/* One dictionary's answer: NULL if it does not know the word, and no lexeme for a stop word. */
extern TSLexeme *inv_lexize(Oid dictionary, InvTerm word, DictSubState *state);

/*
 * The answer of the first of the dictionaries that knows the word, without rules.  Leaves in *word
 * what the filtering dictionaries before it, such as unaccent, made of the word.
 */
extern TSLexeme *inv_lexize_word(ListDictionary dictionaries, InvTerm *word);

/* The value of a parameter that a dictionary was created with, or NULL. */
extern char *inv_dictionary_option(Oid dictionary, const char *name);

/* The dictionary that does the work for one that is built on another, as inverted_memo is. */
extern Oid inv_underlying_dictionary(Oid dictionary);

static inline InvTerm
inv_lexeme_text(const TSLexeme *lexeme)
{
	return (InvTerm){lexeme->lexeme, (int) strlen(lexeme->lexeme)};
}

#endif
