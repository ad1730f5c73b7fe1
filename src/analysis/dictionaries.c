/*
 * dictionaries.c
 *		The templates of the dictionaries that the configurations of inverted_unicode use.
 *
 * inverted_fold is a filter that gives a word its usual spelling.  inverted_memo answers as another
 * dictionary does, and remembers the answers: a few thousand words make up most of any text, and
 * stemming them again and again would be most of the cost of to_tsvector().
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "commands/defrem.h"
#include "common/hashfn.h"
#include "utils/regproc.h"

#include "compat.h"
#include "analysis/lexize.h"
#include "analysis/unicode.h"

#define MEMO_SLOTS 8192
#define MEMO_WORD_BYTES 16

/* A word and its one lexeme, which is empty for a stop word. */
typedef struct MemoSlot
{
	char word[MEMO_WORD_BYTES]; /* both are padded with zeros */
	char lexeme[MEMO_WORD_BYTES];
} MemoSlot;

/* The server discards this whenever any dictionary is altered, so it is never out of date. */
typedef struct Memo
{
	Oid source;
	bool only_lowers; /* the source does nothing but put a word into lower case */
	MemoSlot slots[MEMO_SLOTS];
} Memo;

static TSLexeme *
one_lexeme(char *lexeme, uint16 flags)
{
	TSLexeme *result = palloc(2 * sizeof(TSLexeme));

	result[0] = (TSLexeme){.flags = flags};
	result[0].lexeme = lexeme;
	result[1] = (TSLexeme){0};
	return result;
}

static bool
is_ascii(InvTerm word)
{
	char bits = 0;

	for (int i = 0; i < word.length; i++)
		bits |= word.data[i];
	return !IS_HIGHBIT_SET(bits);
}

PG_FUNCTION_INFO_V1(inverted_fold_lexize);
Datum
inverted_fold_lexize(PG_FUNCTION_ARGS)
{
	InvTerm word = {PG_GETARG_POINTER(1), PG_GETARG_INT32(2)};

	/* The next dictionary will put ASCII into lower case. */
	if (is_ascii(word))
		PG_RETURN_POINTER(NULL);
	inv_unicode_require();
	PG_RETURN_POINTER(one_lexeme(unconstify(char *, inv_unicode_fold(word).data), TSL_FILTER));
}

PG_FUNCTION_INFO_V1(inverted_memo_init);
Datum
inverted_memo_init(PG_FUNCTION_ARGS)
{
	List *options = (List *) PG_GETARG_POINTER(0);
	Memo *memo = palloc0(sizeof(Memo));

	if (list_length(options) != 1 ||
		strcmp(linitial_node(DefElem, options)->defname, "dictionary") != 0)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("inverted_memo takes exactly one parameter, \"Dictionary\"")));
	memo->source = get_ts_dict_oid(inv_qualified_name(defGetString(linitial(options))), false);
	if (inv_dictionary_option(memo->source, "dictionary") != NULL)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("inverted_memo cannot remember a dictionary that is built on another"),
				 errhint("Name a stemmer or a dictionary of single words.")));

	/* The source is not loaded yet, as its stop words may not fit the database's encoding. */
	memo->only_lowers =
		memo->source == get_ts_dict_oid(inv_qualified_name("pg_catalog.simple"), true) &&
		inv_dictionary_option(memo->source, "stopwords") == NULL &&
		inv_dictionary_option(memo->source, "accept") == NULL;
	PG_RETURN_POINTER(memo);
}

/* A copy of the word if it is ASCII without capitals, and else NULL. */
static char *
copy_if_lower(InvTerm word)
{
	char *copy = palloc(word.length + 1);

	for (int i = 0; i < word.length; i++)
	{
		if (IS_HIGHBIT_SET(word.data[i]) || (word.data[i] >= 'A' && word.data[i] <= 'Z'))
		{
			pfree(copy);
			return NULL;
		}
		copy[i] = word.data[i];
	}
	copy[word.length] = '\0';
	return copy;
}

static void
remember(MemoSlot *slot, const char word[MEMO_WORD_BYTES], const TSLexeme *result)
{
	const char *lexeme = result->lexeme != NULL ? result->lexeme : "";

	if (result->lexeme != NULL && (result[1].lexeme != NULL || result->flags != 0 ||
								   *lexeme == '\0' || strlen(lexeme) >= MEMO_WORD_BYTES))
		return;
	memcpy(slot->word, word, MEMO_WORD_BYTES);
	strlcpy(slot->lexeme, lexeme, MEMO_WORD_BYTES);
}

PG_FUNCTION_INFO_V1(inverted_memo_lexize);
Datum
inverted_memo_lexize(PG_FUNCTION_ARGS)
{
	Memo *memo = (Memo *) PG_GETARG_POINTER(0);
	InvTerm word = {PG_GETARG_POINTER(1), PG_GETARG_INT32(2)};
	char padded[MEMO_WORD_BYTES] = {0};
	MemoSlot *slot = NULL;
	DictSubState state = {0};
	TSLexeme *result;
	char *copy;

	if (memo->only_lowers && word.length > 0 && (copy = copy_if_lower(word)) != NULL)
		PG_RETURN_POINTER(one_lexeme(copy, 0));
	if (word.length > 0 && word.length <= MEMO_WORD_BYTES)
	{
		memcpy(padded, word.data, word.length);
		slot =
			&memo->slots[hash_bytes((const unsigned char *) word.data, word.length) % MEMO_SLOTS];
		if (memcmp(slot->word, padded, MEMO_WORD_BYTES) == 0)
			PG_RETURN_POINTER(
				one_lexeme(slot->lexeme[0] == '\0'
							   ? NULL
							   : memcpy(palloc(MEMO_WORD_BYTES), slot->lexeme, MEMO_WORD_BYTES),
						   0));
	}
	result = inv_lexize(memo->source, word, &state);
	if (slot != NULL && result != NULL)
		remember(slot, padded, result);
	PG_RETURN_POINTER(result);
}
