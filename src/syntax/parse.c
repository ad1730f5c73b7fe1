/*
 * parse.c
 *		Parsing groups of clauses.
 *
 * The classic syntax has no precedence.  A group is a list of clauses, each required, optional or
 * excluded; AND and OR only change which of these their two neighbours are.  Where
 * clauses are required by default, that all but ignores an OR, so a lenient query has precedence.
 */
#include "postgres.h"

#include "syntax/analyze.h"
#include "syntax/parse_leaf.h"

typedef enum Occurrence
{
	IS_OPTIONAL,
	IS_REQUIRED,
	IS_EXCLUDED
} Occurrence;

/* From the loosest to the tightest */
typedef enum Conjunction
{
	NO_CONJUNCTION,
	CONJUNCTION_OR,
	CONJUNCTION_AND
} Conjunction;

typedef struct Clause
{
	Conjunction conjunction; /* with the clause before it */
	Occurrence occurrence;
	bool by_default; /* required only because that is the default */
	InvQuery *query;
	List *inner; /* the clauses of a group that does not say how many must match */
	float4 inner_boost;
} Clause;

static List *parse_clauses(InvLexer *lexer);

/* Combines the clauses from *next on that are joined at least as tightly as by the conjunction. */
static InvQuery *
combine_by_precedence(List *clauses, int *next, Conjunction conjunction)
{
	List *operands = NIL;

	do
	{
		Clause *clause = list_nth(clauses, *next);
		InvQuery *query = clause->query;

		if (conjunction != CONJUNCTION_AND)
			query = combine_by_precedence(clauses, next, conjunction + 1);
		else
		{
			query = clause->occurrence == IS_EXCLUDED ? inv_query_make_not(query) : query;
			(*next)++;
		}
		operands = lappend(operands, query);
	} while (*next < list_length(clauses) &&
			 ((Clause *) list_nth(clauses, *next))->conjunction == conjunction);
	return inv_combine(operands, conjunction != CONJUNCTION_OR);
}

/*
 * A negative min_match asks for one optional clause if none is required.  Any other takes the place
 * of the default operator.
 */
static InvQuery *
combine(const InvParseOptions *options, List *clauses, int min_match)
{
	List *all = NIL;
	List *optional = NIL;
	bool any_required = false;
	ListCell *cell;

	if (clauses == NIL)
		return NULL;
	if (options->lenient && options->default_and && min_match < 0)
		return combine_by_precedence(clauses, &(int){0}, NO_CONJUNCTION);
	foreach(cell, clauses)
	{
		Clause *clause = lfirst(cell);

		if (clause->occurrence == IS_OPTIONAL || (clause->by_default && min_match >= 0))
			optional = lappend(optional, clause->query);
		else if (clause->occurrence == IS_REQUIRED)
			all = lappend(all, clause->query);
		else
			all = lappend(all, inv_query_make_not(clause->query));
		any_required |= clause->occurrence == IS_REQUIRED;
	}
	if (min_match < 0)
		min_match = optional != NIL && !any_required;
	if (min_match == 1 && list_length(optional) == 1)
		all = lappend(all, linitial(optional));
	else if (min_match > 0 || optional != NIL)
		all = lappend(all, inv_query_make_list(INV_QUERY_OR, optional, min_match));
	return list_length(all) == 1 ? linitial(all) : inv_query_make_list(INV_QUERY_AND, all, 0);
}

static void
parse_group(InvLexer *lexer, Clause *clause)
{
	int start = lexer->at;
	List *clauses;
	InvSuffix suffix;

	inv_lexer_advance(lexer);
	inv_lexer_count(lexer, 1, 0);
	inv_lexer_spaces(lexer);
	if (lexer->c == ')')
		inv_lexer_complain(lexer, start, "these parentheses are empty", NULL);
	clauses = parse_clauses(lexer);
	if (!inv_lexer_char(lexer, ')'))
		inv_lexer_complain(lexer, start, "this parenthesis is never closed", NULL);
	inv_lexer_count(lexer, -1, 0);

	suffix = inv_parse_suffix(lexer);
	if (suffix.tilde_at >= 0 && suffix.number < 0)
		inv_lexer_complain(lexer, suffix.tilde_at,
						   "\"~\" after a group needs the number of clauses that must match", NULL);
	clause->query = combine(lexer->options, clauses, suffix.number);
	if (clause->query != NULL)
		clause->query = inv_query_boosted(clause->query, suffix.boost);
	clause->inner = suffix.number < 0 ? clauses : NIL;
	clause->inner_boost = suffix.boost;
}

static Conjunction
scan_conjunction(InvLexer *lexer)
{
	if (inv_lexer_keyword(lexer, "AND") || inv_lexer_symbol(lexer, "&&"))
		return CONJUNCTION_AND;
	if (inv_lexer_keyword(lexer, "OR") || inv_lexer_symbol(lexer, "||"))
		return CONJUNCTION_OR;
	return NO_CONJUNCTION;
}

