/*
 * spec.c
 *		Putting an InvScanSpec into a plan node, and taking it out again.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "nodes/pathnodes.h"

#include "executor/spec.h"

#define FRACTION_SCALE 1e9

static bool
note_function(Oid function, void *context)
{
	InvScanSpec *spec = context;

	spec->functions = list_append_unique_oid(spec->functions, function);
	return false;
}

static bool
note_functions(Node *node, void *spec)
{
	if (node == NULL)
		return false;
	if (IsA(node, RestrictInfo))
		return note_functions((Node *) ((RestrictInfo *) node)->clause, spec);
	if (!IsA(node, CoerceViaIO))
		check_functions_in_node(node, note_function, spec);
	return expression_tree_walker(node, note_functions, spec);
}

void
inv_spec_take_over(InvScanSpec *spec, Node *expressions)
{
	note_functions(expressions, spec);
}

void
inv_spec_store(const InvScanSpec *spec, CustomScan *scan)
{
	List *numbers =
		list_make5_int(spec->mode, spec->column, spec->behind_barrier,
					   (int) (spec->fraction * FRACTION_SCALE), spec->precedes_policies);
	List *oids = list_concat(list_make1_oid(spec->index), spec->functions);

	numbers =
		list_concat(numbers, list_make3_int(spec->is_child, spec->loses_rows, spec->defers_heap));
	scan->methods = &inv_scan_methods;
	scan->custom_private =
		list_make5(oids, numbers, spec->clause_template, spec->sort_orders, spec->aggregation);
	scan->custom_exprs = list_make4(spec->values, spec->recheck, spec->sort_keys, spec->limits);
}

void
inv_spec_load(const CustomScan *scan, InvScanSpec *spec)
{
	List *oids = linitial(scan->custom_private);
	List *numbers = lsecond(scan->custom_private);

	spec->index = linitial_oid(oids);
	spec->functions = list_copy_tail(oids, 1);
	spec->mode = linitial_int(numbers);
	spec->column = lsecond_int(numbers);
	spec->behind_barrier = lthird_int(numbers);
	spec->fraction = Max(lfourth_int(numbers), 1) / FRACTION_SCALE;
	spec->precedes_policies = list_nth_int(numbers, 4);
	spec->is_child = list_nth_int(numbers, 5);
	spec->loses_rows = list_nth_int(numbers, 6);
	spec->defers_heap = llast_int(numbers);
	spec->clause_template = lthird(scan->custom_private);
	spec->sort_orders = lfourth(scan->custom_private);
	spec->aggregation = llast(scan->custom_private);

	spec->values = linitial(scan->custom_exprs);
	spec->recheck = lsecond(scan->custom_exprs);
	spec->sort_keys = lthird(scan->custom_exprs);
	spec->limits = lfourth(scan->custom_exprs);
}
