/*
 * set_join.h
 *		What the planner tells the executor about an Inverted Set Join.
 *
 * The node's children are the plans of its sets, each with one column, and then an Inverted Scan
 * whose clause template has a leaf for each set, or an Append or Merge Append of such scans.  Its
 * scan tuple is that last child's output.
 *
 * Its custom_private is a list of two.  The first has an OidList for each set: the operator and
 * collation that sort its values.  The second has one for each key of the order that the scan
 * returns rows in: operator, collation, nulls first, and the key's number in the scan's output.
 */
#ifndef INV_SET_JOIN_H
#define INV_SET_JOIN_H

#include "nodes/extensible.h"

#define INV_SET_JOIN_NAME "Inverted Set Join"

/* The bytes that a value of a set takes, here and in the clause, besides what it points to */
#define INV_SET_VALUE_BYTES 32

extern const CustomScanMethods inv_set_join_methods;

#endif
