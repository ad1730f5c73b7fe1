/*
 * spec.h
 *		What the planner tells the executor about an Inverted Scan.
 *
 * A plan may be copied or sent to a worker as text, so this travels as lists of plain nodes.  Every
 * expression goes in custom_exprs, where the planner fixes its references.
 */
#ifndef INV_SPEC_H
#define INV_SPEC_H

#include "nodes/extensible.h"

#define INV_SCAN_NAME "Inverted Scan"

/* Each pass of a sorted scan looks for this many times the rows of the one before. */
#define INV_PASS_GROWTH 8

typedef enum InvScanMode
{
	INV_SCAN_ROWS,
	INV_SCAN_BY_SCORE,
	INV_SCAN_BY_VALUE,
	INV_SCAN_AGGREGATE
} InvScanMode;

typedef struct InvScanSpec
{
	Oid index;
	InvScanMode mode;
	int column;				/* the column that rows are sorted by, or -1 */
	bool behind_barrier;	/* row-level security or a security-barrier view may hide rows */
	bool precedes_policies; /* it matches text on rows that may be hidden */
	bool is_child;			/* scans a partition or child, perhaps one of very many */
	bool defers_heap; /* its ctid is for an Inverted Fetch, so the root of a HOT chain will do */
	bool loses_rows;  /* a join above may drop some, so LIMIT does not say how many are wanted */
	double fraction;  /* the share of its rows that will probably be wanted */

	List *clause_template; /* see template.h */
	List *values;
	List *recheck; /* the same conditions as they were written, for EvalPlanQual */

	/* OIDs of the functions whose work the scan does; EXECUTE is checked on them */
	List *functions;

	List *sort_keys;
	List *sort_orders; /* for each, an OidList: operator, collation, nulls first, number from 1 */
	List *limits;	   /* expressions whose sum is the number of rows that will be wanted */

	List *aggregation; /* see aggregate_spec.h */
} InvScanSpec;

/*
 * The scan does the work of these expressions, so the executor will never compile them or check
 * privileges on their functions.  This adds the functions to spec->functions, for the scan to
 * check.
 */
extern void inv_spec_take_over(InvScanSpec *spec, Node *expressions);

extern void inv_spec_store(const InvScanSpec *spec, CustomScan *scan);
extern void inv_spec_load(const CustomScan *scan, InvScanSpec *spec);

extern const CustomScanMethods inv_scan_methods;

/* scan_view.c: installs the executor hook. */
extern void inv_scan_view_init(void);

#endif
