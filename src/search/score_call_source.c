/*
 * score_call_source.c
 *		Finding the index whose statistics a call of inverted_score() uses.
 *
 * The vector is traced through joins, subqueries, views and CTEs until it is an expression over
 * one table, and is then compared with the columns of that table's indexes.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/table.h"
#include "catalog/index.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteHandler.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"

#include "compat.h"
#include "search/score_call_source.h"
#include "segment/schema.h"

/* A query level, and how the trace is going. */
typedef struct Scope
{
	Query *query;
	struct Scope *outer;
	Oid *table;
	bool *failed;
} Scope;

static Node *trace(Node *node, Scope *scope);

static Node *
give_up(const Scope *scope)
{
	*scope->failed = true;
	return NULL;
}

static Scope *
outer_scope(Scope *scope, Index levels)
{
	while (scope != NULL && levels-- > 0)
		scope = scope->outer;
	return scope;
}

/* Traces an output column of a query that is nested in outer. */
static Node *
trace_output(Query *query, AttrNumber column, Scope *outer)
{
	Scope scope = {query, outer, outer->table, outer->failed};
	Node *result = NULL;
	TargetEntry *entry;
	ListCell *cell;

	check_stack_depth();
	if (query == NULL)
		return give_up(outer);
	if (query->setOperations == NULL)
	{
		entry = get_tle_by_resno(
			query->commandType == CMD_SELECT ? query->targetList : query->returningList, column);
		return entry != NULL ? trace((Node *) entry->expr, &scope) : give_up(outer);
	}
	foreach(cell, query->rtable)
	{
		RangeTblEntry *branch = lfirst(cell);
		Node *traced;

		if (branch->rtekind != RTE_SUBQUERY)
			continue;
		traced = trace_output(branch->subquery, column, &scope);
		if (result != NULL && traced != NULL && !equal(result, traced))
			return give_up(outer);
		if (traced != NULL)
			result = traced;
	}
	return result;
}

static Node *
trace_cte(const RangeTblEntry *rte, AttrNumber column, Scope *scope)
{
	Scope *owner = outer_scope(scope, rte->ctelevelsup);
	ListCell *cell;

	if (owner == NULL || rte->self_reference)
		return give_up(scope);
	foreach(cell, owner->query->cteList)
	{
		CommonTableExpr *cte = lfirst(cell);

		if (strcmp(cte->ctename, rte->ctename) == 0)
			return trace_output(castNode(Query, cte->ctequery), column, owner);
	}
	return give_up(scope);
}

static Node *
trace_var(const Var *var, Scope *scope)
{
	Scope *owner = outer_scope(scope, var->varlevelsup);
	RangeTblEntry *rte;

	if (owner == NULL || var->varattno <= 0 || var->varno < 1 ||
		var->varno > list_length(owner->query->rtable))
		return give_up(scope);
	rte = rt_fetch(var->varno, owner->query->rtable);
	if (rte->rtekind == RTE_SUBQUERY)
		return trace_output(rte->subquery, var->varattno, owner);
	if (rte->rtekind == RTE_CTE)
		return trace_cte(rte, var->varattno, owner);
	if (rte->rtekind == RTE_JOIN && var->varattno <= list_length(rte->joinaliasvars))
		return trace(list_nth(rte->joinaliasvars, var->varattno - 1), owner);
	if (var->varattno <= list_length(inv_group_expressions(rte)))
		return trace(list_nth(inv_group_expressions(rte), var->varattno - 1), owner);

	/* The EXCLUDED of ON CONFLICT is a composite type here, and needs no privilege. */
	if (rte->rtekind != RTE_RELATION || rte->relkind == RELKIND_COMPOSITE_TYPE ||
		(OidIsValid(*scope->table) && *scope->table != rte->relid))
		return give_up(scope);
	*scope->table = rte->relid;
	return (Node *) makeVar(1, var->varattno, var->vartype, var->vartypmod, var->varcollid, 0);
}

