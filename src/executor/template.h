/*
 * template.h
 *		The conditions that a scan gives to the index, with their values left open.
 *
 * The planner matches each condition to a recipe, and the executor, once it has the values, makes
 * a clause from it.  A recipe is a list: an IntList of the fields below, then its children.
 */
#ifndef INV_TEMPLATE_H
#define INV_TEMPLATE_H

#include "nodes/execnodes.h"
#include "nodes/pathnodes.h"

#include "clause/clause.h"

typedef enum InvRecipeKind
{
	INV_RECIPE_OPERATOR,
	INV_RECIPE_ANY,
	INV_RECIPE_ALL,
	INV_RECIPE_WITHIN, /* has two values */
	INV_RECIPE_IS_NULL,
	INV_RECIPE_VALUE, /* a condition that does not depend on the row */
	INV_RECIPE_AND,
	INV_RECIPE_OR,
	INV_RECIPE_NOT /* IS NOT TRUE */
} InvRecipeKind;

typedef enum InvRecipeField
{
	INV_FIELD_KIND,
	INV_FIELD_NEGATE, /* the leaf stands for the rows where its condition is false */
	INV_FIELD_COLUMN,
	INV_FIELD_OPERATOR,
	INV_FIELD_TYPE,
	INV_FIELD_VALUE, /* its place in the scan's list of values */
	INV_FIELD_MOVING
} InvRecipeField;

static inline int
inv_recipe_field(const List *recipe, InvRecipeField field)
{
	return list_nth_int(linitial(recipe), field);
}

/* recipe_match.c */
typedef struct InvTarget
{
	PlannerInfo *root;
	IndexOptInfo *index;
	const InvSchema *schema;
	List *values;
	bool in_unknown_test; /* the condition being matched is inside IS [NOT] UNKNOWN */
} InvTarget;

/* Returns NIL if the index cannot answer the condition.  Otherwise adds its values. */
extern List *inv_recipe_match(InvTarget *target, Expr *condition);
extern List *inv_recipe_group(InvRecipeKind kind, List *children);

/* The column of the index that holds the expression, or -1. */
extern int inv_target_column(const InvTarget *target, Node *expression);

/* Whether the expression has one value for a whole scan. */
extern bool inv_target_is_value(const InvTarget *target, Node *expression);

/* recipe_build.c */
typedef struct InvValueSource
{
	List *expressions;
	ExprState **states; /* NULL for a constant */
	ExprContext *econtext;

	/* For EXPLAIN: values that only execution can give are shown as text, with these. */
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
extern InvClause *inv_recipe_build(const List *recipe, const InvSchema *schema,
								   const InvValueSource *source);

#endif
