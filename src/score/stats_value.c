/*
 * stats_value.c
 *		Making, checking, summing and reading values of the type inverted_stats.
 */
#include "postgres.h"

#include "common/shortest_dec.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/jsonb.h"

#include "score/scoring.h"
#include "score/stats_value.h"
#include "syntax/syntax.h"

#define NUM_FIELDS 6

/* Every count up to this is exact as a double. */
#define MAX_COUNT ((INT64CONST(1) << 53) - 1)

/* These limits allow more than an index's options do, but still keep every score finite. */
#define MIN_FACTOR 1e-9
#define MAX_FACTOR 1e9

/* A value with all but its terms decoded. */
typedef struct Stats
{
	InvBm25 bm25;
	int64 ndocs;
	int64 label_totals[INV_NUM_LABELS];
	JsonbContainer *terms;
} Stats;

#define REQUIRE(holds, field, rule)                                                                \
	do                                                                                             \
	{                                                                                              \
		if (!(holds))                                                                              \
			ereport(ERROR, (errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),                          \
							errmsg("invalid value for type inverted_stats"),                       \
							errdetail("%s must be %s.", field, rule)));                            \
	} while (0)

static InvTerm
name_of(const char *name)
{
	return (InvTerm){name, (int) strlen(name)};
}

static InvTerm
term_name(const InvQuery *term)
{
	InvQuery bare = {
		.kind = term->kind, .boost = 1, .text = term->text, .distance = term->distance};
	StringInfoData name;

	initStringInfo(&name);
	inv_query_unparse(&bare, &name);
	return (InvTerm){name.data, name.len};
}

/* NULL if there is none. */
static JsonbValue *
member(JsonbContainer *object, InvTerm name)
{
	return getKeyJsonValueFromContainer(object, name.data, name.length, NULL);
}

/* Steps through an object, from a fresh iterator on. */
static bool
next_member(JsonbIterator **iterator, InvTerm *name, JsonbValue *value)
{
	JsonbIteratorToken token = JsonbIteratorNext(iterator, value, true);

	CHECK_FOR_INTERRUPTS();
	if (token == WJB_BEGIN_OBJECT)
		token = JsonbIteratorNext(iterator, value, true);
	if (token != WJB_KEY)
		return false;
	*name = (InvTerm){value->val.string.val, value->val.string.len};
	return JsonbIteratorNext(iterator, value, true) == WJB_VALUE;
}

static JsonbContainer *
as_object(const JsonbValue *value, const char *field)
{
	REQUIRE(value != NULL && value->type == jbvBinary &&
				JsonContainerIsObject(value->val.binary.data),
			field, "an object");
	return value->val.binary.data;
}

static JsonbContainer *
as_label_array(const JsonbValue *value, const char *field)
{
	REQUIRE(value != NULL && value->type == jbvBinary &&
				JsonContainerIsArray(value->val.binary.data) &&
				JsonContainerSize(value->val.binary.data) == INV_NUM_LABELS,
			field, "an array of four numbers");
	return value->val.binary.data;
}

static double
as_number(const JsonbValue *value, const char *field)
{
	REQUIRE(value != NULL && value->type == jbvNumeric, field, "a number");
	return DatumGetFloat8(
		DirectFunctionCall1(numeric_float8_no_overflow, NumericGetDatum(value->val.numeric)));
}

static double
as_weight(const JsonbValue *value)
{
	double weight = as_number(value, "Each of \"weights\"");

	REQUIRE(weight == 0 || (weight >= MIN_FACTOR && weight <= MAX_FACTOR), "Each of \"weights\"",
			"0, or from 1e-9 to 1e9");
	return weight;
}

static int64
as_count(const JsonbValue *value, const char *field)
{
	double count = as_number(value, field);

	REQUIRE(count >= 0 && count <= (double) MAX_COUNT && count == floor(count), field,
			"a whole number from 0 to below 2^53");
	return (int64) count;
}

static int64
as_doc_freq(const JsonbValue *value)
{
	return value != NULL ? as_count(value, "A lexeme's frequency") : 0;
}

static Stats
read_stats(Datum datum)
{
	JsonbContainer *root = &DatumGetJsonbP(datum)->root;
	JsonbContainer *weights;
	JsonbContainer *positions;
	Stats stats;

	REQUIRE(JsonContainerIsObject(root) && JsonContainerSize(root) == NUM_FIELDS, "It",
			"an object with the keys k1, b, weights, rows, positions and terms");
	weights = as_label_array(member(root, name_of("weights")), "\"weights\"");
	positions = as_label_array(member(root, name_of("positions")), "\"positions\"");
	stats.bm25.k1 = as_number(member(root, name_of("k1")), "\"k1\"");
	stats.bm25.b = as_number(member(root, name_of("b")), "\"b\"");
	stats.ndocs = as_count(member(root, name_of("rows")), "\"rows\"");
	stats.terms = as_object(member(root, name_of("terms")), "\"terms\"");
	for (int label = 0; label < INV_NUM_LABELS; label++)
	{
		stats.bm25.weights[label] = as_weight(getIthJsonbValueFromContainer(weights, label));
		stats.label_totals[label] =
			as_count(getIthJsonbValueFromContainer(positions, label), "Each of \"positions\"");
	}
	REQUIRE(stats.bm25.k1 >= 0 && stats.bm25.k1 <= MAX_FACTOR, "\"k1\"", "from 0 to 1e9");
	REQUIRE(stats.bm25.b >= 0 && stats.bm25.b <= 1, "\"b\"", "from 0 to 1");
	inv_scoring_set_totals(&stats.bm25, stats.ndocs, stats.label_totals);
	return stats;
}

