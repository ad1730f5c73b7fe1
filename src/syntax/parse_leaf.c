/*
 * parse_leaf.c
 *		Parsing the clauses that have no clauses inside: words, patterns and phrases.
 *
 * What follows a call of inv_scan_complain() is how a lenient query recovers.  A verbatim query is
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
parse_tilde(InvScanner *scanner, InvSuffix *suffix)
{
	float4 number;

	if (!inv_scan_number(scanner, &number))
		return;
	if (number == floorf(number))
		suffix->number = (int) Min(number, INV_MAX_QUERY_CLAUSES + 1);
	else
		inv_scan_complain(scanner, suffix->tilde_at, "\"~\" needs a whole number", NULL);
}

InvSuffix
inv_parse_suffix(InvScanner *scanner)
{
	InvSuffix suffix = {.tilde_at = -1, .number = -1, .boost = 1};
	bool boosted = false;

	while (scanner->c == '~' || scanner->c == '^')
	{
		int start = scanner->at;
		bool tilde = scanner->c == '~';

		if (tilde ? suffix.tilde_at >= 0 : boosted)
			inv_scan_complain(scanner, start, psprintf("a second \"%c\"", scanner->c), NULL);
		inv_scan_advance(scanner);
		if (tilde)
		{
			suffix.tilde_at = start;
			parse_tilde(scanner, &suffix);
		}
		else if (!inv_scan_number(scanner, &suffix.boost))
			inv_scan_complain(scanner, start, "\"^\" needs a number that is not negative", NULL);
		else if (isinf(suffix.boost))
		{
			inv_scan_complain(scanner, start, "this boost is too large", NULL);
			suffix.boost = 1;
		}
		boosted |= !tilde;
		if (!inv_scan_at_word_end(scanner))
			inv_scan_complain(scanner, scanner->at,
							  tilde ? "unexpected text after \"~\"" : "unexpected text after \"^\"",
							  "A backslash before it makes it part of a word.");
	}
	return suffix;
}

/* A term or an expansion of the text as it is; NULL if a lenient query has to do without. */
static InvQuery *
make_term(InvScanner *scanner, int start, InvWord word, int edits)
{
	bool is_pattern = word.kind == INV_QUERY_WILDCARD || word.kind == INV_QUERY_REGEX;
	int limit = is_pattern ? INV_MAX_PATTERN_LENGTH : INV_MAX_TERM_LENGTH;
	const char *problem;
	InvQuery *query;

	inv_scan_count(scanner, 0, 1);
	if (word.text.length > limit)
	{
		inv_scan_complain(scanner, start, psprintf("this term has more than %d bytes", limit),
						  NULL);
		return NULL;
	}
	if (word.kind == INV_QUERY_REGEX && (problem = inv_regex_problem(word.text)) != NULL)
	{
		inv_scan_complain(scanner, start, psprintf("invalid regular expression: %s", problem),
						  NULL);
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
analyze_spelling(InvScanner *scanner, int start, InvWord word, int distance)
{
	Oid config = scanner->options->config;
	InvQuery *query;

	if (word.kind != INV_QUERY_TERM)
	{
		word.text = inv_analyze_pattern(config, word.kind, word.text);
		return make_term(scanner, start, word, distance);
	}
	query = inv_analyze_text(config, word.text, distance, &scanner->clauses);
	inv_scan_count(scanner, 0, query == NULL);
	return query;
}

/*
 * Documents may have a word as it was pasted, with a special hyphen or a detached accent, or in its
 * usual spelling.  Where the two give different lexemes, either will do.
 */
static InvQuery *
analyze_word(InvScanner *scanner, int start, InvWord word, int distance)
{
	InvQuery *typed = analyze_spelling(scanner, start, word, distance);
	InvWord tidy = word;
	InvQuery *usual;

	if (pg_is_ascii(pnstrdup(word.text.data, word.text.length)))
		return typed;
	tidy.text = inv_tidy_text(word.text);
	if (inv_term_compare(tidy.text, word.text) == 0)
		return typed;
	usual = analyze_spelling(scanner, start, tidy, distance);
	if (typed == NULL || usual == NULL)
		return usual;
	return inv_query_as_filter(inv_query_make_list(INV_QUERY_OR, list_make2(typed, usual), 1));
}

static InvWord
scan_verbatim_word(InvScanner *scanner)
{
	if (inv_scan_keyword(scanner, "''"))
		return (InvWord){INV_QUERY_TERM, {"", 0}};
	if (scanner->c == 0)
		inv_scan_complain(scanner, scanner->at, "expected a term", NULL);
	if (scanner->c == '\'' || inv_scan_at_word_end(scanner))
		inv_scan_complain(scanner, scanner->at, psprintf("unexpected \"%c\"", scanner->c),
						  TSQUERY_HINT);
	return inv_scan_word(scanner);
}

static uint8
parse_labels(InvScanner *scanner)
{
	int start = scanner->at;
	uint8 labels = 0;

	if (!inv_scan_char(scanner, ':'))
		return 0;
	for (; scanner->c >= 'A' && scanner->c <= 'D'; inv_scan_advance(scanner))
		labels |= 1 << ('D' - scanner->c);
	if (labels == 0 || !inv_scan_at_word_end(scanner))
		inv_scan_complain(scanner, start, "\":\" needs labels from A to D", TSQUERY_HINT);
	return labels == INV_TERM_LABELS ? 0 : labels;
}

static InvQuery *
parse_word(InvScanner *scanner, InvSuffix *suffix)
{
	bool verbatim = scanner->options->verbatim;
	int start = scanner->at;
	InvWord word = verbatim ? scan_verbatim_word(scanner) : inv_scan_word(scanner);
	uint8 labels = verbatim ? parse_labels(scanner) : 0;
	int edits = 0;
	InvQuery *query;

	*suffix = inv_parse_suffix(scanner);
	if (suffix->tilde_at >= 0 && word.kind != INV_QUERY_TERM)
		inv_scan_complain(scanner, suffix->tilde_at, "a term with wildcards cannot be fuzzy", NULL);
	else if (suffix->tilde_at >= 0)
	{
		if (suffix->number > INV_MAX_EDITS)
			inv_scan_complain(scanner, suffix->tilde_at, "a fuzzy term allows at most 2 edits",
							  NULL);
		word.kind = INV_QUERY_FUZZY;
		edits = suffix->number < 0 ? INV_MAX_EDITS : Min(suffix->number, INV_MAX_EDITS);
	}
	if (!verbatim)
		return analyze_word(scanner, start, word, edits);

	if (labels != 0 && word.kind != INV_QUERY_TERM && word.kind != INV_QUERY_PREFIX)
		inv_scan_complain(scanner, start, "only terms and prefixes can have labels", NULL);
	query = make_term(scanner, start, word, edits);
	query->labels = labels;
	return query;
}

static InvQuery *
parse_regex(InvScanner *scanner, InvSuffix *suffix)
{
	int start = scanner->at;
	InvWord word = {.kind = INV_QUERY_REGEX};
	InvQuery *query;

	if (!inv_scan_regex(scanner, &word.text))
		return parse_word(scanner, suffix);
	*suffix = inv_parse_suffix(scanner);
	if (suffix->tilde_at >= 0)
		inv_scan_complain(scanner, suffix->tilde_at, "a regular expression cannot be fuzzy", NULL);
	if (scanner->options->verbatim)
		return make_term(scanner, start, word, 0);
	query = analyze_spelling(scanner, start, word, 0);
	if (query == NULL)
		query = analyze_word(scanner, start, (InvWord){INV_QUERY_TERM, word.text}, 0);
	return query;
}

static int
slop_of(const InvSuffix *suffix)
{
	return Max(Min(suffix->number, MAX_SLOP), 0);
}

static InvQuery *
finish_shape(InvScanner *scanner, int start, const InvPhraseShape *shape, const InvSuffix *suffix)
{
	InvQuery *query = inv_shape_finish(shape, slop_of(suffix));

	if (query == NULL)
		inv_scan_complain(
			scanner, start,
			slop_of(suffix) > 0
				? "a phrase with slop must be a plain chain, of at most 16384 positions"
				: "the outermost operator in braces must be a phrase operator",
			NULL);
	return query;
}

static InvQuery *
parse_quoted(InvScanner *scanner, InvSuffix *suffix)
{
	int start = scanner->at;
	InvWord word = {INV_QUERY_TERM, {"", 0}};
	InvPhraseShape shape = {0};

	inv_scan_advance(scanner);
	if (!scanner->options->verbatim)
		word.text = inv_scan_quoted(scanner, false);
	for (inv_scan_spaces(scanner); scanner->c != '"' && scanner->c != 0; inv_scan_spaces(scanner))
	{
		int word_start = scanner->at;
		int mark = inv_shape_mark(&shape);

		word.text = inv_scan_quoted(scanner, true);
		inv_shape_add_operand(&shape, make_term(scanner, word_start, word, 0));
		if (mark > 0)
			inv_shape_add_operator(&shape, OP_PHRASE, 1, mark);
	}
	if (!inv_scan_char(scanner, '"'))
		inv_scan_complain(scanner, start, "this quote is never closed",
						  "Write \\\" for a quote itself.");
	*suffix = inv_parse_suffix(scanner);

	if (!scanner->options->verbatim)
		return analyze_word(scanner, start, word, slop_of(suffix));
	if (list_length(shape.operands) > MAXENTRYPOS)
		inv_scan_complain(scanner, start, "this phrase has more than 16384 words", NULL);
	if (list_length(shape.operands) < 2)
		return shape.operands != NIL ? linitial(shape.operands) : NULL;
	return finish_shape(scanner, start, &shape, suffix);
}

static void parse_shape(InvScanner *scanner, InvPhraseShape *shape, int oper);

static void
parse_bracketed_shape(InvScanner *scanner, InvPhraseShape *shape, int closer)
{
	parse_shape(scanner, shape, OP_OR);
	if (!inv_scan_char(scanner, closer))
		inv_scan_complain(scanner, scanner->at, psprintf("expected an operator or \"%c\"", closer),
						  NULL);
}

static void
parse_shape_operand(InvScanner *scanner, InvPhraseShape *shape)
{
	int mark = inv_shape_mark(shape);
	bool negated;

	inv_scan_spaces(scanner);
	negated = inv_scan_char(scanner, '!');
	if (inv_scan_char(scanner, '('))
	{
		inv_scan_count(scanner, 1, 0);
		parse_bracketed_shape(scanner, shape, ')');
		inv_scan_count(scanner, -1, 0);
	}
	else
	{
		int start = scanner->at;
		bool twice = scanner->c == '!';
		InvQuery *operand = make_term(scanner, start, scan_verbatim_word(scanner), 0);

		if (twice || operand->kind == INV_QUERY_WILDCARD)
			inv_scan_complain(scanner, start, "expected a term or a prefix", NULL);
		operand->labels = parse_labels(scanner);
		inv_shape_add_operand(shape, operand);
	}
	if (negated)
		inv_shape_add_operator(shape, OP_NOT, 0, mark);
	inv_scan_spaces(scanner);
}

/* Any int16 is accepted, as the distances in a tsquery can overflow to that. */
static bool
scan_shape_operator(InvScanner *scanner, int oper, int *distance)
{
	int start = scanner->at;
	float4 number = 0;
	bool negative;

	*distance = 1;
	if (oper != OP_PHRASE)
		return inv_scan_char(scanner, oper == OP_OR ? '|' : '&');
	if (inv_scan_symbol(scanner, "<->"))
		return true;
	if (!inv_scan_char(scanner, '<'))
		return false;
	negative = inv_scan_char(scanner, '-');
	if (!inv_scan_number(scanner, &number) || number != floorf(number) ||
		number > (float4) (PG_INT16_MAX + negative) || !inv_scan_char(scanner, '>'))
		inv_scan_complain(scanner, start, "expected <-> or a distance such as <2>", NULL);
	*distance = negative ? -(int) number : (int) number;
	return true;
}

/* A run of operands joined by oper, each of which may have operators that bind more tightly. */
static void
parse_shape(InvScanner *scanner, InvPhraseShape *shape, int oper)
{
	int distance = 0;
	bool first = true;

	do
	{
		int mark = inv_shape_mark(shape);

		if (oper == OP_PHRASE)
			parse_shape_operand(scanner, shape);
		else
			parse_shape(scanner, shape, oper == OP_OR ? OP_AND : OP_PHRASE);
		if (!first)
			inv_shape_add_operator(shape, oper, distance, mark);
		first = false;
	} while (scan_shape_operator(scanner, oper, &distance));
}

static InvQuery *
parse_braces(InvScanner *scanner, InvSuffix *suffix)
{
	int start = scanner->at;
	InvPhraseShape shape = {0};

	inv_scan_advance(scanner);
	parse_bracketed_shape(scanner, &shape, '}');
	*suffix = inv_parse_suffix(scanner);
	return finish_shape(scanner, start, &shape, suffix);
}

InvQuery *
inv_parse_leaf(InvScanner *scanner)
{
	InvSuffix suffix;
	InvQuery *query;

	if (scanner->c == '~' || scanner->c == '^')
	{
		inv_scan_complain(scanner, scanner->at,
						  psprintf("\"%c\" must come right after a clause", scanner->c),
						  "A backslash before it makes it part of a word.");
		inv_scan_advance(scanner);
		return NULL;
	}
	if (inv_scan_keyword(scanner, "*:*"))
	{
		inv_scan_count(scanner, 0, 1);
		inv_parse_suffix(scanner);
		return inv_query_make(INV_QUERY_ALL, 0);
	}

	if (scanner->c == '"')
		query = parse_quoted(scanner, &suffix);
	else if (scanner->c == '/')
		query = parse_regex(scanner, &suffix);
	else if (scanner->c == '{' && scanner->options->verbatim)
		query = parse_braces(scanner, &suffix);
	else
		query = parse_word(scanner, &suffix);
	return query != NULL ? inv_query_boosted(query, suffix.boost) : NULL;
}
