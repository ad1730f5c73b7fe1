/*
 * timescale.c
 *		Reading the chunks that TimescaleDB has compressed.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "commands/extension.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/ruleutils.h"

#include "score/index_family.h"
#include "score/timescale.h"
#include "storage/owner.h"

#define ROWS_PER_FETCH 1000

/* The argument says which of the view's names the parameters are compared with. */
#define LIST_CHUNKS(kind)                                                                          \
	"SELECT chunk_schema, chunk_name FROM timescaledb_information.chunks WHERE is_compressed"      \
	" AND " kind "_schema OPERATOR(pg_catalog.=) $1 AND " kind "_name OPERATOR(pg_catalog.=) $2"

bool
inv_may_be_hypertable(Oid table)
{
	return get_rel_relkind(table) == RELKIND_RELATION && !get_rel_relispartition(table) &&
		   (has_subclass(table) || has_superclass(table)) &&
		   OidIsValid(get_extension_oid("timescaledb", true));
}

/* The view takes longer to plan than to read, so the session keeps the plans. */
static SPIPlanPtr
listing_plan(bool of_parent)
{
	static SPIPlanPtr plans[2];
	Oid types[] = {TEXTOID, TEXTOID};

	if (plans[of_parent] == NULL)
	{
		SPIPlanPtr plan =
			SPI_prepare_cursor(of_parent ? LIST_CHUNKS("hypertable") : LIST_CHUNKS("chunk"),
							   lengthof(types), types, CURSOR_OPT_GENERIC_PLAN);

		if (plan == NULL || SPI_keepplan(plan) != 0)
			elog(ERROR, "could not prepare to list compressed chunks");
		plans[of_parent] = plan;
	}
	return plans[of_parent];
}

List *
inv_compressed_chunks(Oid table)
{
	MemoryContext caller = CurrentMemoryContext;
	List *chunks = NIL;
	Datum names[2];

	if (!inv_may_be_hypertable(table))
		return NIL;
	SPI_connect();
	names[0] = CStringGetTextDatum(get_namespace_name(get_rel_namespace(table)));
	names[1] = CStringGetTextDatum(get_rel_name(table));
	if (SPI_execute_plan(listing_plan(has_subclass(table)), names, NULL, true, 0) != SPI_OK_SELECT)
		elog(ERROR, "could not list the compressed chunks of table %u", table);
	MemoryContextSwitchTo(caller);
	for (uint64 i = 0; i < SPI_processed; i++)
	{
		char *schema = SPI_getvalue(SPI_tuptable->vals[i], SPI_tuptable->tupdesc, 1);
		char *name = SPI_getvalue(SPI_tuptable->vals[i], SPI_tuptable->tupdesc, 2);

		chunks = lappend_oid(chunks, get_relname_relid(name, get_namespace_oid(schema, true)));
	}
	SPI_finish();
	return chunks;
}

static char *
query_for_vectors(Relation index, int column)
{
	Oid chunk = index->rd_index->indrelid;
	char *name = get_rel_name(chunk);
	List *context = deparse_context_for(name, chunk);
	Node *predicate = (Node *) make_ands_explicit(RelationGetIndexPredicate(index));

	return psprintf("SELECT %s FROM %s WHERE %s",
					deparse_expression(inv_index_key(index, column), context, false, false),
					quote_qualified_identifier(get_namespace_name(get_rel_namespace(chunk)), name),
					deparse_expression(predicate, context, false, false));
}

/*
 * The query evaluates the index's expressions, so it runs as the table's owner, and must not look
 * names up on the caller's search path.  It sees every row, as the index of a chunk would.
 */
void
inv_read_compressed_chunk(Relation index, int column,
						  void (*visit)(TSVector vector, void *argument), void *argument)
{
	InvIdentity caller = inv_become_owner(index);
	MemoryContext batch;
	Portal cursor;

	SetUserIdAndSecContext(GetUserId(),
						   caller.security | SECURITY_RESTRICTED_OPERATION | SECURITY_NOFORCE_RLS);
	set_config_option("search_path", "pg_catalog, pg_temp", PGC_USERSET, PGC_S_SESSION,
					  GUC_ACTION_SAVE, true, 0, false);
	SPI_connect();
	batch = AllocSetContextCreate(CurrentMemoryContext, "inverted chunk", ALLOCSET_DEFAULT_SIZES);
	cursor = SPI_cursor_open_with_args(NULL, query_for_vectors(index, column), 0, NULL, NULL, NULL,
									   true, CURSOR_OPT_NO_SCROLL);
	for (bool more = true; more; MemoryContextReset(batch))
	{
		MemoryContext outer;

		SPI_cursor_fetch(cursor, true, ROWS_PER_FETCH);
		more = SPI_processed == ROWS_PER_FETCH;
		outer = MemoryContextSwitchTo(batch);
		for (uint64 i = 0; i < SPI_processed; i++)
		{
			bool isnull;
			Datum value = SPI_getbinval(SPI_tuptable->vals[i], SPI_tuptable->tupdesc, 1, &isnull);
			TSVector vector = isnull ? NULL : DatumGetTSVector(value);

			if (vector != NULL && vector->size > 0)
				visit(vector, argument);
		}
		MemoryContextSwitchTo(outer);
		SPI_freetuptable(SPI_tuptable);
	}
	SPI_cursor_close(cursor);
	SPI_finish();
	inv_restore_identity(&caller);
}
