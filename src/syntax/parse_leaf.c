/*
 * parse_leaf.c
 *		Parsing the clauses that have no clauses inside: words, patterns and phrases.
 *
 * What follows a call of inv_lexer_complain() is how a lenient query recovers.  A verbatim query is
 * never lenient.
 */
#include "postgres.h"

#include <math.h>

#include "common/string.h"

#include "analysis/typography.h"
#include "query/fuzzy.h"
#include "query/pattern.h"
#include "query/phrase_builder.h"
#include "syntax/analyze.h"
#include "syntax/parse_leaf.h"

/* No two positions are further out of place than this. */
#define MAX_SLOP (2 * MAXENTRYPOS)

#define TSQUERY_HINT "For the syntax of tsquery, cast the text to tsquery first."

static void
parse_tilde(InvLexer *lexer, InvSuffix *suffix)
{
	float4 number;

	if (!inv_lexer_number(lexer, &number))
		return;
	if (number == floorf(number))
		suffix->number = (int) Min(number, INV_MAX_QUERY_CLAUSES + 1);
	else
		inv_lexer_complain(lexer, suffix->tilde_at, "\"~\" needs a whole number", NULL);
}

InvSuffix
inv_parse_suffix(InvLexer *lexer)
{
	InvSuffix suffix = {.tilde_at = -1, .number = -1, .boost = 1};
	bool boosted = false;

	while (lexer->c == '~' || lexer->c == '^')
	{
		int start = lexer->at;
		bool tilde = lexer->c == '~';

		if (tilde ? suffix.tilde_at >= 0 : boosted)
			inv_lexer_complain(lexer, start, psprintf("a second \"%c\"", lexer->c), NULL);
		inv_lexer_advance(lexer);
		if (tilde)
		{
			suffix.tilde_at = start;
			parse_tilde(lexer, &suffix);
		}
		else if (!inv_lexer_number(lexer, &suffix.boost))
			inv_lexer_complain(lexer, start, "\"^\" needs a number that is not negative", NULL);
		else if (isinf(suffix.boost))
		{
			inv_lexer_complain(lexer, start, "this boost is too large", NULL);
			suffix.boost = 1;
		}
		boosted |= !tilde;
		if (!inv_lexer_at_word_end(lexer))
			inv_lexer_complain(lexer, lexer->at,
							   tilde ? "unexpected text after \"~\""
									 : "unexpected text after \"^\"",
							   "A backslash before it makes it part of a word.");
	}
	return suffix;
}

/* A term or an expansion of the text as it is; NULL if a lenient query has to do without. */
static InvQuery *
make_term(InvLexer *lexer, int start, InvWord word, int edits)
{
	bool is_pattern = word.kind == INV_QUERY_WILDCARD || word.kind == INV_QUERY_REGEX;
	int limit = is_pattern ? INV_MAX_PATTERN_LENGTH : INV_MAX_TERM_LENGTH;
	const char *problem;
	InvQuery *query;

	inv_lexer_count(lexer, 0, 1);
	if (word.text.length > limit)
	{
		inv_lexer_complain(lexer, start, psprintf("this term has more than %d bytes", limit), NULL);
		return NULL;
	}
	if (word.kind == INV_QUERY_REGEX && (problem = inv_regex_problem(word.text)) != NULL)
	{
		inv_lexer_complain(lexer, start, psprintf("invalid regular expression: %s", problem), NULL);
		return NULL;
	}
	query = inv_query_make_term(word.kind, word.text, 0);
	if (word.kind == INV_QUERY_FUZZY && edits == 0)
		query->kind = INV_QUERY_TERM;
	else if (word.kind == INV_QUERY_FUZZY)
		query->distance = edits;
	return query;
}

