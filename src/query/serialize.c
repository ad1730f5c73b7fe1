/*
 * serialize.c
 *		The bytes of a query tree, which are also the stored form of an inverted_query.
 *
 *	node:	the code of its kind, with BOOSTED | float4 boost, if BOOSTED | and then by kind
 *			term, expansion:	labels | edits | length | text
 *			PHRASE:				slop | nchildren | node... | offset...
 *			TSPHRASE:			nitems | item... | node...
 *			AND, OR, NOT:		min_match | nchildren | node...
 *	item:	0 for an operand, or: operator | distance as a uint16 | left
 *
 * All but the boost and the text are varints.
 */
#include "postgres.h"

#include <math.h>

#include "fmgr.h"
#include "miscadmin.h"

#include "compat.h"
#include "codec/varint.h"
#include "query/fuzzy.h"
#include "query/variants.h"

#define BOOSTED 0x40

/* The kind for each stored code.  A NONE has the first code if it is empty, and else the last. */
static const InvQueryKind kinds[] = {
	INV_QUERY_NONE,	 INV_QUERY_ALL,	  INV_QUERY_TERM,	  INV_QUERY_PREFIX,	  INV_QUERY_WILDCARD,
	INV_QUERY_REGEX, INV_QUERY_FUZZY, INV_QUERY_PHRASE,	  INV_QUERY_TSPHRASE, INV_QUERY_AND,
	INV_QUERY_OR,	 INV_QUERY_NOT,	  INV_QUERY_VARIANTS, INV_QUERY_NONE};

static int
code_of(const InvQuery *query)
{
	int code = query->is_empty ? 0 : 1;

	while (kinds[code] != query->kind)
		code++;
	return code;
}

static void
write_number(StringInfo out, uint32 value)
{
	uint8 bytes[INV_VARINT_MAX];

	appendBinaryStringInfo(out, (char *) bytes, (int) (inv_varint_put(bytes, value) - bytes));
}

static void
write_operators(TSQuery operators, StringInfo out)
{
	write_number(out, operators->size);
	for (int i = 0; i < operators->size; i++)
	{
		const QueryOperator *item = &GETQUERY(operators)[i].qoperator;

		write_number(out, item->type == QI_VAL ? 0 : item->oper);
		if (item->type == QI_VAL)
			continue;
		write_number(out, (uint16) item->distance);
		write_number(out, item->oper == OP_NOT ? 1 : item->left);
	}
}

void
inv_query_serialize(const InvQuery *query, StringInfo out)
{
	check_stack_depth();
	write_number(out, code_of(query) | (query->boost != 1 ? BOOSTED : 0));
	if (query->boost != 1)
		appendBinaryStringInfo(out, (const char *) &query->boost, sizeof(float4));

	if (query->kind == INV_QUERY_TERM || inv_query_is_expansion(query))
	{
		write_number(out, query->labels);
		write_number(out, query->distance);
		write_number(out, query->text.length);
		appendBinaryStringInfo(out, query->text.data, query->text.length);
	}
	else if (query->kind == INV_QUERY_TSPHRASE)
		write_operators(query->tsquery, out);
	else if (query->nchildren > 0)
	{
		write_number(out, query->kind == INV_QUERY_PHRASE ? query->distance : query->min_match);
		write_number(out, query->nchildren);
	}

	for (int i = 0; i < query->nchildren; i++)
		inv_query_serialize(query->children[i], out);
	for (int i = 0; query->kind == INV_QUERY_PHRASE && i < query->nchildren; i++)
		write_number(out, query->offsets[i]);
}

Datum
inv_query_to_datum(const InvQuery *query)
{
	StringInfoData out;

	initStringInfo(&out);
	appendStringInfoSpaces(&out, VARHDRSZ);
	inv_query_serialize(query, &out);
	SET_VARSIZE(out.data, out.len);
	return PointerGetDatum(out.data);
}

typedef struct Input
{
	const char *next;
	int remaining;
} Input;

static InvQuery *read_node(Input *in);

static void
require(bool condition)
{
	if (unlikely(!condition))
		ereport(ERROR, (errcode(ERRCODE_DATA_CORRUPTED),
						errmsg("stored value of type inverted_query is damaged")));
}

static const char *
read_bytes(Input *in, int size)
{
	require(size <= in->remaining);
	in->next += size;
	in->remaining -= size;
	return in->next - size;
}

