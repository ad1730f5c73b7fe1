/*
 * score_bind.h
 *		Settling, during planning, whose statistics each call of inverted_score() uses.
 */
#ifndef INV_SCORE_BIND_H
#define INV_SCORE_BIND_H

#include "nodes/pathnodes.h"

/*
 * Binds the calls of root's query level that are not bound yet.  Every planner hook calls this
 * first; it does nothing for a statement without scores.
 */
extern void inv_bind_scores(PlannerInfo *root);

/* The planner has made its last path for this level. */
extern void inv_finish_scores(PlannerInfo *root);

#endif
