/*
 * template_match.c
 *		Recognising the conditions that an index can answer.
 *
 * NOT is pushed down to the leaves.  A negated leaf matches the rows where its condition is false,
 * and not those where it is NULL, which gives SQL's three-valued logic.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_database.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "clause/geo.h"
#include "match/target.h"

int
inv_target_column(const InvTarget *target, Node *expression)
{
	for (int i = 0; i < target->index->ncolumns; i++)
		if (!target->schema->columns[i].is_stale &&
			match_index_to_operand(expression, i, target->index))
			return i;
	return -1;
}

bool
inv_target_is_value(const InvTarget *target, Node *expression)
{
	return IsA(expression, Const) || (!bms_is_member((int) target->index->rel->relid,
													 pull_varnos(target->root, expression)) &&
									  !contain_volatile_functions(expression));
}

static List *
make_leaf(InvTarget *target, InvTemplateKind kind, bool negate, int column, int op, Oid type,
		  List *values)
{
	List *fields = list_make5_int(kind, negate, column, op, (int) type);

	fields = lappend_int(fields, list_length(target->values));
	fields = lappend_int(fields, contain_mutable_functions((Node *) values));
	target->values = list_concat(target->values, values);
	return list_make1(fields);
}

List *
inv_template_ranked(InvTarget *target, int column, Node *query, Node *floor)
{
	return make_leaf(target, INV_TEMPLATE_RANKED, false, column, 0, exprType(floor),
					 list_make2(query, floor));
}

List *
inv_template_group(InvTemplateKind kind, List *children)
{
	return lcons(list_make1_int(kind), children);
}

/*
 * A GIN leaf calls the operator itself.  It never does so for a NULL, and gives it the default
 * collation if the column has none.
 */
static bool
can_recheck(const InvColumn *column, Oid opno, Oid collation)
{
	return op_strict(opno) && (!OidIsValid(collation) || collation == column->gin.collation);
}

/* The expression may be in the index more than once, under different collations or classes. */
static List *
match_operator(InvTarget *target, InvTemplateKind kind, bool negate, Node *operand, Oid opno,
			   Oid collation, Node *value)
{
	for (int i = 0; i < target->index->ncolumns && OidIsValid(opno); i++)
	{
		const InvColumn *column = &target->schema->columns[i];
		int strategy;
		Oid left_type;
		Oid right_type;

		if (!match_index_to_operand(operand, i, target->index) || !OidIsValid(column->opfamily) ||
			(OidIsValid(column->collation) && column->collation != collation) ||
			!op_in_opfamily(opno, column->opfamily) || !inv_target_is_value(target, value))
			continue;
		if (column->kind == INV_COLUMN_GIN && !can_recheck(column, opno, collation))
			continue;
		get_op_opfamily_properties(opno, column->opfamily, false, &strategy, &left_type,
								   &right_type);

		/* A family that is borrowed from B-tree may lack the comparator of two types. */
		if (column->kind == INV_COLUMN_ORDINAL &&
			!OidIsValid(
				get_opfamily_proc(column->opfamily, left_type, right_type, INV_COMPARE_PROC)))
			continue;

		/* An integer column relabelled as another type would compare differently. */
		if (left_type == column->input_type || IsPolymorphicType(left_type))
			return make_leaf(target, kind, negate, i, strategy, right_type, list_make1(value));
	}
	return NIL;
}

/* If a LIKE pattern is a constant of the form prefix%, returns the prefix; otherwise NULL. */
static Node *
like_prefix(Node *pattern)
{
	const Const *constant = (const Const *) pattern;
	const char *at;
	StringInfoData prefix;

	if (!IsA(pattern, Const) || constant->constisnull)
		return NULL;
	initStringInfo(&prefix);
	for (at = TextDatumGetCString(constant->constvalue); strchr("%_", *at) == NULL; at++)
	{
		if (*at == '\\' && *++at == '\0')
			return NULL;
		appendStringInfoChar(&prefix, *at);
	}
	if (*at != '%' || at[strspn(at, "%")] != '\0')
		return NULL;
	return (Node *) makeConst(TEXTOID, -1, constant->constcollid, -1,
							  CStringGetTextDatum(prefix.data), false, false);
}

/*
 * Whether a collation sorts by bytes.  The server's own test is in a header that needs ICU's, so we
 * read the catalogs.  Every collation of the built-in provider, 'b', sorts that way.
 */
