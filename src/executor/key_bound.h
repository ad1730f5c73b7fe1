/*
 * key_bound.h
 *		Bounding a sort key that is an expression of rankings and indexed columns.
 *
 * This is interval arithmetic: from a range for each ranking and column comes a range for the key.
 * It never calls the expression's functions, and so never raises an error.  Whatever it does not
 * know, or the server might fail on, has no bound.
 */
#ifndef INV_KEY_BOUND_H
#define INV_KEY_BOUND_H

#include <math.h>

#include "nodes/primnodes.h"

/* Empty, with low > high, for a value that is surely NULL.  Only the unbounded one has NaN. */
typedef struct InvRealRange
{
	double low;
	double high;
	bool may_be_null;
} InvRealRange;

#define INV_UNBOUNDED ((InvRealRange){-INFINITY, INFINITY, true})
#define INV_ONLY_NULL ((InvRealRange){INFINITY, -INFINITY, true})

/* A ranking, a column, a parameter or the present time.  The caller sets its range. */
typedef struct InvKeyInput
{
	Node *expression;
	InvRealRange range;
} InvKeyInput;

typedef struct InvKeyBound
{
	List *inputs; /* of InvKeyInput */
	struct InvBoundNode *root;
	bool is_partly_unknown;
} InvKeyBound;

/* is_input() recognises the rankings and the columns. */
extern InvKeyBound *inv_key_bound_create(Node *key, bool (*is_input)(Node *node, void *argument),
										 void *argument);
extern InvRealRange inv_key_bound_evaluate(const InvKeyBound *bound);

extern InvRealRange inv_range_of_datum(Oid type, Datum value, bool isnull);

#endif
