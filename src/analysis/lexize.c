/*
 * lexize.c
 *		Running a configuration's parser and dictionaries over a text.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_ts_dict.h"
#include "commands/defrem.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "tsearch/ts_type.h"
#include "utils/regproc.h"
#include "utils/syscache.h"

#include "compat.h"
#include "analysis/lexize.h"

#define FIRST_CAPACITY 32
#define MAX_ANSWERS 65536

/* A text repeats its words, so the dictionaries' answers are kept, each in the slot of its hash. */
typedef struct Answer
{
	const InvToken *token; /* NULL if the slot is empty */
	TSLexeme *lexemes;
} Answer;

/* Makes room in an array that is doubled whenever its count reaches a power of two. */
static inline void *
make_room(void *array, int count, Size element_size)
{
	if (count == 0)
		return palloc(FIRST_CAPACITY * element_size);
	if (count < FIRST_CAPACITY || (count & (count - 1)) != 0)
		return array;
	return repalloc_huge(array, element_size * count * 2);
}

/* The server's parser points into the text, but another may hand out copies. */
static void
place_token(InvToken *token, InvTerm text, int from)
{
	if (token->data >= text.data && token->data + token->length <= text.data + text.length)
	{
		token->start = (int) (token->data - text.data);
		token->end = token->start + token->length;
		return;
	}
	token->data = pnstrdup(token->data, token->length);
	token->start = token->end = from;
	for (int at = from; at + token->length <= text.length; at++)
	{
		if (memcmp(text.data + at, token->data, token->length) == 0)
		{
			token->start = at;
			token->end = at + token->length;
			return;
		}
	}
}

static void
find_tokens(InvAnalysis *analysis, InvTerm text)
{
	TSParserCacheEntry *parser = lookup_ts_parser_cache(analysis->config->prsId);
	Datum state =
		FunctionCall2(&parser->prsstart, PointerGetDatum(text.data), Int32GetDatum(text.length));
	const char *data;
	int length;
	int type;
	int end = 0;

	while ((type = DatumGetInt32(FunctionCall3(&parser->prstoken, state, PointerGetDatum(&data),
											   PointerGetDatum(&length)))) > 0)
	{
		InvToken token = {.data = data, .length = (int16) length, .type = (int16) type};

		CHECK_FOR_INTERRUPTS();
		if (length >= MAXSTRLEN)
			continue;
		place_token(&token, text, end);
		end = token.end;
		analysis->tokens = make_room(analysis->tokens, analysis->ntokens, sizeof(InvToken));
		analysis->tokens[analysis->ntokens++] = token;
	}
	FunctionCall1(&parser->prsend, state);
}

ListDictionary
inv_token_dictionaries(const TSConfigCacheEntry *config, int type)
{
	return type < config->lenmap ? config->map[type] : (ListDictionary){0};
}

TSLexeme *
inv_lexize(Oid dictionary, InvTerm word, DictSubState *state)
{
	TSDictionaryCacheEntry *entry = lookup_ts_dictionary_cache(dictionary);

	return (TSLexeme *) DatumGetPointer(
		FunctionCall4(&entry->lexize, PointerGetDatum(entry->dictData), PointerGetDatum(word.data),
					  Int32GetDatum(word.length), PointerGetDatum(state)));
}

static bool
takes_several_positions(const TSLexeme *result)
{
	for (; result != NULL && result->lexeme != NULL; result++)
		if (result->flags & TSL_ADDPOS)
			return true;
	return false;
}

static inline bool
is_filtered(const TSLexeme *result)
{
	return result->lexeme != NULL && (result->flags & TSL_FILTER) != 0;
}

TSLexeme *
inv_lexize_word(ListDictionary dictionaries, InvTerm *word)
{
	for (int i = 0; i < dictionaries.len; i++)
	{
		DictSubState state = {0};
		TSLexeme *result = inv_lexize(dictionaries.dictIds[i], *word, &state);

		if (result == NULL || state.getnext || takes_several_positions(result))
			continue;
		if (!is_filtered(result))
			return result;
		*word = inv_lexeme_text(result);
	}
	return NULL;
}

bool
inv_dictionaries_include(ListDictionary dictionaries, Oid dictionary)
{
	for (int i = 0; i < dictionaries.len; i++)
		if (dictionaries.dictIds[i] == dictionary)
			return true;
	return false;
}

/*
 * Feeds a dictionary the tokens after *last for as long as it asks for more.  Returns its longest
 * answer, starting from the given one, and moves *last to the token with which that ends.  As in
 * the server, there is no answer if the dictionary asks for a token whose type it does not serve.
 */
static TSLexeme *
finish_rule(InvAnalysis *analysis, Oid dictionary, DictSubState *state, TSLexeme *longest,
			int *last)
{
	int longest_end = *last;

	for (int i = *last + 1; state->getnext && i <= analysis->ntokens; i++)
	{
		const InvToken *token = &analysis->tokens[Min(i, analysis->ntokens - 1)];
		ListDictionary dictionaries = inv_token_dictionaries(analysis->config, token->type);
		TSLexeme *result;

		state->isend = i == analysis->ntokens;
		if (!state->isend && dictionaries.len == 0)
			continue;
		if (!state->isend && !inv_dictionaries_include(dictionaries, dictionary))
			return NULL;
		analysis->ends_in_rule |= state->isend;
		state->getnext = false;
		result =
			inv_lexize(dictionary, (InvTerm){token->data, state->isend ? 0 : token->length}, state);
		if (result != NULL)
		{
			longest = result;
			longest_end = Min(i, analysis->ntokens - 1);
		}
	}
	if (longest != NULL)
		*last = longest_end;
	return longest;
}

