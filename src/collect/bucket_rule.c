/*
 * bucket_rule.c
 *		Recognising the expressions of a column that are constant over ranges of its values.
 *
 * There are two forms.  In one, the column passes through a chain of monotonic functions, of which
 * at least one rounds, and then through any others.  The monotonic part is the witness (see
 * InvBucketRule).  In the other, the column is only ever compared with constants, as in a CASE of
 * ranges.  The witness is then the array of those comparisons.
 */
#include "postgres.h"

#include <math.h>

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "datatype/timestamp.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "collect/bucket_rule.h"

#define ROUNDS 0x01		 /* gives many arguments the same result */
#define SECOND 0x02		 /* the column is in the second argument, not the first */
#define BY_POSITIVE 0x04 /* keeps NaN on top only if its other operand is finite and positive */
#define IN_SESSION_ZONE 0x08
#define IN_NAMED_ZONE 0x10
#define EXTRACTS 0x20
#define SMALL_INTEGERS 0x40 /* the scale of its result varies, which may reorder long numbers */
#define TO_DAY 0x80			/* drops the time of day */
#define TRUNCATES 0x100

static const struct
{
	Oid function;
	int flags;
} monotonic_functions[] = {
	{F_INT2DIV, ROUNDS},
	{F_INT24DIV, ROUNDS},
	{F_INT28DIV, ROUNDS},
	{F_INT42DIV, ROUNDS},
	{F_INT4DIV, ROUNDS},
	{F_INT48DIV, ROUNDS},
	{F_INT82DIV, ROUNDS},
	{F_INT84DIV, ROUNDS},
	{F_INT8DIV, ROUNDS},
	{F_INT4PL, 0},
	{F_INT4MI, 0},
	{F_INT84PL, 0},
	{F_INT84MI, 0},
	{F_INT8_INT4, 0},
	{F_FLOAT8_INT2, 0},
	{F_FLOAT8_INT4, 0},
	{F_FLOAT8_INT8, 0},
	{F_FLOAT8_FLOAT4, 0},
	{F_NUMERIC_INT2, 0},
	{F_NUMERIC_INT4, 0},
	{F_NUMERIC_INT8, 0},
	{F_INT4_FLOAT4, ROUNDS},
	{F_INT4_FLOAT8, ROUNDS},
	{F_INT4_NUMERIC, ROUNDS},
	{F_FLOAT8MUL, BY_POSITIVE},
	{F_FLOAT8DIV, BY_POSITIVE},
	{F_FLOAT48MUL, BY_POSITIVE},
	{F_FLOAT48DIV, BY_POSITIVE},
	{F_NUMERIC_DIV, BY_POSITIVE | SMALL_INTEGERS},
	{F_FLOOR_FLOAT8, ROUNDS},
	{F_FLOOR_NUMERIC, ROUNDS},
	{F_CEIL_FLOAT8, ROUNDS},
	{F_CEIL_NUMERIC, ROUNDS},
	{F_ROUND_FLOAT8, ROUNDS},
	{F_ROUND_NUMERIC_INT4, ROUNDS},
	{F_TRUNC_FLOAT8, ROUNDS},
	{F_TRUNC_NUMERIC_INT4, ROUNDS},
	{F_WIDTH_BUCKET_FLOAT8_FLOAT8_FLOAT8_INT4, ROUNDS},
	{F_WIDTH_BUCKET_NUMERIC_NUMERIC_NUMERIC_INT4, ROUNDS},
	{F_WIDTH_BUCKET_ANYCOMPATIBLE_ANYCOMPATIBLEARRAY, ROUNDS},
	{F_DATE_TIMESTAMP, ROUNDS | TO_DAY},
	{F_DATE_TIMESTAMPTZ, ROUNDS | TO_DAY | IN_SESSION_ZONE},
	{F_TIMESTAMP_TIMESTAMPTZ, IN_SESSION_ZONE},
	{F_TIMEZONE_TEXT_TIMESTAMPTZ, SECOND | IN_NAMED_ZONE},
	{F_DATE_TRUNC_TEXT_TIMESTAMP, ROUNDS | TRUNCATES | SECOND},
	{F_DATE_TRUNC_TEXT_TIMESTAMPTZ, ROUNDS | TRUNCATES | SECOND | IN_SESSION_ZONE},
	{F_DATE_TRUNC_TEXT_TIMESTAMPTZ_TEXT, ROUNDS | TRUNCATES | SECOND | IN_NAMED_ZONE},
	{F_DATE_BIN_INTERVAL_TIMESTAMP_TIMESTAMP, ROUNDS | SECOND},
	{F_DATE_BIN_INTERVAL_TIMESTAMPTZ_TIMESTAMPTZ, ROUNDS | SECOND},
	{F_EXTRACT_TEXT_TIMESTAMP, ROUNDS | SECOND | EXTRACTS},
	{F_EXTRACT_TEXT_TIMESTAMPTZ, ROUNDS | SECOND | EXTRACTS | IN_SESSION_ZONE},
	{F_DATE_PART_TEXT_TIMESTAMP, ROUNDS | SECOND | EXTRACTS},
	{F_DATE_PART_TEXT_TIMESTAMPTZ, ROUNDS | SECOND | EXTRACTS | IN_SESSION_ZONE},
};

