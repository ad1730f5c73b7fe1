/*
 * key_bound.c
 *		Interval arithmetic over the built-in operations that are known to be monotonic.
 *
 * Every value is a double: a date counts days, a timestamp and the difference of two count
 * microseconds.  Each result is widened by more than the server's own rounding of it.
 */
#include "postgres.h"

#include <float.h>

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "pgtime.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

#include "executor/key_bound.h"

#define UNIX_EPOCH_SECONDS ((double) (POSTGRES_EPOCH_JDATE - UNIX_EPOCH_JDATE) * SECS_PER_DAY)

typedef enum Operation
{
	CONSTANT,
	INPUT,
	ADD,
	SUBTRACT,
	MULTIPLY,
	DIVIDE,
	POWER,
	RISING, /* a function of one argument that never falls */
	ABSOLUTE,
	GREATEST,
	LEAST,
	COALESCE,
	ANY_OF /* the arms of a CASE */
} Operation;

typedef struct InvBoundNode
{
	Operation operation;
	List *arguments;
	InvRealRange constant;
	const InvKeyInput *input;
	double (*function)(double);
	double relative_error;
	double absolute_error;
} InvBoundNode;

typedef struct Compiler
{
	InvKeyBound *bound;
	bool (*is_input)(Node *node, void *argument);
	void *argument;
} Compiler;

static double
identity(double value)
{
	return value;
}

static const struct
{
	const char *name;
	int nargs;
	Operation operation;
	double (*function)(double);
	bool rounds;
} known[] = {{"+", 2, ADD},
			 {"-", 2, SUBTRACT},
			 {"*", 2, MULTIPLY},
			 {"/", 2, DIVIDE},
			 {"^", 2, POWER},
			 {"power", 2, POWER},
			 {"pow", 2, POWER},
			 {"abs", 1, ABSOLUTE},
			 {"ln", 1, RISING, log},
			 {"log", 1, RISING, log10},
			 {"log10", 1, RISING, log10},
			 {"exp", 1, RISING, exp},
			 {"sqrt", 1, RISING, sqrt},
			 {"cbrt", 1, RISING, cbrt},
			 {"atan", 1, RISING, atan},
			 {"tanh", 1, RISING, tanh},
			 {"floor", 1, RISING, floor},
			 {"ceil", 1, RISING, ceil},
			 {"round", 1, RISING, identity, true},
			 {"float4", 1, RISING, identity},
			 {"float8", 1, RISING, identity},
			 {"numeric", 1, RISING, identity},
			 {"int4", 1, RISING, identity, true},
			 {"int8", 1, RISING, identity, true}};

static bool
is_integer(Oid type)
{
	return type == INT2OID || type == INT4OID || type == INT8OID;
}

static bool
is_number(Oid type)
{
	return is_integer(type) || type == FLOAT4OID || type == FLOAT8OID || type == NUMERICOID;
}

static bool
is_moment(Oid type)
{
	return type == DATEOID || type == TIMESTAMPOID || type == TIMESTAMPTZOID;
}

static bool
type_has_ranges(Oid type)
{
	return is_number(type) || is_moment(type);
}

static double
real_of_datum(Oid type, Datum value)
{
	switch (type)
	{
		case INT2OID:
			return DatumGetInt16(value);
		case INT4OID:
			return DatumGetInt32(value);
		case INT8OID:
			return (double) DatumGetInt64(value);
		case FLOAT4OID:
			return DatumGetFloat4(value);
		case FLOAT8OID:
			return DatumGetFloat8(value);
		case NUMERICOID:
			return DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, value));
		case DATEOID:
			return DATE_NOT_FINITE(DatumGetDateADT(value)) ? (double) NAN : DatumGetDateADT(value);
		default:
			return TIMESTAMP_NOT_FINITE(DatumGetTimestamp(value))
					   ? (double) NAN
					   : (double) DatumGetTimestamp(value);
	}
}

