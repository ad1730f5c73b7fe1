/*
 * segment_context.c
 *		What the clauses of a search share within a segment.
 */
#include "postgres.h"

#include "segment/postings.h"
#include "strategy/costs.h"
#include "strategy/plan.h"

InvDictionary *
inv_context_dictionary(InvSegmentContext *context, int column)
{
	MemoryContext old_context = MemoryContextSwitchTo(context->memory);

	if (context->dictionaries == NULL)
		context->dictionaries =
			palloc0(context->segment->schema->ncolumns * sizeof(InvDictionary *));
	if (context->dictionaries[column] == NULL)
	{
		context->dictionaries[column] = palloc(sizeof(InvDictionary));
		inv_dictionary_open(context->dictionaries[column],
							&inv_segment_field(context->segment, column)->terms);
	}
	MemoryContextSwitchTo(old_context);
	return context->dictionaries[column];
}

Size
inv_context_reserve(InvSegmentContext *context, Size wanted)
{
	Size granted = Min(wanted, context->memory_left / 2);

	context->memory_left -= granted;
	return granted;
}

double
inv_postings_work(double doc_freq, double ndocs)
{
	if (doc_freq * INV_BITSET_SPARSENESS >= ndocs)
		return doc_freq * INV_COST_BITSET_POSTING;
	return doc_freq * (doc_freq * INV_DENSE_RATIO >= ndocs ? INV_COST_GAP : INV_COST_STEP);
}
