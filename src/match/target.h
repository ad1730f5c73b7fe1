/*
 * target.h
 *		Matching a query's expressions to the columns of one index.
 */
#ifndef INV_TARGET_H
#define INV_TARGET_H

#include "nodes/pathnodes.h"

#include "executor/template.h"

typedef struct InvTarget
{
	PlannerInfo *root;
	IndexOptInfo *index;
	const InvSchema *schema;
	List *values;
	Relids joined;		  /* the table and those that the scan has taken over as sets, or NULL */
	bool in_unknown_test; /* the condition being matched is inside IS [NOT] UNKNOWN */
} InvTarget;

/*
 * Returns the condition's template, and appends its value expressions to target->values.  Returns
 * NIL if the index cannot answer the condition.
 */
extern List *inv_template_match(InvTarget *target, Expr *condition);
extern List *inv_template_ranked(InvTarget *target, int column, Node *query, Node *floor);
extern List *inv_template_group(InvTemplateKind kind, List *children);

/* The column of the index that holds the expression, or -1. */
extern int inv_target_column(const InvTarget *target, Node *expression);

/* Whether the expression has one value for a whole scan. */
extern bool inv_target_is_value(const InvTarget *target, Node *expression);

#endif
