/*
 * fetch.h
 *		What the planner tells the executor about an Inverted Fetch.
 *
 * The node has one child, whose output includes the TID that an Inverted Scan gave for each row.
 * Its scan tuple is that output, followed by the columns that it reads from the table.  Its
 * custom_private is an IntList: the TID's number in the child's output.
 */
#ifndef INV_FETCH_H
#define INV_FETCH_H

#include "nodes/extensible.h"

#define INV_FETCH_NAME "Inverted Fetch"

extern const CustomScanMethods inv_fetch_methods;

#endif
