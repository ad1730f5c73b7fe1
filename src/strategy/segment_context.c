/*
 * segment_context.c
 *		What the clauses of a search share within a segment.
 */
#include "postgres.h"

#include "segment/postings.h"
#include "strategy/costs.h"
#include "strategy/plan.h"

InvDictionary *
inv_scope_dictionary(InvScope *scope, int column)
{
	MemoryContext old_context = MemoryContextSwitchTo(scope->context);

	if (scope->dictionaries == NULL)
		scope->dictionaries = palloc0(scope->segment->schema->ncolumns * sizeof(InvDictionary *));
	if (scope->dictionaries[column] == NULL)
	{
		scope->dictionaries[column] = palloc(sizeof(InvDictionary));
		inv_dictionary_open(scope->dictionaries[column],
							&inv_segment_field(scope->segment, column)->terms);
	}
	MemoryContextSwitchTo(old_context);
	return scope->dictionaries[column];
}

Size
inv_scope_reserve(InvScope *scope, Size wanted)
{
	Size granted = Min(wanted, scope->memory_left / 2);

	scope->memory_left -= granted;
	return granted;
}

double
inv_postings_work(double doc_freq, double ndocs)
{
	if (doc_freq * INV_BITSET_SPARSENESS >= ndocs)
		return doc_freq * INV_COST_BITSET_POSTING;
	return doc_freq * (doc_freq * INV_DENSE_RATIO >= ndocs ? INV_COST_GAP : INV_COST_STEP);
}
