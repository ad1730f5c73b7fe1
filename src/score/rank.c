/*
 * rank.c
 *		Calling the server's rank functions, and bounding what they return.
 *
 * The bounds follow from the three formulas:
 *
 *	frequency	The mean over the operands of w / i^2 for each lexeme's i'th position, over
 *				pi^2 / 6.  The first position of the highest weight counts in full, wherever it is.
 *	proximity	1 - the product of (1 - c) over all pairs of positions of two operands, where c
 *				is at most the geometric mean of their weights.
 *	covers		The sum over the covers of at most the highest weight in each.  No two covers start
 *				at the same occurrence.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "utils/array.h"
#include "utils/fmgroids.h"

#include "compat.h"
#include "score/rank.h"

#define SUM_OF_INVERSE_SQUARES 1.64493406685

/* The server computes in single precision, over as many as 256 positions or their pairs. */
#define ROUNDING_ALLOWANCE 1.0001

static const double default_weights[INV_NUM_LABELS] = {0.1F, 0.2F, 0.4F, 1.0F};

/* The sum of 1 / i^2 for i up to the index */
static double inverse_squares[MAXNUMPOS + 1];

/* What the server multiplies a pair's mean weight by, for each distance.  It falls with that. */
#define FAR_APART 40
static double closeness[FAR_APART + 1];

int
inv_rank_vector_argument(const Node *node)
{
	switch (IsA(node, FuncExpr) ? ((const FuncExpr *) node)->funcid : InvalidOid)
	{
		case F_TS_RANK_TSVECTOR_TSQUERY:
		case F_TS_RANK_TSVECTOR_TSQUERY_INT4:
		case F_TS_RANK_CD_TSVECTOR_TSQUERY:
		case F_TS_RANK_CD_TSVECTOR_TSQUERY_INT4:
			return 0;
		case F_TS_RANK__FLOAT4_TSVECTOR_TSQUERY:
		case F_TS_RANK__FLOAT4_TSVECTOR_TSQUERY_INT4:
		case F_TS_RANK_CD__FLOAT4_TSVECTOR_TSQUERY:
		case F_TS_RANK_CD__FLOAT4_TSVECTOR_TSQUERY_INT4:
			return 1;
		default:
			return -1;
	}
}

static bool
ranks_by_covers(Oid function)
{
	return function == F_TS_RANK_CD_TSVECTOR_TSQUERY ||
		   function == F_TS_RANK_CD_TSVECTOR_TSQUERY_INT4 ||
		   function == F_TS_RANK_CD__FLOAT4_TSVECTOR_TSQUERY ||
		   function == F_TS_RANK_CD__FLOAT4_TSVECTOR_TSQUERY_INT4;
}

static InvTerm
operand_text(TSQuery query, const QueryOperand *operand)
{
	return (InvTerm){GETOPERAND(query) + operand->distance, operand->length};
}

static int
compare_operands(const void *a, const void *b)
{
	return inv_term_compare(((const InvRankOperand *) a)->text, ((const InvRankOperand *) b)->text);
}

/* Of two operands with one text the server may keep either, so we keep the wider. */
static void
list_operands(InvRankCall *call, TSQuery query)
{
	InvRankOperand *operands = palloc(query->size * sizeof(InvRankOperand));
	int count = 0;

	for (int i = 0; i < query->size; i++)
	{
		const QueryItem *item = &GETQUERY(query)[i];

		if (item->type == QI_VAL)
			operands[count++] =
				(InvRankOperand){operand_text(query, &item->qoperand), item->qoperand.prefix};
		else if (item->qoperator.oper == OP_PHRASE || item->qoperator.oper == OP_NOT)
			call->has_phrase_or_not = true;
	}
	qsort(operands, count, sizeof(InvRankOperand), compare_operands);
	for (int i = 0; i < count; i++)
	{
		if (i > 0 && compare_operands(&operands[call->noperands - 1], &operands[i]) == 0)
			operands[call->noperands - 1].is_prefix |= operands[i].is_prefix;
		else
			operands[call->noperands++] = operands[i];
	}
	call->operands = operands;
	call->is_single_operand = query->size == 1;
}

static InvRankFormula
choose_formula(const InvRankCall *call, Oid function, TSQuery query)
{
	if (ranks_by_covers(function))
		return INV_RANK_COVERS;
	if (call->noperands > 1 &&
		(GETQUERY(query)->qoperator.oper == OP_AND || GETQUERY(query)->qoperator.oper == OP_PHRASE))
		return INV_RANK_PROXIMITY;
	return INV_RANK_FREQUENCY;
}

