/*
 * template_build.c
 *		Making a clause from a clause template and the values of one execution.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#include "clause/region_clause.h"
#include "executor/template.h"
#include "score/rank.h"

void
inv_value_source_init(InvValueSource *source, List *expressions, PlanState *parent)
{
	ListCell *cell;

	source->expressions = expressions;
	source->econtext = parent->ps_ExprContext;
	source->states = palloc0(list_length(expressions) * sizeof(ExprState *));
	foreach(cell, expressions)
		if (!IsA(lfirst(cell), Const))
			source->states[foreach_current_index(cell)] = ExecInitExpr(lfirst(cell), parent);
}

static Datum
evaluate(const InvValueSource *source, int number, bool *isnull)
{
	Node *expression = list_nth(source->expressions, number);
	Datum value;
	int16 typlen;
	bool typbyval;

	if (IsA(expression, Const))
	{
		const Const *constant = (const Const *) expression;

		*isnull = constant->constisnull;
		if (*isnull || constant->constlen != -1)
			return constant->constvalue;
		return PointerGetDatum(PG_DETOAST_DATUM(constant->constvalue));
	}

	value = ExecEvalExprSwitchContext(source->states[number], source->econtext, isnull);
	if (*isnull)
		return value;
	get_typlenbyval(exprType(expression), &typlen, &typbyval);
	if (typlen == -1)
		return PointerGetDatum(PG_DETOAST_DATUM_COPY(value));
	return datumCopy(value, typbyval, typlen);
}

static bool
has_parameter(Node *node, void *context)
{
	return node != NULL && (IsA(node, SubPlan) || IsA(node, Param) ||
							expression_tree_walker(node, has_parameter, context));
}

static bool
can_explain(const InvValueSource *source, InvTemplateKind kind, Node *value)
{
	if (IsA(value, Const))
		return true;

	/* EXPLAIN (GENERIC_PLAN) has no parameters at all. */
	if (IsA(value, Param))
		return ((Param *) value)->paramkind == PARAM_EXTERN &&
			   source->econtext->ecxt_param_list_info != NULL;
	return !source->computes_nothing && kind < INV_TEMPLATE_WITHIN && !has_parameter(value, NULL);
}

/* For EXPLAIN: a placeholder for a leaf whose values cannot be computed, or NULL if they can. */
static InvClause *
defer_leaf(const List *clause_template, const InvSchema *schema, const InvValueSource *source)
{
	InvTemplateKind kind = inv_template_field(clause_template, INV_FIELD_KIND);
	int column = inv_template_field(clause_template, INV_FIELD_COLUMN);
	List *values =
		list_copy_tail(source->expressions, inv_template_field(clause_template, INV_FIELD_VALUE));
	const char *name = source->names[column];
	InvOperator op = inv_template_field(clause_template, INV_FIELD_OPERATOR);
	Oid type = (Oid) inv_template_field(clause_template, INV_FIELD_TYPE);
	char *text;

	values =
		list_truncate(values, kind == INV_TEMPLATE_WITHIN || kind == INV_TEMPLATE_RANKED ? 2 : 1);
	if (can_explain(source, kind, linitial(values)) && can_explain(source, kind, llast(values)))
		return NULL;

	text = deparse_expression((Node *) values, source->deparse_context, true, false);
	if (kind == INV_TEMPLATE_WITHIN)
		text = psprintf("inverted_within(%s, %s)", name, text);
	else if (kind == INV_TEMPLATE_RANKED)
		text = psprintf("%s may rank above (%s)", name, text);
	else if (kind == INV_TEMPLATE_OPERATOR)
		text = psprintf("%s %s %s", name, inv_operator_symbol(&schema->columns[column], op, type),
						text);
	else if (kind != INV_TEMPLATE_VALUE)
		text =
			psprintf("%s %s %s (%s)", name, inv_operator_symbol(&schema->columns[column], op, type),
					 kind == INV_TEMPLATE_ANY ? "ANY" : "ALL", text);

	return inv_clause_deferred(column, inv_template_field(clause_template, INV_FIELD_NEGATE)
										   ? psprintf("NOT (%s)", text)
										   : text);
}