/* The distance is the slop of a term's text, which may be many words, or a fuzzy term's edits. */
static InvQuery *
analyze_spelling(InvLexer *lexer, int start, InvWord word, int distance)
{
	Oid config = lexer->options->config;
	InvQuery *query;

	if (word.kind != INV_QUERY_TERM)
	{
		word.text = inv_analyze_pattern(config, word.kind, word.text);
		return make_term(lexer, start, word, distance);
	}
	query = inv_analyze_text(config, word.text, distance, &lexer->clauses);
	inv_lexer_count(lexer, 0, query == NULL);
	return query;
}

/*
 * Documents may have a word as it was pasted, with a special hyphen or a detached accent, or in its
 * usual spelling.  Where the two give different lexemes, either will do.
 */
static InvQuery *
analyze_word(InvLexer *lexer, int start, InvWord word, int distance)
{
	InvQuery *typed = analyze_spelling(lexer, start, word, distance);
	InvWord tidy = word;
	InvQuery *usual;

	if (pg_is_ascii(pnstrdup(word.text.data, word.text.length)))
		return typed;
	tidy.text = inv_tidy_text(word.text);
	if (inv_term_compare(tidy.text, word.text) == 0)
		return typed;
	usual = analyze_spelling(lexer, start, tidy, distance);
	if (typed == NULL || usual == NULL)
		return usual;
	return inv_query_as_filter(inv_query_make_list(INV_QUERY_OR, list_make2(typed, usual), 1));
}

static InvWord
scan_verbatim_word(InvLexer *lexer)
{
	if (inv_lexer_keyword(lexer, "''"))
		return (InvWord){INV_QUERY_TERM, {"", 0}};
	if (lexer->c == 0)
		inv_lexer_complain(lexer, lexer->at, "expected a term", NULL);
	if (lexer->c == '\'' || inv_lexer_at_word_end(lexer))
		inv_lexer_complain(lexer, lexer->at, psprintf("unexpected \"%c\"", lexer->c), TSQUERY_HINT);
	return inv_lexer_word(lexer);
}

static uint8
parse_labels(InvLexer *lexer)
{
	int start = lexer->at;
	uint8 labels = 0;

	if (!inv_lexer_char(lexer, ':'))
		return 0;
	for (; lexer->c >= 'A' && lexer->c <= 'D'; inv_lexer_advance(lexer))
		labels |= 1 << ('D' - lexer->c);
	if (labels == 0 || !inv_lexer_at_word_end(lexer))
		inv_lexer_complain(lexer, start, "\":\" needs labels from A to D", TSQUERY_HINT);
	return labels == INV_TERM_LABELS ? 0 : labels;
}

static InvQuery *
parse_word(InvLexer *lexer, InvSuffix *suffix)
{
	bool verbatim = lexer->options->verbatim;
	int start = lexer->at;
	InvWord word = verbatim ? scan_verbatim_word(lexer) : inv_lexer_word(lexer);
	uint8 labels = verbatim ? parse_labels(lexer) : 0;
	int edits = 0;
	InvQuery *query;

	*suffix = inv_parse_suffix(lexer);
	if (suffix->tilde_at >= 0 && word.kind != INV_QUERY_TERM)
		inv_lexer_complain(lexer, suffix->tilde_at, "a term with wildcards cannot be fuzzy", NULL);
	else if (suffix->tilde_at >= 0)
	{
		if (suffix->number > INV_MAX_EDITS)
			inv_lexer_complain(lexer, suffix->tilde_at, "a fuzzy term allows at most 2 edits",
							   NULL);
		word.kind = INV_QUERY_FUZZY;
		edits = suffix->number < 0 ? INV_MAX_EDITS : Min(suffix->number, INV_MAX_EDITS);
	}
	if (!verbatim)
		return analyze_word(lexer, start, word, edits);

	if (labels != 0 && word.kind != INV_QUERY_TERM && word.kind != INV_QUERY_PREFIX)
		inv_lexer_complain(lexer, start, "only terms and prefixes can have labels", NULL);
	query = make_term(lexer, start, word, edits);
	query->labels = labels;
	return query;
}

