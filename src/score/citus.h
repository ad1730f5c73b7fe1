/*
 * citus.h
 *		Reaching the shards of a table that Citus has distributed.
 *
 * Citus leaves an empty table in place of a distributed one.  The rows are in shards, which are
 * ordinary tables on other nodes, and each shard has its own copy of every index.
 */
#ifndef INV_CITUS_H
#define INV_CITUS_H

#include "nodes/pg_list.h"
#include "storage/lockdefs.h"
#include "utils/relcache.h"

/* A query about the shards' indexes.  Each node runs it once, for all the shards that it has. */
typedef struct InvShardQuery
{
	Oid index; /* of the distributed table */

	/* An aggregate over a relation "shard", whose column "index" is a regclass; or NULL */
	const char *aggregate;
	const char *lateral; /* another item for the FROM list, or NULL */

	bool every_copy;	/* of a replicated shard; otherwise one copy is asked */
	LOCKMODE heap_mode; /* the lock that the query takes on a shard */
} InvShardQuery;

/* Whether Citus keeps the table's rows in shards.  A reference table has one shard. */
extern bool inv_citus_has_shards(Oid table);

/*
 * Runs the query as the current user, outside the current transaction.  Returns each node's result
 * as a C string, leaving out those that are NULL or empty.  Raises an error if any node fails.
 * Only for a query without an aggregate, which has no results, does that have the node's SQLSTATE.
 */
extern List *inv_citus_ask_shards(const InvShardQuery *query);

/* The quoted name of the schema of one of our functions.  It is the same on every node. */
extern const char *inv_citus_schema(Oid function);

/* Raises an error if the index is asked for a score's statistics, but its rows are in shards. */
extern void inv_citus_reject_score(Relation index);

/* Warns, once for each statement, if scores by this index will differ from shard to shard. */
extern void inv_citus_warn_of_local_scores(Oid table, Oid index);

#endif
