/*
 * parse_leaf.c
 *		Parsing the clauses that have no clauses inside: words, patterns and phrases.
 *
 * What follows a call of inv_lexer_complain() is how a lenient query recovers.  A verbatim query is
 * never lenient.
 */
#include "postgres.h"

#include <math.h>

#include "analysis/typography.h"
#include "query/fuzzy.h"
#include "query/pattern.h"
#include "query/phrase_builder.h"
#include "query/variants.h"
#include "syntax/analyze.h"
#include "syntax/parse_leaf.h"

/* No two positions are further out of place than this. */
#define MAX_SLOP (2 * MAXENTRYPOS)

/* No rule of a thesaurus is expected to have more. */
#define MAX_RULE_WORDS 16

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

static InvQuery *
analyze_text(InvLexer *lexer, InvQueryText *text)
{
	InvQuery *query;

	text->config = lexer->options->config;
	query = inv_analyze_text(text, &lexer->clauses);
	inv_lexer_count(lexer, 0, query == NULL);
	return query;
}

static InvQuery *
analyze_pattern(InvLexer *lexer, int start, InvWord word, int edits)
{
	word.text = inv_analyze_pattern(lexer->options->config, word.kind, word.text);
	return make_term(lexer, start, word, edits);
}

/* Whether a query stands for all the lexemes that a term, a prefix or a fuzzy term does. */
static bool
includes(const InvQuery *query, const InvQuery *leaf)
{
	ListCell *cell;

	foreach(cell, query->kind == INV_QUERY_VARIANTS ? inv_query_variants(query) : NIL)
		if (includes(((InvVariant *) lfirst(cell))->query, leaf))
			return true;
	for (int i = 0; query->kind == INV_QUERY_OR && i < query->nchildren; i++)
		if (includes(query->children[i], leaf))
			return true;
	return inv_query_compare(query, leaf) == 0;
}

/*
 * A pattern is compared with lexemes, as it was pasted and in its usual spelling.  A prefix or a
 * fuzzy term is also read as text, so that it is split and stemmed as the documents were.
 */