static void
set_arguments(InvRankCall *call, FuncExpr *expr, const Datum *inputs)
{
	int nargs = list_length(expr->args);
	FmgrInfo *function = palloc(sizeof(FmgrInfo));

	fmgr_info(expr->funcid, function);
	call->fcinfo = palloc0(SizeForFunctionCallInfo(nargs));
	InitFunctionCallInfoData(*call->fcinfo, function, nargs, InvalidOid, NULL, NULL);
	for (int i = 0; i < nargs; i++)
	{
		if (i == call->vector_argument + 2)
			call->fcinfo->args[i].value = *inputs++;
		else if (i != call->vector_argument)
			call->fcinfo->args[i].value = PointerGetDatum(PG_DETOAST_DATUM_COPY(*inputs++));
	}
}

static void
fill_tables(void)
{
	for (int i = 1; i <= MAXNUMPOS; i++)
		inverse_squares[i] = inverse_squares[i - 1] + 1.0 / (i * i);
	for (int distance = 1; distance <= FAR_APART; distance++)
		closeness[distance] = sqrt(1 / (1.005 + 0.05 * exp(distance / 1.5 - 2)));
}

InvRankCall *
inv_rank_call_create(FuncExpr *expr, const Datum *inputs)
{
	InvRankCall *call = palloc0(sizeof(InvRankCall));
	int vector = call->vector_argument = inv_rank_vector_argument((Node *) expr);
	TSVectorData empty = {0};
	const float4 *weights = NULL;
	TSQuery query;

	set_arguments(call, expr, inputs);
	SET_VARSIZE(&empty, DATAHDRSIZE);
	inv_rank_of_vector(call, &empty);

	if (vector > 0)
		weights = (const float4 *) ARR_DATA_PTR(DatumGetArrayTypeP(call->fcinfo->args[0].value));
	for (int i = 0; i < INV_NUM_LABELS; i++)
	{
		call->weights[i] = weights != NULL && weights[i] >= 0 ? weights[i] : default_weights[i];
		call->root_weights[i] = sqrt(call->weights[i]);
	}
	if (list_length(expr->args) > vector + 2)
		call->normalization = DatumGetInt32(call->fcinfo->args[vector + 2].value);
	query = DatumGetTSQuery(call->fcinfo->args[vector + 1].value);
	list_operands(call, query);
	call->formula = choose_formula(call, expr->funcid, query);

	if (inverse_squares[MAXNUMPOS] == 0)
		fill_tables();
	return call;
}

float4
inv_rank_of_vector(const InvRankCall *call, TSVector vector)
{
	call->fcinfo->args[call->vector_argument].value = PointerGetDatum(vector);
	return DatumGetFloat4(FunctionCallInvoke(call->fcinfo));
}

InvRankLexeme
inv_rank_lexeme(const InvRankCall *call, InvTerm text, uint8 labels)
{
	InvRankLexeme lexeme = {0};

	for (int i = 0; i < call->noperands; i++)
	{
		const InvRankOperand *operand = &call->operands[i];

		if (operand->is_prefix ? operand->text.length <= text.length
							   : operand->text.length == text.length)
			lexeme.noperands += memcmp(operand->text.data, text.data, operand->text.length) == 0;
	}
	for (int label = 0; label < INV_NUM_LABELS; label++)
		if (labels & (1 << label))
			lexeme.weight = Max(lexeme.weight, call->weights[label]);
	for (int label = 0; label < INV_NUM_LABELS; label++)
		if ((labels & (1 << label)) && call->weights[label] < lexeme.weight)
			lexeme.lower_weight = Max(lexeme.lower_weight, call->weights[label]);
	return lexeme;
}

static double
frequency_bound(const InvRankCall *call, const InvRankLexeme *lexemes, const uint32 *frequencies,
				int count)
{
	double sum = 0;

	for (int i = 0; i < count; i++)
		sum += lexemes[i].noperands *
			   (lexemes[i].weight * inverse_squares[Min(frequencies[i], MAXNUMPOS)] +
				(frequencies[i] > 1 ? lexemes[i].lower_weight : 0));
	return sum / (SUM_OF_INVERSE_SQUARES * Max(call->noperands, 1));
}

/* By squaring, which for the small counts that are usual is much quicker than pow(). */
static inline double
whole_power(double base, uint64 exponent)
{
	double result = 1;

	for (; exponent > 0; exponent /= 2, base *= base)
		result *= exponent % 2 == 1 ? base : 1;
	return result;
}

