/*
 * limits.c
 *		How many rows a query will take from a sorted scan.
 */
#include "postgres.h"

#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"

#include "planner/planner.h"

/*
 * The LIMIT and OFFSET expressions.  They only suggest how many rows the first pass should find, so
 * it does no harm if a join or a filter above the scan asks for more.
 */
List *
inv_limit_expressions(const PlannerInfo *root)
{
	const Query *query = root->parse;
	List *limits = NIL;

	if (query->limitCount == NULL)
		return NIL;
	limits = list_make1(query->limitCount);
	if (query->limitOffset != NULL)
		limits = lappend(limits, query->limitOffset);
	if (contain_subplans((Node *) limits) || contain_volatile_functions((Node *) limits))
		return NIL;
	return limits;
}
