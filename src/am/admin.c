/*
 * admin.c
 *		The SQL functions for administrators: inverted_segments, inverted_merge and inverted_check.
 *
 * Given the index of a parent table, each goes on to those of its partitions or children.  Given
 * that of a table that Citus has distributed, each has the nodes call it for their shards.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/relation.h"
#include "access/table.h"
#include "access/xlog.h"
#include "catalog/index.h"
#include "catalog/pg_authid.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "tcop/utility.h"
#include "utils/acl.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"

#include "compat.h"
#include "am/check.h"
#include "am/maintain.h"
#include "score/citus.h"
#include "score/index_family.h"
#include "segment/segment.h"
#include "storage/owner.h"
#include "storage/sweep.h"
#include "storage/view.h"

PG_FUNCTION_INFO_V1(inverted_segments);
PG_FUNCTION_INFO_V1(inverted_merge);
PG_FUNCTION_INFO_V1(inverted_check);

typedef enum Access
{
	ACCESS_LIST,
	ACCESS_CHECK,
	ACCESS_MERGE
} Access;

/* An open index and its table, and what is needed to leave the owner's identity again. */
typedef struct Target
{
	Relation heap;
	Relation index;
	LOCKMODE heap_mode;
	LOCKMODE index_mode;
	InvIdentity caller;
} Target;

/* The columns of inverted_segments. */
typedef enum SegmentColumn
{
	COLUMN_SEGMENT,
	COLUMN_ROWS,
	COLUMN_DELETED,
	COLUMN_PAGES,
	COLUMN_BYTES,
	COLUMN_TIDS,
	COLUMN_DICTIONARY,
	COLUMN_POSTINGS,
	COLUMN_FREQUENCIES,
	COLUMN_POSITIONS,
	COLUMN_VALUES,
	COLUMN_MIN_MAX,
	COLUMN_POINTS,
	NUM_COLUMNS
} SegmentColumn;

/*
 * Anyone who could count the table's rows may list the segments.  Only the owner may check or
 * merge.
 */
static void
check_privilege(Oid heap, Oid index, Access access)
{
	Oid user = GetUserId();

	if (object_ownercheck(RelationRelationId, heap, user))
		return;
	if (access != ACCESS_LIST)
		aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_INDEX, get_rel_name(index));
	if (has_privs_of_role(user, ROLE_PG_STAT_SCAN_TABLES))
		return;
	if (pg_class_aclcheck(heap, user, ACL_SELECT) != ACLCHECK_OK)
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_TABLE, get_rel_name(heap));
	if (check_enable_rls(heap, InvalidOid, true) == RLS_ENABLED)
		ereport(ERROR, (errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
						errmsg("permission denied for index %s", get_rel_name(index)),
						errdetail("Its table has row-level security.")));
}

static void
check_usable(Relation index)
{
	const char *obstacle = NULL;

	if (!inv_is_inverted_index(index))
		inv_not_inverted(RelationGetRelid(index));
	if (RELATION_IS_OTHER_TEMP(index))
		obstacle = "It is a temporary index of another session.";
	else if (!index->rd_index->indisvalid)
		obstacle = "It is not valid.";
	else if (!RelationIsPermanent(index) && RecoveryInProgress())
		obstacle = "It is unlogged, and the server is in recovery.";
	if (obstacle != NULL)
		ereport(ERROR, (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
						errmsg("cannot access index \"%s\"", RelationGetRelationName(index)),
						errdetail_internal("%s", obstacle)));
}

static LOCKMODE
heap_lock_mode(Access access)
{
	return access == ACCESS_MERGE ? ShareUpdateExclusiveLock : AccessShareLock;
}

/*
 * The table is locked before its index.  Index expressions and comparators then run as the table's
 * owner, as they do in VACUUM.  Returns false if the index has been dropped.
 */