/* Returns IS_OPTIONAL if there is no modifier. */
static Occurrence
scan_modifier(InvLexer *lexer)
{
	int start = lexer->at;
	int sign = lexer->c;

	if (inv_lexer_keyword(lexer, "NOT"))
		return IS_EXCLUDED;
	if (sign != '+' && sign != '-' && sign != '!')
		return IS_OPTIONAL;
	inv_lexer_advance(lexer);

	/* A sign before a space is punctuation, as in "Paris - Berlin", and so are those of --force. */
	if ((lexer->c == ' ' && !lexer->options->verbatim) ||
		(lexer->c == '-' && sign == '-' && lexer->options->lenient))
	{
		inv_lexer_move(lexer, start);
		return IS_OPTIONAL;
	}
	return sign == '+' ? IS_REQUIRED : IS_EXCLUDED;
}

/* Reads what comes before a clause, and returns whether a clause follows. */
static bool
parse_operators(InvLexer *lexer, bool first, Conjunction *conjunction, Occurrence *modifier)
{
	int last_operator = -1;

	*conjunction = NO_CONJUNCTION;
	*modifier = IS_OPTIONAL;
	for (;;)
	{
		int start;
		Conjunction joins;
		Occurrence modifies;

		inv_lexer_spaces(lexer);
		start = lexer->at;
		if ((joins = scan_conjunction(lexer)) != NO_CONJUNCTION)
		{
			if (first || last_operator >= 0)
				inv_lexer_complain(lexer, start, "this operator needs a clause before it", NULL);
			*conjunction = joins;
			*modifier = IS_OPTIONAL;
		}
		else if ((modifies = scan_modifier(lexer)) != IS_OPTIONAL)
		{
			if (*modifier != IS_OPTIONAL)
				inv_lexer_complain(lexer, start, "a clause can have only one of +, - and NOT",
								   NULL);
			*modifier = Max(*modifier, modifies);
		}
		else
			break;
		last_operator = start;
	}
	if (lexer->c != 0 && lexer->c != ')')
		return true;
	if (last_operator >= 0)
		inv_lexer_complain(lexer, last_operator, "this operator needs a clause after it", NULL);
	return false;
}

static List *
parse_clauses(InvLexer *lexer)
{
	bool default_and = lexer->options->default_and;
	List *clauses = NIL;
	Conjunction conjunction;
	Conjunction loosest = CONJUNCTION_AND; /* since the last clause that was no stop word */
	Occurrence modifier;

	for (bool first = true; parse_operators(lexer, first, &conjunction, &modifier); first = false)
	{
		Clause *previous = clauses != NIL ? llast(clauses) : NULL;
		Clause *clause = palloc0(sizeof(Clause));

		if (previous != NULL && previous->occurrence != IS_EXCLUDED)
		{
			if (conjunction == CONJUNCTION_AND)
				previous->occurrence = IS_REQUIRED;
			else if (conjunction == CONJUNCTION_OR && default_and)
				previous->occurrence = IS_OPTIONAL;
			previous->by_default &= conjunction == NO_CONJUNCTION;
		}

		if (modifier == IS_EXCLUDED)
			clause->occurrence = IS_EXCLUDED;
		else if (default_and)
			clause->occurrence = conjunction == CONJUNCTION_OR ? IS_OPTIONAL : IS_REQUIRED;
		else
			clause->occurrence = conjunction == CONJUNCTION_AND ? IS_REQUIRED : modifier;

		clause->by_default =
			default_and && conjunction == NO_CONJUNCTION && modifier == IS_OPTIONAL;

		if (lexer->c == '(')
			parse_group(lexer, clause);
		else
			clause->query = inv_parse_leaf(lexer, modifier != IS_OPTIONAL);
		clause->conjunction = Min(loosest, conjunction);
		loosest = clause->query != NULL ? CONJUNCTION_AND : clause->conjunction;
		if (clause->query != NULL)
			clauses = lappend(clauses, clause);
	}
	return clauses;
}

/* Parentheses around the whole query do not hide its clauses from minimum_should_match. */
static InvQuery *
combine_outermost(const InvParseOptions *options, List *clauses)
{
	Clause *only = list_length(clauses) == 1 ? linitial(clauses) : NULL;

	if (only != NULL && only->inner != NIL && only->occurrence != IS_EXCLUDED)
		return inv_query_boosted(combine_outermost(options, only->inner), only->inner_boost);
	return combine(options, clauses, options->min_match);
}

InvQuery *
inv_query_parse(InvTerm text, const InvParseOptions *options)
{
	InvLexer lexer;
	List *clauses;

	inv_lexer_start(&lexer, text, options);
	clauses = parse_clauses(&lexer);
	while (lexer.c == ')')
	{
		inv_lexer_complain(&lexer, lexer.at, "this parenthesis closes nothing", NULL);
		inv_lexer_advance(&lexer);
		clauses = list_concat(clauses, parse_clauses(&lexer));
	}
	if (clauses == NIL)
		return inv_query_make_empty();
	return inv_query_canonical(options->min_match > 0 ? combine_outermost(options, clauses)
													  : combine(options, clauses, -1));
}