/* An infinite end may stand for NaN, or lead to it. */
static inline InvRealRange
widen(InvRealRange range, double relative, double absolute)
{
	if (range.low > range.high)
		return INV_ONLY_NULL;
	range.low -= fabs(range.low) * relative + absolute;
	range.high += fabs(range.high) * relative + absolute;
	return isfinite(range.low) && isfinite(range.high) ? range : INV_UNBOUNDED;
}

InvRealRange
inv_range_of_datum(Oid type, Datum value, bool isnull)
{
	double real = isnull ? 0 : real_of_datum(type, value);

	return isnull ? INV_ONLY_NULL : widen((InvRealRange){real, real}, 2 * DBL_EPSILON, 0);
}

static InvBoundNode *
make_node(Operation operation, List *arguments)
{
	InvBoundNode *node = palloc(sizeof(InvBoundNode));

	*node = (InvBoundNode){operation, arguments};
	return node;
}

static InvBoundNode *
make_constant(InvRealRange range)
{
	InvBoundNode *node = make_node(CONSTANT, NIL);

	node->constant = range;
	return node;
}

static InvBoundNode *
make_number(double value)
{
	return make_constant((InvRealRange){value, value});
}

static InvBoundNode *
unknown(const Compiler *compiler)
{
	compiler->bound->is_partly_unknown = true;
	return make_constant(INV_UNBOUNDED);
}

/* A numeric has at least 16 digits, but the cast of a real to one keeps only 6. */
static InvBoundNode *
rounded(InvBoundNode *node, Oid type, Oid first_type, bool to_whole)
{
	node->relative_error =
		type == FLOAT4OID || (type == NUMERICOID && first_type == FLOAT4OID) ? 1e-5 : 1e-13;
	node->absolute_error = to_whole ? 1 : type == NUMERICOID ? 1e-15 : FLT_MIN;
	return node;
}

static InvBoundNode *compile(const Compiler *compiler, Node *node);

static List *
compile_all(const Compiler *compiler, List *nodes)
{
	List *compiled = NIL;
	ListCell *cell;

	foreach(cell, nodes)
		compiled = lappend(compiled, compile(compiler, lfirst(cell)));
	return compiled;
}

/* extract() and date_part(), of the epoch of a timestamp, or of the time between two. */
static InvBoundNode *
compile_extract(const Compiler *compiler, Oid result_type, const Const *field, Node *source)
{
	Oid type = exprType(source);
	char *name =
		IsA(field, Const) && !field->constisnull ? TextDatumGetCString(field->constvalue) : "";
	bool is_age = type == INTERVALOID && IsA(source, OpExpr);
	bool days = is_age && (pg_strcasecmp(name, "day") == 0 || pg_strcasecmp(name, "days") == 0);
	InvBoundNode *node;

	if (!days && (pg_strcasecmp(name, "epoch") != 0 ||
				  !(is_age || type == TIMESTAMPOID || type == TIMESTAMPTZOID)))
		return unknown(compiler);
	node = make_node(DIVIDE, list_make2(compile(compiler, source),
										make_number(days ? USECS_PER_DAY : USECS_PER_SEC)));
	if (!is_age)
		node = make_node(ADD, list_make2(rounded(node, result_type, type, false),
										 make_number(UNIX_EPOCH_SECONDS)));
	return rounded(node, result_type, type, days);
}

/* How far the session's clock can be from UTC.  Only a zone that is spelt out can exceed a day. */
static double
zone_reach(void)
{
	long offset;

	if (pg_get_timezone_offset(session_timezone, &offset))
		return fabs((double) offset) * USECS_PER_SEC;
	return (double) USECS_PER_DAY *
		   (strpbrk(pg_get_timezone_name(session_timezone), "0123456789") != NULL ? 8 : 1);
}

/* A cast among dates and timestamps. */
static InvBoundNode *
compile_moment(const Compiler *compiler, Node *source, Oid type)
{
	Oid from = exprType(source);
	double unit = type == DATEOID ? USECS_PER_DAY : 1;
	InvBoundNode *node =
		make_node(MULTIPLY, list_make2(compile(compiler, source),
									   make_number((from == DATEOID ? USECS_PER_DAY : 1) / unit)));

	rounded(node, type, from, true);
	if (from == TIMESTAMPTZOID || type == TIMESTAMPTZOID)
		node->absolute_error += zone_reach() / unit;
	return node;
}

