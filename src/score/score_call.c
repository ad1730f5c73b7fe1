/*
 * score_call.c
 *		inverted_score(): recording which index a call uses, and running the call on a row.
 *
 * The planner must leave a call looking as it was written, since its text may be sent to a server
 * where our indexes do not exist.  So what it finds goes into a list in this backend, and the call
 * gets only the entry's number, as its input collation.  That field is copied and compared with the
 * call but never printed, and is otherwise unused as no argument has a collation.  The exception is
 * a score by partition, which gets its row's tableoid as one more argument.
 *
 * A vector that was traced to its table needs no check of privileges here.  The statement reads
 * those columns, so the executor has checked them, as a view's owner where that applies.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/memutils.h"

#include "query/call_cache.h"
#include "query/symbol.h"
#include "score/rank.h"
#include "score/row_score.h"
#include "score/score_call.h"
#include "score/score_call_source.h"
#include "score/stats_value.h"
#include "syntax/syntax.h"

typedef struct Binding
{
	Oid function;
	int nwritten; /* the arguments as written; a third names an index */
	int nsources; /* exactly one if the call names no index */
	InvScoreSource sources[FLEXIBLE_ARRAY_MEMBER];
} Binding;

typedef struct CallState
{
	Oid named_index;
	Oid partition;
	Oid user;
	InvScoreSource source;
	uint64 version;
	InvRowScorer *scorer;
} CallState;

/* Equal bindings share an entry, so that equal calls stay equal.  Numbered from 1. */
static List *bindings;

static const Binding *
binding_of(Oid function, Oid number)
{
	const Binding *binding;

	if (number == InvalidOid || number > (Oid) list_length(bindings))
		return NULL;
	binding = list_nth(bindings, (int) number - 1);
	return binding->function == function ? binding : NULL;
}

static Oid
number_binding(const FuncExpr *call, List *sources)
{
	Size size = offsetof(Binding, sources) + list_length(sources) * sizeof(InvScoreSource);
	Binding *binding = palloc0(size);
	MemoryContext caller;

	binding->function = call->funcid;
	binding->nwritten = list_length(call->args);
	binding->nsources = list_length(sources);
	for (int i = 0; i < binding->nsources; i++)
		binding->sources[i] = *(InvScoreSource *) list_nth(sources, i);
	for (int i = list_length(bindings) - 1; i >= 0; i--)
	{
		const Binding *known = list_nth(bindings, i);

		if (known->nsources == binding->nsources && memcmp(known, binding, size) == 0)
			return i + 1;
	}
	caller = MemoryContextSwitchTo(TopMemoryContext);
	bindings = lappend(bindings, memcpy(palloc(size), binding, size));
	MemoryContextSwitchTo(caller);
	return list_length(bindings);
}

void
inv_score_call_bind(FuncExpr *call, List *sources, Var *partition)
{
	call->inputcollid = number_binding(call, sources);
	if (partition != NULL)
		call->args = lappend(list_copy(call->args), partition);
}

static InvScoreSource
source_of(const Binding *binding, bool names_index, Oid index, Oid partition)
{
	if (binding == NULL && !names_index)
		return *inv_choose_score_source(NIL, InvalidOid);
	for (int i = 0; binding != NULL && i < binding->nsources; i++)
		if (!names_index || binding->sources[i].index == index)
			return (InvScoreSource){binding->sources[i].index, binding->sources[i].column,
									partition};
	return inv_named_score_source(index, 0);
}

static int
written_arguments(const FuncExpr *call)
{
	const Binding *binding = binding_of(call->funcid, call->inputcollid);

	return binding != NULL ? binding->nwritten : list_length(call->args);
}

/*
 * Whether the node calls the form that is given its statistics.  That form has no binding, since
 * postgres_fdw would not ship a bound call, and a parallel worker would not know the binding.
 */
static bool
takes_stats(Node *node)
{
	FuncExpr *call = (FuncExpr *) node;

	return IsA(node, FuncExpr) && call->funcresulttype == FLOAT4OID &&
		   list_length(call->args) == 3 &&
		   inv_function_has_symbol(call->funcid, "inverted_score_by_stats");
}

