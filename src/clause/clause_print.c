/*
 * clause_print.c
 *		The text of a clause, for EXPLAIN.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "clause/clause.h"

/* Longer lists end in an ellipsis. */
#define MAX_LISTED 16

typedef struct Printer
{
	const InvSchema *schema;
	char *const *names;
	StringInfo out;
	bool name_text; /* there are several text columns, so words alone would be ambiguous */
} Printer;

static void
print_value(StringInfo out, Oid type, Datum value)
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

static void
print_comparison(StringInfo out, const InvRange *range, const char *name)
{
	static const char *const symbols[] = {"", "<", "<=", "=", ">=", ">", "<>"};

	if (range->nvalues == 1)
	{
		appendStringInfo(out, "%s %s ", name, symbols[range->op]);
		print_value(out, range->type, range->values[0]);
		return;
	}

	appendStringInfo(out, "%s %sIN (", name, range->op == INV_OP_EQUAL ? "" : "NOT ");
	for (int i = 0; i < Min(range->nvalues, MAX_LISTED); i++)
	{
		appendStringInfoString(out, i > 0 ? ", " : "");
		print_value(out, range->type, range->values[i]);
	}
	appendStringInfoString(out, range->nvalues > MAX_LISTED ? ", ...)" : ")");
}

static void
print_range(StringInfo out, const InvRange *range, const char *name, bool nested)
{
	ListCell *cell;

	check_stack_depth();
	if (range->kind == INV_RANGE_COMPARE)
		print_comparison(out, range, name);
	else if (range->children == NIL)
		appendStringInfo(out, "%s IS %sNULL", name, range->kind == INV_RANGE_IS_NULL ? "" : "NOT ");
	else
	{
		appendStringInfoString(out, nested ? "(" : "");
		foreach(cell, range->children)
		{
			if (foreach_current_index(cell) > 0)
				appendStringInfoString(out, range->kind == INV_RANGE_AND ? " AND " : " OR ");
			print_range(out, lfirst(cell), name, true);
		}
		appendStringInfoString(out, nested ? ")" : "");
	}
}

static void
print_region(StringInfo out, const InvRegion *region, const char *name)
{
	if (region->shape == INV_SHAPE_CAP)
	{
		appendStringInfo(out, "inverted_within(%s, ", name);
		print_value(out, POINTOID, PointPGetDatum(&region->circle.center));
		appendStringInfoString(out, ", ");
		print_value(out, FLOAT8OID, Float8GetDatum(region->circle.radius));
		appendStringInfoChar(out, ')');
	}
	else if (region->shape == INV_SHAPE_BOX)
	{
		appendStringInfo(out, "%s <@ box ", name);
		print_value(out, BOXOID, BoxPGetDatum(&region->boxes[0]));
	}
	else
	{
		appendStringInfo(out, "%s <@ circle ", name);
		print_value(out, CIRCLEOID, CirclePGetDatum(&region->circle));
	}
}

/* The column if the clause is words on one column alone, which tsquery's notation can show. */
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
	for (int i = 0; i < Min(clause->nchildren, MAX_LISTED); i++)
	{
		appendStringInfoString(out, i > 0 ? separator : "");
		print_clause(printer, clause->children[i], true, in_text);
	}
	if (clause->nchildren > MAX_LISTED)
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
		case INV_CLAUSE_TEXT:
			inv_query_print(clause->query, out);
			break;
		case INV_CLAUSE_RANGE:
			if (clause->range == NULL)
				appendStringInfo(out, "%s among the first in order", name);
			else
				print_range(out, clause->range, name, nested);
			break;
		case INV_CLAUSE_ELEMENTS:
			appendStringInfo(out, "%s %s ", name, clause->elements->all ? "@>" : "&&");
			print_value(out, ANYARRAYOID, clause->elements->array);
			break;
		case INV_CLAUSE_REGION:
			print_region(out, clause->region, name);
			break;
		case INV_CLAUSE_DEFERRED:
			appendStringInfoString(out, clause->label);
			break;
		case INV_CLAUSE_NOT:
			enclose = !in_text || (clause->children[0]->kind == INV_CLAUSE_TEXT &&
								   inv_query_is_phrase(clause->children[0]->query));
			appendStringInfo(out, "%s%s", in_text ? "!" : "NOT ", enclose ? "(" : "");
			print_clause(printer, clause->children[0], !enclose, in_text);
			appendStringInfoString(out, enclose ? ")" : "");
			break;
		default:
			print_children(printer, clause, nested, in_text);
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
