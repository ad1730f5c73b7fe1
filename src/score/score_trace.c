/*
 * score_trace.c
 *		Following the vector of a score through joins, subqueries, views and CTEs.
 *
 * A CTE can be read twice by the next one, and that one twice again.  So each output column is
 * followed only once, and an expression that has grown beyond any index's is given up.
 */
#include "postgres.h"

#include "catalog/pg_class.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parsetree.h"
#include "utils/hsearch.h"

#include "compat.h"
#include "score/score_trace.h"

#define MAX_TRACED_NODES 10000

typedef struct Trace
{
	Oid table;
	bool failed;
	int size;	   /* of the result so far, in nodes */
	HTAB *outputs; /* of TracedOutput; made on first use */
} Trace;

typedef struct OutputKey
{
	Query *query;
	intptr_t column; /* as wide as the pointer, so that the key has no padding */
} OutputKey;

typedef struct TracedOutput
{
	OutputKey key;
	Node *expression;
	int size;
} TracedOutput;

/* A query level.  Those that the planner is working on have a root. */
typedef struct Level
{
	Query *query;
	PlannerInfo *root;
	struct Level *outer;
	Trace *trace;
} Level;

static Node *follow(Node *node, void *context);
static Node *follow_output(Query *query, AttrNumber column, Level *outer);

static Node *
give_up(const Level *level)
{
	level->trace->failed = true;
	return NULL;
}

static Level *
outer_level(Level *level, Index steps)
{
	while (level != NULL && steps-- > 0)
		level = level->outer;
	return level;
}

/* All branches of a set operation must lead to the same expression over the same table. */
static Node *
follow_branches(AttrNumber column, Level *level)
{
	int size = level->trace->size;
	Node *result = NULL;
	ListCell *cell;

	foreach(cell, level->query->rtable)
	{
		RangeTblEntry *branch = lfirst(cell);
		Node *traced;

		if (branch->rtekind != RTE_SUBQUERY)
			continue;
		level->trace->size = size;
		traced = follow_output(branch->subquery, column, level);
		if (level->trace->failed || (result != NULL && !equal(result, traced)))
			return give_up(level);
		result = traced;
	}
	return result;
}

static Node *
follow_new_output(Query *query, AttrNumber column, Level *outer)
{
	Level level = {query, NULL, outer, outer->trace};
	TargetEntry *entry;

	check_stack_depth();
	if (query->setOperations != NULL)
		return follow_branches(column, &level);
	entry = get_tle_by_resno(
		query->commandType == CMD_SELECT ? query->targetList : query->returningList, column);
	return entry != NULL ? follow((Node *) entry->expr, &level) : give_up(outer);
}

