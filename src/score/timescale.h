/*
 * timescale.h
 *		Reading the chunks that TimescaleDB has compressed.
 *
 * The chunks of a hypertable are inheritance children, each with its own index.  Compression moves
 * a chunk's rows out of its heap, and so out of that index.  Only a query can then read them.
 */
#ifndef INV_TIMESCALE_H
#define INV_TIMESCALE_H

#include "nodes/pg_list.h"
#include "tsearch/ts_type.h"
#include "utils/relcache.h"

/* A quick test, which is true for a hypertable with chunks, and for a chunk. */
extern bool inv_may_be_hypertable(Oid table);

/* The OIDs of the compressed chunks among a table and its children. */
extern List *inv_compressed_chunks(Oid table);

/*
 * Calls visit for each vector, other than an empty one, that a column of the chunk's index would
 * hold if the chunk were not compressed.  Checks no privilege.
 */
extern void inv_read_compressed_chunk(Relation index, int column,
									  void (*visit)(TSVector vector, void *argument),
									  void *argument);

#endif
