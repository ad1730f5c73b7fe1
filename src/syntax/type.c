/*
 * type.c
 *		The SQL functions of the type inverted_query.
 *
 * A value is always canonical, so values are equal exactly if their bytes are.  It is also always
 * within the limits of the parser, so whatever is stored can be dumped and restored.
 */
#include "postgres.h"

#include "libpq/pqformat.h"
#include "tsearch/ts_cache.h"
#include "utils/builtins.h"

#include "compat.h"
#include "query/call_cache.h"
#include "query/fuzzy.h"
#include "syntax/syntax.h"

/* The binary form is this byte and then the text form, so there is one parser to trust. */
#define BINARY_VERSION 1

#define GETARG_QUERY(n) inv_query_from_datum(PG_GETARG_DATUM(n))

static InvTerm
bytes_of(Datum datum)
{
	struct varlena *value = PG_DETOAST_DATUM_PACKED(datum);

	return (InvTerm){VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value)};
}

static char *
text_form(const InvQuery *query)
{
	StringInfoData out;

	initStringInfo(&out);
	inv_query_unparse(query, &out);
	return out.data;
}

static Datum
make_value(const InvQuery *query)
{
	/* Only writing it out shows whether it could be read back. */
	pfree(text_form(query));
	return inv_query_to_datum(query);
}

static Datum
parse_verbatim(const char *text, Size length)
{
	InvParseOptions options = {.verbatim = true};

	return make_value(inv_query_parse((InvTerm){text, (int) length}, &options));
}

PG_FUNCTION_INFO_V1(inverted_query_in);
Datum
inverted_query_in(PG_FUNCTION_ARGS)
{
	return parse_verbatim(PG_GETARG_CSTRING(0), strlen(PG_GETARG_CSTRING(0)));
}

PG_FUNCTION_INFO_V1(inverted_query_out);
Datum
inverted_query_out(PG_FUNCTION_ARGS)
{
	PG_RETURN_CSTRING(text_form(GETARG_QUERY(0)));
}

PG_FUNCTION_INFO_V1(inverted_query_recv);
Datum
inverted_query_recv(PG_FUNCTION_ARGS)
{
	StringInfo message = (StringInfo) PG_GETARG_POINTER(0);
	int version = pq_getmsgbyte(message);
	int length;
	char *text;

	if (version != BINARY_VERSION)
		ereport(ERROR, (errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
						errmsg("unsupported inverted_query version number %d", version)));
	text = pq_getmsgtext(message, message->len - message->cursor, &length);
	return parse_verbatim(text, length);
}

PG_FUNCTION_INFO_V1(inverted_query_send);
Datum
inverted_query_send(PG_FUNCTION_ARGS)
{
	char *text = text_form(GETARG_QUERY(0));
	StringInfoData message;

	pq_begintypsend(&message);
	pq_sendbyte(&message, BINARY_VERSION);
	pq_sendtext(&message, text, (int) strlen(text));
	PG_RETURN_BYTEA_P(pq_endtypsend(&message));
}

PG_FUNCTION_INFO_V1(inverted_query_from_tsquery);
Datum
inverted_query_from_tsquery(PG_FUNCTION_ARGS)
{
	return make_value(inv_query_from_tsquery(PG_GETARG_TSQUERY(0)));
}

static bool
is_and(const text *argument)
{
	char *default_operator = text_to_cstring(argument);

	if (pg_strcasecmp(default_operator, "and") != 0 && pg_strcasecmp(default_operator, "or") != 0)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("invalid default_operator \"%s\"", default_operator),
						errhint("Valid values are \"and\" and \"or\".")));
	return pg_strcasecmp(default_operator, "and") == 0;
}

static Datum
parse_analyzed(FunctionCallInfo fcinfo, Oid config, Datum query)
{
	InvParseOptions options = {.config = config,
							   .default_and = is_and(PG_GETARG_TEXT_PP(2)),
							   .min_match = PG_GETARG_INT32(3),
							   .lenient = PG_GETARG_BOOL(4)};

	if (options.min_match < 0)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("minimum_should_match must not be negative")));
	return make_value(inv_query_parse(bytes_of(query), &options));
}

PG_FUNCTION_INFO_V1(to_inverted_query_byid);
Datum
to_inverted_query_byid(PG_FUNCTION_ARGS)
{
	return parse_analyzed(fcinfo, PG_GETARG_OID(0), PG_GETARG_DATUM(1));
}

PG_FUNCTION_INFO_V1(to_inverted_query);
Datum
to_inverted_query(PG_FUNCTION_ARGS)
{
	return parse_analyzed(fcinfo, getTSCurrentConfig(true), PG_GETARG_DATUM(0));
}

static Datum
parse_websearch(FunctionCallInfo fcinfo, Oid config, Datum query)
{
	InvParseOptions options = {.config = config,
							   .default_and = is_and(PG_GETARG_TEXT_PP(2)),
							   .prefix = PG_GETARG_BOOL(3),
							   .typos = PG_GETARG_INT32(4)};

	if (options.typos < 0 || options.typos > INV_MAX_EDITS)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("typos must be 0, 1 or 2")));
	return make_value(inv_query_parse_websearch(bytes_of(query), &options));
}

PG_FUNCTION_INFO_V1(websearch_to_inverted_query_byid);
Datum
websearch_to_inverted_query_byid(PG_FUNCTION_ARGS)
{
	return parse_websearch(fcinfo, PG_GETARG_OID(0), PG_GETARG_DATUM(1));
}

PG_FUNCTION_INFO_V1(websearch_to_inverted_query);
Datum
websearch_to_inverted_query(PG_FUNCTION_ARGS)
{
	return parse_websearch(fcinfo, getTSCurrentConfig(true), PG_GETARG_DATUM(0));
}

PG_FUNCTION_INFO_V1(inverted_query_from_literal);
Datum
inverted_query_from_literal(PG_FUNCTION_ARGS)
{
	return make_value(inv_query_from_typed(text_to_cstring(PG_GETARG_TEXT_PP(0))));
}

/* As with tsquery, a side that had only stop words is ignored. */
static Datum
combine_arguments(FunctionCallInfo fcinfo, InvQueryKind kind)
{
	InvQuery *left = GETARG_QUERY(0);
	InvQuery *right = GETARG_QUERY(1);

	if (left->is_empty || right->is_empty)
		return inv_query_to_datum(left->is_empty ? right : left);
	return make_value(inv_query_canonical(inv_query_make_list(kind, list_make2(left, right), 1)));
}

PG_FUNCTION_INFO_V1(inverted_query_and);
Datum
inverted_query_and(PG_FUNCTION_ARGS)
{
	return combine_arguments(fcinfo, INV_QUERY_AND);
}

PG_FUNCTION_INFO_V1(inverted_query_or);
Datum
inverted_query_or(PG_FUNCTION_ARGS)
{
	return combine_arguments(fcinfo, INV_QUERY_OR);
}

PG_FUNCTION_INFO_V1(inverted_query_not);
Datum
inverted_query_not(PG_FUNCTION_ARGS)
{
	return make_value(inv_query_canonical(inv_query_make_not(GETARG_QUERY(0))));
}

PG_FUNCTION_INFO_V1(inverted_match);
Datum
inverted_match(PG_FUNCTION_ARGS)
{
	TSVector vector = PG_GETARG_TSVECTOR(0);
	bool matches = inv_matcher_matches(
		inv_call_matcher(fcinfo, PG_GETARG_DATUM(1), inv_query_from_datum), vector);

	PG_FREE_IF_COPY(vector, 0);
	PG_RETURN_BOOL(matches);
}