/* An output column of a query that is nested in outer. */
static Node *
follow_output(Query *query, AttrNumber column, Level *outer)
{
	Trace *trace = outer->trace;
	TracedOutput output = {{query, column}, NULL, trace->size};
	const TracedOutput *known;

	if (query == NULL)
		return give_up(outer);
	if (trace->outputs == NULL)
		trace->outputs = hash_create("inverted trace", 16,
									 &(HASHCTL){.keysize = sizeof(OutputKey),
												.entrysize = sizeof(TracedOutput),
												.hcxt = CurrentMemoryContext},
									 HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
	if ((known = hash_search(trace->outputs, &output.key, HASH_FIND, NULL)) != NULL)
	{
		trace->size += known->size;
		return trace->size <= MAX_TRACED_NODES ? known->expression : give_up(outer);
	}
	output.expression = follow_new_output(query, column, outer);
	output.size = trace->size - output.size;
	*(TracedOutput *) hash_search(trace->outputs, &output.key, HASH_ENTER, NULL) = output;
	return output.expression;
}

static Node *
follow_cte(const RangeTblEntry *rte, AttrNumber column, Level *level)
{
	Level *owner = outer_level(level, rte->ctelevelsup);
	ListCell *cell;

	if (owner == NULL || rte->self_reference)
		return give_up(level);
	foreach(cell, owner->query->cteList)
	{
		CommonTableExpr *cte = lfirst(cell);

		if (strcmp(cte->ctename, rte->ctename) == 0)
			return follow_output(castNode(Query, cte->ctequery), column, owner);
	}
	return give_up(level);
}

static Node *
follow_var(const Var *var, Level *level)
{
	Level *owner = outer_level(level, var->varlevelsup);
	Trace *trace = level->trace;
	RangeTblEntry *rte;

	if (owner == NULL || var->varattno <= 0 || var->varno < 1 ||
		var->varno > list_length(owner->query->rtable))
		return give_up(level);
	rte = rt_fetch(var->varno, owner->query->rtable);
	if (rte->rtekind == RTE_SUBQUERY)
		return follow_output(rte->subquery, var->varattno, owner);
	if (rte->rtekind == RTE_CTE)
		return follow_cte(rte, var->varattno, owner);
	if (rte->rtekind == RTE_JOIN && var->varattno <= list_length(rte->joinaliasvars))
		return follow(list_nth(rte->joinaliasvars, var->varattno - 1), owner);
	if (var->varattno <= list_length(inv_group_expressions(rte)))
		return follow(list_nth(inv_group_expressions(rte), var->varattno - 1), owner);

	/* The EXCLUDED of ON CONFLICT is a composite type here, and needs no privilege. */
	if (rte->rtekind != RTE_RELATION || rte->relkind == RELKIND_COMPOSITE_TYPE ||
		(OidIsValid(trace->table) && trace->table != rte->relid) ||
		++trace->size > MAX_TRACED_NODES)
		return give_up(level);
	trace->table = rte->relid;
	return (Node *) makeVar(1, var->varattno, var->vartype, var->vartypmod, var->varcollid, 0);
}

/*
 * The planner has replaced each reference to an outer level by a parameter.  That level's
 * plan_params say what the parameter stands for.
 */
static Node *
follow_param(const Param *param, Level *level)
{
	for (Level *owner = level; owner != NULL; owner = owner->outer)
	{
		ListCell *cell;

		foreach(cell, owner->root != NULL ? owner->root->plan_params : NIL)
			if (lfirst_node(PlannerParamItem, cell)->paramId == param->paramid)
				return follow(lfirst_node(PlannerParamItem, cell)->item, owner);
	}
	return give_up(level);
}

/* The result is of no use once the trace has failed. */
static Node *
follow(Node *node, void *context)
{
	Level *level = context;

	CHECK_FOR_INTERRUPTS();
	if (node == NULL || level->trace->failed)
		return NULL;
	node = inv_without_old_or_new(node);
	if (IsA(node, Var))
		return follow_var((Var *) node, level);
	if (IsA(node, Param) && ((Param *) node)->paramkind == PARAM_EXEC)
		return follow_param((Param *) node, level);
	if (IsA(node, PlaceHolderVar))
		return follow((Node *) ((PlaceHolderVar *) node)->phexpr, level);
	if (IsA(node, SubLink) || IsA(node, SubPlan) || IsA(node, Aggref) || IsA(node, WindowFunc) ||
		++level->trace->size > MAX_TRACED_NODES)
		return give_up(level);
	return expression_tree_mutator(node, follow, level);
}

static Level *
planner_level(PlannerInfo *root, Trace *trace)
{
	Level *level;

	if (root == NULL)
		return NULL;
	level = palloc(sizeof(Level));
	*level = (Level){root->parse, root, planner_level(root->parent_root, trace), trace};
	return level;
}

Node *
inv_trace_vector(PlannerInfo *root, Node *vector, Oid *table)
{
	Trace trace = {0};

	vector = follow(vector, planner_level(root, &trace));
	if (trace.outputs != NULL)
		hash_destroy(trace.outputs);
	*table = trace.failed || vector == NULL ? InvalidOid : trace.table;
	return OidIsValid(*table) ? vector : NULL;
}
