/*
 * score_sum.c
 *		Reading a sort key as a weighted sum of scores.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/fmgroids.h"

#include "executor/score_sum.h"
#include "score/score_call.h"

/* Factors outside this range could overflow or underflow on the way, and make a bound wrong. */
#define MIN_FACTOR 1e-9
#define MAX_FACTOR 1e9
#define MAX_PRODUCT 1e100

static double
constant_value(const Const *constant)
{
	return constant->consttype == FLOAT4OID ? DatumGetFloat4(constant->constvalue)
											: DatumGetFloat8(constant->constvalue);
}

static bool
is_factor(const Node *node, double *factor)
{
	if (!IsA(node, Const) || ((const Const *) node)->constisnull)
		return false;
	*factor = constant_value((const Const *) node);
	return *factor == 0 || (*factor >= MIN_FACTOR && *factor <= MAX_FACTOR);
}

/* Returns '+', '*' or '/' for those operators on floats, and otherwise 0. */
static char
operation(const OpExpr *expr)
{
	switch (expr->opfuncid)
	{
		case F_FLOAT4PL:
		case F_FLOAT8PL:
		case F_FLOAT48PL:
		case F_FLOAT84PL:
			return '+';
		case F_FLOAT4MUL:
		case F_FLOAT8MUL:
		case F_FLOAT48MUL:
		case F_FLOAT84MUL:
			return '*';
		case F_FLOAT4DIV:
		case F_FLOAT8DIV:
		case F_FLOAT48DIV:
		case F_FLOAT84DIV:
			return '/';
		default:
			return 0;
	}
}

static bool
add_summands(Node *node, double coefficient, List **summands)
{
	OpExpr *expr = (OpExpr *) node;
	double factor;

	check_stack_depth();
	if (coefficient > MAX_PRODUCT)
		return false;
	if (inv_is_score_call(node) || inv_is_score_parameter(node))
	{
		InvSummand *summand = palloc(sizeof(InvSummand));

		*summand = (InvSummand){node, coefficient};
		*summands = lappend(*summands, summand);
		return true;
	}
	if (IsA(node, CoalesceExpr))
	{
		List *args = ((CoalesceExpr *) node)->args;

		return list_length(args) == 2 && IsA(lsecond(args), Const) &&
			   add_summands(linitial(args), coefficient, summands);
	}
	if (IsA(node, FuncExpr) && ((FuncExpr *) node)->funcid == F_FLOAT8_FLOAT4)
		return add_summands(linitial(((FuncExpr *) node)->args), coefficient, summands);
	if (!IsA(node, OpExpr))
		return false;

	set_opfuncid(expr);
	switch (operation(expr))
	{
		case '+':
			return add_summands(linitial(expr->args), coefficient, summands) &&
				   add_summands(lsecond(expr->args), coefficient, summands);
		case '*':
			if (is_factor(linitial(expr->args), &factor))
				return add_summands(lsecond(expr->args), coefficient * factor, summands);
			return is_factor(lsecond(expr->args), &factor) &&
				   add_summands(linitial(expr->args), coefficient * factor, summands);
		case '/':
			return is_factor(lsecond(expr->args), &factor) && factor > 0 &&
				   add_summands(linitial(expr->args), coefficient / factor, summands);
		default:
			return false;
	}
}

List *
inv_score_sum(Node *expression)
{
	List *summands = NIL;

	return add_summands(expression, 1, &summands) ? summands : NIL;
}

bool
inv_is_score_floor(Node *condition, Node **score, Node **floor)
{
	OpExpr *expr = (OpExpr *) condition;
	int side = 0;

	if (!IsA(condition, OpExpr))
		return false;
	set_opfuncid(expr);
	switch (expr->opfuncid)
	{
		case F_FLOAT4LT:
		case F_FLOAT4LE:
		case F_FLOAT84LT:
		case F_FLOAT84LE:
			side = 1;
			break;
		case F_FLOAT4GT:
		case F_FLOAT4GE:
		case F_FLOAT48GT:
		case F_FLOAT48GE:
			break;
		default:
			return false;
	}
	*score = list_nth(expr->args, side);
	*floor = list_nth(expr->args, 1 - side);
	return inv_is_score_call(*score) || inv_is_score_parameter(*score);
}

double
inv_score_sum_value(const Node *node, NullableDatum (*score)(const Node *node, void *argument),
					void *argument, bool *isnull)
{
	const OpExpr *expr = (const OpExpr *) node;
	double left;
	double right;
	double result;

	if (IsA(node, Param))
	{
		NullableDatum value = score(node, argument);

		*isnull = value.isnull;
		return DatumGetFloat4(value.value);
	}
	if (IsA(node, Const))
	{
		*isnull = ((const Const *) node)->constisnull;
		return *isnull ? 0 : constant_value((const Const *) node);
	}

	check_stack_depth();
	if (IsA(node, FuncExpr))
		return inv_score_sum_value(linitial(((const FuncExpr *) node)->args), score, argument,
								   isnull);
	if (IsA(node, CoalesceExpr))
	{
		List *args = ((const CoalesceExpr *) node)->args;

		left = inv_score_sum_value(linitial(args), score, argument, isnull);
		return *isnull ? inv_score_sum_value(lsecond(args), score, argument, isnull) : left;
	}

	left = inv_score_sum_value(linitial(expr->args), score, argument, isnull);
	if (*isnull)
		return 0;
	right = inv_score_sum_value(lsecond(expr->args), score, argument, isnull);
	result = operation(expr) == '+'	  ? left + right
			 : operation(expr) == '*' ? left * right
									  : left / right;
	return expr->opresulttype == FLOAT4OID ? (float4) result : result;
}
