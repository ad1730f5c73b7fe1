/*
 * print.c
 *		A text query as EXPLAIN shows it.
 */
#include "postgres.h"

#include "common/shortest_dec.h"
#include "miscadmin.h"

#include "query/variants.h"

/* A word with a typo can have a hundred variants, of which the first tell the most. */
#define MAX_SHOWN_VARIANTS 6

/* Operator precedence.  An operand that binds less tightly than its place needs is bracketed. */
typedef enum Binding
{
	BINDS_OR,
	BINDS_AND,
	BINDS_PHRASE,
	BINDS_NOT,
	BINDS_ATOM
} Binding;

static void print_node(const InvQuery *query, Binding place, StringInfo out);

void
inv_print_labels(uint8 labels, StringInfo out)
{
	for (int label = INV_NUM_LABELS - 1; label >= 0; label--)
		if (labels & (1 << label))
			appendStringInfoChar(out, (char) ('D' - label));
}

void
inv_print_boost(float4 boost, StringInfo out)
{
	char digits[FLOAT_SHORTEST_DECIMAL_LEN];

	if (boost == 1)
		return;
	float_to_shortest_decimal_buf(boost, digits);
	appendStringInfo(out, "^%s", digits);
}

static void
print_quoted(InvTerm text, StringInfo out)
{
	appendStringInfoChar(out, '\'');
	for (int i = 0; i < text.length; i++)
	{
		if (text.data[i] == '\'' || text.data[i] == '\\')
			appendStringInfoChar(out, text.data[i]);
		appendStringInfoChar(out, text.data[i]);
	}
	appendStringInfoChar(out, '\'');
}

void
inv_print_variants(const InvQuery *query, int limit, InvOperandPrinter print, StringInfo out)
{
	List *variants = inv_query_variants(query);
	int penalty = 0;

	appendStringInfoString(out, "~(");
	for (int i = 0; i < Min(list_length(variants), limit); i++)
	{
		const InvVariant *variant = list_nth(variants, i);

		if (i > 0)
			appendStringInfoChar(out, ' ');
		for (; penalty < variant->penalty; penalty++)
			appendStringInfoString(out, "| ");
		print(variant->query, out);
	}
	if (list_length(variants) > limit)
		appendStringInfo(out, " and %d more", list_length(variants) - limit);
	appendStringInfoChar(out, ')');
}

static void
print_operand(const InvQuery *query, StringInfo out)
{
	if (query->kind == INV_QUERY_VARIANTS)
	{
		inv_print_variants(query, MAX_SHOWN_VARIANTS, print_operand, out);
		return;
	}
	print_quoted(query->text, out);
	if (query->kind == INV_QUERY_PREFIX)
		appendStringInfoString(out, ":*");
	else if (query->labels != 0)
		appendStringInfoChar(out, ':');
	inv_print_labels(query->labels, out);
	if (query->distance > 0)
		appendStringInfo(out, "~%d", query->distance);
}

static void
print_distance(int distance, StringInfo out)
{
	if (distance == 1)
		appendStringInfoString(out, " <-> ");
	else
		appendStringInfo(out, " <%d> ", distance);
}

static Binding
item_binding(const QueryItem *item)
{
	static const Binding bindings[] = {
		[OP_NOT] = BINDS_NOT, [OP_AND] = BINDS_AND, [OP_OR] = BINDS_OR, [OP_PHRASE] = BINDS_PHRASE};

	return item->type == QI_VAL ? BINDS_ATOM : bindings[item->qoperator.oper];
}

static int
print_item(const InvQuery *phrase, const QueryItem *item, Binding place, InvOperandPrinter print,
		   StringInfo out)
{
	Binding binding = item_binding(item);
	int left_depth = 0;
	int right_depth = 0;

	check_stack_depth();
	if (binding < place)
		appendStringInfoChar(out, '(');
	if (binding == BINDS_ATOM)
		print(phrase->children[item->qoperand.valcrc], out);
	else if (binding == BINDS_NOT)
	{
		appendStringInfoChar(out, '!');
		right_depth = print_item(phrase, item + 1, BINDS_ATOM, print, out);
	}
	else
	{
		left_depth = print_item(phrase, item + item->qoperator.left, binding, print, out);
		if (binding == BINDS_PHRASE)
			print_distance(item->qoperator.distance, out);
		else
			appendStringInfoString(out, binding == BINDS_AND ? " & " : " | ");
		right_depth = print_item(phrase, item + 1, binding + 1, print, out);
	}
	if (binding < place)
		appendStringInfoChar(out, ')');
	return Max(left_depth, right_depth) + (binding < place);
}