static InvBoundNode *
compile_call(const Compiler *compiler, const char *name, List *arguments, Oid type)
{
	Oid first = arguments != NIL ? exprType(linitial(arguments)) : InvalidOid;
	Oid last = arguments != NIL ? exprType(llast(arguments)) : InvalidOid;

	if (list_length(arguments) == 2 &&
		(strcmp(name, "extract") == 0 || strcmp(name, "date_part") == 0))
		return compile_extract(compiler, type, linitial(arguments), lsecond(arguments));
	if (strcmp(name, "-") == 0 && list_length(arguments) == 1 && is_number(first))
		return make_node(SUBTRACT, lcons(make_number(0), compile_all(compiler, arguments)));
	if (list_length(arguments) == 1 && is_moment(first) && is_moment(type) &&
		(strcmp(name, "date") == 0 || strncmp(name, "timestamp", strlen("timestamp")) == 0))
		return compile_moment(compiler, linitial(arguments), type);
	if (!(is_number(first) && is_number(last) && is_number(type)) &&
		!(strcmp(name, "-") == 0 && first == last && type_has_ranges(first)))
		return unknown(compiler);

	for (size_t i = 0; i < lengthof(known); i++)
		if (strcmp(name, known[i].name) == 0 && list_length(arguments) == known[i].nargs)
		{
			InvBoundNode *node = make_node(known[i].operation, compile_all(compiler, arguments));

			node->function = known[i].function;
			return rounded(node, type, first,
						   known[i].rounds || (known[i].operation == DIVIDE && is_integer(type)));
		}
	return unknown(compiler);
}

static InvBoundNode *
compile_case(const Compiler *compiler, const CaseExpr *expr)
{
	List *arms = list_make1(expr->defresult);
	ListCell *cell;

	foreach(cell, expr->args)
		arms = lappend(arms, lfirst_node(CaseWhen, cell)->result);
	return make_node(ANY_OF, compile_all(compiler, arms));
}

/* Those values that do not depend on the row, and that can be read without any risk of an error. */
static bool
is_given_value(const Node *node)
{
	if (IsA(node, Param))
		return ((const Param *) node)->paramkind == PARAM_EXTERN;
	return IsA(node, SQLValueFunction) ||
		   (IsA(node, FuncExpr) && ((const FuncExpr *) node)->funcid == F_NOW);
}

static InvBoundNode *
compile(const Compiler *compiler, Node *node)
{
	Oid type = exprType(node);

	check_stack_depth();
	if (type_has_ranges(type) &&
		(is_given_value(node) || compiler->is_input(node, compiler->argument)))
	{
		InvKeyInput *input = palloc(sizeof(InvKeyInput));
		InvBoundNode *compiled = make_node(INPUT, NIL);

		*input = (InvKeyInput){node, INV_UNBOUNDED};
		compiler->bound->inputs = lappend(compiler->bound->inputs, input);
		compiled->input = input;
		return compiled;
	}
	if (IsA(node, Const) && type_has_ranges(type))
		return make_constant(
			inv_range_of_datum(type, ((Const *) node)->constvalue, ((Const *) node)->constisnull));
	if (IsA(node, OpExpr) && ((OpExpr *) node)->opno < FirstGenbkiObjectId)
		return compile_call(compiler, get_opname(((OpExpr *) node)->opno), ((OpExpr *) node)->args,
							type);
	if (IsA(node, FuncExpr) && ((FuncExpr *) node)->funcid < FirstGenbkiObjectId)
		return compile_call(compiler, get_func_name(((FuncExpr *) node)->funcid),
							((FuncExpr *) node)->args, type);
	if (IsA(node, MinMaxExpr))
		return make_node(((MinMaxExpr *) node)->op == IS_GREATEST ? GREATEST : LEAST,
						 compile_all(compiler, ((MinMaxExpr *) node)->args));
	if (IsA(node, CoalesceExpr))
		return make_node(COALESCE, compile_all(compiler, ((CoalesceExpr *) node)->args));
	if (IsA(node, NullIfExpr))
		return make_node(ANY_OF,
						 list_make2(compile(compiler, linitial(((NullIfExpr *) node)->args)),
									make_constant(INV_ONLY_NULL)));
	if (IsA(node, CaseExpr))
		return compile_case(compiler, (CaseExpr *) node);
	return unknown(compiler);
}

