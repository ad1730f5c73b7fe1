/*
 * score_trace.h
 *		Following the vector of a score back to the table that it comes from.
 */
#ifndef INV_SCORE_TRACE_H
#define INV_SCORE_TRACE_H

#include "nodes/pathnodes.h"

/*
 * Takes a preprocessed expression of root's own query level.  Returns it as an expression over
 * range table entry 1, which stands for *table, or NULL if it does not come from the columns of one
 * table.
 */
extern Node *inv_trace_vector(PlannerInfo *root, Node *vector, Oid *table);

#endif
