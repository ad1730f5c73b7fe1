/*
 * aggregate_match.c
 *		Matching a query's keys and aggregates to the columns of an index.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/stratnum.h"
#include "access/table.h"
#include "access/transam.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "rewrite/rewriteManip.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "compat.h"
#include "planner/aggregation.h"

/* Matching aggregates to passes takes quadratic time, and each pass repeats the search. */
#define MAX_PASSES 64

/* A spilled row has a column for each key and aggregate, and two more. */
#define MAX_AGGREGATES (MaxTupleAttributeNumber - INV_MAX_GROUP_KEYS - 2)

typedef struct Matcher
{
	InvTarget *target;
	const InvAggregateRequest *request;
	InvAggregation *aggregation;

	/* Of the key that is being matched */
	int ncolumns;
	int column;
} Matcher;

typedef struct Calls
{
	List *keys;
	List *found;
} Calls;

static bool
has_ungrouped_column(Node *node, void *context)
{
	Calls *calls = context;

	if (node == NULL || list_member(calls->keys, node))
		return false;
	if (IsA(node, Aggref) || IsA(node, GroupingFunc))
	{
		calls->found = list_append_unique(calls->found, node);
		return false;
	}
	return IsA(node, Var) || IsA(node, PlaceHolderVar) ||
		   expression_tree_walker(node, has_ungrouped_column, context);
}

bool
inv_list_aggregates(const InvAggregateRequest *request, List **found)
{
	Calls calls = {request->keys};

	if (has_ungrouped_column((Node *) list_make2(request->target->exprs, request->having), &calls))
		return false;
	*found = calls.found;
	return true;
}

/* The column that can give the expression's values back, or -1. */
static int
column_with_values(const InvTarget *target, Node *expression)
{
	for (int i = 0; i < target->index->ncolumns; i++)
		if (inv_column_has_values(&target->schema->columns[i]) &&
			target->schema->columns[i].kind != INV_COLUMN_POINT &&
			match_index_to_operand(expression, i, target->index))
			return i;
	return -1;
}

/* Puts a placeholder for the column in a key, and counts the different columns that it has. */
static Node *
replace_column(Node *node, void *context)
{
	Matcher *matcher = context;
	CoerceToDomainValue *placeholder;
	bool is_element;
	int column;

	if (node == NULL)
		return NULL;
	if (IsA(node, List) || IsA(node, CaseWhen))
		return expression_tree_mutator(node, replace_column, context);
	is_element = equal(node, matcher->request->element);
	column = is_element ? INV_ELEMENT_COLUMN : column_with_values(matcher->target, node);
	if (column < 0 && !is_element)
	{
		if (IsA(node, Var) || IsA(node, PlaceHolderVar))
			matcher->ncolumns += 2;
		return expression_tree_mutator(node, replace_column, context);
	}
	matcher->ncolumns += matcher->ncolumns == 0 || column != matcher->column;
	matcher->column = column;

	placeholder = makeNode(CoerceToDomainValue);
	placeholder->typeId = exprType(node);
	placeholder->typeMod = exprTypmod(node);
	placeholder->collation = exprCollation(node);
	placeholder->location = -1;
	return (Node *) placeholder;
}

/* A key is evaluated once for many rows, so it must depend on one column and on nothing else. */
static bool
add_key(Matcher *matcher, Node *key, const SortGroupClause *clause)
{
	InvTarget *target = matcher->target;
	InvAggregation *aggregation = matcher->aggregation;
	InvBucketRule rule;
	Node *expression;

	if (list_length(aggregation->keys) == INV_MAX_GROUP_KEYS || !OidIsValid(clause->sortop) ||
		contain_subplans(key))
		return false;
	key = inv_without_grouping_nulls(target->root, key);
	matcher->ncolumns = 0;
	expression = replace_column(key, matcher);
	if (matcher->ncolumns != 1 || contain_volatile_functions(expression) ||
		expression_returns_set(expression))
		return false;

	if (matcher->column != INV_ELEMENT_COLUMN &&
		inv_find_bucket_rule(expression, &target->schema->columns[matcher->column], &rule))
		aggregation->buckets = bms_add_member(aggregation->buckets, list_length(aggregation->keys));
	aggregation->keys = lappend(aggregation->keys, key);
	aggregation->equalities = lappend_oid(aggregation->equalities, get_opcode(clause->eqop));
	aggregation->spec.keys =
		lappend(aggregation->spec.keys,
				list_make3_int(matcher->column, (int) clause->sortop, list_length(target->values)));
	target->values = lappend(target->values, expression);
	return true;
}

