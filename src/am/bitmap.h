/*
 * bitmap.h
 *		Bitmap scans, and what they cost.
 */
#ifndef INV_BITMAP_H
#define INV_BITMAP_H

#include "access/amapi.h"

extern IndexScanDesc inv_begin_scan(Relation index, int nkeys, int norderbys);
extern void inv_rescan(IndexScanDesc scan, ScanKey keys, int nkeys, ScanKey orderbys,
					   int norderbys);
extern int64 inv_get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap);
extern void inv_end_scan(IndexScanDesc scan);

extern void inv_cost_estimate(struct PlannerInfo *root, struct IndexPath *path, double loop_count,
							  Cost *startup_cost, Cost *total_cost, Selectivity *selectivity,
							  double *correlation, double *pages);

#endif
