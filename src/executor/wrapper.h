/*
 * wrapper.h
 *		What our nodes have in common that stand above other plans and scan no table.
 *
 * Their scan tuple begins with the output of a child.  They do not use ExecScan(), which under
 * EvalPlanQual would take them for foreign joins.
 */
#ifndef INV_WRAPPER_H
#define INV_WRAPPER_H

#include "nodes/execnodes.h"

/* These start and end the node's children. */
extern void inv_wrapper_begin(CustomScanState *node, int flags);
extern void inv_wrapper_end(CustomScanState *node);

/* For a rescan: tells the children which parameters have changed. */
extern void inv_wrapper_pass_changes(CustomScanState *node);

/* Puts the row's values at the start of the scan tuple, without copying what they point to. */
extern void inv_wrapper_take_row(CustomScanState *node, TupleTableSlot *row);

/* Returns the node's output, once the scan tuple has all its values. */
extern TupleTableSlot *inv_wrapper_project(CustomScanState *node);

#endif
