/*
 * unparse.c
 *		The text form of an inverted_query.
 *
 * It counts levels and clauses as the parser will, so what it accepts can be read back.
 */
#include "postgres.h"

#include "syntax/lexer.h"

typedef struct Writer
{
	StringInfo out;
	int levels;
	int clauses;
} Writer;

static void write_clause(Writer *writer, const InvQuery *query);

static bool
spells(InvTerm text, const char *word)
{
	return inv_term_compare(text, (InvTerm){word, (int) strlen(word)}) == 0;
}

/* The text of a wildcard has its own escapes already. */
static void
write_word(const InvQuery *query, StringInfo out)
{
	InvTerm text = query->text;

	if (query->kind == INV_QUERY_VARIANTS)
	{
		inv_print_variants(query, PG_INT32_MAX, write_word, out);
		return;
	}
	if (text.length == 0 && query->kind != INV_QUERY_PREFIX)
		appendStringInfoString(out, "''");
	if (spells(text, "AND") || spells(text, "OR") || spells(text, "NOT") ||
		(text.length > 0 && strchr("+-!/'", text.data[0]) != NULL))
		appendStringInfoChar(out, '\\');
	for (int i = 0; i < text.length; i++)
	{
		char c = text.data[i];

		if ((uint8) c < ' ' || strchr(INV_VERBATIM_WORD_ENDS, c) != NULL ||
			(query->kind != INV_QUERY_WILDCARD && strchr("*?\\", c) != NULL))
			appendStringInfoChar(out, '\\');
		appendStringInfoChar(out, c);
	}
	if (query->kind == INV_QUERY_PREFIX)
		appendStringInfoChar(out, '*');
	if (query->labels != 0)
		appendStringInfoChar(out, ':');
	inv_print_labels(query->labels, out);
	if (query->distance > 0)
		appendStringInfo(out, "~%d", query->distance);
}

static void
write_regex(InvTerm source, StringInfo out)
{
	appendStringInfoChar(out, '/');
	for (int i = 0; i < source.length; i++)
	{
		if (source.data[i] == '/')
			appendStringInfoChar(out, '\\');
		appendStringInfoChar(out, source.data[i]);
	}
	appendStringInfoChar(out, '/');
}

static bool
fits_quotes(const InvQuery *phrase)
{
	if (phrase->kind != INV_QUERY_PHRASE)
		return false;
	for (int i = 0; i < phrase->nchildren; i++)
	{
		const InvQuery *child = phrase->children[i];

		if (phrase->offsets[i] != i || child->kind != INV_QUERY_TERM || child->labels != 0 ||
			child->text.length == 0)
			return false;
	}
	return true;
}

static void
write_leaf(Writer *writer, const InvQuery *query)
{
	StringInfo out = writer->out;
	int levels = writer->levels;

	if (query->kind == INV_QUERY_REGEX)
		write_regex(query->text, out);
	else if (!inv_query_is_phrase(query))
		write_word(query, out);
	else if (fits_quotes(query))
	{
		for (int i = 0; i < query->nchildren; i++)
		{
			appendStringInfoChar(out, i == 0 ? '"' : ' ');
			write_word(query->children[i], out);
		}
		appendStringInfoChar(out, '"');
	}
	else
	{
		appendStringInfoChar(out, '{');
		levels += inv_print_phrase(query, write_word, out);
		appendStringInfoChar(out, '}');
	}
	if (inv_query_is_phrase(query) && query->distance > 0)
		appendStringInfo(out, "~%d", query->distance);
	writer->clauses += Max(query->nchildren, 1);
	inv_check_query_limits(out->len, levels, writer->clauses);
}

/*
 * The OR child of an AND that can be written as bare optional clauses, without parentheses, or -1.
 */
static int
find_bare_child(const InvQuery *query)
{
	int npositive = 0;

	while (npositive < query->nchildren && query->children[npositive]->kind != INV_QUERY_NOT)
		npositive++;
	for (int i = 0; i < npositive; i++)
	{
		const InvQuery *child = query->children[i];

		if (child->kind == INV_QUERY_OR && child->boost == 1 &&
			child->min_match == (npositive == 1))
			return i;
	}
	return -1;
}

/* The clauses of an AND, OR or NOT, without parentheses around them. */
static void
write_clauses(Writer *writer, const InvQuery *query)
{
	int bare = query->kind == INV_QUERY_AND ? find_bare_child(query) : -1;

	for (int i = 0; i < query->nchildren; i++)
	{
		const InvQuery *child = query->children[i];

		if (i > 0)
			appendStringInfoChar(writer->out, ' ');
		if (i == bare || (query->kind == INV_QUERY_AND && child->kind == INV_QUERY_NOT))
			write_clauses(writer, child);
		else
		{
			if (query->kind != INV_QUERY_OR)
				appendStringInfoChar(writer->out, query->kind == INV_QUERY_AND ? '+' : '-');
			write_clause(writer, child);
		}
	}
}

static bool
states_min_match(const InvQuery *query)
{
	return query->kind == INV_QUERY_OR && query->min_match != 1;
}

static void
write_clause(Writer *writer, const InvQuery *query)
{
	if (inv_query_is_leaf(query))
		write_leaf(writer, query);
	else
	{
		inv_check_query_limits(0, ++writer->levels, 0);
		appendStringInfoChar(writer->out, '(');
		write_clauses(writer, query);
		appendStringInfoChar(writer->out, ')');
		writer->levels--;
		if (states_min_match(query))
			appendStringInfo(writer->out, "~%d", query->min_match);
	}
	inv_print_boost(query->boost, writer->out);
}

void
inv_query_unparse(const InvQuery *query, StringInfo out)
{
	Writer writer = {.out = out};

	Assert(out->len == 0);
	if (query->kind == INV_QUERY_ALL)
		appendStringInfoString(out, "*:*");
	else if (query->kind == INV_QUERY_NONE)
		appendStringInfoString(out, query->is_empty ? "" : "-*:*");
	else if (inv_query_is_leaf(query) || query->boost != 1 || states_min_match(query))
		write_clause(&writer, query);
	else
		write_clauses(&writer, query);
	inv_check_query_limits(out->len, 0, 0);
}
