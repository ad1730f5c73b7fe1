/*
 * segment_context.c
 *		What the clauses of a search share within a segment.
 */
#include "postgres.h"

#include "iterator/costs.h"
#include "segment/postings.h"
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
		context->dictionaries[column]->id =
			(InvDictionaryId){context->incarnation, context->segment_id, column, true};
	}
	MemoryContextSwitchTo(old_context);
	return context->dictionaries[column];
}

typedef struct Collection
{
	InvSegmentContext *context;
	InvPlan *plan;
	InvFill fill;
} Collection;

static void
fill_collection(void *argument, InvDocSink *sink)
{
	const Collection *collection = argument;

	collection->fill(collection->context, collection->plan, sink);
}

InvIterator *
inv_context_collect(InvSegmentContext *context, InvPlan *plan, InvFill fill)
{
	Collection *collection = palloc(sizeof(Collection));

	*collection = (Collection){context, plan, fill};
	return inv_docset_iterator(context->segment->ndocs, plan->estimated_docs, &context->memory_left,
							   fill_collection, collection);
}

double
inv_postings_work(double doc_freq, double ndocs)
{
	if (doc_freq * INV_BITSET_SPARSENESS >= ndocs)
		return doc_freq * INV_COST_BITSET_POSTING;
	return doc_freq * (doc_freq * INV_DENSE_RATIO >= ndocs ? INV_COST_GAP : INV_COST_STEP);
}
