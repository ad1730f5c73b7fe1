/*
 * group_twice.c
 *		Aggregating the results of a table's children, where their transition states will not do.
 *
 * Distinct counts cannot be added up, and the state of a sum of numerics is private to the server.
 * So each child groups also by whatever is counted with DISTINCT, and returns finished aggregates.
 * An ordinary Aggregate above then takes the sum of the counts, the least of the minimums and so
 * on, and counts the distinct values itself.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/prep.h"
#include "optimizer/tlist.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "planner/aggregation.h"
#include "rewrite/rewrite.h"

typedef struct Stages
{
	PlannerInfo *root;
	InvAggregateRequest part; /* what each child does */
	List *calls;			  /* of the query, and for each */
	List *results;			  /* an expression of the upper stage's aggregates */
	List *lower;			  /* the children's aggregates */
	int nupper;
	bool has_distinct;
} Stages;

/* For count, sum, min or max.  The executor wants a node's aggregates numbered without gaps. */
static Aggref *
make_call(Oid function, Node *argument, int number)
{
	Aggref *call = makeNode(Aggref);

	call->aggfnoid = function;
	call->aggtype = get_func_rettype(function);
	call->aggtranstype = inv_look_up_aggregate(function).aggtranstype;
	call->aggstar = argument == NULL;
	call->aggkind = AGGKIND_NORMAL;
	call->aggsplit = AGGSPLIT_SIMPLE;
	call->aggno = call->aggtransno = number;
	call->location = -1;
	if (argument == NULL)
		return call;
	if (IsPolymorphicType(call->aggtype))
		call->aggtype = call->aggtranstype = exprType(argument);
	call->args = list_make1(makeTargetEntry((Expr *) argument, 1, NULL, false));
	call->aggargtypes = list_make1_oid(exprType(argument));
	call->inputcollid = exprCollation(argument);
	call->aggcollid = type_is_collatable(call->aggtype) ? call->inputcollid : InvalidOid;
	return call;
}

static Node *
argument_of(const Aggref *call)
{
	return call->args != NIL ? (Node *) linitial_node(TargetEntry, call->args)->expr : NULL;
}

/* Has the children compute an aggregate under the FILTER of the query's call. */
static Node *
lower(Stages *stages, Oid function, Node *argument, const Aggref *call)
{
	Aggref *own = make_call(function, argument, list_length(stages->lower));

	own->aggfilter = call->aggfilter;
	stages->lower = lappend(stages->lower, own);
	return (Node *) own;
}

static Node *
upper(Stages *stages, Oid function, Node *argument)
{
	return (Node *) make_call(function, argument, stages->nupper++);
}

static Node *
apply(Oid function, List *arguments)
{
	return (Node *) makeFuncExpr(function, get_func_rettype(function), arguments, InvalidOid,
								 InvalidOid, COERCE_EXPLICIT_CALL);
}

static Node *
zero(void)
{
	return (Node *) makeConst(INT8OID, -1, InvalidOid, sizeof(int64), Int64GetDatum(0), false,
							  FLOAT8PASSBYVAL);
}

/* The total, as a numeric, of a count or of a sum that is exact. */
static Node *
add_up(Stages *stages, Oid function, const Aggref *call)
{
	Node *part = lower(stages, function, argument_of(call), call);

	return upper(stages, exprType(part) == INT8OID ? F_SUM_INT8 : F_SUM_NUMERIC, part);
}

static Node *
total_count(Stages *stages, const Aggref *call)
{
	CoalesceExpr *count = makeNode(CoalesceExpr);

	count->coalescetype = INT8OID;
	count->args =
		list_make2(apply(F_INT8_NUMERIC, list_make1(add_up(stages, call->aggfnoid, call))), zero());
	count->location = -1;
	return (Node *) count;
}

static Node *
average(Stages *stages, Oid sum, const Aggref *call)
{
	Node *total = add_up(stages, sum, call);

	return apply(F_NUMERIC_DIV, list_make2(total, add_up(stages, F_COUNT_ANY, call)));
}

/* Adds a key to all the children's sets, and returns it as the upper stage must name it. */
static Node *
add_counted_key(Stages *stages, Node *key, const SortGroupClause *clause)
{
	InvAggregateRequest *part = &stages->part;
	ListCell *cell;

	/* The same column may be among the query's keys, and NULL in some sets.  This one never is. */
	if (list_length(part->sets) > 1 &&
		(IsA(key, Var) || IsA(key, PlaceHolderVar) || list_member(part->keys, key)))
		key = (Node *) makeRelabelType((Expr *) key, exprType(key), exprTypmod(key),
									   exprCollation(key), COERCE_IMPLICIT_CAST);
	if (list_member(part->keys, key))
		return key;
	if (list_length(part->keys) == INV_MAX_GROUP_KEYS)
		return NULL;
	foreach(cell, part->sets)
		lfirst_int(cell) |= 1 << list_length(part->keys);
	part->keys = lappend(part->keys, key);
	part->clauses = lappend(
		part->clauses, inv_add_hidden_key(stages->root, part->target, key, copyObjectImpl(clause)));
	return key;
}

static bool
is_column(const Node *node)
{
	return IsA(IsA(node, RelabelType) ? (const Node *) ((const RelabelType *) node)->arg : node,
			   Var);
}

