/*
 * heap_check.c
 *		The heap strategy: testing a leaf on the table's row.
 *
 * A document with no visible row fails.  That can make a NOT above it true, but such a document
 * is dropped in the end whatever its clauses say.
 */
#include "postgres.h"

#include "access/heaptoast.h"
#include "utils/float.h"
#include "utils/memutils.h"

#include "iterator/costs.h"
#include "iterator/iterators.h"
#include "segment/column.h"
#include "strategy/plan.h"

typedef struct HeapCheck
{
	InvSegmentContext *context;
	InvClause *clause;
	InvColumnReader tids;
} HeapCheck;

bool
inv_heap_can_check(const InvSegmentContext *context, const InvPlan *plan)
{
	return context->heap != NULL &&
		   (plan->clause->kind != INV_CLAUSE_RANGE || plan->clause->range != NULL) &&
		   (!context->heap->has_hidden_rows ||
			context->segment->schema->columns[plan->clause->column].heap_attno != 0);
}

double
inv_heap_work(const InvSegmentContext *context, const InvPlan *plan, double candidates)
{
	const InvClause *clause = plan->clause;
	double wasted = 1;
	double work = 0;

	/* An index expression may cost anything. */
	if (!inv_heap_can_check(context, plan) ||
		context->segment->schema->columns[clause->column].heap_attno == 0)
		return get_float8_infinity();

	if (context->heap->fetches_matches)
		wasted -= plan->estimated_docs / context->segment->ndocs;
	if (clause->kind == INV_CLAUSE_TEXT)
	{
		const InvTermsData *terms = &inv_segment_field(context->segment, clause->column)->terms;
		double length = 0;

		for (int label = 0; label < INV_NUM_LABELS; label++)
			length += (double) terms->label_totals[label] / Max(terms->nonempty, 1);
		work = clause->query->kind == INV_QUERY_PREFIX ? INV_COST_TERM : INV_COST_TERM * length;
		if (length * INV_BYTES_PER_POSITION > TOAST_TUPLE_THRESHOLD)
			work += INV_COST_DETOAST;
	}
	else if (clause->kind == INV_CLAUSE_GIN)
	{
		const InvTermsData *terms = &inv_segment_field(context->segment, clause->column)->terms;

		/* An operator is taken to look at each entry of the value. */
		work = INV_COST_TERM * (1 + (double) terms->label_totals[0] / Max(terms->nonempty, 1));
	}
	return candidates * (work + wasted * INV_COST_HEAP_FETCH);
}

void
inv_heap_choose(const InvSegmentContext *context, InvPlan *plan)
{
	plan->strategy = INV_STRATEGY_HEAP;
	plan->cost = context->segment->ndocs;
	plan->match_cost = INV_COST_HEAP_FETCH / INV_COST_POSITION;
	plan->two_phase = true;
	plan->uses_heap = true;
}

bool
inv_heap_value(InvSegmentContext *context, InvColumnReader *tids, InvDoc doc, int column,
			   Datum *value, bool *isnull)
{
	ItemPointerData tid;
	int64 key = 0;

	CHECK_FOR_INTERRUPTS();
	inv_column_get(tids, doc, &key);
	inv_segment_tid(context->segment, key, &tid);
	return context->heap->value(context->heap, &tid, column, value, isnull);
}

static bool
check_row(void *argument, InvDoc doc)
{
	HeapCheck *check = argument;
	InvSegment *segment = check->context->segment;
	InvHeapAccess *heap = check->context->heap;
	MemoryContext old_context;
	Datum value;
	bool isnull;
	bool matches;

	if (!inv_heap_value(check->context, &check->tids, doc, check->clause->column, &value, &isnull))
		return false;

	old_context = MemoryContextSwitchTo(heap->scratch);
	matches = inv_clause_matches_value(check->clause, segment->schema, value, isnull);
	MemoryContextSwitchTo(old_context);
	MemoryContextReset(heap->scratch);
	return matches;
}

InvIterator *
inv_heap_iterator(InvSegmentContext *context, InvPlan *plan, InvIterator *approximation)
{
	HeapCheck *check = palloc(sizeof(HeapCheck));

	check->context = context;
	check->clause = plan->clause;
	inv_column_open(&check->tids, &context->segment->tids);
	if (approximation == NULL)
		approximation = inv_all_iterator(context->segment->ndocs);
	return inv_verifying_iterator(approximation, check_row, check);
}
