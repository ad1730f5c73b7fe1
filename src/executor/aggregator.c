/*
 * aggregator.c
 *		The mode of an Inverted Scan that returns aggregates of the matches instead of rows.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"

#include "collect/facets.h"
#include "executor/aggregate_spec.h"
#include "executor/state.h"

typedef struct InvAggregator
{
	InvAggregateSpec spec;
	InvFacetRequest request;
} InvAggregator;

bool
inv_scan_is_count(const InvScanState *state)
{
	const InvAggregateSpec *spec = state->aggregator != NULL ? &state->aggregator->spec : NULL;

	return spec != NULL && spec->keys == NIL && spec->array_column < 0 &&
		   list_length(spec->sets) == 1 && list_length(spec->aggregates) == 1 &&
		   linitial_int(linitial(spec->aggregates)) == INV_AGG_COUNT_ROWS &&
		   llast(spec->filters) == NIL;
}

static void
init_key(InvScanState *state, InvGroupKey *key, const List *fields)
{
	Node *expression = list_nth(state->spec.values, lthird_int(fields));

	key->column = linitial_int(fields);
	key->sort_operator = (Oid) lsecond_int(fields);
	key->type = exprType(expression);
	key->collation = exprCollation(expression);
	get_typlenbyval(key->type, &key->typlen, &key->typbyval);
	if (IsA(expression, CoerceToDomainValue))
		return;
	key->expression = state->values.states[lthird_int(fields)];
	if (key->column != INV_ELEMENT_COLUMN &&
		inv_find_bucket_rule(expression, &state->schema->columns[key->column], &key->rule))
		key->witness = ExecInitExpr(key->rule.witness, &state->css.ss.ps);
}

static void
init_request(InvScanState *state, const InvAggregateSpec *spec, InvFacetRequest *request)
{
	*request = (InvFacetRequest){.schema = state->schema,
								 .econtext = state->css.ss.ps.ps_ExprContext,
								 .array_column = spec->array_column,
								 .nkeys = list_length(spec->keys),
								 .ngrouped = spec->ngrouped,
								 .nsets = list_length(spec->sets),
								 .npasses = list_length(spec->filters),
								 .naggregates = list_length(spec->aggregates)};
	request->keys = palloc0(request->nkeys * sizeof(InvGroupKey));
	request->sets = palloc(request->nsets * sizeof(uint32));
	request->distinct_keys = palloc(request->npasses * sizeof(int));
	request->aggregates = palloc(request->naggregates * sizeof(InvAggregate));

	for (int i = 0; i < request->nkeys; i++)
		init_key(state, &request->keys[i], list_nth(spec->keys, i));
	for (int i = 0; i < request->nsets; i++)
		request->sets[i] = list_nth_int(spec->sets, i);
	for (int i = 0; i < request->npasses; i++)
		request->distinct_keys[i] = list_nth_int(spec->distinct_keys, i);
	for (int i = 0; i < request->naggregates; i++)
	{
		const List *fields = list_nth(spec->aggregates, i);

		request->aggregates[i] = (InvAggregate){.kind = linitial_int(fields),
												.column = lsecond_int(fields),
												.pass = lthird_int(fields),
												.partial = spec->partial};
	}
}

void
inv_aggregator_init(InvScanState *state, EState *estate)
{
	ScanState *scan = &state->css.ss;

	state->aggregator = palloc(sizeof(InvAggregator));
	state->aggregator->spec = inv_aggregate_spec_unpack(state->spec.aggregation);
	init_request(state, &state->aggregator->spec, &state->aggregator->request);
	inv_rows_init(&state->rows, state->index, state->schema, scan,
				  table_slot_create(scan->ss_currentRelation, &estate->es_tupleTable));

	/* Otherwise WHERE CURRENT OF would take a group for a row of the table. */
	scan->ss_currentRelation = NULL;
}

/* A FILTER is one more clause of the search.  EXPLAIN describes the search without it. */
static void
collect_filtered(InvScanState *state, int pass, const List *filter)
{
	InvSearch *search = state->search;
	bool was_profiling = search->profiling;
	InvClause *clause = inv_clause_combine(
		state->schema, INV_CLAUSE_AND,
		list_make2(state->clause, inv_template_build(filter, state->schema, &state->values)));

	search->profiling = false;
	inv_facets_collect(&state->aggregator->request, pass, state->facets, search, clause);
	search->profiling = was_profiling;
}

static void
collect_groups(InvScanState *state)
{
	MemoryContext old_context = MemoryContextSwitchTo(state->run_context);
	const InvFacetRequest *request = &state->aggregator->request;
	InvSearchStats *stats = &state->search->stats;

	state->facets = inv_groups_create(
		request, (Size) ((double) get_hash_memory_limit() * INV_GROUP_MEMORY_SHARE));
	for (int pass = 0; pass < request->npasses; pass++)
	{
		const List *filter = list_nth(state->aggregator->spec.filters, pass);
		InvSearchStats before = *stats;

		/* With no rows, the server would not evaluate the values in any FILTER. */
		if (filter != NIL)
			collect_filtered(state, pass, filter);
		else if (inv_facets_collect(request, pass, state->facets, state->search, state->clause) ==
				 0)
			break;
		if (pass > 0)
			stats->pruned = before.pruned;
		inv_search_rewind(state->search);
	}
	MemoryContextSwitchTo(old_context);
}

static void
store_group(const InvAggregator *aggregator, const InvGroup *group, Datum *values, bool *isnull)
{
	const InvFacetRequest *request = &aggregator->request;
	ListCell *cell;

	for (int i = 0; i < request->ngrouped; i++)
	{
		*values++ = group->keys[i].value;
		*isnull++ = group->keys[i].isnull;
	}
	for (int i = 0; i < request->naggregates; i++)
		*values++ = inv_aggregate_result(&request->aggregates[i], &group->states[i], isnull++);
	foreach(cell, aggregator->spec.groupings)
	{
		*values++ = inv_absent_keys(lfirst(cell), request->sets[group->set]);
		*isnull++ = false;
	}
}

bool
inv_aggregator_next(InvScanState *state)
{
	TupleTableSlot *slot = ExecClearTuple(state->css.ss.ss_ScanTupleSlot);
	MemoryContext old_context =
		MemoryContextSwitchTo(state->css.ss.ps.ps_ExprContext->ecxt_per_tuple_memory);
	const InvGroup *group;

	if (inv_scan_is_count(state))
	{
		slot->tts_values[0] = Int64GetDatum(inv_search_count(state->search, state->clause));
		slot->tts_isnull[0] = false;
		ExecStoreVirtualTuple(slot);
		state->finished = true;
	}
	else
	{
		if (state->facets == NULL)
			collect_groups(state);
		if ((group = inv_groups_next(state->facets)) != NULL)
		{
			store_group(state->aggregator, group, slot->tts_values, slot->tts_isnull);
			ExecStoreVirtualTuple(slot);
		}
	}
	MemoryContextSwitchTo(old_context);
	return !TTS_EMPTY(slot);
}

void
inv_aggregator_reset(InvScanState *state)
{
	if (state->facets != NULL)
		inv_groups_end(state->facets);
	state->facets = NULL;
}