/* A key is computed for every row, so under a FILTER it must be a column, which cannot fail. */
static Node *
distinct_count(Stages *stages, const Aggref *call)
{
	const SortGroupClause *clause = linitial(call->aggdistinct);
	Node *key = argument_of(call);
	Aggref *count;

	if (call->aggfnoid != F_COUNT_ANY || (call->aggfilter != NULL && !is_column(key)) ||
		(key = add_counted_key(stages, key, clause)) == NULL)
		return NULL;
	count = (Aggref *) upper(stages, F_COUNT_ANY, key);
	count->aggdistinct = call->aggdistinct;
	linitial_node(TargetEntry, count->args)->ressortgroupref = clause->tleSortGroupRef;
	if (call->aggfilter != NULL)
		count->aggfilter =
			(Expr *) apply(F_INT8GT, list_make2(lower(stages, F_COUNT_, NULL, call), zero()));
	stages->has_distinct = true;
	return (Node *) count;
}

/* Returns NULL for an aggregate that cannot be computed in two stages. */
static Node *
split_call(Stages *stages, const Aggref *call)
{
	if (call->aggorder != NIL)
		return NULL;
	if (call->aggdistinct != NIL)
		return distinct_count(stages, call);
	switch (call->aggfnoid)
	{
		case F_COUNT_:
		case F_COUNT_ANY:
			return total_count(stages, call);
		case F_SUM_INT2:
		case F_SUM_INT4:
			return apply(F_INT8_NUMERIC, list_make1(add_up(stages, call->aggfnoid, call)));
		case F_SUM_INT8:
		case F_SUM_NUMERIC:
			return add_up(stages, call->aggfnoid, call);
		case F_SUM_FLOAT4:
		case F_SUM_FLOAT8:
			break;
		case F_AVG_INT2:
			return average(stages, F_SUM_INT2, call);
		case F_AVG_INT4:
			return average(stages, F_SUM_INT4, call);
		case F_AVG_INT8:
			return average(stages, F_SUM_INT8, call);
		case F_AVG_NUMERIC:
			return average(stages, F_SUM_NUMERIC, call);
		default:
			if (!OidIsValid(inv_extreme_operator(call)))
				return NULL;
	}
	return upper(stages, call->aggfnoid, lower(stages, call->aggfnoid, argument_of(call), call));
}

static List *
with_results(const Stages *stages, List *expressions)
{
	return (List *) inv_substitute((Node *) expressions,
								   &(InvSubstitution){stages->calls, stages->results});
}

/*
 * Returns the clauses by which the upper stage groups in *clauses, and false if there can be no
 * such stage.  The children's target has all their keys first.
 */
static bool
describe_stages(Stages *stages, const InvAggregateRequest *whole, List **clauses)
{
	InvAggregateRequest *part = &stages->part;
	ListCell *cell;

	*part = *whole;
	part->target = inv_target_of_keys(whole);
	part->keys = list_copy(whole->keys);
	part->clauses = list_copy(whole->clauses);
	part->sets = list_copy(whole->sets);
	part->having = NIL;
	part->replaced = stages->calls;
	foreach(cell, stages->calls)
	{
		Node *result = IsA(lfirst(cell), Aggref) ? split_call(stages, lfirst(cell)) : lfirst(cell);

		if (result == NULL)
			return false;
		stages->results = lappend(stages->results, result);
	}
	*clauses = inv_combining_clauses(stages->root, whole, part->target);
	foreach(cell, stages->calls)
		if (IsA(lfirst(cell), GroupingFunc))
			add_new_column_to_pathtarget(part->target, lfirst(cell));
	add_new_columns_to_pathtarget(part->target, stages->lower);
	set_pathtarget_cost_width(stages->root, part->target);
	return true;
}

/*
 * The planner leaves out a key that the conditions make equal to another or to a constant.  Among
 * several sets that may not hold, since a key is NULL in some.
 */
static Path *
sort_groups(PlannerInfo *root, Path *path, const InvAggregateRequest *whole, List *clauses)
{
	List *order =
		make_pathkeys_for_sortclauses(root, clauses, make_tlist_from_pathtarget(path->pathtarget));

	if (list_length(whole->sets) > 1 && list_length(order) < list_length(clauses))
		return NULL;
	return order != NIL ? (Path *) create_sort_path(root, whole->parent, path, order, -1) : path;
}

Path *
inv_group_twice(PlannerInfo *root, RelOptInfo *table, const InvAggregateRequest *whole, List *calls)
{
	Stages stages = {.root = root, .calls = calls};
	AggClauseCosts costs = {0};
	AggStrategy strategy;
	List *clauses;
	double ngroups;
	Path *path;

	if (!describe_stages(&stages, whole, &clauses))
		return NULL;
	strategy = clauses == NIL										   ? AGG_PLAIN
			   : stages.has_distinct || !grouping_is_hashable(clauses) ? AGG_SORTED
																	   : AGG_HASHED;

	/* Sort keys can be made only of the columns of a whole table, and not of a partition's. */
	if (strategy == AGG_SORTED && IS_OTHER_REL(table))
		return NULL;
	path = inv_append_children(root, table, &stages.part, inv_has_empty_set(whole), &ngroups);
	if (path != NULL && strategy == AGG_SORTED)
		path = sort_groups(root, path, whole, clauses);
	if (path == NULL)
		return NULL;

	get_agg_clause_costs(root, AGGSPLIT_SIMPLE, &costs);
	path = (Path *) create_agg_path(
		root, whole->parent, path,
		inv_make_target(root, with_results(&stages, whole->target->exprs)), strategy,
		AGGSPLIT_SIMPLE, clauses, with_results(&stages, whole->having), &costs,
		clauses != NIL ? ngroups : 1);
	return inv_rename_outputs(root, path, whole->target);
}
