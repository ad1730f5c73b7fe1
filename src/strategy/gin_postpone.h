/*
 * gin_postpone.h
 *		Leaving the rechecks of GIN leaves to a caller that can rule out many rows more cheaply.
 *
 * An iterator would recheck its documents in heap order.  Once rechecks are postponed it returns
 * the doubtful documents as well, and sets needs_recheck in the segment context.  The caller then
 * tests those that it still wants, in any order that it likes.
 */
#ifndef INV_GIN_POSTPONE_H
#define INV_GIN_POSTPONE_H

#include "strategy/plan.h"

typedef struct InvPostponed
{
	List *clauses; /* a doubtful document must pass all of these on its row */
	List *columns; /* the numbers of the columns that they read */
} InvPostponed;

/*
 * Postpones the rechecks in each part of the top AND that is cheap to test on a row as a whole.
 * This changes the clause for every later search.
 */
extern InvPostponed inv_postpone_rechecks(InvClause *clause, const InvSchema *schema,
										  const InvHeapAccess *heap);

/* Whether the row is visible and passes the postponed clauses. */
extern bool inv_passes_postponed(const InvPostponed *postponed, const InvSchema *schema,
								 InvHeapAccess *heap, ItemPointer tid);

#endif
