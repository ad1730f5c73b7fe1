/*
 * score_call_source.h
 *		Finding the index whose statistics a call of inverted_score() uses.
 */
#ifndef INV_SCORE_CALL_SOURCE_H
#define INV_SCORE_CALL_SOURCE_H

#include "nodes/pathnodes.h"
#include "score/statistics.h"

/*
 * The index columns that hold the vector, as a List of InvScoreSource.  Sets *table to the table
 * that the vector comes from, or to InvalidOid if there is no single one.
 */
extern List *inv_find_score_sources(PlannerInfo *root, Node *vector, Oid *table);

/*
 * Chooses the source for a call that names no index.  If there is none, raises an error that says
 * what to do.
 */
extern InvScoreSource *inv_choose_score_source(List *sources, Oid table);

/* Whether the index asks for each row to be scored by the statistics of its own partition. */
extern bool inv_scores_by_partition(const InvScoreSource *source);

/*
 * The source for an index that the user has named.  Raises an error unless the user may read the
 * column in every row.  Columns are counted from 1, and 0 stands for the only tsvector column.
 */
extern InvScoreSource inv_named_score_source(Oid index, int key_column);

#endif