/* A row with none of the query's lexemes ranks next to nothing. */
static InvClause *
build_ranked(const InvValueSource *source, int column, Datum query, int number, Oid type)
{
	bool isnull;
	Datum floor = evaluate(source, number, &isnull);

	if (isnull)
		return inv_clause_constant(false);
	if ((type == FLOAT4OID ? DatumGetFloat4(floor) : DatumGetFloat8(floor)) <= INV_RANK_OF_NO_MATCH)
		return inv_clause_constant(true);
	return inv_clause_from_query(column, inv_rank_any_operand(DatumGetTSQuery(query)));
}

static InvClause *
build_set(const InvSchema *schema, int column, Oid type, const InvValueSource *source, int number)
{
	const InvValueSet *set = list_nth(source->sets, number);
	Datum *values;

	if (source->deparse_context != NIL)
		return inv_clause_deferred(column,
								   psprintf("%s IN (set %d)", source->names[column], number + 1));
	values = palloc(set->count * sizeof(Datum));
	for (int i = 0; i < set->count; i++)
		values[i] = datumCopy(set->values[i], set->typbyval, set->typlen);
	return inv_clause_comparison(schema, column, INV_OP_EQUAL, type, values, set->count, false);
}

static InvClause *
build_leaf(const List *clause_template, const InvSchema *schema, const InvValueSource *source)
{
	InvTemplateKind kind = inv_template_field(clause_template, INV_FIELD_KIND);
	bool negate = inv_template_field(clause_template, INV_FIELD_NEGATE);
	int column = inv_template_field(clause_template, INV_FIELD_COLUMN);
	InvOperator op = inv_template_field(clause_template, INV_FIELD_OPERATOR);
	Oid type = (Oid) inv_template_field(clause_template, INV_FIELD_TYPE);
	int number = inv_template_field(clause_template, INV_FIELD_VALUE);
	InvClause *deferred;
	Datum value;
	Datum metres = 0;
	bool isnull;

	if (kind == INV_TEMPLATE_IS_NULL)
		return inv_clause_null_test(schema, column, !negate);
	if (kind == INV_TEMPLATE_SET)
		return build_set(schema, column, type, source, number);
	if (source->deparse_context != NIL &&
		(deferred = defer_leaf(clause_template, schema, source)) != NULL)
		return deferred;

	value = evaluate(source, number, &isnull);
	switch (kind)
	{
		case INV_TEMPLATE_OPERATOR:
			return inv_clause_operator(schema, column, op, type, value, isnull, negate);
		case INV_TEMPLATE_VALUE:
			return inv_clause_constant(!isnull && DatumGetBool(value) != negate);
		case INV_TEMPLATE_RANKED:
			return isnull ? inv_clause_constant(false)
						  : build_ranked(source, column, value, number + 1, type);
		case INV_TEMPLATE_WITHIN:
			if (!isnull)
				metres = evaluate(source, number + 1, &isnull);
			return isnull ? inv_clause_constant(false)
						  : inv_clause_within(schema, column, DatumGetPointP(value),
											  DatumGetFloat8(metres), negate);
		default:
			return inv_clause_list(schema, column, op, type, value, isnull,
								   kind == INV_TEMPLATE_ANY, negate);
	}
}

InvClause *
inv_template_build(const List *clause_template, const InvSchema *schema,
				   const InvValueSource *source)
{
	InvTemplateKind kind = inv_template_field(clause_template, INV_FIELD_KIND);
	List *children = NIL;
	InvClause *clause;
	ListCell *cell;

	check_stack_depth();
	if (kind < INV_TEMPLATE_AND)
	{
		clause = build_leaf(clause_template, schema, source);
		if (inv_template_field(clause_template, INV_FIELD_MOVING))
			inv_clause_set_moving(clause);
		return clause;
	}

	for_each_from(cell, clause_template, 1)
	{
		clause = inv_template_build(lfirst(cell), schema, source);
		if (kind == INV_TEMPLATE_NOT)
			return inv_clause_not(clause);

		/* Stop where a sequential scan would, since a later value might raise an error. */
		if (clause->kind == (kind == INV_TEMPLATE_AND ? INV_CLAUSE_FALSE : INV_CLAUSE_TRUE))
			return clause;
		children = lappend(children, clause);
	}
	return inv_clause_combine(schema, kind == INV_TEMPLATE_AND ? INV_CLAUSE_AND : INV_CLAUSE_OR,
							  children);
}
