/*
 * analyze.c
 *		From the words of a query to lexemes, by a text search configuration.
 *
 * A dictionary may give several readings of a word, each of one or more lexemes.  As in
 * phraseto_tsquery(), a position matches if it has all lexemes of one reading.
 */
#include "postgres.h"

#include "tsearch/ts_cache.h"
#include "tsearch/ts_utils.h"

#include "compat.h"
#include "query/phrase_builder.h"
#include "syntax/analyze.h"
#include "syntax/syntax.h"

typedef struct Position
{
	int offset;
	List *readings; /* each a List of terms */
} Position;

static List *
find_positions(const ParsedText *parsed)
{
	List *positions = NIL;
	Position *position = NULL;

	for (int i = 0; i < parsed->curwords; i++)
	{
		const ParsedWord *word = &parsed->words[i];
		int offset = word->pos.pos - parsed->words[0].pos.pos;
		InvQuery *term =
			inv_query_make_term(word->flags & TSL_PREFIX ? INV_QUERY_PREFIX : INV_QUERY_TERM,
								(InvTerm){word->word, word->len}, 0);

		if (word->pos.pos == MAXENTRYPOS - 1)
			ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED), errmsg("phrase is too long"),
							errdetail("It may have at most %d words.", MAXENTRYPOS - 2)));

		/* Lower-casing can make a word longer than any tsvector holds. */
		if (word->len > INV_MAX_TERM_LENGTH)
			continue;
		if (position == NULL || position->offset != offset)
		{
			position = palloc0(sizeof(Position));
			position->offset = offset;
			positions = lappend(positions, position);
		}
		if (position->readings == NIL || word->nvariant != word[-1].nvariant)
			position->readings = lappend(position->readings, NIL);
		llast(position->readings) = lappend(llast(position->readings), term);
	}
	return positions;
}

static InvQuery *
any_reading(const Position *position)
{
	List *alternatives = NIL;
	ListCell *cell;

	foreach(cell, position->readings)
		alternatives = lappend(alternatives, inv_query_make_list(INV_QUERY_AND, lfirst(cell), 0));
	return inv_query_as_filter(inv_query_make_list(INV_QUERY_OR, alternatives, 1));
}

static void
add_reading(InvPhraseBuilder *builder, List *terms, int oper)
{
	for (int i = 0; i < list_length(terms); i++)
	{
		inv_phrase_builder_add_operand(builder, list_nth(terms, i));
		if (i > 0)
			inv_phrase_builder_add_operator(builder, oper, 0,
											inv_phrase_builder_position(builder) - 1);
	}
}

/* The phrase of every reading or, if choices is given, of one at each position. */
static InvQuery *
make_phrase(List *positions, const int *choices, int slop, int *clauses)
{
	InvPhraseBuilder builder = {0};

	for (int i = 0; i < list_length(positions); i++)
	{
		const Position *position = list_nth(positions, i);
		int start = inv_phrase_builder_position(&builder);

		if (choices != NULL)
			add_reading(&builder, list_nth(position->readings, choices[i]), OP_PHRASE);
		for (int j = 0; choices == NULL && j < list_length(position->readings); j++)
		{
			int start_of_right = inv_phrase_builder_position(&builder);

			add_reading(&builder, list_nth(position->readings, j), OP_AND);
			if (j > 0)
				inv_phrase_builder_add_operator(&builder, OP_OR, 0, start_of_right);
		}
		if (i > 0)
			inv_phrase_builder_add_operator(
				&builder, OP_PHRASE,
				position->offset - ((Position *) list_nth(positions, i - 1))->offset, start);
	}
	*clauses += list_length(builder.operands);
	inv_check_query_limits(0, 0, *clauses);
	return inv_phrase_builder_finish(&builder, slop);
}

/* A sloppy phrase has no alternatives inside, so there is one for each choice of readings. */
static InvQuery *
make_sloppy_phrases(List *positions, int slop, int *clauses)
{
	int *choices = palloc0(list_length(positions) * sizeof(int));
	List *phrases = NIL;
	int i;

	do
	{
		phrases = lappend(phrases, make_phrase(positions, choices, slop, clauses));
		for (i = 0; i < list_length(positions); i++)
		{
			if (++choices[i] < list_length(((Position *) list_nth(positions, i))->readings))
				break;
			choices[i] = 0;
		}
	} while (i < list_length(positions));
	return inv_query_as_filter(inv_query_make_list(INV_QUERY_OR, phrases, 1));
}

