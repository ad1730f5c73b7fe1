/*
 * selectivity.c
 *		Estimating tsvector ==> inverted_query from the column's most common lexemes.
 *
 * Clauses are taken to be independent.  This is for where planner/estimates.c cannot ask an index.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_statistic.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"

#include "match/text_match.h"
#include "query/pattern.h"
#include "query/phrase.h"

/* The share of rows with a lexeme that nothing is known about; the server assumes the same. */
#define UNKNOWN_TERM 0.005

/* How many lexemes outside the statistics an expansion is taken to stand for. */
#define UNLISTED_TERMS 4

/* The share of rows that have a phrase, among those that have its words. */
#define PHRASE_SHARE 0.25

/*
 * Limits on planning time: how many expansions are compared with every common lexeme, and the
 * largest minimum number of matches of an OR that is estimated exactly.
 */
#define MAX_EXPANSIONS 16
#define MAX_EXACT_MATCHES 32

typedef struct Estimator
{
	int count;
	const Datum *lexemes; /* sorted by length, then by bytes */
	const float4 *shares;
	double unlisted;
	int expansions;
} Estimator;

static double estimate(Estimator *estimator, const InvQuery *query);

static InvTerm
lexeme_text(Datum lexeme)
{
	return (InvTerm){VARDATA_ANY(DatumGetPointer(lexeme)),
					 VARSIZE_ANY_EXHDR(DatumGetPointer(lexeme))};
}

static int
compare_with_lexeme(const void *key, const void *element)
{
	InvTerm term = *(const InvTerm *) key;
	InvTerm lexeme = lexeme_text(*(const Datum *) element);

	return term.length != lexeme.length ? term.length - lexeme.length
										: inv_term_compare(term, lexeme);
}

static double
estimate_term(const Estimator *estimator, InvTerm term)
{
	const Datum *found = NULL;

	if (estimator->count > 0)
		found = bsearch(&term, estimator->lexemes, estimator->count, sizeof(Datum),
						compare_with_lexeme);
	return found != NULL ? estimator->shares[found - estimator->lexemes] : estimator->unlisted;
}

static double
estimate_expansion(Estimator *estimator, const InvQuery *query)
{
	double without = 1 - UNLISTED_TERMS * estimator->unlisted;

	if (estimator->count > 0 && estimator->expansions++ < MAX_EXPANSIONS)
	{
		InvPattern *pattern = inv_pattern_compile(query);

		for (int i = 0; i < estimator->count; i++)
			if (inv_pattern_matches(pattern, lexeme_text(estimator->lexemes[i])))
				without *= 1 - estimator->shares[i];
	}
	return 1 - without;
}

static double
estimate_or(Estimator *estimator, const InvQuery *query)
{
	double at_least[MAX_EXACT_MATCHES + 1] = {1};
	int needed = Min(query->min_match, MAX_EXACT_MATCHES);

	for (int i = 0; needed > 0 && i < query->nchildren; i++)
	{
		double share = estimate(estimator, query->children[i]);

		for (int n = needed; n > 0; n--)
			at_least[n] += (at_least[n - 1] - at_least[n]) * share;
	}
	return at_least[needed];
}

static double
estimate(Estimator *estimator, const InvQuery *query)
{
	double share = 1;

	check_stack_depth();
	if (query->kind == INV_QUERY_NONE)
		return 0;
	if (query->kind == INV_QUERY_TERM)
		return estimate_term(estimator, query->text);
	if (inv_query_is_expansion(query))
		return estimate_expansion(estimator, query);
	if (inv_query_is_phrase(query))
		return PHRASE_SHARE * estimate(estimator, inv_phrase_approximation(query));
	if (query->kind == INV_QUERY_OR)
		return estimate_or(estimator, query);
	for (int i = 0; i < query->nchildren; i++)
		share *= estimate(estimator, query->children[i]);
	return query->kind == INV_QUERY_NOT ? 1 - share : share;
}

Selectivity
inv_default_share(const InvQuery *query)
{
	return estimate(&(Estimator){.unlisted = UNKNOWN_TERM}, query);
}

static double
estimate_column(VariableStatData *column, const InvQuery *query)
{
	Estimator estimator = {.unlisted = UNKNOWN_TERM};
	AttStatsSlot slot;
	double share;

	/* Patterns would let a user spell out the common lexemes of hidden rows. */
	if (!HeapTupleIsValid(column->statsTuple) || !column->acl_ok)
		return inv_default_share(query);

	/* After the share of each lexeme come the smallest and the largest of them. */
	if (get_attstatsslot(&slot, column->statsTuple, STATISTIC_KIND_MCELEM, InvalidOid,
						 ATTSTATSSLOT_VALUES | ATTSTATSSLOT_NUMBERS) &&
		slot.valuetype == TEXTOID && slot.nnumbers == slot.nvalues + 2)
		estimator = (Estimator){.count = slot.nvalues,
								.lexemes = slot.values,
								.shares = slot.numbers,
								.unlisted = Min(UNKNOWN_TERM, slot.numbers[slot.nvalues] / 2)};
	share = estimate(&estimator, query);
	free_attstatsslot(&slot);
	return share * (1 - ((Form_pg_statistic) GETSTRUCT(column->statsTuple))->stanullfrac);
}

PG_FUNCTION_INFO_V1(inverted_match_sel);
Datum
inverted_match_sel(PG_FUNCTION_ARGS)
{
	PlannerInfo *root = (PlannerInfo *) PG_GETARG_POINTER(0);
	List *args = (List *) PG_GETARG_POINTER(2);
	double share = UNKNOWN_TERM;
	VariableStatData column;
	Node *other;
	bool column_on_left;

	if (!get_restriction_variable(root, args, PG_GETARG_INT32(3), &column, &other, &column_on_left))
		PG_RETURN_FLOAT8(share);
	if (column_on_left && IsA(other, Const))
	{
		Const *query = (Const *) other;

		share = query->constisnull
					? 0
					: estimate_column(&column, inv_query_from_datum(query->constvalue));
	}
	ReleaseVariableStats(column);
	CLAMP_PROBABILITY(share);
	PG_RETURN_FLOAT8(share);
}