static bool
open_target(Target *target, Oid heap, Oid index, Access access)
{
	target->heap_mode = heap_lock_mode(access);
	target->index_mode = access == ACCESS_MERGE ? RowExclusiveLock : AccessShareLock;
	if ((target->heap = try_table_open(heap, target->heap_mode)) == NULL)
		return false;
	if ((target->index = try_relation_open(index, target->index_mode)) == NULL)
	{
		table_close(target->heap, target->heap_mode);
		return false;
	}
	if (target->index->rd_index == NULL || target->index->rd_index->indrelid != heap)
		elog(ERROR, "index %u was replaced while it was being opened", index);
	check_usable(target->index);
	target->caller = inv_become_owner(target->index);
	return true;
}

static void
close_target(const Target *target)
{
	inv_restore_identity(&target->caller);
	index_close(target->index, target->index_mode);
	table_close(target->heap, target->heap_mode);
}

/* Adds a node's rows, which are written as an array of records, to the function's result. */
static void
put_remote_rows(ReturnSetInfo *result, char *text)
{
	int32 row_type = BlessTupleDesc(result->setDesc)->tdtypmod;
	ArrayIterator rows = array_create_iterator(
		DatumGetArrayTypeP(OidInputFunctionCall(F_ARRAY_IN, text, RECORDOID, row_type)), 0, NULL);
	Datum row;
	bool isnull;

	while (array_iterate(rows, &row, &isnull))
	{
		HeapTupleData tuple = {.t_data = DatumGetHeapTupleHeader(row)};

		tuple.t_len = HeapTupleHeaderGetDatumLength(tuple.t_data);
		tuplestore_puttuple(result->setResult, &tuple);
	}
}

/* Makes the same call for each shard's index.  A list has each shard once, as a count would. */
static void
visit_shards(FunctionCallInfo fcinfo, Access access)
{
	Oid function = fcinfo->flinfo->fn_oid;
	const char *option = access != ACCESS_CHECK ? "" : PG_GETARG_BOOL(1) ? ", true" : ", false";
	InvShardQuery query = {
		.index = PG_GETARG_OID(0),
		.aggregate = access == ACCESS_LIST ? "pg_catalog.array_agg(result)" : NULL,
		.lateral = psprintf("%s.%s(index%s) AS result", inv_citus_schema(function),
							quote_identifier(get_func_name(function)), option),
		.every_copy = access != ACCESS_LIST,
		.heap_mode = heap_lock_mode(access)};
	List *results = inv_citus_ask_shards(&query);
	ListCell *cell;

	if (access == ACCESS_LIST)
		foreach(cell, results)
			put_remote_rows((ReturnSetInfo *) fcinfo->resultinfo, lfirst(cell));
}

/*
 * Visits the index that is the function's first argument, and those below it, one at a time.
 * Privileges are checked before any lock is asked for.  Whoever may count the rows of a parent may
 * count those of its children, but the rest takes ownership of each.
 */
static void
visit_family(FunctionCallInfo fcinfo, Access access,
			 void (*visit)(const Target *target, FunctionCallInfo fcinfo))
{
	Oid named = PG_GETARG_OID(0);
	Oid heap = IndexGetRelation(named, true);
	Target target;
	List *members;
	ListCell *cell;

	if (!OidIsValid(heap))
		inv_not_inverted(named);
	check_privilege(heap, named, access);
	if (!open_target(&target, heap, named, access))
		inv_not_inverted(named);
	if (inv_citus_has_shards(heap))
	{
		/* The nodes must see the caller, not the owner. */
		close_target(&target);
		visit_shards(fcinfo, access);
		return;
	}
	members = inv_index_family(target.index, 0, true);
	close_target(&target);

	foreach(cell, members)
	{
		Oid index = ((InvIndexColumn *) lfirst(cell))->index;

		if (!OidIsValid(heap = IndexGetRelation(index, true)))
			continue;
		if (access != ACCESS_LIST)
			check_privilege(heap, index, access);
		if (!open_target(&target, heap, index, access))
			continue;
		if (target.index->rd_rel->relkind == RELKIND_INDEX)
			visit(&target, fcinfo);
		close_target(&target);
	}
}