/* Each step of the server's product is rounded to a float near 1, so the error is absolute. */
static double
proximity_bound(const InvRankLexeme *lexemes, const uint32 *frequencies, int count)
{
	uint64 occurrences = 0;
	uint64 within_operands = 0;
	double weight = 0;
	uint64 pairs;

	for (int i = 0; i < count; i++)
	{
		occurrences += (uint64) lexemes[i].noperands * frequencies[i];
		within_operands += (uint64) lexemes[i].noperands * frequencies[i] * frequencies[i];
		weight = frequencies[i] > 0 ? Max(weight, lexemes[i].weight) : weight;
	}
	pairs = (occurrences * occurrences - within_operands) / 2;
	return 1 - whole_power(1 - weight, pairs) + (double) pairs * FLT_EPSILON;
}

static double
covers_bound(const InvRankCall *call, const InvRankLexeme *lexemes, const uint32 *frequencies,
			 int count)
{
	double occurrences = 0;
	double weight = 0;

	for (int i = 0; i < count; i++)
	{
		occurrences += frequencies[i];
		weight = frequencies[i] > 0 ? Max(weight, lexemes[i].weight) : weight;
	}

	/* The middles of two covers are at least half a position apart. */
	return occurrences * weight * (call->normalization & INV_RANK_BY_COVER_DISTANCE ? 2 : 1);
}

/* Dividing by the number of lexemes, or by its logarithm, can only lower the rank. */
static double
normalize(const InvRankCall *call, double bound, double length)
{
	length = Max(length, 1);
	if (call->normalization & INV_RANK_BY_LOG_LENGTH)
		bound /= call->formula == INV_RANK_COVERS ? log(length + 1) : log2(length + 1);
	if (call->normalization & INV_RANK_BY_LENGTH)
		bound /= length;
	if (call->normalization & INV_RANK_SATURATED)
		bound /= bound + 1;
	return bound * ROUNDING_ALLOWANCE + INV_RANK_OF_NO_MATCH;
}

double
inv_rank_bound(const InvRankCall *call, const InvRankLexeme *lexemes, const uint32 *frequencies,
			   int count, double length)
{
	if (call->formula == INV_RANK_FREQUENCY)
		return normalize(call, frequency_bound(call, lexemes, frequencies, count), length);
	if (call->formula == INV_RANK_PROXIMITY)
		return normalize(call, proximity_bound(lexemes, frequencies, count), length);
	return normalize(call, covers_bound(call, lexemes, frequencies, count), length);
}

/* The product of 1 - c over the pairs of two lexemes' positions. */
static double
miss_product(const InvRankCall *call, InvRankPositions a, InvRankPositions b)
{
	double product = 1;

	for (int i = 0; i < a.count; i++)
	{
		double weight = call->root_weights[WEP_GETWEIGHT(a.positions[i])];

		for (int j = 0; j < b.count; j++)
		{
			int distance = abs(WEP_GETPOS(a.positions[i]) - WEP_GETPOS(b.positions[j]));

			product *= 1 - weight * call->root_weights[WEP_GETWEIGHT(b.positions[j])] *
							   closeness[Min(distance, FAR_APART)];
		}
	}
	return product;
}

double
inv_rank_bound_by_positions(const InvRankCall *call, const InvRankPositions *lexemes, int count,
							double length)
{
	double product = 1;
	double pairs = 0;

	for (int i = 1; i < count; i++)
		for (int j = 0; j < i; j++)
		{
			product *= miss_product(call, lexemes[i], lexemes[j]);
			pairs += lexemes[i].count * lexemes[j].count;
		}
	return normalize(call, 1 - product + pairs * FLT_EPSILON, length);
}

InvQuery *
inv_rank_any_operand(TSQuery query)
{
	InvRankCall call = {0};
	List *operands = NIL;

	list_operands(&call, query);
	for (int i = 0; i < call.noperands; i++)
		operands =
			lappend(operands, inv_query_make_term(call.operands[i].is_prefix ? INV_QUERY_PREFIX
																			 : INV_QUERY_TERM,
												  call.operands[i].text, 0));
	if (list_length(operands) == 1)
		return linitial(operands);
	return operands != NIL ? inv_query_make_list(INV_QUERY_OR, operands, 1)
						   : inv_query_make(INV_QUERY_NONE, 0);
}
