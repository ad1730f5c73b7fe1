/*
 * citus.c
 *		Reaching the shards of a table that Citus has distributed.
 *
 * We use only Citus's catalogs and SQL functions, so nothing of it is needed to build.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/stratnum.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "storage/lock.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "score/citus.h"
#include "score/index_family.h"

/* Values of pg_dist_partition.partmethod.  The others say how rows are assigned to shards. */
#define NOT_DISTRIBUTED '\0'
#define SINGLE_SHARD 'n'

/*
 * The parameters are the table, its index, the index's schema, whether to ask every copy, the
 * command's text before and after the array of a node's indexes, and a format for that text.  Some
 * versions of shard_name() leave out the schema, so we take only the last part of its result.
 *
 * run_command_on_shards() would open a connection for each shard.  We call the function that
 * underlies it, with one command for each node.
 */
static const char *const ASK_NODES =
	"WITH copies AS ("
	"  SELECT nodename, nodeport, shardid,"
	"         row_number() OVER (PARTITION BY shardid ORDER BY placementid) AS copy"
	"  FROM pg_dist_shard JOIN pg_dist_shard_placement USING (shardid)"
	"  WHERE logicalrelid = $1 AND shardstate = 1"
	"), nodes AS ("
	"  SELECT nodename, nodeport,"
	"         array_agg(format('%I.%I', $3, parts[cardinality(parts)]) ORDER BY shardid) AS indexes"
	"  FROM copies, parse_ident(shard_name($2, shardid)) AS parts"
	"  WHERE $4 OR copy = 1 GROUP BY nodename, nodeport"
	"), commands AS ("
	"  SELECT array_agg(nodename) AS hosts, array_agg(nodeport::integer) AS ports,"
	"         array_agg(format($7, $5 || quote_literal(indexes::text) || $6)) AS texts"
	"  FROM nodes"
	") "
	"SELECT node_name || ':' || node_port, success, result "
	"FROM commands, master_run_on_worker(hosts, ports, texts, true)";

/*
 * Citus passes on only the first line of a node's error.  A command without a result can be a DO
 * block, which puts the SQLSTATE into that line.
 */
#define CODE_LABEL "SQLSTATE "
#define CODE_LENGTH 5
#define CATCH_ERRORS                                                                               \
	"; EXCEPTION WHEN OTHERS THEN RAISE '" CODE_LABEL "% %', SQLSTATE, SQLERRM; END"

static char
distribution_method(Oid table)
{
	Oid catalog_id = get_relname_relid("pg_dist_partition", PG_CATALOG_NAMESPACE);
	char method = NOT_DISTRIBUTED;
	Oid index_id;
	Relation catalog;
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple tuple;
	bool isnull;

	if (!OidIsValid(catalog_id))
		return NOT_DISTRIBUTED;
	index_id = get_relname_relid("pg_dist_partition_logical_relid_index", PG_CATALOG_NAMESPACE);
	catalog = table_open(catalog_id, AccessShareLock);
	ScanKeyInit(&key, 1, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(table));
	scan = systable_beginscan(catalog, index_id, OidIsValid(index_id), NULL, 1, &key);
	if (HeapTupleIsValid(tuple = systable_getnext(scan)))
		method = DatumGetChar(heap_getattr(tuple, get_attnum(catalog_id, "partmethod"),
										   RelationGetDescr(catalog), &isnull));
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return method;
}

bool
inv_citus_has_shards(Oid table)
{
	return distribution_method(table) != NOT_DISTRIBUTED;
}

const char *
inv_citus_schema(Oid function)
{
	return quote_identifier(get_namespace_name(get_func_namespace(function)));
}

/*
 * A command that locks a distributed table or its index takes the same lock on the shards.  The
 * nodes would then wait for this transaction while it waits for them, and nothing would notice.
 */
static void
check_not_locked(const InvShardQuery *query, Oid table)
{
	ListCell *cell;

	foreach(cell, lappend_oid(find_all_inheritors(table, NoLock, NULL), query->index))
		if (inv_own_lock_conflicts(lfirst_oid(cell), query->heap_mode))
			ereport(ERROR,
					(errcode(ERRCODE_OBJECT_IN_USE),
					 errmsg("cannot reach the shards of index \"%s\" in this transaction",
							get_rel_name(query->index)),
					 errdetail("The transaction has locked \"%s\", and the shards are reached "
							   "through other connections.",
							   get_rel_name(lfirst_oid(cell))),
					 errhint("Commit the transaction first.")));
}