/* The answer for the token *last and, if a rule takes more, for those up to the new *last. */
static TSLexeme *
lexize_tokens(InvAnalysis *analysis, ListDictionary dictionaries, int *last, bool *looked_ahead,
			  bool *used_rule)
{
	InvTerm original = {analysis->tokens[*last].data, analysis->tokens[*last].length};
	InvTerm word = original;

	for (int i = 0; i < dictionaries.len; i++)
	{
		DictSubState state = {0};
		TSLexeme *result = inv_lexize(dictionaries.dictIds[i], word, &state);
		bool is_rule = state.getnext || takes_several_positions(result);

		/* The server forgets the work of earlier filters when a rule fails. */
		if (state.getnext)
		{
			*looked_ahead = true;
			result = finish_rule(analysis, dictionaries.dictIds[i], &state, result, last);
			word = original;
		}
		if (result == NULL)
			continue;
		*used_rule |= is_rule;
		if (!is_filtered(result))
			return result;
		word = inv_lexeme_text(result);
	}
	return NULL;
}

/* The same, but asks the dictionaries only if the slot does not have their answer. */
static TSLexeme *
recall_or_lexize(InvAnalysis *analysis, ListDictionary dictionaries, int *last, Answer *slot,
				 bool *used_rule)
{
	const InvToken *token = &analysis->tokens[*last];
	bool looked_ahead = false;
	TSLexeme *lexemes;

	if (slot->token != NULL && slot->token->type == token->type &&
		slot->token->length == token->length &&
		memcmp(slot->token->data, token->data, token->length) == 0)
		return slot->lexemes;
	lexemes = lexize_tokens(analysis, dictionaries, last, &looked_ahead, used_rule);
	if (!looked_ahead && !*used_rule)
		*slot = (Answer){token, lexemes};
	return lexemes;
}

/* Adds a word for each position of an answer, and returns the last of them. */
static int
add_words(InvAnalysis *analysis, InvTextWord word, const TSLexeme *lexeme)
{
	do
	{
		word.position += lexeme->lexeme != NULL && (lexeme->flags & TSL_ADDPOS) != 0;
		word.lexemes = lexeme;
		while (lexeme->lexeme != NULL &&
			   (lexeme == word.lexemes || (lexeme->flags & TSL_ADDPOS) == 0))
			lexeme++;
		word.nlexemes = (int) (lexeme - word.lexemes);
		analysis->words = make_room(analysis->words, analysis->nwords, sizeof(InvTextWord));
		analysis->words[analysis->nwords++] = word;
	} while (lexeme->lexeme != NULL);
	return word.position;
}

InvAnalysis *
inv_analyze(Oid config, InvTerm text, bool with_rules)
{
	InvAnalysis *analysis = palloc0(sizeof(InvAnalysis));
	int position = 0;
	uint32 nanswers;
	Answer *answers;

	analysis->config = lookup_ts_config_cache(config);
	find_tokens(analysis, text);
	nanswers = pg_nextpower2_32(Min(analysis->ntokens / 2 + 1, MAX_ANSWERS));
	answers = palloc0(nanswers * sizeof(Answer));
	for (int i = 0; i < analysis->ntokens; i++)
	{
		const InvToken *token = &analysis->tokens[i];
		ListDictionary dictionaries = inv_token_dictionaries(analysis->config, token->type);
		InvTerm word = {token->data, token->length};
		Answer *slot;
		TSLexeme *result;
		bool used_rule = false;

		CHECK_FOR_INTERRUPTS();
		if (dictionaries.len == 0)
			continue;
		slot = &answers[hash_bytes((const uint8 *) word.data, word.length) & (nanswers - 1)];
		result = with_rules ? recall_or_lexize(analysis, dictionaries, &i, slot, &used_rule)
							: inv_lexize_word(dictionaries, &word);
		analysis->used_rule |= used_rule;
		if (result != NULL)
			position = add_words(analysis,
								 (InvTextWord){.position = position + 1,
											   .start = token->start,
											   .end = Max(token->end, analysis->tokens[i].end),
											   .type = token->type,
											   .from_rule = used_rule},
								 result);
	}
	return analysis;
}

char *
inv_dictionary_option(Oid dictionary, const char *name)
{
	HeapTuple tuple = SearchSysCache1(TSDICTOID, ObjectIdGetDatum(dictionary));
	char *value = NULL;
	Datum options;
	bool isnull;
	ListCell *cell;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for text search dictionary %u", dictionary);
	options = SysCacheGetAttr(TSDICTOID, tuple, Anum_pg_ts_dict_dictinitoption, &isnull);
	foreach(cell, isnull ? NIL : deserialize_deflist(options))
		if (pg_strcasecmp(lfirst_node(DefElem, cell)->defname, name) == 0)
			value = defGetString(lfirst(cell));
	ReleaseSysCache(tuple);
	return value;
}

Oid
inv_underlying_dictionary(Oid dictionary)
{
	char *name = inv_dictionary_option(dictionary, "dictionary");
	Oid other = name != NULL ? get_ts_dict_oid(inv_qualified_name(name), true) : InvalidOid;

	return OidIsValid(other) ? other : dictionary;
}