/* For each field of a timestamp, a time within which it cannot leave a value and come back. */
static const struct
{
	const char *name;
	uint64 span;
} fields[] = {
	{"millennium", PG_UINT64_MAX},	{"century", PG_UINT64_MAX},
	{"decade", PG_UINT64_MAX},		{"year", PG_UINT64_MAX},
	{"isoyear", PG_UINT64_MAX},		{"quarter", 180 * USECS_PER_DAY},
	{"month", 180 * USECS_PER_DAY}, {"week", 180 * USECS_PER_DAY},
	{"doy", 180 * USECS_PER_DAY},	{"day", 20 * USECS_PER_DAY},
	{"dow", 5 * USECS_PER_DAY},		{"isodow", 5 * USECS_PER_DAY},
	{"hour", 20 * USECS_PER_HOUR},	{"minute", 50 * USECS_PER_MINUTE},
};

typedef struct Chain
{
	const InvColumn *column;
	InvBucketRule rule; /* its witness is the end of the monotonic part so far */
	bool rounds;
	bool has_ended;
} Chain;

static bool
has_column(Node *node, void *context)
{
	return node != NULL &&
		   (IsA(node, CoerceToDomainValue) || expression_tree_walker(node, has_column, context));
}

/* A column that is relabelled as another type may sort in another way. */
static bool
is_column(const Node *node, const InvColumn *column)
{
	return IsA(node, CoerceToDomainValue) && getBaseType(exprType(node)) == column->type;
}

static const char *
constant_text(const Node *node)
{
	const Const *constant = (const Const *) node;

	return IsA(node, Const) && !constant->constisnull ? TextDatumGetCString(constant->constvalue)
													  : "";
}

static bool
is_positive(const Node *node)
{
	const Const *constant = (const Const *) node;
	Datum value;

	if (!IsA(node, Const) || constant->constisnull)
		return false;
	value = constant->consttype == NUMERICOID
				? DirectFunctionCall1(numeric_float8_no_overflow, constant->constvalue)
				: constant->constvalue;
	return isfinite(DatumGetFloat8(value)) && DatumGetFloat8(value) > 0;
}

/* Other names may be abbreviations, which the server resolves in another way. */
static pg_tz *
named_zone(const Node *node)
{
	const char *name = constant_text(node);

	return strchr(name, '/') != NULL || pg_strcasecmp(name, "UTC") == 0 ? pg_tzset(name) : NULL;
}

/* Returns 0 for a field that is not in the table. */
static uint64
field_span(const Node *node)
{
	const char *name = constant_text(node);

	for (size_t i = 0; i < lengthof(fields); i++)
		if (pg_strcasecmp(name, fields[i].name) == 0)
			return fields[i].span;
	return 0;
}

/* Adds a monotonic function to the chain, unless its arguments or its place forbid that. */
static bool
extend_chain(Chain *chain, int flags, List *args)
{
	InvBucketRule rule = chain->rule;
	Oid type = chain->column->type;

	/* Changes of offset and spans are measured in keys, so they apply only before any rounding. */
	if (((flags & (IN_SESSION_ZONE | IN_NAMED_ZONE)) &&
		 !is_column((Node *) rule.witness, chain->column)) ||
		((flags & EXTRACTS) &&
		 (chain->rounds || (rule.max_span = field_span(linitial(args))) == 0)))
		return false;
	if (((flags & BY_POSITIVE) && !is_positive(lsecond(args))) ||
		((flags & SMALL_INTEGERS) && type != INT2OID && type != INT4OID))
		return false;
	if ((flags & IN_NAMED_ZONE) &&
		(rule.zone = named_zone(list_length(args) == 2 ? linitial(args) : llast(args))) == NULL)
		return false;

	if ((flags & TRUNCATES) && pg_strcasecmp(constant_text(linitial(args)), "day") == 0)
		flags |= TO_DAY;
	rule.has_whole_days = (flags & TO_DAY) && !chain->rounds;
	rule.in_session_zone |= (flags & IN_SESSION_ZONE) != 0;
	chain->rule = rule;
	chain->rounds |= (flags & ROUNDS) != 0;
	chain->has_ended = (flags & EXTRACTS) != 0;
	return true;
}

