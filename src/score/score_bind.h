/*
 * score_bind.h
 *		Deciding, during planning, which index's statistics each call of inverted_score() uses.
 *		This is called binding the call.
 */
#ifndef INV_SCORE_BIND_H
#define INV_SCORE_BIND_H

#include "nodes/pathnodes.h"

/*
 * Binds the calls of root's query level that are not bound yet.  Every planner hook calls this
 * first; it does nothing for a statement without scores.
 */
extern void inv_bind_scores(PlannerInfo *root);

/* Called when the planner has finished a query level.  The top level ends the statement. */
extern void inv_finish_scores(PlannerInfo *root);

#endif
