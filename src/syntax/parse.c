/*
 * parse.c
 *		Parsing groups of clauses.
 *
 * The classic syntax has no precedence.  A group is a list of clauses, each required, optional or
 * excluded; AND and OR only change which of these their two neighbours are.
 */
#include "postgres.h"

#include "syntax/parse_leaf.h"

typedef enum Occurrence
{
	IS_OPTIONAL,
	IS_REQUIRED,
	IS_EXCLUDED
} Occurrence;

typedef enum Conjunction
{
	NO_CONJUNCTION,
	CONJUNCTION_AND,
	CONJUNCTION_OR
} Conjunction;

typedef struct Clause
{
	Occurrence occurrence;
	bool by_default; /* required only because that is the default */
	InvQuery *query;
	List *inner; /* the clauses of a group that does not say how many must match */
	float4 inner_boost;
} Clause;

static List *parse_clauses(InvScanner *scanner);

/*
 * A negative min_match asks for one optional clause if none is required.  Any other takes the place
 * of the default operator.
 */
static InvQuery *
combine(List *clauses, int min_match)
{
	List *all = NIL;
	List *optional = NIL;
	bool any_required = false;
	ListCell *cell;

	if (clauses == NIL)
		return NULL;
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
parse_group(InvScanner *scanner, Clause *clause)
{
	int start = scanner->at;
	List *clauses;
	InvSuffix suffix;

	inv_scan_advance(scanner);
	inv_scan_count(scanner, 1, 0);
	inv_scan_spaces(scanner);
	if (scanner->c == ')')
		inv_scan_complain(scanner, start, "these parentheses are empty", NULL);
	clauses = parse_clauses(scanner);
	if (!inv_scan_char(scanner, ')'))
		inv_scan_complain(scanner, start, "this parenthesis is never closed", NULL);
	inv_scan_count(scanner, -1, 0);

	suffix = inv_parse_suffix(scanner);
	if (suffix.tilde_at >= 0 && suffix.number < 0)
		inv_scan_complain(scanner, suffix.tilde_at,
						  "\"~\" after a group needs the number of clauses that must match", NULL);
	clause->query = combine(clauses, suffix.number);
	if (clause->query != NULL)
		clause->query = inv_query_boosted(clause->query, suffix.boost);
	clause->inner = suffix.number < 0 ? clauses : NIL;
	clause->inner_boost = suffix.boost;
}

static Conjunction
scan_conjunction(InvScanner *scanner)
{
	if (inv_scan_keyword(scanner, "AND") || inv_scan_symbol(scanner, "&&"))
		return CONJUNCTION_AND;
	if (inv_scan_keyword(scanner, "OR") || inv_scan_symbol(scanner, "||"))
		return CONJUNCTION_OR;
	return NO_CONJUNCTION;
}

/* Returns IS_OPTIONAL if there is no modifier. */
static Occurrence
scan_modifier(InvScanner *scanner)
{
	int start = scanner->at;
	int sign = scanner->c;

	if (inv_scan_keyword(scanner, "NOT"))
		return IS_EXCLUDED;
	if (sign != '+' && sign != '-' && sign != '!')
		return IS_OPTIONAL;
	inv_scan_advance(scanner);

	/* A sign before a space is punctuation, as in "Paris - Berlin". */
	if (scanner->c == ' ' && !scanner->options->verbatim)
	{
		inv_scan_move(scanner, start);
		return IS_OPTIONAL;
	}
	return sign == '+' ? IS_REQUIRED : IS_EXCLUDED;
}

/* Reads what comes before a clause, and returns whether a clause follows. */
static bool
parse_operators(InvScanner *scanner, bool first, Conjunction *conjunction, Occurrence *modifier)
{
	int last_operator = -1;

	*conjunction = NO_CONJUNCTION;
	*modifier = IS_OPTIONAL;
	for (;;)
	{
		int start;
		Conjunction joins;
		Occurrence modifies;

		inv_scan_spaces(scanner);
		start = scanner->at;
		if ((joins = scan_conjunction(scanner)) != NO_CONJUNCTION)
		{
			if (first || last_operator >= 0)
				inv_scan_complain(scanner, start, "this operator needs a clause before it", NULL);
			*conjunction = joins;
			*modifier = IS_OPTIONAL;
		}
		else if ((modifies = scan_modifier(scanner)) != IS_OPTIONAL)
		{
			if (*modifier != IS_OPTIONAL)
				inv_scan_complain(scanner, start, "a clause can have only one of +, - and NOT",
								  NULL);
			*modifier = Max(*modifier, modifies);
		}
		else
			break;
		last_operator = start;
	}
	if (scanner->c != 0 && scanner->c != ')')
		return true;
	if (last_operator >= 0)
		inv_scan_complain(scanner, last_operator, "this operator needs a clause after it", NULL);
	return false;
}

static List *
parse_clauses(InvScanner *scanner)
{
	bool default_and = scanner->options->default_and;
	List *clauses = NIL;
	Conjunction conjunction;
	Occurrence modifier;

	for (bool first = true; parse_operators(scanner, first, &conjunction, &modifier); first = false)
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

		if (scanner->c == '(')
			parse_group(scanner, clause);
		else
			clause->query = inv_parse_leaf(scanner);
		if (clause->query != NULL)
			clauses = lappend(clauses, clause);
	}
	return clauses;
}

/* Parentheses around the whole query do not hide its clauses from minimum_should_match. */
static InvQuery *
combine_outermost(List *clauses, int min_match)
{
	Clause *only = list_length(clauses) == 1 ? linitial(clauses) : NULL;

	if (only != NULL && only->inner != NIL && only->occurrence != IS_EXCLUDED)
		return inv_query_boosted(combine_outermost(only->inner, min_match), only->inner_boost);
	return combine(clauses, min_match);
}

InvQuery *
inv_query_parse(InvTerm text, const InvParseOptions *options)
{
	InvScanner scanner;
	List *clauses;

	inv_scan_start(&scanner, text, options);
	clauses = parse_clauses(&scanner);
	while (scanner.c == ')')
	{
		inv_scan_complain(&scanner, scanner.at, "this parenthesis closes nothing", NULL);
		inv_scan_advance(&scanner);
		clauses = list_concat(clauses, parse_clauses(&scanner));
	}
	if (clauses == NIL)
		return inv_query_make(INV_QUERY_NONE, 0);
	return inv_query_canonical(options->min_match > 0
								   ? combine_outermost(clauses, options->min_match)
								   : combine(clauses, -1));
}
