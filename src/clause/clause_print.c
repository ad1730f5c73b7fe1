/*
 * clause_print.c
 *		The text of a clause, for EXPLAIN.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "clause/clause.h"

typedef struct Printer
{
	const InvSchema *schema;
	char *const *names;
	StringInfo out;
	bool name_text; /* there are several text columns, so words alone would be ambiguous */
} Printer;

void
inv_print_value(StringInfo out, Oid type, Datum value)
{
	Oid output;
	bool is_varlena;
	char *text;

	if (type == BOOLOID)
	{
		appendStringInfoString(out, DatumGetBool(value) ? "true" : "false");
		return;
	}
	getTypeOutputInfo(type, &output, &is_varlena);
	text = OidOutputFunctionCall(output, value);
	if (type != TEXTOID && type != DATEOID && type != ANYENUMOID && text[0] != '\0' &&
		strspn(text, "0123456789+-.e") == strlen(text))
		appendStringInfoString(out, text);
	else
		appendStringInfoString(out, quote_literal_cstr(text));
}

/*
 * If the clause has only text leaves, all on one column, returns that column; otherwise -1.  Such a
 * clause is printed in tsquery's notation.
 */
static int
text_column(const InvClause *clause)
{
	int column = clause->kind == INV_CLAUSE_TEXT ? clause->column : -1;

	check_stack_depth();
	for (int i = 0; i < clause->nchildren; i++)
	{
		int found = text_column(clause->children[i]);

		if (found < 0 || (i > 0 && found != column))
			return -1;
		column = found;
	}
	return column;
}

static void print_clause(const Printer *printer, const InvClause *clause, bool nested,
						 bool in_text);

static void
print_children(const Printer *printer, const InvClause *clause, bool nested, bool in_text)
{
	StringInfo out = printer->out;
	const char *separator = in_text ? " | " : " OR ";

	if (clause->kind == INV_CLAUSE_AND)
		separator = in_text ? " & " : " AND ";
	else if (clause->min_match > 1)
	{
		appendStringInfo(out, "%d of ", clause->min_match);
		nested = true;
	}

	appendStringInfoString(out, nested ? "(" : "");
	for (int i = 0; i < Min(clause->nchildren, INV_MAX_LISTED); i++)
	{
		appendStringInfoString(out, i > 0 ? separator : "");
		print_clause(printer, clause->children[i], true, in_text);
	}
	if (clause->nchildren > INV_MAX_LISTED)
		appendStringInfo(out, "%s...", separator);
	appendStringInfoString(out, nested ? ")" : "");
}

static void
print_clause(const Printer *printer, const InvClause *clause, bool nested, bool in_text)
{
	StringInfo out = printer->out;
	const char *name = printer->names[clause->column];
	bool enclose;

	check_stack_depth();
	if (!in_text && text_column(clause) >= 0)
	{
		in_text = true;
		if (printer->name_text)
			appendStringInfo(out, "%s @@ ", printer->names[text_column(clause)]);
	}

	switch (clause->kind)
	{
		case INV_CLAUSE_FALSE:
		case INV_CLAUSE_TRUE:
			appendStringInfoString(out, clause->kind == INV_CLAUSE_TRUE ? "true" : "false");
			break;
		case INV_CLAUSE_NOT:
			enclose = !in_text || (clause->children[0]->kind == INV_CLAUSE_TEXT &&
								   inv_query_is_phrase(clause->children[0]->query));
			appendStringInfo(out, "%s%s", in_text ? "!" : "NOT ", enclose ? "(" : "");
			print_clause(printer, clause->children[0], !enclose, in_text);
			appendStringInfoString(out, enclose ? ")" : "");
			break;
		case INV_CLAUSE_AND:
		case INV_CLAUSE_OR:
			print_children(printer, clause, nested, in_text);
			break;
		default:
			inv_clause_ops[clause->kind]->print(clause, name, nested, out);
	}
}

void
inv_clause_print(const InvClause *clause, const InvSchema *schema, char *const *names,
				 StringInfo out)
{
	Printer printer = {schema, names, out};
	int ntext = 0;

	for (int i = 0; i < schema->ncolumns; i++)
		ntext += schema->columns[i].kind == INV_COLUMN_TEXT;
	printer.name_text = ntext > 1;
	print_clause(&printer, clause, false, false);
}
