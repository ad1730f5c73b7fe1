/*
 * bitmap.h
 *		The access method's callbacks for bitmap index scans, which serve when the custom scan does
 *		not.
 */
#ifndef INV_BITMAP_H
#define INV_BITMAP_H

#include "access/amapi.h"

extern IndexScanDesc inv_begin_scan(Relation index, int nkeys, int norderbys);
extern void inv_rescan(IndexScanDesc scan, ScanKey keys, int nkeys, ScanKey orderbys,
					   int norderbys);
extern int64 inv_get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap);
extern void inv_end_scan(IndexScanDesc scan);

#endif