static int64
largest_doc_freq(const Stats *stats, const JsonbValue *lexemes)
{
	JsonbIterator *iterator = JsonbIteratorInit(as_object(lexemes, "Each of \"terms\""));
	int64 largest = 0;
	InvTerm lexeme;
	JsonbValue value;

	while (next_member(&iterator, &lexeme, &value))
	{
		int64 doc_freq = as_doc_freq(&value);

		largest = Max(largest, doc_freq);
	}
	REQUIRE(largest <= stats->ndocs, "A lexeme's frequency", "at most \"rows\"");
	return largest;
}

static Datum
validated(Datum datum)
{
	Stats stats = read_stats(datum);
	JsonbIterator *iterator = JsonbIteratorInit(stats.terms);
	InvTerm name;
	JsonbValue lexemes;

	while (next_member(&iterator, &name, &lexemes))
		largest_doc_freq(&stats, &lexemes);
	return datum;
}

PG_FUNCTION_INFO_V1(inverted_stats_in);
Datum
inverted_stats_in(PG_FUNCTION_ARGS)
{
	return validated(DirectFunctionCall1(jsonb_in, PG_GETARG_DATUM(0)));
}

PG_FUNCTION_INFO_V1(inverted_stats_recv);
Datum
inverted_stats_recv(PG_FUNCTION_ARGS)
{
	return validated(DirectFunctionCall1(jsonb_recv, PG_GETARG_DATUM(0)));
}

static int64
stored_doc_freq(const InvQuery *term, void *argument)
{
	const Stats *stats = argument;
	InvTerm name = term_name(term);
	JsonbValue *lexemes = member(stats->terms, name);

	if (lexemes == NULL)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("the statistics lack the query's term \"%s\"", name.data),
						errhint("Give inverted_stats() and inverted_score() the same query.")));
	return largest_doc_freq(stats, lexemes);
}

InvScoring *
inv_stats_scoring(Datum datum, const InvQuery *query)
{
	Stats stats = read_stats(datum);

	return inv_scoring_create(query, &stats.bm25, stored_doc_freq, &stats);
}

static void
push_key(JsonbParseState **state, InvTerm name)
{
	JsonbValue key = {.type = jbvString};

	CHECK_FOR_INTERRUPTS();
	key.val.string.val = unconstify(char *, name.data);
	key.val.string.len = name.length;
	pushJsonbValue(state, WJB_KEY, &key);
}

/* The shortest digits that read back as the same double; a cast to numeric would keep only 15. */
static void
push_number(JsonbParseState **state, JsonbIteratorToken token, double number)
{
	char digits[DOUBLE_SHORTEST_DECIMAL_LEN];
	JsonbValue value = {.type = jbvNumeric};

	double_to_shortest_decimal_buf(number, digits);
	value.val.numeric = DatumGetNumeric(DirectFunctionCall3(
		numeric_in, CStringGetDatum(digits), ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1)));
	pushJsonbValue(state, token, &value);
}

static void
push_member(JsonbParseState **state, InvTerm name, double number)
{
	push_key(state, name);
	push_number(state, WJB_VALUE, number);
}

static void
begin_member(JsonbParseState **state, InvTerm name, JsonbIteratorToken token)
{
	push_key(state, name);
	pushJsonbValue(state, token, NULL);
}

/* Leaves "terms" open for the caller to fill. */
static JsonbParseState *
begin_value(const InvBm25 *bm25, const int64 label_totals[INV_NUM_LABELS])
{
	JsonbParseState *state = NULL;

	pushJsonbValue(&state, WJB_BEGIN_OBJECT, NULL);
	push_member(&state, name_of("k1"), bm25->k1);
	push_member(&state, name_of("b"), bm25->b);
	push_member(&state, name_of("rows"), bm25->ndocs);
	begin_member(&state, name_of("weights"), WJB_BEGIN_ARRAY);
	for (int label = 0; label < INV_NUM_LABELS; label++)
		push_number(&state, WJB_ELEM, bm25->weights[label]);
	pushJsonbValue(&state, WJB_END_ARRAY, NULL);
	begin_member(&state, name_of("positions"), WJB_BEGIN_ARRAY);
	for (int label = 0; label < INV_NUM_LABELS; label++)
		push_number(&state, WJB_ELEM, (double) label_totals[label]);
	pushJsonbValue(&state, WJB_END_ARRAY, NULL);
	begin_member(&state, name_of("terms"), WJB_BEGIN_OBJECT);
	return state;
}

