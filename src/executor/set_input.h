/*
 * set_input.h
 *		The distinct values that a plan returns, other than NULL, in batches that fit work_mem.
 */
#ifndef INV_SET_INPUT_H
#define INV_SET_INPUT_H

#include "utils/sortsupport.h"
#include "utils/tuplesort.h"

#include "executor/template.h"

typedef struct InvSetInput
{
	InvValueSet batch;
	bool has_more; /* another batch follows */

	PlanState *plan;
	Oid sort_operator;
	SortSupportData order;
	MemoryContext context; /* for the sort and the values */
	Tuplesortstate *sort;  /* NULL until the plan has run */
	int capacity;		   /* of batch.values */
	bool is_first;		   /* the batch is the first */
	Datum ahead;		   /* the first value of the next batch */
} InvSetInput;

extern void inv_set_input_init(InvSetInput *input, PlanState *plan, Oid sort_operator,
							   Oid collation);

/* Turns to the first batch, which is empty only if the set is.  Runs the plan if it has not run. */
extern void inv_set_input_first(InvSetInput *input);

/* May be called only if has_more is set. */
extern void inv_set_input_next(InvSetInput *input);

/* Forgets the values, so that the plan will be read again. */
extern void inv_set_input_reset(InvSetInput *input);

#endif
