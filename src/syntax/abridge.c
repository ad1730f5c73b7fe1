/*
 * abridge.c
 *		Cutting short the long queries in an expression that EXPLAIN is about to show.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"

#include "query/symbol.h"
#include "syntax/syntax.h"

#define MAX_SHOWN_CHARS 60

/* A piece of a query is not a value of its type, so it becomes an untyped string with a cast. */
static Node *
abridge(Node *node, void *unused)
{
	Const *value = (Const *) node;
	Oid output;
	bool is_varlena;
	char *text;
	int shown;

	if (node == NULL || !IsA(node, Const) || value->constisnull)
		return expression_tree_mutator(node, abridge, NULL);
	getTypeOutputInfo(value->consttype, &output, &is_varlena);
	if (!inv_function_has_symbol(output, "inverted_query_out"))
		return node;
	text = OidOutputFunctionCall(output, value->constvalue);
	shown = pg_mbcharcliplen(text, (int) strlen(text), MAX_SHOWN_CHARS);
	if (text[shown] == '\0')
		return node;
	text = psprintf("%.*s ...", shown, text);
	return (Node *) makeRelabelType(
		(Expr *) makeConst(UNKNOWNOID, -1, InvalidOid, -2, CStringGetDatum(text), false, false),
		value->consttype, -1, InvalidOid, COERCE_EXPLICIT_CAST);
}

Node *
inv_abridge_queries(Node *expression)
{
	return abridge(expression, NULL);
}
