/*
 * document.c
 *		The lexemes of a text, with the bytes that each came from.
 *
 * No one function of the server tells all that.  The parser gives the places of tokens,
 * hlparsetext() their positions, and parsetext() the lexemes at each position.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "tsearch/ts_cache.h"
#include "tsearch/ts_utils.h"

#include "compat.h"
#include "analysis/document.h"

/*
 * hlparsetext() and parsetext() clamp positions only from above.  Counting up from far below zero
 * makes them wrap at 16 bits instead, which unwrap_position() undoes.
 */
#define FIRST_POSITION (-(1 << 30))

typedef struct Token
{
	int start;
	int end;
	int position; /* of the last lexeme made from it; 0 without one */
} Token;

static int
unwrap_position(int previous, uint16 wrapped)
{
	return previous + (uint16) (wrapped - previous);
}

/* A query that every lexeme matches: the empty prefix. */
static TSQuery
any_lexeme(void)
{
	TSQuery query = palloc0(COMPUTESIZE(1, 1));

	SET_VARSIZE(query, COMPUTESIZE(1, 1));
	query->size = 1;
	GETQUERY(query)->qoperand = (QueryOperand){.type = QI_VAL, .prefix = true};
	return query;
}

static Token *
find_positions(Oid config, InvTerm text, int *ntokens)
{
	HeadlineParsedText parsed = {.lenwords = 32,
								 .words = palloc(32 * sizeof(HeadlineWordEntry)),
								 .vectorpos = FIRST_POSITION};
	Token *tokens;
	int position = 0;

	hlparsetext(config, &parsed, any_lexeme(), unconstify(char *, text.data), text.length);
	tokens = palloc0(parsed.curwords * sizeof(Token));
	*ntokens = 0;
	for (int i = 0; i < parsed.curwords; i++)
	{
		bool last_copy = i + 1 == parsed.curwords || !parsed.words[i + 1].repeated;

		if (last_copy && parsed.words[i].item != NULL)
			tokens[*ntokens].position = position = unwrap_position(position, parsed.words[i].pos);
		*ntokens += last_copy;
	}
	pfree(parsed.words);
	return tokens;
}

static void
find_places(Oid config, InvTerm text, Token *tokens, int ntokens)
{
	TSParserCacheEntry *parser = lookup_ts_parser_cache(lookup_ts_config_cache(config)->prsId);
	Datum state =
		FunctionCall2(&parser->prsstart, PointerGetDatum(text.data), Int32GetDatum(text.length));
	int count = 0;
	int end = 0;
	const char *token;
	int length;

	while (count < ntokens &&
		   DatumGetInt32(FunctionCall3(&parser->prstoken, state, PointerGetDatum(&token),
									   PointerGetDatum(&length))) > 0)
	{
		CHECK_FOR_INTERRUPTS();
		if (length >= MAXSTRLEN)
			continue;

		/* The server's parser points into the text, but another may hand out copies. */
		if (token < text.data || token + length > text.data + text.length)
			token = strstr(text.data + end, pnstrdup(token, length));
		if (token != NULL)
		{
			tokens[count].start = (int) (token - text.data);
			tokens[count].end = end = tokens[count].start + length;
		}
		count++;
	}
	FunctionCall1(&parser->prsend, state);
}

/* Keeps the tokens that have lexemes, joining those that a thesaurus took together. */
static int
join_tokens(Token *tokens, int ntokens)
{
	int count = 0;

	for (int i = 0; i < ntokens; i++)
	{
		if (tokens[i].position == 0)
			continue;
		if (count > 0 && tokens[count - 1].position == tokens[i].position)
			tokens[count - 1].end = Max(tokens[count - 1].end, tokens[i].end);
		else
			tokens[count++] = tokens[i];
	}
	return count;
}

static int
compare_words(const void *a, const void *b)
{
	const InvDocumentWord *x = a;
	const InvDocumentWord *y = b;
	int order = inv_term_compare(x->lexeme, y->lexeme);

	CHECK_FOR_INTERRUPTS();
	return order != 0 ? order : x->position - y->position;
}

InvDocument *
inv_document_parse(Oid config, InvTerm text)
{
	InvDocument *document = palloc0(sizeof(InvDocument));
	ParsedText parsed = {
		.lenwords = 32, .words = palloc(32 * sizeof(ParsedWord)), .pos = FIRST_POSITION};
	int ntokens;
	Token *tokens = find_positions(config, text, &ntokens);
	int token = 0;

	find_places(config, text, tokens, ntokens);
	ntokens = join_tokens(tokens, ntokens);
	parsetext(config, &parsed, unconstify(char *, text.data), text.length);
	document->words = palloc(parsed.curwords * sizeof(InvDocumentWord));
	for (int i = 0; i < parsed.curwords; i++)
	{
		const ParsedWord *word = &parsed.words[i];
		int position = unwrap_position(document->last_position, word->pos.pos);

		while (token < ntokens && tokens[token].position < position)
			token++;
		if (token == ntokens)
			break;
		document->last_position = position;
		document->words[document->nwords++] = (InvDocumentWord){
			{word->word, word->len}, position, tokens[token].start, tokens[token].end};
	}
	qsort(document->words, document->nwords, sizeof(InvDocumentWord), compare_words);
	return document;
}
