/*
 * score_call_source.c
 *		Finding the index whose statistics a call of inverted_score() uses.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/table.h"
#include "catalog/index.h"
#include "catalog/objectaddress.h"
#include "miscadmin.h"
#include "optimizer/optimizer.h"
#include "rewrite/rewriteHandler.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"

#include "compat.h"
#include "score/index_family.h"
#include "score/score_call_source.h"
#include "score/score_trace.h"
#include "segment/options.h"
#include "segment/schema.h"

static List *
find_in_index(List *sources, Oid index_id, Node *vector)
{
	Relation index = index_open(index_id, AccessShareLock);
	int column = inv_is_inverted_index(index) && index->rd_index->indisvalid
					 ? inv_index_find_key(index, vector)
					 : -1;

	if (column >= 0 && inv_schema_get(index)->columns[column].kind == INV_COLUMN_TEXT)
	{
		InvScoreSource *source = palloc(sizeof(InvScoreSource));

		*source = (InvScoreSource){index_id, column};
		sources = lappend(sources, source);
	}
	index_close(index, NoLock);
	return sources;
}

List *
inv_find_score_sources(PlannerInfo *root, Node *vector, Oid *table)
{
	List *sources = NIL;
	Relation relation;
	ListCell *cell;

	if ((vector = inv_trace_vector(root, vector, table)) == NULL)
		return NIL;
	relation = table_open(*table, AccessShareLock);
	vector = expand_generated_columns_in_expr(vector, relation, 1);
	if (!IsA(vector, Var))
		vector = eval_const_expressions(NULL, vector);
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

bool
inv_scores_by_partition(const InvScoreSource *source)
{
	Relation index = index_open(source->index, AccessShareLock);
	bool by_partition = inv_options_statistics(index) == INV_STATISTICS_PARTITION;

	index_close(index, NoLock);
	return by_partition;
}

InvScoreSource *
inv_choose_score_source(List *sources, Oid table)
{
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

	/*
	 * Prefer a full index to a partial one.  The list is in order of OID, so scores do not change
	 * while a replacement for an index is being built.
	 */
	foreach(cell, sources)
		if (!is_partial(((InvScoreSource *) lfirst(cell))->index))
			return lfirst(cell);
	return linitial(sources);
}

static void
deny_access(Oid table)
{
	aclcheck_error(ACLCHECK_NO_PRIV, get_relkind_objtype(get_rel_relkind(table)),
				   get_rel_name(table));
}

/* The statistics of a partial index also tell which rows satisfy its predicate. */
static bool
may_select_column(Relation index, int column)
{
	Oid table = index->rd_index->indrelid;
	Bitmapset *used = NULL;

	pull_varattnos((Node *) lcons(inv_index_key(index, column), RelationGetIndexPredicate(index)),
				   1, &used);
	for (int member = -1; (member = bms_next_member(used, member)) >= 0;)
	{
		AttrNumber attno = (AttrNumber) (member + FirstLowInvalidHeapAttributeNumber);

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

	/* One that REINDEX CONCURRENTLY has just replaced is invalid, but still has every row. */
	if (!index->rd_index->indisvalid &&
		(!index->rd_index->indisready || index->rd_rel->relkind != RELKIND_INDEX))
		ereport(ERROR, (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
						errmsg("index \"%s\" is not valid", RelationGetRelationName(index))));
	source.column = text_column(index, key_column);
	if (!whole_table && !may_select_column(index, source.column))
		deny_access(table);

	/* By scoring a made-up vector, a user could learn how many hidden rows have any given word. */
	if (check_enable_rls(table, InvalidOid, true) == RLS_ENABLED)
		ereport(ERROR, (errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
						errmsg("row-level security on \"%s\" allows scoring only its own vectors",
							   get_rel_name(table)),
						errdetail("Any other use of its statistics would tell of hidden rows."),
						errhint("Give inverted_score() the indexed column or expression.")));
	index_close(index, NoLock);
	return source;
}