static InvQuery *
parse_regex(InvLexer *lexer, InvSuffix *suffix)
{
	int start = lexer->at;
	InvWord word = {.kind = INV_QUERY_REGEX};
	InvQuery *query;

	if (!inv_lexer_regex(lexer, &word.text))
		return parse_word(lexer, suffix);
	*suffix = inv_parse_suffix(lexer);
	if (suffix->tilde_at >= 0)
		inv_lexer_complain(lexer, suffix->tilde_at, "a regular expression cannot be fuzzy", NULL);
	if (lexer->options->verbatim)
		return make_term(lexer, start, word, 0);
	query = analyze_spelling(lexer, start, word, 0);
	if (query == NULL)
		query = analyze_word(lexer, start, (InvWord){INV_QUERY_TERM, word.text}, 0);
	return query;
}

static int
slop_of(const InvSuffix *suffix)
{
	return Max(Min(suffix->number, MAX_SLOP), 0);
}

static InvQuery *
finish_phrase(InvLexer *lexer, int start, const InvPhraseBuilder *builder, const InvSuffix *suffix)
{
	InvQuery *query = inv_phrase_builder_finish(builder, slop_of(suffix));

	if (query == NULL)
		inv_lexer_complain(
			lexer, start,
			slop_of(suffix) > 0
				? "a phrase with slop must be a plain chain, of at most 16384 positions"
				: "the outermost operator in braces must be a phrase operator",
			NULL);
	return query;
}

static InvQuery *
parse_quoted(InvLexer *lexer, InvSuffix *suffix)
{
	int start = lexer->at;
	InvWord word = {INV_QUERY_TERM, {"", 0}};
	InvPhraseBuilder builder = {0};

	inv_lexer_advance(lexer);
	if (!lexer->options->verbatim)
		word.text = inv_lexer_quoted(lexer, false);
	for (inv_lexer_spaces(lexer); lexer->c != '"' && lexer->c != 0; inv_lexer_spaces(lexer))
	{
		int word_start = lexer->at;
		int start_of_right = inv_phrase_builder_position(&builder);

		word.text = inv_lexer_quoted(lexer, true);
		inv_phrase_builder_add_operand(&builder, make_term(lexer, word_start, word, 0));
		if (start_of_right > 0)
			inv_phrase_builder_add_operator(&builder, OP_PHRASE, 1, start_of_right);
	}
	if (!inv_lexer_char(lexer, '"'))
		inv_lexer_complain(lexer, start, "this quote is never closed",
						   "Write \\\" for a quote itself.");
	*suffix = inv_parse_suffix(lexer);

	if (!lexer->options->verbatim)
		return analyze_word(lexer, start, word, slop_of(suffix));
	if (list_length(builder.operands) > MAXENTRYPOS)
		inv_lexer_complain(lexer, start, "this phrase has more than 16384 words", NULL);
	if (list_length(builder.operands) < 2)
		return builder.operands != NIL ? linitial(builder.operands) : NULL;
	return finish_phrase(lexer, start, &builder, suffix);
}

static void parse_phrase_expression(InvLexer *lexer, InvPhraseBuilder *builder, int oper);

static void
parse_bracketed_phrase(InvLexer *lexer, InvPhraseBuilder *builder, int closer)
{
	parse_phrase_expression(lexer, builder, OP_OR);
	if (!inv_lexer_char(lexer, closer))
		inv_lexer_complain(lexer, lexer->at, psprintf("expected an operator or \"%c\"", closer),
						   NULL);
}