InvQuery *
inv_analyze_text(Oid config, InvTerm text, int slop, int *clauses)
{
	ParsedText parsed = {.lenwords = 4, .words = palloc(4 * sizeof(ParsedWord))};
	List *positions;

	parsetext(config, &parsed, unconstify(char *, text.data), text.length);
	positions = find_positions(&parsed);
	if (positions == NIL)
		return NULL;
	if (list_length(positions) == 1)
	{
		*clauses += parsed.curwords;
		return any_reading(linitial(positions));
	}
	if (slop > 0)
		return make_sloppy_phrases(positions, slop, clauses);
	return make_phrase(positions, NULL, 0, clauses);
}

/* The dictionaries for the first token of the text that has any, or NULL. */
static const ListDictionary *
find_dictionaries(Oid config_id, InvTerm text)
{
	TSConfigCacheEntry *config = lookup_ts_config_cache(config_id);
	TSParserCacheEntry *parser = lookup_ts_parser_cache(config->prsId);
	Datum state =
		FunctionCall2(&parser->prsstart, PointerGetDatum(text.data), Int32GetDatum(text.length));
	char *token;
	int length;
	int type;

	do
		type = DatumGetInt32(FunctionCall3(&parser->prstoken, state, PointerGetDatum(&token),
										   PointerGetDatum(&length)));
	while (type > 0 && (type >= config->lenmap || config->map[type].len == 0));
	FunctionCall1(&parser->prsend, state);
	return type > 0 ? &config->map[type] : NULL;
}

static InvTerm
apply_filters(Oid config, InvTerm text)
{
	const ListDictionary *dictionaries = find_dictionaries(config, text);

	for (int i = 0; dictionaries != NULL && i < dictionaries->len; i++)
	{
		TSDictionaryCacheEntry *dictionary = lookup_ts_dictionary_cache(dictionaries->dictIds[i]);
		DictSubState state = {0};
		TSLexeme *result = (TSLexeme *) DatumGetPointer(FunctionCall4(
			&dictionary->lexize, PointerGetDatum(dictionary->dictData), PointerGetDatum(text.data),
			Int32GetDatum(text.length), PointerGetDatum(&state)));

		if (result == NULL)
			continue;
		if (result->lexeme == NULL || (result->flags & TSL_FILTER) == 0)
			break;
		text = (InvTerm){result->lexeme, (int) strlen(result->lexeme)};
	}
	return text;
}

/* Appends a run of a pattern that has nothing special in it. */
static void
append_run(Oid config, InvQueryKind kind, InvTerm run, StringInfo out)
{
	if (run.length == 0)
		return;

	/* What a filter puts in could change the structure of a regular expression. */
	if (kind != INV_QUERY_REGEX && run.length <= INV_MAX_TERM_LENGTH)
		run = apply_filters(config, run);
	for (const char *next = inv_dictionary_lower(run.data, run.length); *next != '\0'; next++)
	{
		if (kind == INV_QUERY_WILDCARD && strchr("*?\\", *next) != NULL)
			appendStringInfoChar(out, '\\');
		appendStringInfoChar(out, *next);
	}
}

InvTerm
inv_analyze_pattern(Oid config, InvQueryKind kind, InvTerm text)
{
	const char *special = kind == INV_QUERY_WILDCARD ? "*?\\" : kind == INV_QUERY_REGEX ? "\\" : "";
	StringInfoData out;
	InvTerm result;
	int start = 0;

	initStringInfo(&out);
	for (int at = 0; at < text.length; at++)
	{
		if (strchr(special, text.data[at]) == NULL)
			continue;
		append_run(config, kind, (InvTerm){text.data + start, at - start}, &out);
		appendStringInfoChar(&out, text.data[at]);

		/* An escape keeps its case: \W is not \w. */
		if (text.data[at] == '\\' && at + 1 < text.length && !IS_HIGHBIT_SET(text.data[at + 1]))
			appendStringInfoChar(&out, text.data[++at]);
		start = at + 1;
	}
	append_run(config, kind, (InvTerm){text.data + start, text.length - start}, &out);
	result = (InvTerm){pnstrdup(out.data, out.len), out.len};
	pfree(out.data);
	return result;
}