InvKeyBound *
inv_key_bound_create(Node *key, bool (*is_input)(Node *node, void *argument), void *argument)
{
	Compiler compiler = {palloc0(sizeof(InvKeyBound)), is_input, argument};

	compiler.bound->root = compile(&compiler, key);
	return compiler.bound;
}

static InvRealRange
spanning(double a, double b, double c, double d)
{
	if (isnan(a + b + c + d))
		return INV_UNBOUNDED;
	return (InvRealRange){Min(Min(a, b), Min(c, d)), Max(Max(a, b), Max(c, d))};
}

/* For a strict operation on ranges that are neither empty nor unbounded. */
static InvRealRange
apply(const InvBoundNode *node, InvRealRange a, InvRealRange b)
{
	switch (node->operation)
	{
		case ADD:
			return (InvRealRange){a.low + b.low, a.high + b.high};
		case SUBTRACT:
			return (InvRealRange){a.low - b.high, a.high - b.low};
		case MULTIPLY:
			return spanning(a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high);
		case DIVIDE:
			if (b.low <= 0 && b.high >= 0)
				return INV_UNBOUNDED;
			return spanning(a.low / b.low, a.low / b.high, a.high / b.low, a.high / b.high);
		case POWER:
			if (a.low < 0)
				return INV_UNBOUNDED;
			return spanning(pow(a.low, b.low), pow(a.low, b.high), pow(a.high, b.low),
							pow(a.high, b.high));
		case ABSOLUTE:
			return (InvRealRange){Max(0, Max(a.low, -a.high)), Max(-a.low, a.high)};
		default:
			return (InvRealRange){node->function(a.low), node->function(a.high)};
	}
}

static InvRealRange
either(InvRealRange a, InvRealRange b)
{
	return (InvRealRange){Min(a.low, b.low), Max(a.high, b.high), a.may_be_null || b.may_be_null};
}

/* GREATEST and LEAST pass over a NULL, so an argument limits them only if it is never NULL. */
static InvRealRange
combine(Operation operation, InvRealRange a, InvRealRange b)
{
	InvRealRange result = either(a, b);

	if (operation == ANY_OF)
		return result;
	if (operation == COALESCE && !a.may_be_null)
		return a;
	if (operation == GREATEST)
		result.low = Max(result.low,
						 Max(a.may_be_null ? -INFINITY : a.low, b.may_be_null ? -INFINITY : b.low));
	if (operation == LEAST)
		result.high = Min(
			result.high, Min(a.may_be_null ? INFINITY : a.high, b.may_be_null ? INFINITY : b.high));
	result.may_be_null = a.may_be_null && b.may_be_null;
	return result;
}

static InvRealRange
evaluate(const InvBoundNode *node)
{
	InvRealRange a;
	InvRealRange b;
	InvRealRange result;

	if (node->arguments == NIL)
		return node->operation == INPUT ? node->input->range : node->constant;

	check_stack_depth();
	a = b = evaluate(linitial(node->arguments));
	if (node->operation >= GREATEST)
	{
		for (int i = 1; i < list_length(node->arguments); i++)
			a = combine(node->operation, a, evaluate(list_nth(node->arguments, i)));
		return a;
	}

	if (list_length(node->arguments) == 2)
		b = evaluate(lsecond(node->arguments));
	if (a.low > a.high || b.low > b.high)
		return INV_ONLY_NULL;
	if (!isfinite(a.high - a.low) || !isfinite(b.high - b.low))
		return INV_UNBOUNDED;
	result = widen(apply(node, a, b), node->relative_error, node->absolute_error);
	result.may_be_null |= a.may_be_null || b.may_be_null;
	return result;
}

InvRealRange
inv_key_bound_evaluate(const InvKeyBound *bound)
{
	return evaluate(bound->root);
}
