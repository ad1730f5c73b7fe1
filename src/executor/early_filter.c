/*
 * early_filter.c
 *		Testing a row against the cheap parts of the scan's filter before it is rechecked.
 *
 * A recheck such as ILIKE takes far longer than a comparison of a column that is not in the index.
 * The comparison then also sees rows that would have failed the recheck, so only leakproof ones,
 * which raise no error, go first.  The whole filter is still evaluated afterwards.
 */
#include "postgres.h"

#include "catalog/pg_proc.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "utils/lsyscache.h"

#include "clause/gin_clause.h"
#include "executor/state.h"
#include "strategy/gin_postpone.h"

typedef struct InvEarlyFilter
{
	ExprState *qual;
	InvPostponed postponed;
} InvEarlyFilter;

/* A function of no column is not asked to be leakproof, but may still raise an error. */
static bool
may_fail(Oid function, void *context)
{
	return !get_func_leakproof(function) || func_volatile(function) == PROVOLATILE_VOLATILE;
}

static bool
has_risky_function(Node *node, void *context)
{
	if (node == NULL)
		return false;

	/* Such a parameter may run a subquery. */
	return (IsA(node, Param) && ((Param *) node)->paramkind == PARAM_EXEC) ||
		   check_functions_in_node(node, may_fail, NULL) ||
		   expression_tree_walker(node, has_risky_function, NULL);
}

static bool
may_go_first(Node *condition)
{
	return !contain_leaked_vars(condition) && !contain_subplans(condition) &&
		   !has_risky_function(condition, NULL);
}

static InvEarlyFilter *
compile_filter(InvScanState *state)
{
	MemoryContext caller = MemoryContextSwitchTo(state->css.ss.ps.state->es_query_cxt);
	InvEarlyFilter *early = palloc0(sizeof(InvEarlyFilter));
	List *conditions = NIL;
	ListCell *cell;

	foreach(cell, state->css.ss.ps.plan->qual)
		if (may_go_first(lfirst(cell)))
			conditions = lappend(conditions, lfirst(cell));
	early->qual = ExecInitQual(conditions, &state->css.ss.ps);
	MemoryContextSwitchTo(caller);
	return early;
}

void
inv_early_filter_start(InvScanState *state)
{
	MemoryContext caller;

	if (state->spec.mode != INV_SCAN_ROWS || !state->needs.heap || state->css.ss.ps.qual == NULL ||
		!inv_clause_has_gin_leaf(state->clause))
		return;
	if (state->early_filter == NULL)
		state->early_filter = compile_filter(state);
	if (state->early_filter->qual == NULL)
		return;
	caller = MemoryContextSwitchTo(state->run_context);
	state->early_filter->postponed =
		inv_postpone_rechecks(state->clause, state->schema, &state->rows.access);
	MemoryContextSwitchTo(caller);
}

bool
inv_early_filter_passes(InvScanState *state)
{
	ExprContext *econtext = state->css.ss.ps.ps_ExprContext;
	ItemPointerData tid = state->rows.tid;

	econtext->ecxt_scantuple = state->rows.slot;
	if (ExecQualAndReset(state->early_filter->qual, econtext))
		return inv_search_recheck(state->search, &state->early_filter->postponed, &tid);
	InstrCountFiltered1(state, 1);
	return false;
}
