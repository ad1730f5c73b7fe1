/*
 * options.h
 *		The storage parameters of an index, as found in rd_options.
 */
#ifndef INV_OPTIONS_H
#define INV_OPTIONS_H

#include "segment/segment.h"

/* Whose statistics score the rows of a partition or an inheritance child. */
typedef enum InvStatisticsOption
{
	INV_STATISTICS_TABLE,
	INV_STATISTICS_PARTITION
} InvStatisticsOption;

extern void inv_options_init(void);
extern bytea *inv_options_parse(Datum reloptions, bool validate);

/* The options k1, b and weights, or their defaults.  The index may be partitioned. */
extern void inv_options_bm25(Relation index, double *k1, double *b, double weights[INV_NUM_LABELS]);
extern InvStatisticsOption inv_options_statistics(Relation index);

#endif