static bool
sorts_by_bytes(Oid collation)
{
	bool is_default = collation == DEFAULT_COLLATION_OID;
	int cache = is_default ? DATABASEOID : COLLOID;
	HeapTuple tuple =
		SearchSysCache1(cache, ObjectIdGetDatum(is_default ? MyDatabaseId : collation));
	const char *locale = "";
	char provider;
	bool isnull;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for collation %u", collation);
	provider = is_default ? ((Form_pg_database) GETSTRUCT(tuple))->datlocprovider
						  : ((Form_pg_collation) GETSTRUCT(tuple))->collprovider;
	if (provider == COLLPROVIDER_LIBC)
		locale = TextDatumGetCString(SysCacheGetAttr(
			cache, tuple, is_default ? Anum_pg_database_datcollate : Anum_pg_collation_collcollate,
			&isnull));
	ReleaseSysCache(tuple);
	return provider == 'b' || strcmp(locale, "C") == 0 || strcmp(locale, "POSIX") == 0;
}

static bool
is_in_byte_order(const InvColumn *column)
{
	return column->compare == F_BTTEXT_PATTERN_CMP ||
		   (column->compare == F_BTTEXTCMP && OidIsValid(column->collation) &&
			sorts_by_bytes(column->collation));
}

/* LIKE 'prefix%' and ^@ are a range of a column whose texts are in the order of their bytes. */
static List *
match_prefix(InvTarget *target, OpExpr *expr, bool negate)
{
	Oid function = get_opcode(expr->opno);
	Node *prefix = lsecond(expr->args);

	if (function == F_TEXTLIKE || function == F_TEXTNLIKE)
		prefix = like_prefix(prefix);
	else if (function != F_STARTS_WITH)
		return NIL;
	if (prefix == NULL || !inv_target_is_value(target, prefix) || !OidIsValid(expr->inputcollid) ||
		!get_collation_isdeterministic(expr->inputcollid))
		return NIL;

	for (int i = 0; i < target->index->ncolumns; i++)
		if (match_index_to_operand(linitial(expr->args), i, target->index) &&
			is_in_byte_order(&target->schema->columns[i]))
			return make_leaf(target, INV_TEMPLATE_OPERATOR, negate != (function == F_TEXTNLIKE), i,
							 INV_OP_STARTS_WITH, TEXTOID, list_make1(prefix));
	return NIL;
}

static List *
match_either_side(InvTarget *target, const OpExpr *expr, Oid opno, bool negate)
{
	List *clause_template =
		match_operator(target, INV_TEMPLATE_OPERATOR, negate, linitial(expr->args), opno,
					   expr->inputcollid, lsecond(expr->args));

	if (clause_template != NIL)
		return clause_template;
	return match_operator(target, INV_TEMPLATE_OPERATOR, negate, lsecond(expr->args),
						  get_commutator(opno), expr->inputcollid, linitial(expr->args));
}

static List *
match_op_expr(InvTarget *target, OpExpr *expr, bool negate)
{
	List *clause_template;

	if (list_length(expr->args) != 2)
		return NIL;
	clause_template = match_prefix(target, expr, negate);
	if (clause_template == NIL)
		clause_template = match_either_side(target, expr, expr->opno, negate);
	if (clause_template != NIL)
		return clause_template;

	/* NOT LIKE is in no family, nor is <> in one of B-tree's. */
	return match_either_side(target, expr, get_negator(expr->opno), !negate);
}

/* a <> ALL (list) is NOT (a = ANY (list)), and the family may have only the latter operator. */
static List *
match_list(InvTarget *target, ScalarArrayOpExpr *expr, bool negate)
{
	List *clause_template =
		match_operator(target, expr->useOr ? INV_TEMPLATE_ANY : INV_TEMPLATE_ALL, negate,
					   linitial(expr->args), expr->opno, expr->inputcollid, lsecond(expr->args));

	if (clause_template != NIL)
		return clause_template;
	return match_operator(target, expr->useOr ? INV_TEMPLATE_ALL : INV_TEMPLATE_ANY, !negate,
						  linitial(expr->args), get_negator(expr->opno), expr->inputcollid,
						  lsecond(expr->args));
}

static List *
match_within(InvTarget *target, FuncExpr *call, bool negate)
{
	int column = inv_target_column(target, linitial(call->args));
	List *values = list_copy_tail(call->args, 1);

	if (column < 0 || target->schema->columns[column].kind != INV_COLUMN_POINT ||
		!inv_target_is_value(target, (Node *) values))
		return NIL;
	return make_leaf(target, INV_TEMPLATE_WITHIN, negate, column, 0, InvalidOid, values);
}

