/*
 * spec.c
 *		Putting an InvScanSpec into a plan node, and taking it out again.
 */
#include "postgres.h"

#include "scan/spec.h"

#define FRACTION_SCALE 1e9

void
inv_spec_store(const InvScanSpec *spec, CustomScan *scan)
{
	List *numbers = list_make5_int(spec->mode, spec->column, spec->hide_counts,
								   (int) (spec->fraction * FRACTION_SCALE), spec->partial);

	scan->methods = &inv_scan_methods;
	scan->custom_private = list_make5(list_make1_oid(spec->index), numbers, spec->recipe,
									  spec->sort_orders, spec->aggregates);
	scan->custom_exprs = list_make4(spec->values, spec->recheck, spec->sort_keys, spec->limits);
}

void
inv_spec_load(const CustomScan *scan, InvScanSpec *spec)
{
	List *numbers = lsecond(scan->custom_private);

	spec->index = linitial_oid(linitial(scan->custom_private));
	spec->mode = linitial_int(numbers);
	spec->column = lsecond_int(numbers);
	spec->hide_counts = lthird_int(numbers);
	spec->fraction = Max(lfourth_int(numbers), 1) / FRACTION_SCALE;
	spec->partial = llast_int(numbers);
	spec->recipe = lthird(scan->custom_private);
	spec->sort_orders = lfourth(scan->custom_private);
	spec->aggregates = llast(scan->custom_private);

	spec->values = linitial(scan->custom_exprs);
	spec->recheck = lsecond(scan->custom_exprs);
	spec->sort_keys = lthird(scan->custom_exprs);
	spec->limits = lfourth(scan->custom_exprs);
}
