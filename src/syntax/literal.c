/*
 * literal.c
 *		Recognising the literal of an inverted_query that the server has read as a tsquery.
 *
 * A form of inverted_score() that took text would get the literal itself.  But it would also turn
 * an untyped parameter into text, and so break a statement that uses the parameter with @@ too.
 */
#include "postgres.h"

#include "utils/fmgrprotos.h"

#include "compat.h"
#include "syntax/syntax.h"

/* These are ordinary in the operand of a tsquery, and special in an inverted_query. */
#define SPECIAL_CHARS "*?~^/{\""

/* So is a leading plus, but before a digit it is a sign that the server's parser keeps. */
static bool
is_special(const char *operand)
{
	return strpbrk(operand, SPECIAL_CHARS) != NULL ||
		   (operand[0] == '+' && !isdigit((uint8) operand[1]));
}

static bool
has_special_char(TSQuery tsquery)
{
	for (int i = 0; i < tsquery->size; i++)
	{
		const QueryItem *item = &GETQUERY(tsquery)[i];

		if (item->type == QI_VAL && is_special(GETOPERAND(tsquery) + item->qoperand.distance))
			return true;
	}
	return false;
}

/* The tsquery as it would be typed, without the quotes and spaces of its output. */
static char *
typed_text(TSQuery tsquery)
{
	char *text = DatumGetCString(DirectFunctionCall1(tsqueryout, PointerGetDatum(tsquery)));
	int length = 0;

	for (const char *next = text; *next != '\0'; next++)
		if (*next != '\'' && *next != ' ')
			text[length++] = *next;
	text[length] = '\0';
	return text;
}

/* The parser holds nothing but memory, so its complaints can be caught without a subtransaction. */
static InvQuery *
parse_if_valid(const char *text)
{
	MemoryContext caller = CurrentMemoryContext;
	InvParseOptions options = {.verbatim = true};
	InvQuery *volatile query = NULL;

	PG_TRY();
	{
		query = inv_query_parse((InvTerm){text, (int) strlen(text)}, &options);
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(caller);
		if (geterrcode() != ERRCODE_SYNTAX_ERROR && geterrcode() != ERRCODE_PROGRAM_LIMIT_EXCEEDED)
			PG_RE_THROW();
		FlushErrorState();
	}
	PG_END_TRY();
	return query;
}

/* The OR of the tsquery and of what its text means to ==>.  typed is NULL if that text is lost. */
static InvQuery *
either_reading(TSQuery tsquery, const char *typed)
{
	InvQuery *query = inv_query_from_tsquery(tsquery);
	InvQuery *pattern;

	/* Under a NOT nothing scores, and the two readings could only cancel each other. */
	if (query->kind == INV_QUERY_NOT || !has_special_char(tsquery))
		return query;
	pattern = parse_if_valid(typed != NULL ? typed : typed_text(tsquery));
	if (pattern == NULL || inv_query_compare(pattern, query) == 0)
		return query;
	return inv_query_canonical(inv_query_make_list(INV_QUERY_OR, list_make2(query, pattern), 1));
}

InvQuery *
inv_query_from_literal(Datum tsquery)
{
	return either_reading(DatumGetTSQuery(tsquery), NULL);
}

InvQuery *
inv_query_from_typed(const char *typed)
{
	return either_reading(DatumGetTSQuery(DirectFunctionCall1(tsqueryin, CStringGetDatum(typed))),
						  typed);
}