int
inv_print_phrase(const InvQuery *phrase, InvOperandPrinter print, StringInfo out)
{
	if (phrase->kind == INV_QUERY_TSPHRASE)
		return print_item(phrase, GETQUERY(phrase->tsquery), BINDS_OR, print, out);
	for (int i = 0; i < phrase->nchildren; i++)
	{
		if (i > 0)
			print_distance(phrase->offsets[i] - phrase->offsets[i - 1], out);
		print(phrase->children[i], out);
	}
	return 0;
}

static void
print_phrase(const InvQuery *query, StringInfo out)
{
	if (query->distance > 0)
		appendStringInfoChar(out, '(');
	inv_print_phrase(query, print_operand, out);
	if (query->distance > 0)
		appendStringInfo(out, ")~%d", query->distance);
}

static void
print_children(const InvQuery *query, const char *separator, Binding place, StringInfo out)
{
	for (int i = 0; i < query->nchildren; i++)
	{
		if (i > 0)
			appendStringInfoString(out, separator);
		print_node(query->children[i], place, out);
	}
}

static void
print_or(const InvQuery *query, StringInfo out)
{
	if (query->min_match == 0)
		appendStringInfoString(out, "optional(");
	else if (query->min_match > 1)
		appendStringInfo(out, "at least %d of (", query->min_match);
	print_children(query, query->min_match > 1 ? ", " : " | ", BINDS_OR, out);
	if (query->min_match != 1)
		appendStringInfoChar(out, ')');
}

static void
print_body(const InvQuery *query, StringInfo out)
{
	switch (query->kind)
	{
		case INV_QUERY_NONE:
			appendStringInfoString(out, "false");
			break;
		case INV_QUERY_ALL:
			appendStringInfoString(out, "true");
			break;
		case INV_QUERY_TERM:
		case INV_QUERY_PREFIX:
		case INV_QUERY_FUZZY:
		case INV_QUERY_VARIANTS:
			print_operand(query, out);
			break;
		case INV_QUERY_WILDCARD:
		case INV_QUERY_REGEX:
			appendStringInfoString(out, query->kind == INV_QUERY_REGEX ? "regex(" : "wildcard(");
			print_quoted(query->text, out);
			appendStringInfoChar(out, ')');
			break;
		case INV_QUERY_PHRASE:
		case INV_QUERY_TSPHRASE:
			print_phrase(query, out);
			break;
		case INV_QUERY_AND:
			print_children(query, " & ", BINDS_AND, out);
			break;
		case INV_QUERY_OR:
			print_or(query, out);
			break;
		case INV_QUERY_NOT:
			appendStringInfoChar(out, '!');
			print_node(query->children[0], BINDS_NOT, out);
			break;
	}
}

static Binding
node_binding(const InvQuery *query)
{
	if (inv_query_is_phrase(query) && query->distance == 0)
		return BINDS_PHRASE;
	if (query->kind == INV_QUERY_OR && query->min_match == 1)
		return BINDS_OR;
	if (query->kind == INV_QUERY_AND)
		return BINDS_AND;
	return query->kind == INV_QUERY_NOT ? BINDS_NOT : BINDS_ATOM;
}

static void
print_node(const InvQuery *query, Binding place, StringInfo out)
{
	bool brackets = node_binding(query) < (query->boost != 1 ? BINDS_ATOM : place);

	check_stack_depth();
	if (brackets)
		appendStringInfoChar(out, '(');
	print_body(query, out);
	if (brackets)
		appendStringInfoChar(out, ')');
	inv_print_boost(query->boost, out);
}

void
inv_query_print(const InvQuery *query, StringInfo out)
{
	print_node(query, BINDS_OR, out);
}