static Datum
end_value(JsonbParseState *state)
{
	pushJsonbValue(&state, WJB_END_OBJECT, NULL);
	return PointerGetDatum(JsonbValueToJsonb(pushJsonbValue(&state, WJB_END_OBJECT, NULL)));
}

Datum
inv_stats_make(const InvCorpus *corpus, List *frequencies)
{
	JsonbParseState *state = begin_value(&corpus->bm25, corpus->label_totals);
	ListCell *term_cell;
	ListCell *cell;

	foreach(term_cell, frequencies)
	{
		const InvFrequency *term = lfirst(term_cell);

		begin_member(&state, term_name(&term->query), WJB_BEGIN_OBJECT);
		foreach(cell, term->lexemes)
		{
			const InvLexemeCount *lexeme = lfirst(cell);

			push_member(&state, lexeme->text, (double) lexeme->doc_freq);
		}
		pushJsonbValue(&state, WJB_END_OBJECT, NULL);
	}
	return end_value(state);
}

static char *
options_text(const InvBm25 *bm25)
{
	return psprintf(
		"k1 = %s, b = %s, weights = '%s,%s,%s,%s'", double_to_shortest_decimal(bm25->k1),
		double_to_shortest_decimal(bm25->b), double_to_shortest_decimal(bm25->weights[0]),
		double_to_shortest_decimal(bm25->weights[1]), double_to_shortest_decimal(bm25->weights[2]),
		double_to_shortest_decimal(bm25->weights[3]));
}

static void
check_same_options(const InvBm25 *a, const InvBm25 *b)
{
	bool same = a->k1 == b->k1 && a->b == b->b;

	for (int label = 0; label < INV_NUM_LABELS; label++)
		same &= a->weights[label] == b->weights[label];
	if (!same)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("cannot sum the statistics of indexes with different options"),
						errdetail("One has %s, and another %s.", options_text(a), options_text(b)),
						errhint("Make them equal with ALTER INDEX ... SET.")));
}

static void
check_has_terms_of(const Stats *stats, const Stats *other)
{
	JsonbIterator *iterator = JsonbIteratorInit(other->terms);
	InvTerm name;
	JsonbValue lexemes;

	while (next_member(&iterator, &name, &lexemes))
		if (member(stats->terms, name) == NULL)
			ereport(ERROR,
					(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					 errmsg("cannot sum the statistics of different queries"),
					 errdetail("Only some have the term \"%.*s\".", name.length, name.data)));
}

static int64
add_counts(int64 a, int64 b)
{
	if (a + b > MAX_COUNT)
		ereport(ERROR, (errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
						errmsg("the sum of the statistics is out of range")));
	return a + b;
}

static void
push_lexeme_sums(JsonbParseState **state, JsonbContainer *a, JsonbContainer *b)
{
	JsonbIterator *iterator = JsonbIteratorInit(a);
	InvTerm lexeme;
	JsonbValue value;

	while (next_member(&iterator, &lexeme, &value))
		push_member(state, lexeme, (double) (as_doc_freq(&value) + as_doc_freq(member(b, lexeme))));
	iterator = JsonbIteratorInit(b);
	while (next_member(&iterator, &lexeme, &value))
		if (member(a, lexeme) == NULL)
			push_member(state, lexeme, (double) as_doc_freq(&value));
}

PG_FUNCTION_INFO_V1(inverted_stats_add);
Datum
inverted_stats_add(PG_FUNCTION_ARGS)
{
	Stats sum = read_stats(PG_GETARG_DATUM(0));
	Stats other = read_stats(PG_GETARG_DATUM(1));
	JsonbIterator *iterator = JsonbIteratorInit(sum.terms);
	JsonbParseState *state;
	InvTerm name;
	JsonbValue lexemes;

	check_same_options(&sum.bm25, &other.bm25);
	check_has_terms_of(&sum, &other);
	check_has_terms_of(&other, &sum);
	for (int label = 0; label < INV_NUM_LABELS; label++)
		sum.label_totals[label] = add_counts(sum.label_totals[label], other.label_totals[label]);
	inv_scoring_set_totals(&sum.bm25, add_counts(sum.ndocs, other.ndocs), sum.label_totals);

	state = begin_value(&sum.bm25, sum.label_totals);
	while (next_member(&iterator, &name, &lexemes))
	{
		begin_member(&state, name, WJB_BEGIN_OBJECT);
		push_lexeme_sums(&state, lexemes.val.binary.data,
						 member(other.terms, name)->val.binary.data);
		pushJsonbValue(&state, WJB_END_OBJECT, NULL);
	}
	return end_value(state);
}

Datum
inv_stats_sum_texts(List *texts)
{
	Datum sum = DirectFunctionCall1(inverted_stats_in, CStringGetDatum(linitial(texts)));
	ListCell *cell;

	for_each_from(cell, texts, 1)
		sum = DirectFunctionCall2(
			inverted_stats_add, sum,
			DirectFunctionCall1(inverted_stats_in, CStringGetDatum(lfirst(cell))));
	return sum;
}
