/*
 * stats_call.c
 *		inverted_stats(), and the form of inverted_score() that takes its result.
 *
 * That form depends on its arguments alone, so postgres_fdw ships it and workers may run it.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/index.h"
#include "nodes/primnodes.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"

#include "query/call_cache.h"
#include "score/citus.h"
#include "score/row_score.h"
#include "score/score_call_source.h"
#include "score/scoring.h"
#include "score/stats_value.h"
#include "syntax/syntax.h"

typedef struct CallState
{
	Datum stats; /* a detoasted copy */
	InvRowScorer *scorer;
} CallState;

/* The last sum over shards that a call of inverted_stats() has taken. */
typedef struct ShardSum
{
	InvScoreSource source;
	TimestampTz statement;
	Datum stats;
} ShardSum;

static Datum
local_stats(InvScoreSource source, const InvQuery *query)
{
	InvCorpus *corpus = inv_statistics_corpus(source);
	List *terms = inv_scoring_terms(query);
	List *frequencies = NIL;
	ListCell *cell;

	foreach(cell, terms)
	{
		InvFrequency *frequency = palloc(sizeof(InvFrequency));

		*frequency = (InvFrequency){.query = *(InvQuery *) lfirst(cell), .with_lexemes = true};
		frequencies = lappend(frequencies, frequency);
	}
	inv_corpus_count(corpus, frequencies);
	return inv_stats_make(corpus, frequencies);
}

static Datum
sum_over_shards(InvScoreSource source, const InvQuery *query, const char *schema)
{
	InvShardQuery request = {.index = source.index, .heap_mode = AccessShareLock};
	StringInfoData text;
	List *parts;

	initStringInfo(&text);
	inv_query_unparse(query, &text);
	request.aggregate =
		psprintf("%s.sum(%s.inverted_stats(index, %s::%s.inverted_query, %d))", schema, schema,
				 quote_literal_cstr(text.data), schema, source.column + 1);
	parts = inv_citus_ask_shards(&request);
	if (parts == NIL)
		ereport(ERROR, (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
						errmsg("index \"%s\" has no shards", get_rel_name(source.index))));
	return inv_stats_sum_texts(parts);
}

/* Outside a scalar subquery the function is called for every row, so it remembers its result. */
static Datum
distributed_stats(FunctionCallInfo fcinfo, InvScoreSource source)
{
	InvCallCache *cache = inv_call_cache(fcinfo, PG_GETARG_DATUM(1));
	ShardSum *sum = cache->state;

	if (sum == NULL || memcmp(&sum->source, &source, sizeof(source)) != 0 ||
		sum->statement != GetCurrentStatementStartTimestamp())
	{
		Datum stats = sum_over_shards(source, inv_query_from_datum(PG_GETARG_DATUM(1)),
									  inv_citus_schema(fcinfo->flinfo->fn_oid));
		MemoryContext caller;

		inv_call_cache_renew(cache, PG_GETARG_DATUM(1));
		caller = MemoryContextSwitchTo(cache->context);
		cache->state = sum = palloc(sizeof(ShardSum));
		*sum = (ShardSum){source, GetCurrentStatementStartTimestamp(), datumCopy(stats, false, -1)};
		MemoryContextSwitchTo(caller);
	}
	return datumCopy(sum->stats, false, -1);
}

PG_FUNCTION_INFO_V1(inverted_stats);
Datum
inverted_stats(PG_FUNCTION_ARGS)
{
	InvScoreSource source = inv_named_score_source(PG_GETARG_OID(0), PG_GETARG_INT32(2));

	if (inv_citus_has_shards(IndexGetRelation(source.index, false)))
		return distributed_stats(fcinfo, source);
	return local_stats(source, inv_query_from_datum(PG_GETARG_DATUM(1)));
}

/* The statistics of a broad pattern are long, so skip the comparison if they are a constant. */
static bool
has_same_stats(FunctionCallInfo fcinfo, const CallState *state)
{
	Node *call = fcinfo->flinfo->fn_expr;

	return (call != NULL && IsA(call, FuncExpr) && IsA(lthird(((FuncExpr *) call)->args), Const)) ||
		   datum_image_eq(state->stats, PG_GETARG_DATUM(2), false, -1);
}

static InvRowScorer *
row_scorer(FunctionCallInfo fcinfo)
{
	InvCallCache *cache = inv_call_cache(fcinfo, PG_GETARG_DATUM(1));
	CallState *state = cache->state;
	MemoryContext caller;

	if (state != NULL)
	{
		if (has_same_stats(fcinfo, state))
			return state->scorer;
		inv_call_cache_renew(cache, PG_GETARG_DATUM(1));
	}

	caller = MemoryContextSwitchTo(cache->context);
	state = palloc(sizeof(CallState));
	state->stats = PointerGetDatum(PG_DETOAST_DATUM_COPY(PG_GETARG_DATUM(2)));
	state->scorer =
		inv_row_scorer_create(inv_stats_scoring(state->stats, inv_query_from_datum(cache->query)));
	MemoryContextSwitchTo(caller);
	cache->state = state;
	return state->scorer;
}

PG_FUNCTION_INFO_V1(inverted_score_by_stats);
Datum
inverted_score_by_stats(PG_FUNCTION_ARGS)
{
	TSVector vector = PG_GETARG_TSVECTOR(0);
	float4 result = inv_row_score(row_scorer(fcinfo), vector);

	PG_FREE_IF_COPY(vector, 0);
	PG_RETURN_FLOAT4(result);
}
