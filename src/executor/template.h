/*
 * template.h
 *		The conditions that a scan gives to the index, with their values left open.
 *
 * The planner matches each condition to a clause template, and the executor, once it has the
 * values, makes a clause from it.  A template is a list: an IntList of the fields below, then its
 * children.
 */
#ifndef INV_TEMPLATE_H
#define INV_TEMPLATE_H

#include "nodes/execnodes.h"

#include "clause/clause.h"

typedef enum InvTemplateKind
{
	INV_TEMPLATE_OPERATOR,
	INV_TEMPLATE_ANY,
	INV_TEMPLATE_ALL,
	INV_TEMPLATE_RANKED, /* may rank above a floor; its values are query and floor */
	INV_TEMPLATE_WITHIN, /* inverted_within(); its values are centre and radius */
	INV_TEMPLATE_IS_NULL,
	INV_TEMPLATE_VALUE, /* a condition that does not depend on the row */
	INV_TEMPLATE_SET,	/* equal to a value of a set; its INV_FIELD_VALUE is the set's number */
	INV_TEMPLATE_AND,
	INV_TEMPLATE_OR,
	INV_TEMPLATE_NOT /* IS NOT TRUE */
} InvTemplateKind;

typedef enum InvTemplateField
{
	INV_FIELD_KIND,
	INV_FIELD_NEGATE, /* the leaf stands for the rows where its condition is false */
	INV_FIELD_COLUMN,
	INV_FIELD_OPERATOR,
	INV_FIELD_TYPE,
	INV_FIELD_VALUE, /* its place in the scan's list of values */
	INV_FIELD_MOVING /* its value is not immutable, so it may differ in the next statement */
} InvTemplateField;

static inline int
inv_template_field(const List *clause_template, InvTemplateField field)
{
	return list_nth_int(linitial(clause_template), field);
}

/* Whether it is a constant or a statement's parameter, which have no effect and raise no error. */
static inline bool
inv_is_inert(const Node *value)
{
	return IsA(value, Const) ||
		   (IsA(value, Param) && ((const Param *) value)->paramkind == PARAM_EXTERN);
}

typedef struct InvValueSet
{
	Datum *values; /* none is NULL or toasted */
	int count;
	int16 typlen;
	bool typbyval;
} InvValueSet;

typedef struct InvValueSource
{
	List *expressions;
	ExprState **states; /* NULL for a constant */
	ExprContext *econtext;
	List *sets; /* of InvValueSet, which the set join above the scan fills */

	/* These are set only for EXPLAIN, which prints as text the values that it cannot compute. */
	List *deparse_context;
	char **names;

	/*
	 * EXPLAIN must not fail where the statement would not, so it computes only what the planner has
	 * computed for its estimates.  With this set, it takes nothing but constants and the
	 * statement's own parameters.
	 */
	bool computes_nothing;
} InvValueSource;

extern void inv_value_source_init(InvValueSource *source, List *expressions, PlanState *parent);

/* The clause, with copies of the values, in the current memory context. */
extern InvClause *inv_template_build(const List *clause_template, const InvSchema *schema,
									 const InvValueSource *source);

#endif
