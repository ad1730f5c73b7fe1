/*
 * positions.c
 *		From the analysed words of a query to a term or a phrase.
 */
#include "postgres.h"

#include "analysis/unicode_parser.h"
#include "query/phrase_builder.h"
#include "syntax/positions.h"
#include "syntax/syntax.h"

static inline InvPosition *
position_at(List *positions, int index)
{
	return list_nth(positions, index);
}

bool
inv_has_unicode_tokens(const InvAnalysis *analysis)
{
	return inv_is_unicode_parser(lookup_ts_parser_cache(analysis->config->prsId));
}

static bool
lies_within(const InvTextWord *part, const InvTextWord *whole)
{
	return whole->start <= part->start && part->end <= whole->end &&
		   part->end - part->start < whole->end - whole->start && whole->nlexemes > 0;
}

static bool
is_in_bigram(const InvAnalysis *analysis, int index)
{
	const InvTextWord *word = &analysis->words[index];

	return word->type == INV_TOKEN_CJK && inv_has_unicode_tokens(analysis) &&
		   ((index > 0 && lies_within(word, word - 1)) ||
			(index + 1 < analysis->nwords && lies_within(word, word + 1)));
}

static List *
readings_of(const InvTextWord *word)
{
	List *readings = NIL;

	for (int i = 0; i < word->nlexemes; i++)
	{
		const TSLexeme *lexeme = &word->lexemes[i];
		InvQueryKind kind = lexeme->flags & TSL_PREFIX ? INV_QUERY_PREFIX : INV_QUERY_TERM;

		/* Lower-casing can make a word longer than any tsvector holds. */
		if (inv_lexeme_text(lexeme).length > INV_MAX_TERM_LENGTH)
			continue;
		if (readings == NIL || lexeme->nvariant != lexeme[-1].nvariant)
			readings = lappend(readings, NIL);
		llast(readings) =
			lappend(llast(readings), inv_query_make_term(kind, inv_lexeme_text(lexeme), 0));
	}
	return readings;
}

List *
inv_positions(const InvAnalysis *analysis)
{
	List *positions = NIL;

	for (int i = 0; i < analysis->nwords; i++)
	{
		InvPosition *position;

		if (is_in_bigram(analysis, i))
			continue;
		position = palloc(sizeof(InvPosition));
		*position = (InvPosition){&analysis->words[i], readings_of(&analysis->words[i])};
		positions = lappend(positions, position);
	}
	return positions;
}

int
inv_count_parts(List *positions, int index)
{
	int end = index + 1;

	while (end < list_length(positions) &&
		   lies_within(position_at(positions, end)->word, position_at(positions, index)->word))
		end++;
	return end - index - 1;
}

List *
inv_without_parts(List *positions)
{
	List *kept = NIL;

	for (int i = 0; i < list_length(positions); i += 1 + inv_count_parts(positions, i))
		kept = lappend(kept, position_at(positions, i));
	return kept;
}

List *
inv_without_wholes(const InvAnalysis *analysis, List *positions)
{
	List *kept = NIL;

	for (int i = 0; i < list_length(positions); i++)
	{
		int nparts = inv_count_parts(positions, i);
		bool needed = nparts < 2 || (position_at(positions, i)->word->type == INV_TOKEN_EMAIL &&
									 inv_has_unicode_tokens(analysis));

		for (int j = 1; j <= nparts; j++)
			needed |= position_at(positions, i + j)->word->nlexemes == 0;
		if (needed)
			kept = lappend(kept, position_at(positions, i));
	}
	return kept;
}

static InvQuery *
any_reading(const InvPosition *position)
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
		const InvPosition *position = list_nth(positions, i);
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
				position->word->position - position_at(positions, i - 1)->word->position, start);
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
			if (++choices[i] < list_length(position_at(positions, i)->readings))
				break;
			choices[i] = 0;
		}
	} while (i < list_length(positions));
	return inv_query_as_filter(inv_query_make_list(INV_QUERY_OR, phrases, 1));
}

InvQuery *
inv_positions_query(List *positions, int slop, int *clauses)
{
	List *searched = NIL;
	InvQuery *query;
	ListCell *cell;

	foreach(cell, positions)
	{
		InvPosition *position = lfirst(cell);

		if (position->readings == NIL)
			continue;
		searched = lappend(searched, position);
		if (position->word->position - position_at(searched, 0)->word->position >= MAXENTRYPOS - 2)
			ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED), errmsg("phrase is too long"),
							errdetail("It may have at most %d words.", MAXENTRYPOS - 2)));
	}
	if (searched == NIL)
		return NULL;
	if (list_length(searched) > 1)
		return slop > 0 ? make_sloppy_phrases(searched, slop, clauses)
						: make_phrase(searched, NULL, 0, clauses);
	query = any_reading(linitial(searched));
	*clauses += Max(query->nchildren, 1);
	inv_check_query_limits(0, 0, *clauses);
	return query;
}
