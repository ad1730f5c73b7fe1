/*
 * selection.h
 *		Applying a set of keys to one column of a segment: estimating how many documents match, and
 *		choosing whether to find them by the points, the column values or the heap.
 */
#ifndef INV_SELECTION_H
#define INV_SELECTION_H

#include "strategy/plan.h"

/* What the min/max summaries say, from a bounded sample of them. */
typedef struct InvBlockSurvey
{
	double open;		   /* the fraction of blocks that are not NO */
	double maybe;		   /* the fraction that are MAYBE */
	double estimated_docs; /* if values are spread evenly within each block */
} InvBlockSurvey;

extern InvBlockSurvey inv_survey_blocks(const InvColumnData *data, const InvKeySet *keys);

/* How many entries have the keys: exact, unless there are so many intervals that it samples. */
extern double inv_count_points(const InvPointsData *data, const InvKeySet *keys, bool *exact);
extern void inv_sink_add_points(InvDocSink *sink, const InvPointsData *data, const InvKeySet *keys);

/* The time to verify the demanded candidates on a column. */
extern double inv_column_work(const InvColumnData *data, const InvKeySet *keys,
							  const InvBlockSurvey *survey, InvDemand demand);

/*
 * Picks index, column or heap for a leaf, given the time that each of the first two would take by
 * itself.  index_work is infinite if there is no index.
 */
extern InvStrategy inv_choose_strategy(const InvSegmentContext *context, const InvPlan *plan,
									   InvDemand demand, double index_work, double column_work);

#endif