/*
 * Follows the column up to this node.  Returns false if the column is used more than once, or under
 * a node that might not evaluate it.
 */
static bool
follow_chain(Node *node, Chain *chain)
{
	Oid function = InvalidOid;
	List *args;
	int place = -1;

	check_stack_depth();
	if (IsA(node, CoerceToDomainValue))
	{
		chain->rule.witness = (Expr *) node;
		return is_column(node, chain->column);
	}
	if (IsA(node, FuncExpr))
	{
		function = ((FuncExpr *) node)->funcid;
		args = ((FuncExpr *) node)->args;
	}
	else if (IsA(node, OpExpr))
	{
		function = get_opcode(((OpExpr *) node)->opno);
		args = ((OpExpr *) node)->args;
	}
	else if (IsA(node, CoerceViaIO))
		args = list_make1(((CoerceViaIO *) node)->arg);
	else
		return false;

	for (int i = 0; i < list_length(args); i++)
	{
		if (!has_column(list_nth(args, i), NULL))
			continue;
		if (place >= 0)
			return false;
		place = i;
	}
	if (!follow_chain(list_nth(args, place), chain))
		return false;

	for (size_t i = 0; i < lengthof(monotonic_functions) && !chain->has_ended; i++)
	{
		int flags = monotonic_functions[i].flags;

		if (monotonic_functions[i].function == function && place == ((flags & SECOND) != 0) &&
			extend_chain(chain, flags, args))
			chain->rule.witness = (Expr *) node;
	}
	chain->has_ended |= chain->rule.witness != (Expr *) node;
	return true;
}

static bool
is_number(Oid type)
{
	return type == INT2OID || type == INT4OID || type == INT8OID || type == FLOAT4OID ||
		   type == FLOAT8OID;
}

/* Whether the node is a built-in <, <=, > or >= of the column and a constant, which cannot fail. */
static bool
is_comparison(const Node *node, const InvColumn *column)
{
	const OpExpr *op = (const OpExpr *) node;
	const char *name;
	const Node *other;

	if (!IsA(node, OpExpr) || op->opno >= FirstGenbkiObjectId || list_length(op->args) != 2)
		return false;
	if (is_column(linitial(op->args), column))
		other = lsecond(op->args);
	else if (is_column(lsecond(op->args), column))
		other = linitial(op->args);
	else
		return false;

	name = get_opname(op->opno);
	return (name[0] == '<' || name[0] == '>') && (name[1] == '\0' || strcmp(name + 1, "=") == 0) &&
		   (IsA(other, Const) ||
			(IsA(other, Param) && ((const Param *) other)->paramkind == PARAM_EXTERN)) &&
		   (exprType(other) == column->type ||
			(is_number(column->type) && is_number(exprType(other))));
}

typedef struct Comparisons
{
	const InvColumn *column;
	List *found;
} Comparisons;

/* Collects the comparisons, and returns true if the column has any other use. */
static bool
has_other_use(Node *node, void *context)
{
	Comparisons *comparisons = context;

	if (node == NULL || (IsA(node, NullTest) && IsA(((NullTest *) node)->arg, CoerceToDomainValue)))
		return false;
	if (is_comparison(node, comparisons->column))
	{
		comparisons->found = lappend(comparisons->found, node);
		return false;
	}
	return IsA(node, CoerceToDomainValue) || expression_tree_walker(node, has_other_use, context);
}

bool
inv_find_bucket_rule(Node *expression, const InvColumn *column, InvBucketRule *rule)
{
	Chain chain = {.column = column, .rule.max_span = PG_UINT64_MAX};
	Comparisons comparisons = {column};
	ArrayExpr *array;

	if (column->kind != INV_COLUMN_FIXED && column->compare != F_NUMERIC_CMP)
		return false;
	if (follow_chain(expression, &chain) && chain.rounds)
	{
		*rule = chain.rule;
		return true;
	}
	if (has_other_use(expression, &comparisons) || comparisons.found == NIL)
		return false;

	array = makeNode(ArrayExpr);
	array->array_typeid = BOOLARRAYOID;
	array->element_typeid = BOOLOID;
	array->elements = comparisons.found;
	array->location = -1;
	*rule = (InvBucketRule){.witness = (Expr *) array, .max_span = PG_UINT64_MAX};
	return true;
}