static void
measure_sections(InvSegment *segment, uint64 *sizes)
{
	static const SegmentColumn term_columns[INV_NUM_TERM_SECTIONS] = {
		[INV_TERMS_BLOCKS] = COLUMN_DICTIONARY, [INV_TERMS_INDEX] = COLUMN_DICTIONARY,
		[INV_TERMS_TOP] = COLUMN_DICTIONARY,	[INV_TERMS_DOCS] = COLUMN_POSTINGS,
		[INV_TERMS_FREQS] = COLUMN_FREQUENCIES, [INV_TERMS_POSITIONS] = COLUMN_POSITIONS};

	sizes[COLUMN_TIDS] = segment->tids.summaries.size + segment->tids.values.size;
	for (int i = 0; i < segment->schema->ncolumns; i++)
	{
		const InvField *field = inv_segment_field_layout(segment, i);

		for (int section = 0; section < INV_NUM_TERM_SECTIONS; section++)
			sizes[term_columns[section]] += field->terms.sections[section].size;
		for (int slot = 0; slot < INV_MAX_COLUMN_KEYS; slot++)
		{
			sizes[COLUMN_VALUES] += inv_field_keys(field, slot)->values.size;
			sizes[COLUMN_MIN_MAX] += inv_field_keys(field, slot)->summaries.size;
		}
		sizes[COLUMN_VALUES] += field->term_counts.values.size;
		sizes[COLUMN_MIN_MAX] += field->term_counts.summaries.size;
		sizes[COLUMN_VALUES] += field->ordinals.offsets.size + field->ordinals.values.size;
		sizes[COLUMN_POINTS] += field->points.directory.size + field->points.leaves.size;
	}
}

/* The row for the pending rows has no segment and no sections. */
static void
put_row(ReturnSetInfo *result, const uint64 *numbers, bool pending)
{
	Datum values[NUM_COLUMNS];
	bool isnull[NUM_COLUMNS];

	for (int i = 0; i < NUM_COLUMNS; i++)
	{
		values[i] = Int64GetDatum((int64) numbers[i]);
		isnull[i] = pending && (i == COLUMN_SEGMENT || i > COLUMN_BYTES);
	}
	tuplestore_putvalues(result->setResult, result->setDesc, values, isnull);
}

static void
list_segments(const Target *target, FunctionCallInfo fcinfo)
{
	const InvSchema *schema = inv_schema_get(target->index);
	InvView *view = inv_view_open(target->index);
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	uint64 pending[NUM_COLUMNS] = {
		[COLUMN_ROWS] = view->npending, [COLUMN_PAGES] = view->npending_pages};

	for (int i = 0; i < view->nsegments; i++)
	{
		const InvViewSegment *entry = &view->segments[i];
		uint64 numbers[NUM_COLUMNS] = {entry->id, entry->ndocs, entry->ndeleted, entry->npages,
									   entry->size};

		measure_sections(inv_segment_open(inv_view_blob(view, entry), schema, entry->ndocs),
						 numbers);
		put_row(result, numbers, false);
	}
	for (int i = 0; i < view->npending; i++)
		pending[COLUMN_BYTES] += view->pending[i].size;
	if (view->npending > 0)
		put_row(result, pending, true);

	inv_view_close(view);
}

Datum
inverted_segments(PG_FUNCTION_ARGS)
{
	InitMaterializedSRF(fcinfo, 0);
	if (((ReturnSetInfo *) fcinfo->resultinfo)->setDesc->natts != NUM_COLUMNS)
		elog(ERROR, "inverted_segments is declared with the wrong number of columns");
	visit_family(fcinfo, ACCESS_LIST, list_segments);
	return (Datum) 0;
}

static void
merge_index(const Target *target, FunctionCallInfo fcinfo)
{
	inv_sweep(target->index, true);
	inv_flush_all(target->index);
	inv_compact(target->index);
}

Datum
inverted_merge(PG_FUNCTION_ARGS)
{
	PreventCommandDuringRecovery("inverted_merge()");
	visit_family(fcinfo, ACCESS_MERGE, merge_index);
	PG_RETURN_VOID();
}

static void
check_index(const Target *target, FunctionCallInfo fcinfo)
{
	inv_check(target->heap, target->index, PG_GETARG_BOOL(1));
}

Datum
inverted_check(PG_FUNCTION_ARGS)
{
	visit_family(fcinfo, ACCESS_CHECK, check_index);
	PG_RETURN_VOID();
}