static void
parse_phrase_operand(InvLexer *lexer, InvPhraseBuilder *builder)
{
	int start_of_right = inv_phrase_builder_position(builder);
	bool negated;

	inv_lexer_spaces(lexer);
	negated = inv_lexer_char(lexer, '!');
	if (inv_lexer_char(lexer, '('))
	{
		inv_lexer_count(lexer, 1, 0);
		parse_bracketed_phrase(lexer, builder, ')');
		inv_lexer_count(lexer, -1, 0);
	}
	else
	{
		int start = lexer->at;
		bool twice = lexer->c == '!';
		InvQuery *operand = make_term(lexer, start, scan_verbatim_word(lexer), 0);

		if (twice || operand->kind == INV_QUERY_WILDCARD)
			inv_lexer_complain(lexer, start, "expected a term or a prefix", NULL);
		operand->labels = parse_labels(lexer);
		inv_phrase_builder_add_operand(builder, operand);
	}
	if (negated)
		inv_phrase_builder_add_operator(builder, OP_NOT, 0, start_of_right);
	inv_lexer_spaces(lexer);
}

/* Any int16 is accepted, as the distances in a tsquery can overflow to that. */
static bool
read_phrase_operator(InvLexer *lexer, int oper, int *distance)
{
	int start = lexer->at;
	float4 number = 0;
	bool negative;

	*distance = 1;
	if (oper != OP_PHRASE)
		return inv_lexer_char(lexer, oper == OP_OR ? '|' : '&');
	if (inv_lexer_symbol(lexer, "<->"))
		return true;
	if (!inv_lexer_char(lexer, '<'))
		return false;
	negative = inv_lexer_char(lexer, '-');
	if (!inv_lexer_number(lexer, &number) || number != floorf(number) ||
		number > (float4) (PG_INT16_MAX + negative) || !inv_lexer_char(lexer, '>'))
		inv_lexer_complain(lexer, start, "expected <-> or a distance such as <2>", NULL);
	*distance = negative ? -(int) number : (int) number;
	return true;
}

/* A run of operands joined by oper, each of which may have operators that bind more tightly. */
static void
parse_phrase_expression(InvLexer *lexer, InvPhraseBuilder *builder, int oper)
{
	int distance = 0;
	bool first = true;

	do
	{
		int start_of_right = inv_phrase_builder_position(builder);

		if (oper == OP_PHRASE)
			parse_phrase_operand(lexer, builder);
		else
			parse_phrase_expression(lexer, builder, oper == OP_OR ? OP_AND : OP_PHRASE);
		if (!first)
			inv_phrase_builder_add_operator(builder, oper, distance, start_of_right);
		first = false;
	} while (read_phrase_operator(lexer, oper, &distance));
}

static InvQuery *
parse_braces(InvLexer *lexer, InvSuffix *suffix)
{
	int start = lexer->at;
	InvPhraseBuilder builder = {0};

	inv_lexer_advance(lexer);
	parse_bracketed_phrase(lexer, &builder, '}');
	*suffix = inv_parse_suffix(lexer);
	return finish_phrase(lexer, start, &builder, suffix);
}

InvQuery *
inv_parse_leaf(InvLexer *lexer)
{
	InvSuffix suffix;
	InvQuery *query;

	if (lexer->c == '~' || lexer->c == '^')
	{
		inv_lexer_complain(lexer, lexer->at,
						   psprintf("\"%c\" must come right after a clause", lexer->c),
						   "A backslash before it makes it part of a word.");
		inv_lexer_advance(lexer);
		return NULL;
	}
	if (inv_lexer_keyword(lexer, "*:*"))
	{
		inv_lexer_count(lexer, 0, 1);
		inv_parse_suffix(lexer);
		return inv_query_make(INV_QUERY_ALL, 0);
	}

	if (lexer->c == '"')
		query = parse_quoted(lexer, &suffix);
	else if (lexer->c == '/')
		query = parse_regex(lexer, &suffix);
	else if (lexer->c == '{' && lexer->options->verbatim)
		query = parse_braces(lexer, &suffix);
	else
		query = parse_word(lexer, &suffix);
	return query != NULL ? inv_query_boosted(query, suffix.boost) : NULL;
}
