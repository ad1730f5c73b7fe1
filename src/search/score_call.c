/*
 * score_call.c
 *		inverted_score(): what the planner settles about a call, and running it on a row.
 *
 * The planner must leave a call looking as it was written, since its text may be sent to a server
 * where our indexes do not exist.  So what it finds goes into a list in this backend, and the call
 * gets only the entry's number, as its input collation.  That field is copied and compared with the
 * call but never printed, and is otherwise unused as no argument has a collation.
 *
 * A vector that was traced to its table needs no check of privileges here.  The statement reads
 * those columns, so the executor has checked them, as a view's owner where that applies.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"
#include "utils/memutils.h"

#include "query/call_cache.h"
#include "query/row_score.h"
#include "search/score_call.h"
#include "search/score_call_source.h"
#include "search/stats_value.h"

typedef struct Binding
{
	Oid function;
	int nsources; /* exactly one if the call names no index */
	InvScoreSource sources[FLEXIBLE_ARRAY_MEMBER];
} Binding;

typedef struct CallState
{
	Oid named_index;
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
number_binding(Oid function, List *sources)
{
	Size size = offsetof(Binding, sources) + list_length(sources) * sizeof(InvScoreSource);
	Binding *binding = palloc0(size);
	MemoryContext caller;

	binding->function = function;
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

static bool
calls_function(Node *node, void *function)
{
	if (node == NULL)
		return false;
	if (IsA(node, FuncExpr) && ((FuncExpr *) node)->funcid == *(Oid *) function)
		return true;
	return expression_tree_walker(node, calls_function, function);
}

/*
 * The functions in a subquery's FROM are simplified once while the subquery is being pulled up, and
 * root then has the wrong outer levels.  The call comes back after that.
 */
static bool
may_be_too_early(PlannerInfo *root, FuncExpr *call)
{
	ListCell *cell;

	if (contain_var_clause(linitial(call->args)))
		return false;
	foreach(cell, root->parse->rtable)
		if (calls_function((Node *) ((RangeTblEntry *) lfirst(cell))->functions, &call->funcid))
			return true;
	return false;
}

static FuncExpr *
bind_call(PlannerInfo *root, const FuncExpr *call)
{
	FuncExpr *bound = palloc(sizeof(FuncExpr));
	Oid table;
	List *sources = inv_find_score_sources(root, linitial(call->args), &table);
	ListCell *cell;

	if (list_length(call->args) == 2)
		sources = list_make1(inv_choose_score_source(sources, table));
	foreach(cell, sources)
		root->glob->relationOids =
			lappend_oid(root->glob->relationOids, ((InvScoreSource *) lfirst(cell))->index);

	*bound = *call;
	bound->inputcollid = number_binding(call->funcid, sources);

	/* The domain that some forms take the vector as has done its job; see the SQL script. */
	bound->args = list_copy(call->args);
	linitial(bound->args) = applyRelabelType(linitial(call->args), TSVECTOROID, -1, InvalidOid,
											 COERCE_IMPLICIT_CAST, -1, false);
	return bound;
}

PG_FUNCTION_INFO_V1(inverted_score_support);
Datum
inverted_score_support(PG_FUNCTION_ARGS)
{
	SupportRequestSimplify *request = (SupportRequestSimplify *) PG_GETARG_POINTER(0);

	if (!IsA(request, SupportRequestSimplify) || request->root == NULL ||
		request->root->parse == NULL || request->root->glob == NULL ||
		OidIsValid(request->fcall->inputcollid) || may_be_too_early(request->root, request->fcall))
		PG_RETURN_POINTER(NULL);
	PG_RETURN_POINTER(bind_call(request->root, request->fcall));
}

static InvScoreSource
source_of(const Binding *binding, bool names_index, Oid index)
{
	if (binding == NULL && !names_index)
		return *inv_choose_score_source(NIL, InvalidOid);
	for (int i = 0; binding != NULL && i < binding->nsources; i++)
		if (!names_index || binding->sources[i].index == index)
			return binding->sources[i];
	return inv_named_score_source(index, 0);
}

/* This form has no binding: postgres_fdw would not ship it with one, nor a worker know it. */
static bool
takes_stats(Node *node)
{
	FuncExpr *call = (FuncExpr *) node;
	char *library;
	char *symbol;

	if (!IsA(node, FuncExpr) || call->funcresulttype != FLOAT4OID || list_length(call->args) != 3)
		return false;
	fmgr_symbol(call->funcid, &library, &symbol);
	return library != NULL && symbol != NULL && strcmp(symbol, "inverted_score_by_stats") == 0;
}

bool
inv_is_score_call(Node *node)
{
	FuncExpr *call = (FuncExpr *) node;

	if (!IsA(node, FuncExpr) || binding_of(call->funcid, call->inputcollid) == NULL)
		return takes_stats(node);
	return list_length(call->args) == 2 ||
		   (IsA(lthird(call->args), Const) && !((Const *) lthird(call->args))->constisnull);
}

List *
inv_score_call_inputs(const FuncExpr *call)
{
	return list_copy_tail(call->args, 1);
}

InvScoring *
inv_score_call_scoring(FuncExpr *call, const Datum *inputs)
{
	const Binding *binding = binding_of(call->funcid, call->inputcollid);
	bool names_index = list_length(call->args) == 3;
	InvQuery *query = inv_query_from_argument(PointerGetDatum(PG_DETOAST_DATUM_COPY(inputs[0])),
											  exprType(lsecond(call->args)) == TSQUERYOID);

	if (binding == NULL)
		return inv_stats_scoring(inputs[1], query);
	return inv_statistics_scoring(
		source_of(binding, names_index, names_index ? DatumGetObjectId(inputs[1]) : InvalidOid),
		query);
}

/* PL/pgSQL keeps a call site from one statement to the next, so its state can go out of date. */
static InvRowScorer *
row_scorer(FunctionCallInfo fcinfo, bool is_tsquery)
{
	InvCallCache *cache = inv_call_cache(fcinfo, PG_GETARG_DATUM(1));
	Oid index = PG_NARGS() == 3 ? PG_GETARG_OID(2) : InvalidOid;
	CallState *state = cache->state;
	MemoryContext caller;

	if (state != NULL)
	{
		if (state->named_index == index && state->user == GetUserId() &&
			state->version == inv_statistics_version(state->source))
			return state->scorer;
		inv_call_cache_renew(cache, PG_GETARG_DATUM(1));
	}

	caller = MemoryContextSwitchTo(cache->context);
	state = palloc(sizeof(CallState));
	state->named_index = index;
	state->user = GetUserId();
	state->source =
		source_of(binding_of(fcinfo->flinfo->fn_oid, PG_GET_COLLATION()), PG_NARGS() == 3, index);
	state->scorer = inv_row_scorer_create(
		inv_statistics_scoring(state->source, inv_query_from_argument(cache->query, is_tsquery)));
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