FormData_pg_aggregate
inv_look_up_aggregate(Oid function)
{
	HeapTuple tuple = SearchSysCache1(AGGFNOID, ObjectIdGetDatum(function));
	FormData_pg_aggregate entry;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for aggregate %u", function);
	entry = *(Form_pg_aggregate) GETSTRUCT(tuple);
	ReleaseSysCache(tuple);
	return entry;
}

/* The built-in aggregates that name a sort operator are min and max, under whatever name. */
Oid
inv_extreme_operator(const Aggref *call)
{
	return call->aggfnoid < FirstGenbkiObjectId ? inv_look_up_aggregate(call->aggfnoid).aggsortop
												: InvalidOid;
}

static bool
match_extreme(const Aggref *call, const InvColumn *column, InvAggregateKind *kind)
{
	Oid opfamily;
	Oid type;
	CompareType order;

	if (!get_ordering_op_properties(inv_extreme_operator(call), &opfamily, &type, &order) ||
		!inv_column_sorts_as(column, opfamily, type, call->inputcollid))
		return false;
	*kind = order == COMPARE_LT ? INV_AGG_MIN : INV_AGG_MAX;
	return true;
}

static bool
match_function(const Aggref *call, const InvColumn *column, InvAggregateKind *kind)
{
	switch (call->aggfnoid)
	{
		case F_COUNT_ANY:
			*kind = INV_AGG_COUNT;
			return true;
		case F_SUM_INT2:
		case F_SUM_INT4:
		case F_SUM_INT8:
		case F_SUM_FLOAT4:
		case F_SUM_FLOAT8:
		case F_SUM_NUMERIC:
			*kind = INV_AGG_SUM;
			return column->type == linitial_oid(call->aggargtypes);
		case F_AVG_INT2:
		case F_AVG_INT4:
		case F_AVG_INT8:
		case F_AVG_FLOAT4:
		case F_AVG_FLOAT8:
		case F_AVG_NUMERIC:
			*kind = INV_AGG_AVG;
			return column->type == linitial_oid(call->aggargtypes);
		default:
			return match_extreme(call, column, kind);
	}
}

static bool
is_never_null(const InvTarget *target, const Node *node)
{
	const Var *var = (const Var *) node;
	Relation table;
	bool not_null;

	if (IsA(node, Const))
		return !((const Const *) node)->constisnull;
	if (!IsA(node, Var) || var->varno != (int) target->index->rel->relid || var->varattno <= 0)
		return false;
	table = table_open(target->root->simple_rte_array[var->varno]->relid, NoLock);
	not_null = inv_is_not_null(RelationGetDescr(table), var->varattno);
	table_close(table, NoLock);
	return not_null;
}

/*
 * The index tests a FILTER together with the other conditions, so under a security barrier it must
 * be leakproof.  In any but a single comparison, the server might not reach a value.  A GIN class
 * might call its operator on a row that another condition rejects.
 */
static List *
match_filter(InvTarget *target, Expr *filter)
{
	int first = list_length(target->values);
	List *clause_template;

	if (contain_subplans((Node *) filter) ||
		inv_has_gin_condition((Node *) filter, target->index) ||
		!bms_is_subset(pull_varnos(target->root, (Node *) filter), target->index->rel->relids) ||
		(inv_is_behind_barrier(target->root) && contain_leaked_vars((Node *) filter)))
		return NIL;
	clause_template = inv_template_match(target, filter);
	for (int i = first; i < list_length(target->values); i++)
		if (!inv_is_inert(list_nth(target->values, i)) && !IsA(filter, OpExpr) &&
			!IsA(filter, ScalarArrayOpExpr))
			return NIL;
	return clause_template;
}

/* Finds or adds a pass.  Returns -1 if the index cannot answer the filter. */
static int
find_pass(Matcher *matcher, Expr *filter, int distinct_key)
{
	InvAggregation *aggregation = matcher->aggregation;
	InvAggregateSpec *spec = &aggregation->spec;
	int count = list_length(aggregation->filters);
	List *clause_template = NIL;

	for (int i = 0; i < count; i++)
		if (equal(list_nth(aggregation->filters, i), filter) &&
			list_nth_int(spec->distinct_keys, i) == distinct_key)
			return i;
	if (count == MAX_PASSES ||
		(filter != NULL && (clause_template = match_filter(matcher->target, filter)) == NIL))
		return -1;
	aggregation->filters = lappend(aggregation->filters, filter);
	spec->filters = lappend(spec->filters, clause_template);
	spec->distinct_keys = lappend_int(spec->distinct_keys, distinct_key);
	return count;
}