/* The expression as an index would store it.  It is of no use once the trace has failed. */
static Node *
trace(Node *node, Scope *scope)
{
	if (node == NULL || *scope->failed)
		return NULL;
	if (IsA(node, Var))
		return trace_var((Var *) node, scope);
	if (IsA(node, PlaceHolderVar))
		return trace((Node *) ((PlaceHolderVar *) node)->phexpr, scope);
	if (IsA(node, SubLink) || IsA(node, SubPlan) || IsA(node, Aggref) || IsA(node, WindowFunc))
		return give_up(scope);
	return expression_tree_mutator(node, trace, scope);
}

static Scope *
planner_scope(PlannerInfo *root, Oid *table, bool *failed)
{
	Scope *scope;

	if (root == NULL || root->parse == NULL)
		return NULL;
	scope = palloc(sizeof(Scope));
	*scope = (Scope){root->parse, planner_scope(root->parent_root, table, failed), table, failed};
	return scope;
}

static Node *
without_relabeling(Node *node)
{
	while (IsA(node, RelabelType))
		node = (Node *) ((RelabelType *) node)->arg;
	return node;
}

/* The expression of a column that has one. */
static Node *
column_expression(Relation index, int column)
{
	int number = 0;

	for (int i = 0; i < column; i++)
		number += index->rd_index->indkey.values[i] == 0;
	return list_nth(RelationGetIndexExpressions(index), number);
}

static bool
column_holds(Relation index, int column, Node *vector)
{
	AttrNumber attno = index->rd_index->indkey.values[column];

	if (attno != 0)
		return IsA(vector, Var) && ((Var *) vector)->varattno == attno;
	return equal(without_relabeling(column_expression(index, column)), vector);
}

static List *
find_in_index(List *sources, Oid index_id, Node *vector)
{
	Relation index = index_open(index_id, AccessShareLock);

	if (inv_is_inverted_index(index) && index->rd_index->indisvalid)
		for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(index); i++)
			if (column_holds(index, i, vector))
			{
				InvScoreSource *source = palloc(sizeof(InvScoreSource));

				*source = (InvScoreSource){index_id, i};
				sources = lappend(sources, source);
				break;
			}
	index_close(index, NoLock);
	return sources;
}

List *
inv_find_score_sources(PlannerInfo *root, Node *vector, Oid *table)
{
	bool failed = false;
	List *sources = NIL;
	Relation relation;
	ListCell *cell;

	*table = InvalidOid;
	vector = trace(vector, planner_scope(root, table, &failed));
	if (failed || vector == NULL || !OidIsValid(*table))
	{
		*table = InvalidOid;
		return NIL;
	}

	relation = table_open(*table, AccessShareLock);
	vector = expand_generated_columns_in_expr(vector, relation, 1);
	if (!IsA(vector, Var))
		vector = without_relabeling(eval_const_expressions(NULL, vector));
	foreach(cell, RelationGetIndexList(relation))
		sources = find_in_index(sources, lfirst_oid(cell), vector);
	table_close(relation, NoLock);
	return sources;
}

static bool
is_partial(Oid index_id)
{
	Relation index = index_open(index_id, AccessShareLock);
	bool partial = RelationGetIndexPredicate(index) != NIL;

	index_close(index, NoLock);
	return partial;
}

static char *
index_literal(const InvScoreSource *source)
{
	return quote_literal_cstr(
		DatumGetCString(DirectFunctionCall1(regclassout, ObjectIdGetDatum(source->index))));
}

InvScoreSource *
inv_choose_score_source(List *sources, Oid table)
{
	List *complete = NIL;
	ListCell *cell;

	if (!OidIsValid(table))
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT),
						errmsg("inverted_score() cannot tell which index to take statistics from"),
						errdetail("Its vector does not come from the columns of one table."),
						errhint("Name the index: inverted_score(vector, query, 'index_name').")));
	if (sources == NIL)
		ereport(ERROR,
				(errcode(ERRCODE_UNDEFINED_OBJECT),
				 errmsg("no inverted index on \"%s\" has the vector given to inverted_score()",
						get_rel_name(table)),
				 errhint("Index that column or expression with CREATE INDEX ... USING "
						 "inverted, or name an index: inverted_score(vector, query, "
						 "'index_name').")));
	if (list_length(sources) == 1)
		return linitial(sources);

	/* An index of all rows is a better guide than one of some. */
	foreach(cell, sources)
		if (!is_partial(((InvScoreSource *) lfirst(cell))->index))
			complete = lappend(complete, lfirst(cell));
	if (complete != NIL)
		sources = complete;
	if (list_length(sources) > 1)
		ereport(
			ERROR,
			(errcode(ERRCODE_AMBIGUOUS_PARAMETER),
			 errmsg("several inverted indexes on \"%s\" have the vector given to inverted_score()",
					get_rel_name(table)),
			 errhint("Name one: inverted_score(vector, query, %s) or inverted_score(vector, "
					 "query, %s).",
					 index_literal(linitial(sources)), index_literal(lsecond(sources)))));
	return linitial(sources);
}