static int
read_number(Input *in, int min, int max)
{
	const uint8 *start = (const uint8 *) in->next;
	const uint8 *end = start;
	uint64_t value = 0;

	require(inv_varint_get(&end, start + in->remaining, &value));
	require((int64) value >= min && (int64) value <= max);
	read_bytes(in, (int) (end - start));
	return (int) value;
}

static InvQuery **
read_operands(Input *in, int count)
{
	InvQuery **children = palloc(count * sizeof(InvQuery *));

	for (int i = 0; i < count; i++)
	{
		children[i] = read_node(in);
		require(inv_query_fits_phrase(children[i]));
	}
	return children;
}

static InvQuery *
read_phrase(Input *in)
{
	int slop = read_number(in, 0, PG_UINT16_MAX);
	int count = read_number(in, 2, in->remaining);
	InvQuery **children = read_operands(in, count);
	int *offsets = palloc(count * sizeof(int));

	offsets[0] = read_number(in, 0, 0);
	for (int i = 1; i < count; i++)
		offsets[i] = read_number(in, offsets[i - 1] + (slop == 0), MAXENTRYPOS - 1);
	return inv_query_make_phrase(count, children, offsets, slop);
}

static InvQuery *
read_tsphrase(Input *in)
{
	int nitems = read_number(in, 3, in->remaining);
	QueryItem *items = palloc0(nitems * sizeof(QueryItem));
	int *sizes = palloc(nitems * sizeof(int));
	int noperands = 0;

	for (int i = 0; i < nitems; i++)
	{
		QueryOperator *item = &items[i].qoperator;

		item->oper = (int8) read_number(in, 0, OP_COUNT);
		item->type = item->oper == 0 ? QI_VAL : QI_OPR;
		if (item->type == QI_VAL)
		{
			noperands++;
			continue;
		}
		item->distance = (int16) read_number(in, 0, PG_UINT16_MAX);
		item->left = read_number(in, 1, nitems - i - 1);
	}

	/* The items must be one tree. */
	for (int i = nitems - 1; i >= 0; i--)
	{
		const QueryOperator *item = &items[i].qoperator;

		sizes[i] = 1;
		if (item->type == QI_VAL)
			continue;
		require((int) item->left == (item->oper == OP_NOT ? 1 : 1 + sizes[i + 1]));
		sizes[i] = (int) item->left + sizes[i + item->left];
	}
	require(sizes[0] == nitems && items[0].qoperator.oper == OP_PHRASE);
	return inv_query_make_tsphrase(items, nitems, read_operands(in, noperands), 0);
}

static InvQuery *
read_body(Input *in, InvQueryKind kind)
{
	InvQuery *query;

	if (kind == INV_QUERY_PHRASE)
		return read_phrase(in);
	if (kind == INV_QUERY_TSPHRASE)
		return read_tsphrase(in);
	if (kind >= INV_QUERY_AND)
	{
		int min_match = read_number(in, 0, in->remaining);

		query = inv_query_make(kind, read_number(in, 1, kind == INV_QUERY_NOT ? 1 : in->remaining));
		query->min_match = min_match;
		for (int i = 0; i < query->nchildren; i++)
			query->children[i] = read_node(in);
		return query;
	}

	query = inv_query_make(kind, 0);
	if (inv_query_is_leaf(query))
	{
		query->labels = read_number(in, 0, INV_TERM_LABELS);
		query->distance = read_number(in, 0, INV_MAX_EDITS);
		query->text.length = read_number(in, 0, INV_MAX_PATTERN_LENGTH);
		query->text.data = read_bytes(in, query->text.length);
		require(kind != INV_QUERY_VARIANTS || inv_query_variants(query) != NIL);
		require(kind == INV_QUERY_FUZZY || query->distance == 0);
	}
	return query;
}

static InvQuery *
read_node(Input *in)
{
	int header = read_number(in, 0, 2 * BOOSTED - 1);
	int code = header & ~BOOSTED;
	float4 boost = 1;
	InvQuery *query;

	check_stack_depth();
	if (header & BOOSTED)
		memcpy(&boost, read_bytes(in, sizeof(float4)), sizeof(float4));
	require(code < (int) lengthof(kinds) && isfinite(boost) && boost >= 0);
	query = read_body(in, kinds[code]);
	query->is_empty = code == 0;
	query->boost = boost;
	return query;
}

InvQuery *
inv_query_from_datum(Datum inverted_query)
{
	struct varlena *value = PG_DETOAST_DATUM_PACKED(inverted_query);
	Input in = {VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value)};
	InvQuery *query = read_node(&in);

	require(in.remaining == 0);
	return query;
}