static List *match_condition(InvTarget *target, Node *node, bool negate);

static List *
match_all(InvTarget *target, InvTemplateKind kind, List *conditions, bool negate)
{
	List *children = NIL;
	ListCell *cell;

	foreach(cell, conditions)
	{
		List *child = match_condition(target, lfirst(cell), negate);

		if (child == NIL)
			return NIL;
		children = lappend(children, child);
	}
	return inv_template_group(kind, children);
}

/* The test is never NULL, so its negation is its complement. */
static List *
match_boolean_test(InvTarget *target, BooleanTest *test, bool negate)
{
	BoolTestType type = test->booltesttype;
	bool was_in_unknown_test = target->in_unknown_test;
	List *cases = NIL;

	/* This test takes its argument twice, so nesting it would double the template at each level. */
	if (type == IS_UNKNOWN || type == IS_NOT_UNKNOWN)
	{
		if (was_in_unknown_test)
			return NIL;
		target->in_unknown_test = true;
	}
	for (int is_false = 0; is_false <= 1; is_false++)
	{
		if (is_false ? type == IS_TRUE || type == IS_NOT_TRUE
					 : type == IS_FALSE || type == IS_NOT_FALSE)
			continue;
		cases = lappend(cases, match_condition(target, (Node *) test->arg, is_false));
		if (llast(cases) == NIL)
			break;
	}
	target->in_unknown_test = was_in_unknown_test;
	if (llast(cases) == NIL)
		return NIL;

	cases = inv_template_group(INV_TEMPLATE_OR, cases);
	if ((type == IS_NOT_TRUE || type == IS_NOT_FALSE || type == IS_UNKNOWN) != negate)
		return inv_template_group(INV_TEMPLATE_NOT, list_make1(cases));
	return cases;
}

static List *
match_by_type(InvTarget *target, Node *node, bool negate)
{
	if (is_notclause(node))
		return match_condition(target, (Node *) get_notclausearg(node), !negate);
	if (IsA(node, BoolExpr))
		return match_all(target, is_andclause(node) != negate ? INV_TEMPLATE_AND : INV_TEMPLATE_OR,
						 ((BoolExpr *) node)->args, negate);
	if (IsA(node, BooleanTest))
		return match_boolean_test(target, (BooleanTest *) node, negate);
	if (IsA(node, OpExpr))
		return match_op_expr(target, (OpExpr *) node, negate);
	if (inv_is_within_call(node))
		return match_within(target, (FuncExpr *) node, negate);
	if (IsA(node, ScalarArrayOpExpr))
		return match_list(target, (ScalarArrayOpExpr *) node, negate);

	if (IsA(node, NullTest) && !((NullTest *) node)->argisrow)
	{
		NullTest *test = (NullTest *) node;
		int column = inv_target_column(target, (Node *) test->arg);

		if (column >= 0)
			return make_leaf(target, INV_TEMPLATE_IS_NULL,
							 (test->nulltesttype == IS_NOT_NULL) != negate, column, 0, InvalidOid,
							 NIL);
	}
	return NIL;
}

static List *
match_condition(InvTarget *target, Node *node, bool negate)
{
	int nvalues = list_length(target->values);
	int column = inv_target_column(target, node);
	List *clause_template;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (column >= 0 && target->schema->columns[column].type == BOOLOID &&
		target->schema->columns[column].kind == INV_COLUMN_FIXED)
		return make_leaf(target, INV_TEMPLATE_OPERATOR, negate, column, INV_OP_EQUAL, BOOLOID,
						 list_make1(makeBoolConst(true, false)));

	clause_template = match_by_type(target, node, negate);
	if (clause_template != NIL)
		return clause_template;
	target->values = list_truncate(target->values, nvalues);

	/*
	 * A condition that does not depend on the row, like the first half of "$1 IS NULL OR price <
	 * $1", becomes a constant at execution.  Boolean expressions were already tried part by part
	 * above.
	 */
	if (!IsA(node, BoolExpr) && !IsA(node, BooleanTest) && inv_target_is_value(target, node))
		return make_leaf(target, INV_TEMPLATE_VALUE, negate, 0, 0, BOOLOID, list_make1(node));
	return NIL;
}

List *
inv_template_match(InvTarget *target, Expr *condition)
{
	return match_condition(target, (Node *) condition, false);
}
