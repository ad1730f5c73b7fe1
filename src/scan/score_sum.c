/*
 * score_sum.c
 *		Reading a sort key as a weighted sum of scores.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/fmgroids.h"

#include "scan/score_sum.h"
#include "search/score_call.h"

/* Factors outside this range could overflow or underflow on the way, and make a bound wrong. */
#define MIN_FACTOR 1e-9
#define MAX_FACTOR 1e9
#define MAX_PRODUCT 1e100

static bool
is_factor(const Node *node, double *factor)
{
	const Const *constant = (const Const *) node;

	if (!IsA(node, Const) || constant->constisnull)
		return false;
	*factor = constant->consttype == FLOAT4OID ? DatumGetFloat4(constant->constvalue)
											   : DatumGetFloat8(constant->constvalue);
	return *factor == 0 || (*factor >= MIN_FACTOR && *factor <= MAX_FACTOR);
}

static bool
add_summands(Node *node, double coefficient, List **summands)
{
	OpExpr *expr = (OpExpr *) node;
	double factor;

	check_stack_depth();
	if (coefficient > MAX_PRODUCT)
		return false;
	if (inv_is_score_call(node))
	{
		InvSummand *summand = palloc(sizeof(InvSummand));

		*summand = (InvSummand){(FuncExpr *) node, coefficient};
		*summands = lappend(*summands, summand);
		return true;
	}
	if (IsA(node, CoalesceExpr))
	{
		List *args = ((CoalesceExpr *) node)->args;

		/* The key is computed before the row is loaded. */
		return !contain_var_clause((Node *) list_copy_tail(args, 1)) &&
			   add_summands(linitial(args), coefficient, summands);
	}
	if (IsA(node, FuncExpr) && ((FuncExpr *) node)->funcid == F_FLOAT8_FLOAT4)
		return add_summands(linitial(((FuncExpr *) node)->args), coefficient, summands);
	if (!IsA(node, OpExpr))
		return false;

	set_opfuncid(expr);
	switch (expr->opfuncid)
	{
		case F_FLOAT4PL:
		case F_FLOAT8PL:
		case F_FLOAT48PL:
		case F_FLOAT84PL:
			return add_summands(linitial(expr->args), coefficient, summands) &&
				   add_summands(lsecond(expr->args), coefficient, summands);
		case F_FLOAT4MUL:
		case F_FLOAT8MUL:
		case F_FLOAT48MUL:
		case F_FLOAT84MUL:
			if (is_factor(linitial(expr->args), &factor))
				return add_summands(lsecond(expr->args), coefficient * factor, summands);
			return is_factor(lsecond(expr->args), &factor) &&
				   add_summands(linitial(expr->args), coefficient * factor, summands);
		case F_FLOAT4DIV:
		case F_FLOAT8DIV:
		case F_FLOAT48DIV:
		case F_FLOAT84DIV:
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