static bool
add_aggregate(Matcher *matcher, Aggref *call)
{
	const InvTarget *target = matcher->target;
	InvAggregateSpec *spec = &matcher->aggregation->spec;
	Node *argument =
		call->args != NIL ? (Node *) linitial_node(TargetEntry, call->args)->expr : NULL;
	InvAggregateKind kind = INV_AGG_COUNT_ROWS;
	int distinct_key = INV_NO_KEY;
	int column = 0;
	int pass;

	if (list_length(spec->aggregates) == MAX_AGGREGATES || call->aggorder != NIL ||
		call->aggkind != AGGKIND_NORMAL ||
		(call->aggfnoid != F_COUNT_ && list_length(call->args) != 1))
		return false;
	if (call->aggdistinct != NIL)
	{
		distinct_key = list_length(spec->keys);
		if (call->aggfnoid != F_COUNT_ANY || spec->partial ||
			!add_key(matcher, argument, linitial(call->aggdistinct)))
			return false;
	}
	else if (argument != NULL &&
			 !(call->aggfnoid == F_COUNT_ANY && is_never_null(target, argument)))
	{
		column = inv_target_column(target, argument);
		if (column < 0 || !match_function(call, &target->schema->columns[column], &kind) ||
			(spec->partial &&
			 !inv_aggregate_can_be_partial(kind, target->schema->columns[column].type)))
			return false;
	}
	if ((pass = find_pass(matcher, call->aggfilter, distinct_key)) < 0)
		return false;
	spec->aggregates = lappend(spec->aggregates, list_make3_int(kind, column, pass));
	return true;
}

/* Whether a value that a FILTER compares with has to be computed. */
static bool
computes_value(Node *node, void *context)
{
	if (node == NULL || inv_is_inert(node))
		return false;
	return (!IsA(node, List) && inv_target_is_value(context, node)) ||
		   expression_tree_walker(node, computes_value, context);
}

/*
 * A pass with no FILTER finds the groups that no other pass has a row for.  It also tells whether
 * there is a row at all, before any FILTER's value is computed.
 */
static bool
needs_unfiltered_pass(const Matcher *matcher, List *calls)
{
	bool needed = calls == NIL;
	ListCell *cell;

	foreach(cell, calls)
	{
		Node *filter = (Node *) lfirst_node(Aggref, cell)->aggfilter;

		needed |= filter != NULL &&
				  (matcher->request->keys != NIL || computes_value(filter, matcher->target));
	}
	return needed;
}

List *
inv_keys_of_grouping(const InvAggregateRequest *request, const GroupingFunc *call)
{
	List *keys = NIL;
	ListCell *cell;

	foreach(cell, call->refs)
		for (int i = 0; i < list_length(request->clauses); i++)
			if ((int) list_nth_node(SortGroupClause, request->clauses, i)->tleSortGroupRef ==
				lfirst_int(cell))
				keys = lappend_int(keys, i);
	return list_length(keys) == list_length(call->refs) ? keys : NIL;
}

static bool
add_calls(Matcher *matcher, List *calls)
{
	InvAggregation *aggregation = matcher->aggregation;
	List *aggregates = NIL;
	List *groupings = NIL;
	ListCell *cell;

	foreach(cell, calls)
	{
		if (IsA(lfirst(cell), Aggref))
		{
			aggregates = lappend(aggregates, lfirst(cell));
			continue;
		}
		groupings = lappend(groupings, lfirst(cell));
		aggregation->spec.groupings = lappend(aggregation->spec.groupings,
											  inv_keys_of_grouping(matcher->request, lfirst(cell)));
		if (llast(aggregation->spec.groupings) == NIL)
			return false;
	}
	if (needs_unfiltered_pass(matcher, aggregates))
		find_pass(matcher, NULL, INV_NO_KEY);
	foreach(cell, aggregates)
		if (!add_aggregate(matcher, lfirst(cell)))
			return false;
	aggregation->outputs =
		list_concat(list_concat_copy(matcher->request->keys, aggregates), groupings);
	return aggregation->outputs != NIL;
}

bool
inv_match_aggregation(InvTarget *target, const InvAggregateRequest *request,
					  InvAggregation *aggregation)
{
	Matcher matcher = {target, request, aggregation};
	InvAggregateSpec *spec = &aggregation->spec;
	List *calls;

	*aggregation = (InvAggregation){.spec = {.partial = request->partial,
											 .array_column = -1,
											 .ngrouped = list_length(request->keys),
											 .sets = request->sets}};
	if (request->array != NULL &&
		(spec->array_column = column_with_values(target, request->array)) < 0 &&
		(spec->array_column = inv_target_column(target, request->array)) < 0)
		return false;
	for (int i = 0; i < spec->ngrouped; i++)
		if (!add_key(&matcher, list_nth(request->keys, i), list_nth(request->clauses, i)))
			return false;

	/* Parallel workers share out the matches only once. */
	return inv_list_aggregates(request, &calls) && add_calls(&matcher, calls) &&
		   (request->workers == 0 || list_length(spec->filters) == 1);
}
