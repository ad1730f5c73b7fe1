/*
 * limits.c
 *		How many rows a query will take from a sorted scan.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"

#include "planner/planner.h"
#include "rewrite/windows.h"

/* A window reads one row ahead, and it takes one more to see that the last rank has ended. */
#define WINDOW_LOOKAHEAD 2

static List *
limit_and_offset(const Query *query)
{
	List *limits = list_make1(query->limitCount);

	if (query->limitOffset != NULL)
		limits = lappend(limits, query->limitOffset);
	if (contain_subplans((Node *) limits) || contain_volatile_functions((Node *) limits))
		return NIL;
	return limits;
}

/* The server computes the bound only if there is a row, so we take none that might fail. */
static List *
last_rank(const PlannerInfo *root)
{
	Node *bound = inv_last_rank(root);

	if (bound == NULL || !inv_is_inert(bound))
		return NIL;
	return list_make1(coerce_to_specific_type(NULL, copyObject(bound), INT8OID, "LIMIT"));
}

/*
 * Expressions of type bigint whose sum is the number of rows, or NIL.  They only suggest how many
 * the first pass should find, so it does no harm if a join or a filter above the scan asks for
 * more.
 */
List *
inv_limit_expressions(const PlannerInfo *root)
{
	const Query *query = root->parse;
	List *order;
	const PlannerInfo *limited = inv_find_page_limit(root, &order);
	List *limits = limited != NULL ? limit_and_offset(limited->parse) : last_rank(root);

	if (limits != NIL && query->hasWindowFuncs && inv_window_calls(root) != NIL)
		limits =
			lappend(limits, makeConst(INT8OID, -1, InvalidOid, sizeof(int64),
									  Int64GetDatum(WINDOW_LOOKAHEAD), false, FLOAT8PASSBYVAL));
	return limits;
}
