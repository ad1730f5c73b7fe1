/*
 * score_bind.c
 *		Binding each call of inverted_score() at the query level that it belongs to.
 *
 * A column reference means nothing without its query level.  The support function cannot know that
 * level: the planner also simplifies the WHERE of an EXISTS with the root of the query around it,
 * and a function in FROM with a root that lacks a parent.  So the support function only notes that
 * the statement has scores.  They are bound from the first planner hook that is called for a level,
 * by walking that level's own expressions, which by then have been pulled up and simplified.
 *
 * A call that the walk misses stays unbound.  It then raises an error, or checks the privileges on
 * the index that it names, but it never takes the statistics of another table.
 */
#include "postgres.h"

#include "access/sysattr.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"
#include "optimizer/tlist.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"

#include "score/citus.h"
#include "score/score_bind.h"
#include "score/score_call.h"
#include "score/score_call_source.h"

/*
 * A statement with scores, while it is being planned.  There can be several, since planning one can
 * lead to planning another.
 */
typedef struct Statement
{
	dlist_node link;
	MemoryContextCallback unlink;
	PlannerGlobal *glob;
	List *functions; /* the forms of inverted_score() that it calls */
	List *visited;	 /* the roots that have been walked */
	List *bound;	 /* those of them in which no new call has turned up since */
} Statement;

typedef struct Walk
{
	const Statement *statement;
	PlannerInfo *root;
	bool is_first; /* at this level, so the planner has yet to ask the scans for their columns */
} Walk;

static dlist_head statements = DLIST_STATIC_INIT(statements);

static Statement *
find_statement(const PlannerInfo *root)
{
	dlist_iter iter;

	dlist_foreach(iter, &statements)
		if (dlist_container(Statement, link, iter.cur)->glob == root->glob)
			return dlist_container(Statement, link, iter.cur);
	return NULL;
}

static void
forget_statement(void *argument)
{
	Statement *statement = argument;

	if (statement->glob != NULL)
		dlist_delete(&statement->link);
	statement->glob = NULL;
}

static void
note_call(PlannerInfo *root, Oid function)
{
	MemoryContext caller = MemoryContextSwitchTo(root->planner_cxt);
	Statement *statement = find_statement(root);

	if (statement == NULL)
	{
		statement = palloc(sizeof(Statement));
		*statement =
			(Statement){.unlink = {.func = forget_statement, .arg = statement}, .glob = root->glob};
		dlist_push_head(&statements, &statement->link);
		MemoryContextRegisterResetCallback(root->planner_cxt, &statement->unlink);
	}
	statement->functions = list_append_unique_oid(statement->functions, function);
	statement->bound = list_delete_ptr(statement->bound, root);
	MemoryContextSwitchTo(caller);
}

PG_FUNCTION_INFO_V1(inverted_score_support);
Datum
inverted_score_support(PG_FUNCTION_ARGS)
{
	SupportRequestSimplify *request = (SupportRequestSimplify *) PG_GETARG_POINTER(0);
	FuncExpr *call;

	if (!IsA(request, SupportRequestSimplify) || request->root == NULL ||
		request->root->parse == NULL || request->root->planner_cxt == NULL ||
		OidIsValid(request->fcall->inputcollid))
		PG_RETURN_POINTER(NULL);
	note_call(request->root, request->fcall->funcid);

	/*
	 * Some forms take the vector as a domain, only to guide the choice among overloaded functions;
	 * see the SQL script.  Relabel it as a plain tsvector.
	 */
	call = memcpy(palloc(sizeof(FuncExpr)), request->fcall, sizeof(FuncExpr));
	call->args = list_copy(call->args);
	linitial(call->args) = applyRelabelType(linitial(call->args), TSVECTOROID, -1, InvalidOid,
											COERCE_IMPLICIT_CAST, -1, false);
	PG_RETURN_POINTER(call);
}

/* The tableoid of the row that the vector comes from, if that table is scanned at this level. */
static Var *
row_table(const PlannerInfo *root, Node *vector)
{
	List *parts = pull_var_clause(vector, PVC_INCLUDE_PLACEHOLDERS);
	Var *var = parts != NIL ? linitial(parts) : NULL;

	if (var == NULL || !IsA(var, Var) ||
		rt_fetch(var->varno, root->parse->rtable)->rtekind != RTE_RELATION)
		return NULL;
	var = (Var *) copyObjectImpl(var);
	var->varnosyn = var->varno;
	var->varattno = var->varattnosyn = TableOidAttributeNumber;
	var->vartype = OIDOID;
	var->vartypmod = -1;
	var->varcollid = InvalidOid;
	return var;
}

/* RETURNING and the actions of MERGE read other tables' columns from the target list. */
static void
add_to_target_list(PlannerInfo *root, Var *var)
{
	if (root->parse->commandType != CMD_SELECT && var->varno != root->parse->resultRelation &&
		tlist_member(&var->xpr, root->processed_tlist) == NULL)
		root->processed_tlist = lappend(
			root->processed_tlist,
			makeTargetEntry(copyObject(&var->xpr),
							(AttrNumber) (list_length(root->processed_tlist) + 1), NULL, true));
}