static InvQuery *
analyze_word(InvLexer *lexer, int start, InvWord word, int edits)
{
	InvQueryText text = {
		.text = word.text, .edits = edits, .ends_in_prefix = word.kind == INV_QUERY_PREFIX};
	InvQuery *pattern;

	if (word.kind == INV_QUERY_TERM)
		return analyze_text(lexer, &text);
	if ((pattern = analyze_pattern(lexer, start, word, edits)) == NULL)
		return NULL;
	if (word.kind != INV_QUERY_WILDCARD)
	{
		InvQuery *analyzed;

		lexer->clauses--;
		analyzed = analyze_text(lexer, &text);
		if (analyzed != NULL && includes(analyzed, pattern))
			return analyzed;
		return inv_any_alternative(inv_add_alternative(list_make1(pattern), analyzed));
	}
	word.text = inv_tidy_text(word.text);
	if (inv_term_compare(word.text, text.text) == 0)
		return pattern;
	return inv_any_alternative(
		inv_add_alternative(list_make1(pattern), analyze_pattern(lexer, start, word, 0)));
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

/* A term, a prefix or a fuzzy term inside braces or a list of variants. */
static InvVariant *
parse_variant(InvLexer *lexer, int penalty)
{
	int start = lexer->at;
	bool negated = lexer->c == '!';
	InvQuery *query = make_term(lexer, start, scan_verbatim_word(lexer), 0);
	float4 edits = 0;

	if (negated || query->kind == INV_QUERY_WILDCARD)
		inv_lexer_complain(lexer, start, "expected a term or a prefix", NULL);
	if (inv_lexer_char(lexer, '~') &&
		(!inv_lexer_number(lexer, &edits) || (edits != 1 && edits != 2)))
		inv_lexer_complain(lexer, start, "this \"~\" needs 1 or 2 edits", NULL);
	return inv_variant_make(query->text, query->kind == INV_QUERY_PREFIX, (int) edits, penalty);
}

/* Reads "~(a | b* c~1)", if that is next.  It counts as one clause. */
static InvQuery *
parse_variants(InvLexer *lexer)
{
	int start = lexer->at;
	int clauses = lexer->clauses;
	List *variants = NIL;
	int penalty = 0;
	InvQuery *query;

	if (!lexer->options->verbatim || !inv_lexer_symbol(lexer, "~("))
		return NULL;
	for (inv_lexer_spaces(lexer); !inv_lexer_char(lexer, ')'); inv_lexer_spaces(lexer))
	{
		lexer->clauses = clauses;
		if (!inv_lexer_char(lexer, '|'))
			variants = lappend(variants, parse_variant(lexer, penalty));
		else if (++penalty > INV_MAX_PENALTY)
			inv_lexer_complain(lexer, start, "a list of variants has at most three bars", NULL);
	}
	if ((query = inv_query_make_variants(variants)) == NULL)
		inv_lexer_complain(lexer, start,
						   variants == NIL ? "this list of variants is empty"
										   : "this list of variants is too long",
						   NULL);
	lexer->clauses = clauses + 1;
	return query;
}

/*
 * Passes spaces and then a word that has no operator, wildcard or suffix, if that is what follows.
 */
static bool
read_bare_word(InvLexer *lexer, InvTerm *text)
{
	InvWord word;

	inv_lexer_spaces(lexer);
	if (!inv_is_in_word(lexer->c) || inv_lexer_keyword(lexer, "AND") ||
		inv_lexer_keyword(lexer, "OR") || inv_lexer_keyword(lexer, "NOT"))
		return false;
	word = inv_lexer_word(lexer);
	*text = word.text;
	return word.kind == INV_QUERY_TERM && lexer->c != '~' && lexer->c != '^';
}

/*
 * A bare word takes the following ones with it if a rule of a thesaurus does.  Then either the
 * result of the rule matches, or the words do on their own.
 */
static InvQuery *
analyze_bare_words(InvLexer *lexer, InvTerm first)
{
	InvQueryText run = {.text = first};
	InvQuery *result = analyze_text(lexer, &run);
	List *words = inv_add_alternative(NIL, result);
	int end = lexer->at;
	InvTerm next;

	for (int count = 1; run.begins_rule && count < MAX_RULE_WORDS && read_bare_word(lexer, &next);
		 count++)
	{
		char *longer =
			psprintf("%.*s %.*s", run.text.length, run.text.data, next.length, next.data);
		InvQuery *joined;

		words = inv_add_alternative(words, analyze_text(lexer, &(InvQueryText){.text = next}));
		run = (InvQueryText){.text = {longer, (int) strlen(longer)}};
		joined = analyze_text(lexer, &run);
		if (run.is_rule)
		{
			result = inv_any_alternative(inv_add_alternative(
				inv_add_alternative(NIL, joined), inv_combine(words, lexer->options->default_and)));
			end = lexer->at;
		}
	}
	inv_lexer_move(lexer, end);
	return result;
}

static InvQuery *
parse_word(InvLexer *lexer, bool has_sign, InvSuffix *suffix)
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
	if (!verbatim && !has_sign && word.kind == INV_QUERY_TERM && suffix->boost == 1)
		return analyze_bare_words(lexer, word.text);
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
		return parse_word(lexer, true, suffix);
	*suffix = inv_parse_suffix(lexer);
	if (suffix->tilde_at >= 0)
		inv_lexer_complain(lexer, suffix->tilde_at, "a regular expression cannot be fuzzy", NULL);
	if (lexer->options->verbatim)
		return make_term(lexer, start, word, 0);
	query = analyze_pattern(lexer, start, word, 0);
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

static InvSuffix
close_quote(InvLexer *lexer, int start)
{
	if (!inv_lexer_char(lexer, '"'))
		inv_lexer_complain(lexer, start, "this quote is never closed",
						   "Write \\\" for a quote itself.");
	return inv_parse_suffix(lexer);
}

static InvQuery *
parse_quoted_text(InvLexer *lexer, InvSuffix *suffix)
{
	int start = lexer->at;
	InvQueryText text = {.quoted = true};

	inv_lexer_advance(lexer);
	text.text = inv_lexer_phrase(lexer, &text.inner_prefixes, &text.ends_in_prefix);
	*suffix = close_quote(lexer, start);
	text.slop = slop_of(suffix);
	return analyze_text(lexer, &text);
}

static InvQuery *
parse_quoted_lexemes(InvLexer *lexer, InvSuffix *suffix)
{
	int start = lexer->at;
	InvPhraseBuilder builder = {0};

	inv_lexer_advance(lexer);
	for (inv_lexer_spaces(lexer); lexer->c != '"' && lexer->c != 0; inv_lexer_spaces(lexer))
	{
		int word_start = lexer->at;
		int start_of_right = inv_phrase_builder_position(&builder);

		inv_phrase_builder_add_operand(
			&builder, make_term(lexer, word_start, inv_lexer_quoted_word(lexer), 0));
		if (start_of_right > 0)
			inv_phrase_builder_add_operator(&builder, OP_PHRASE, 1, start_of_right);
	}
	*suffix = close_quote(lexer, start);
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
		InvQuery *operand = parse_variants(lexer);

		if (operand == NULL)
			operand = inv_query_make_variants(list_make1(parse_variant(lexer, 0)));
		if (operand->kind == INV_QUERY_TERM || operand->kind == INV_QUERY_PREFIX)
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
inv_parse_leaf(InvLexer *lexer, bool has_sign)
{
	InvQueryText text = {0};
	InvSuffix suffix;
	InvQuery *query = parse_variants(lexer);

	if (query != NULL)
	{
		suffix = inv_parse_suffix(lexer);
		if (suffix.tilde_at >= 0)
			inv_lexer_complain(lexer, suffix.tilde_at, "a list of variants cannot be fuzzy", NULL);
		return inv_query_boosted(query, suffix.boost);
	}
	if (lexer->options->lenient && inv_lexer_plain_text(lexer, &text.text))
		return analyze_text(lexer, &text);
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
		query = lexer->options->verbatim ? parse_quoted_lexemes(lexer, &suffix)
										 : parse_quoted_text(lexer, &suffix);
	else if (lexer->c == '/')
		query = parse_regex(lexer, &suffix);
	else if (lexer->c == '{' && lexer->options->verbatim)
		query = parse_braces(lexer, &suffix);
	else
		query = parse_word(lexer, has_sign, &suffix);
	return query != NULL ? inv_query_boosted(query, suffix.boost) : NULL;
}