/* Leaves a row for each node in SPI_tuptable. */
static void
ask_nodes(const InvShardQuery *query, Oid table)
{
	bool is_block = query->aggregate == NULL;
	Oid types[] = {REGCLASSOID, REGCLASSOID, TEXTOID, BOOLOID, TEXTOID, TEXTOID, TEXTOID};
	Datum values[] = {
		ObjectIdGetDatum(table),
		ObjectIdGetDatum(query->index),
		CStringGetTextDatum(get_namespace_name(get_rel_namespace(query->index))),
		BoolGetDatum(query->every_copy),
		CStringGetTextDatum(psprintf("%s %s FROM pg_catalog.unnest(",
									 is_block ? "BEGIN PERFORM" : "SELECT",
									 is_block ? "" : query->aggregate)),
		CStringGetTextDatum(psprintf(
			"::pg_catalog.regclass[]) AS shard (index)%s%s%s", query->lateral != NULL ? ", " : "",
			query->lateral != NULL ? query->lateral : "", is_block ? CATCH_ERRORS : "")),
		CStringGetTextDatum(is_block ? "DO %L" : "%s")};
	int level = NewGUCNestLevel();

	(void) set_config_option("search_path", "pg_catalog, pg_temp", PGC_USERSET, PGC_S_SESSION,
							 GUC_ACTION_SAVE, true, 0, false);
	if (SPI_execute_with_args(ASK_NODES, lengthof(types), types, values, NULL, true, 0) !=
		SPI_OK_SELECT)
		elog(ERROR, "could not run a command on the shards of index %u", query->index);
	AtEOXact_GUC(true, level);
}

static void
report_failure(const InvShardQuery *query, const char *node, const char *message)
{
	const char *code = query->aggregate == NULL ? strstr(message, CODE_LABEL) : NULL;
	int sqlstate = ERRCODE_EXTERNAL_ROUTINE_EXCEPTION;

	if (code != NULL && strlen(code += strlen(CODE_LABEL)) > CODE_LENGTH)
	{
		sqlstate = MAKE_SQLSTATE(code[0], code[1], code[2], code[3], code[4]);
		message = code + CODE_LENGTH + 1;
	}
	ereport(ERROR, (errcode(sqlstate), errmsg("a shard of index \"%s\" failed on node %s: %s",
											  get_rel_name(query->index), node, message)));
}

List *
inv_citus_ask_shards(const InvShardQuery *query)
{
	Oid table = IndexGetRelation(query->index, false);
	MemoryContext caller = CurrentMemoryContext;
	List *results = NIL;

	check_not_locked(query, table);
	SPI_connect();
	ask_nodes(query, table);
	MemoryContextSwitchTo(caller);
	for (uint64 i = 0; i < SPI_processed; i++)
	{
		HeapTuple row = SPI_tuptable->vals[i];
		TupleDesc columns = SPI_tuptable->tupdesc;
		char *result = SPI_getvalue(row, columns, 3);
		bool isnull;

		if (!DatumGetBool(SPI_getbinval(row, columns, 2, &isnull)))
			report_failure(query, SPI_getvalue(row, columns, 1), result);
		if (query->aggregate != NULL && result != NULL && result[0] != '\0')
			results = lappend(results, result);
	}
	SPI_finish();
	return results;
}

static int
hint_at_global_scores(Oid index)
{
	return errhint("Pass the statistics of all shards: inverted_score(vector, query, "
				   "(SELECT inverted_stats(%s, query))).",
				   quote_literal_cstr(
					   DatumGetCString(DirectFunctionCall1(regclassout, ObjectIdGetDatum(index)))));
}

void
inv_citus_reject_score(Relation index)
{
	Oid table = index->rd_index->indrelid;

	if (inv_citus_has_shards(table))
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("index \"%s\" holds none of the rows of distributed table \"%s\"",
							   RelationGetRelationName(index), get_rel_name(table)),
						errdetail("Citus keeps the rows in shards, each with an index of its own."),
						hint_at_global_scores(RelationGetRelid(index))));
}

/* Citus may plan the parts of one statement several times. */
void
inv_citus_warn_of_local_scores(Oid table, Oid index)
{
	static TimestampTz last_warned;
	char method = distribution_method(table);

	if (method == NOT_DISTRIBUTED || method == SINGLE_SHARD ||
		last_warned == GetCurrentStatementStartTimestamp())
		return;
	last_warned = GetCurrentStatementStartTimestamp();
	ereport(
		WARNING,
		(errmsg("each shard of \"%s\" scores its rows by its own statistics", get_rel_name(table)),
		 errdetail("Scores from different shards compare only roughly. If that is enough, "
				   "give the index the option statistics = 'partition'."),
		 hint_at_global_scores(index)));
}
