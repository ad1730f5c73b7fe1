/*
 * literal_check.c
 *		Warning of an untyped literal whose meaning is lost when the server reads it as a tsquery.
 *
 * The input of a tsquery drops backslashes, so '/\d+/' would score by the pattern /d+/ while ==>
 * finds its rows by the one that was written.  Only the statement's text still has the backslash,
 * so the check is made right after parsing.  The literal of ==> has loaded the module by then.
 * It is no error, because the literal is a valid tsquery and may be meant as one.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "parser/analyze.h"
#include "parser/scanner.h"

#include "query/symbol.h"
#include "syntax/syntax.h"

static post_parse_analyze_hook_type previous_hook;

/* The value of the string that starts the text, if it is all of an argument; otherwise NULL. */
static char *
uncast_string(const char *text)
{
	core_yy_extra_type state;
	core_yyscan_t scanner;
	core_YYSTYPE string;
	core_YYSTYPE next;
	YYLTYPE location;

	if (text[0] != '\'' && pg_strncasecmp(text, "E'", 2) != 0 &&
		(text[0] != '$' || isdigit((uint8) text[1])))
		return NULL;
	scanner = scanner_init(text, &state, &ScanKeywords, ScanKeywordTokens);
	state.escape_string_warning = false;
	core_yylex(&string, &location, scanner);
	core_yylex(&next, &location, scanner);
	scanner_finish(scanner);
	return text[location] == ',' || text[location] == ')' ? string.str : NULL;
}

static bool
reads_literals(Oid function)
{
	return inv_function_has_symbol(function, "inverted_score_tsquery") ||
		   inv_function_has_symbol(function, "inverted_highlight_tsquery") ||
		   inv_function_has_symbol(function, "inverted_highlight_tsquery_byid");
}

static void
check_argument(ParseState *pstate, Oid function, Node *argument)
{
	Const *value =
		(Const *) (IsA(argument, NamedArgExpr) ? (Node *) ((NamedArgExpr *) argument)->arg
											   : argument);
	char *typed;

	if (!IsA(value, Const) || value->consttype != TSQUERYOID || value->constisnull ||
		value->location < 0 || !reads_literals(function) ||
		strnlen(pstate->p_sourcetext, value->location + 1) <= (Size) value->location)
		return;
	typed = uncast_string(pstate->p_sourcetext + value->location);
	if (typed != NULL && strchr(typed, '\\') != NULL &&
		inv_query_compare(inv_query_from_typed(typed), inv_query_from_literal(value->constvalue)) !=
			0)
		ereport(WARNING, errcode(ERRCODE_INDETERMINATE_DATATYPE),
				errmsg("this query is read as a tsquery, which drops its backslashes"),
				errhint("Add ::inverted_query to it, or ::tsquery if that is what you mean."),
				parser_errposition(pstate, value->location));
}

static bool
check_calls(Node *node, void *pstate)
{
	ListCell *cell;

	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, check_calls, pstate, 0);
	foreach(cell, IsA(node, FuncExpr) ? ((FuncExpr *) node)->args : NIL)
		check_argument(pstate, ((FuncExpr *) node)->funcid, lfirst(cell));
	return expression_tree_walker(node, check_calls, pstate);
}

/* This spares nearly every statement the walk of its tree.  The text may hold other statements. */
static bool
has_backslash(const char *text, const Query *query)
{
	if (query->stmt_location >= 0 && query->stmt_len > 0)
		return memchr(text + query->stmt_location, '\\', query->stmt_len) != NULL;
	return strchr(text, '\\') != NULL;
}

static void
check_statement(ParseState *pstate, Query *query, JumbleState *jumble)
{
	if (previous_hook != NULL)
		previous_hook(pstate, query, jumble);
	if (pstate->p_sourcetext != NULL && has_backslash(pstate->p_sourcetext, query))
		check_calls((Node *) query, pstate);
}

void
inv_literal_check_init(void)
{
	previous_hook = post_parse_analyze_hook;
	post_parse_analyze_hook = check_statement;
}