bool
inv_is_score_call(Node *node)
{
	FuncExpr *call = (FuncExpr *) node;

	if (inv_rank_vector_argument(node) >= 0)
		return true;
	if (!IsA(node, FuncExpr) || binding_of(call->funcid, call->inputcollid) == NULL)
		return takes_stats(node);
	return written_arguments(call) == 2 ||
		   (IsA(lthird(call->args), Const) && !((Const *) lthird(call->args))->constisnull);
}

static bool
find_call(Node *node, void *context)
{
	return node != NULL &&
		   (inv_is_score_call(node) || expression_tree_walker(node, find_call, context));
}

bool
inv_contains_score_call(Node *expression)
{
	return find_call(expression, NULL);
}

Node *
inv_score_call_vector(const FuncExpr *call)
{
	return list_nth(call->args, Max(inv_rank_vector_argument((const Node *) call), 0));
}

List *
inv_score_call_inputs(const FuncExpr *call)
{
	int vector = inv_rank_vector_argument((const Node *) call);

	if (vector >= 0)
		return list_delete_nth_cell(list_copy(call->args), vector);
	return list_truncate(list_copy_tail(call->args, 1), written_arguments(call) - 1);
}

InvScoring *
inv_score_call_scoring(FuncExpr *call, const Datum *inputs, Oid table)
{
	const Binding *binding = binding_of(call->funcid, call->inputcollid);
	bool names_index = written_arguments(call) == 3;
	InvQuery *query = inv_query_to_rank_by(PointerGetDatum(PG_DETOAST_DATUM_COPY(inputs[0])),
										   exprType(lsecond(call->args)) == TSQUERYOID);

	if (binding == NULL)
		return inv_stats_scoring(inputs[1], query);
	return inv_statistics_scoring(
		source_of(binding, names_index, names_index ? DatumGetObjectId(inputs[1]) : InvalidOid,
				  list_length(call->args) > binding->nwritten ? table : InvalidOid),
		query);
}

/* PL/pgSQL keeps a call site from one statement to the next, so its state can go out of date. */
static InvRowScorer *
row_scorer(FunctionCallInfo fcinfo, bool is_tsquery)
{
	InvCallCache *cache = inv_call_cache(fcinfo, PG_GETARG_DATUM(1));
	const Binding *binding = binding_of(fcinfo->flinfo->fn_oid, PG_GET_COLLATION());
	int nwritten = binding != NULL ? binding->nwritten : PG_NARGS();
	Oid index = nwritten == 3 ? PG_GETARG_OID(2) : InvalidOid;
	Oid partition = PG_NARGS() > nwritten ? PG_GETARG_OID(nwritten) : InvalidOid;
	CallState *state = cache->state;
	MemoryContext caller;

	if (state != NULL)
	{
		if (state->named_index == index && state->partition == partition &&
			state->user == GetUserId() && state->version == inv_statistics_version(state->source))
			return state->scorer;
		inv_call_cache_renew(cache, PG_GETARG_DATUM(1));
	}

	caller = MemoryContextSwitchTo(cache->context);
	state = palloc(sizeof(CallState));
	state->named_index = index;
	state->partition = partition;
	state->user = GetUserId();
	state->source = source_of(binding, nwritten == 3, index, partition);
	state->scorer = inv_row_scorer_create(
		inv_statistics_scoring(state->source, inv_query_to_rank_by(cache->query, is_tsquery)));
	state->version = inv_statistics_version(state->source);
	MemoryContextSwitchTo(caller);
	cache->state = state;
	return state->scorer;
}

static Datum
score(FunctionCallInfo fcinfo, bool is_tsquery)
{
	TSVector vector = PG_GETARG_TSVECTOR(0);
	float4 result = inv_row_score(row_scorer(fcinfo, is_tsquery), vector);

	PG_FREE_IF_COPY(vector, 0);
	PG_RETURN_FLOAT4(result);
}

PG_FUNCTION_INFO_V1(inverted_score);
Datum
inverted_score(PG_FUNCTION_ARGS)
{
	return score(fcinfo, false);
}

PG_FUNCTION_INFO_V1(inverted_score_tsquery);
Datum
inverted_score_tsquery(PG_FUNCTION_ARGS)
{
	return score(fcinfo, true);
}