static void
deny_access(Oid table)
{
	aclcheck_error(ACLCHECK_NO_PRIV, get_relkind_objtype(get_rel_relkind(table)),
				   get_rel_name(table));
}

static bool
may_select_column(Relation index, int column)
{
	Oid table = index->rd_index->indrelid;
	AttrNumber attno = index->rd_index->indkey.values[column];
	Bitmapset *used = NULL;

	if (attno != 0)
		return pg_attribute_aclcheck(table, attno, GetUserId(), ACL_SELECT) == ACLCHECK_OK;
	pull_varattnos(column_expression(index, column), 1, &used);
	for (int member = -1; (member = bms_next_member(used, member)) >= 0;)
	{
		attno = (AttrNumber) (member + FirstLowInvalidHeapAttributeNumber);
		if (attno <= 0 ||
			pg_attribute_aclcheck(table, attno, GetUserId(), ACL_SELECT) != ACLCHECK_OK)
			return false;
	}
	return used != NULL;
}

static int
text_column(Relation index, int key_column)
{
	InvSchema *schema = inv_schema_get(index);
	int count = 0;
	int column = 0;

	for (int i = 0; i < schema->ncolumns; i++)
		if (schema->columns[i].kind == INV_COLUMN_TEXT && schema->columns[i].is_key &&
			(key_column == 0 || key_column == i + 1))
		{
			column = i;
			count++;
		}
	if (count == 0 && key_column != 0)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("index \"%s\" has no tsvector as key column %d",
							   RelationGetRelationName(index), key_column)));
	if (count == 0)
		ereport(ERROR,
				(errcode(ERRCODE_WRONG_OBJECT_TYPE),
				 errmsg("index \"%s\" has no tsvector column", RelationGetRelationName(index))));
	if (count > 1)
		ereport(
			ERROR,
			(errcode(ERRCODE_AMBIGUOUS_COLUMN),
			 errmsg("index \"%s\" has several tsvector columns", RelationGetRelationName(index)),
			 errhint(
				 "Give inverted_score() one of them as its vector, or inverted_stats() its number as key_column.")));
	return column;
}

InvScoreSource
inv_named_score_source(Oid index_id, int key_column)
{
	Oid table = IndexGetRelation(index_id, true);
	InvScoreSource source = {.index = index_id};
	bool whole_table;
	Relation index;

	if (!OidIsValid(table))
		inv_not_inverted(index_id);

	/* Someone without any privilege does not even get a lock. */
	whole_table = pg_class_aclcheck(table, GetUserId(), ACL_SELECT) == ACLCHECK_OK;
	if (!whole_table &&
		pg_attribute_aclcheck_all(table, GetUserId(), ACL_SELECT, ACLMASK_ANY) != ACLCHECK_OK)
		deny_access(table);
	LockRelationOid(table, AccessShareLock);
	index = index_open(index_id, AccessShareLock);
	if (!inv_is_inverted_index(index))
		inv_not_inverted(index_id);
	if (!index->rd_index->indisvalid)
		ereport(ERROR, (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
						errmsg("index \"%s\" is not valid", RelationGetRelationName(index))));
	source.column = text_column(index, key_column);
	if (!whole_table && !may_select_column(index, source.column))
		deny_access(table);

	/* A vector of one's own making would show how many hidden rows have any word at all. */
	if (check_enable_rls(table, InvalidOid, true) == RLS_ENABLED)
		ereport(ERROR, (errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
						errmsg("row-level security on \"%s\" allows scoring only its own vectors",
							   get_rel_name(table)),
						errdetail("Any other use of its statistics would tell of hidden rows."),
						errhint("Give inverted_score() the indexed column or expression.")));
	index_close(index, NoLock);
	return source;
}