/* To fall back on all partitions would make a row's score depend on the plan. */
static Var *
require_row_table(const Walk *walk, const FuncExpr *call, const InvScoreSource *source)
{
	Var *var = walk->is_first ? row_table(walk->root, linitial(call->args)) : NULL;

	if (var == NULL)
		ereport(
			ERROR,
			(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			 errmsg("inverted_score() cannot tell which partition its vector comes from"),
			 errdetail("Index \"%s\" keeps its statistics by partition.",
					   get_rel_name(source->index)),
			 errhint(
				 "Compute the score in the query or subquery that reads the table, or give it the statistics from inverted_stats().")));
	add_to_target_list(walk->root, var);
	return var;
}

static bool
may_use(const FuncExpr *call, const InvScoreSource *source)
{
	const Const *index = list_length(call->args) == 3 ? lthird(call->args) : NULL;

	return index == NULL || !IsA(index, Const) ||
		   DatumGetObjectId(index->constvalue) == source->index;
}

static void
bind_call(const Walk *walk, FuncExpr *call)
{
	PlannerGlobal *glob = walk->root->glob;
	Oid table;
	List *sources = inv_find_score_sources(walk->root, linitial(call->args), &table);
	Var *partition = NULL;
	ListCell *cell;

	if (list_length(call->args) == 2)
	{
		InvScoreSource *source = inv_choose_score_source(sources, table);

		if (!inv_scores_by_partition(source))
			inv_citus_warn_of_local_scores(table, source->index);
		sources = list_make1(source);
	}
	foreach(cell, sources)
	{
		const InvScoreSource *source = lfirst(cell);

		glob->relationOids = lappend_oid(glob->relationOids, source->index);
		if (has_subclass(table) && may_use(call, source) && inv_scores_by_partition(source) &&
			!inv_citus_has_shards(table))
			partition = require_row_table(walk, call, source);
	}
	inv_score_call_bind(call, sources, partition);
}

/* Changes the calls in place.  It does not enter subqueries, which have roots of their own. */
static bool
bind_calls(Node *node, void *context)
{
	const Walk *walk = context;

	CHECK_FOR_INTERRUPTS();
	if (node == NULL)
		return false;
	if (IsA(node, RestrictInfo))
		return bind_calls((Node *) ((RestrictInfo *) node)->clause, context);
	if (IsA(node, FuncExpr) && !OidIsValid(((FuncExpr *) node)->inputcollid) &&
		list_member_oid(walk->statement->functions, ((FuncExpr *) node)->funcid))
		bind_call(walk, (FuncExpr *) node);
	return expression_tree_walker(node, bind_calls, context);
}

/*
 * At a level that scans no table, the first hook comes after the planner has copied expressions
 * into its own structures.  Each copy gets the same binding, so they stay equal.
 */
static void
bind_copies(PlannerInfo *root, Walk *walk)
{
	ListCell *cell;
	ListCell *member;

	bind_calls((Node *) root->placeholder_list, walk);
	foreach(cell, root->join_info_list)
		bind_calls((Node *) lfirst_node(SpecialJoinInfo, cell)->semi_rhs_exprs, walk);
	foreach(cell, root->eq_classes)
		foreach(member, lfirst_node(EquivalenceClass, cell)->ec_members)
			bind_calls((Node *) lfirst_node(EquivalenceMember, member)->em_expr, walk);
	for (int i = 1; i < root->simple_rel_array_size; i++)
	{
		const RelOptInfo *rel = root->simple_rel_array[i];

		if (rel != NULL)
			bind_calls((Node *) list_make4(rel->baserestrictinfo, rel->joininfo,
										   rel->reltarget->exprs, rel->lateral_vars),
					   walk);
	}
}

void
inv_bind_scores(PlannerInfo *root)
{
	Statement *statement = find_statement(root);
	Walk walk = {statement, root};

	if (statement == NULL || list_member_ptr(statement->bound, root))
		return;
	walk.is_first = !list_member_ptr(statement->visited, root);
	query_tree_walker(root->parse, bind_calls, &walk,
					  QTW_IGNORE_RC_SUBQUERIES | QTW_IGNORE_JOINALIASES);
	bind_calls((Node *) root->processed_tlist, &walk);
	bind_calls((Node *) root->append_rel_list, &walk);
	bind_copies(root, &walk);
	statement->visited = list_append_unique_ptr(statement->visited, root);

	/* Before it merges equalities, the planner may take a placeholder from a LATERAL subquery. */
	if (!root->hasLateralRTEs || root->ec_merging_done)
		statement->bound = lappend(statement->bound, root);
}

void
inv_finish_scores(PlannerInfo *root)
{
	Statement *statement = root->parent_root == NULL ? find_statement(root) : NULL;

	if (statement != NULL)
		forget_statement(statement);
}
