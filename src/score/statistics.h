/*
 * statistics.h
 *		What an index knows about its documents and terms, for scoring.
 *
 * A statement takes the statistics of a column when it first needs them, and keeps them to its end.
 * That covers all its calls and scans, each fetch of a cursor, and the functions that it calls
 * until they write something.
 */
#ifndef INV_STATISTICS_H
#define INV_STATISTICS_H

#include "score/bm25.h"

/* A tsvector column, counted from 0, of an index that may be partitioned. */
typedef struct InvScoreSource
{
	Oid index;
	int column;

	/* The table of the rows to be scored, if the index scores by partition; otherwise InvalidOid */
	Oid partition;
} InvScoreSource;

/* Checks no privilege.  The result is in the current memory context. */
extern InvScoring *inv_statistics_scoring(InvScoreSource source, const InvQuery *query);

/* This statement's corpus statistics, which may be yet to be counted.  Checks no privilege. */
extern struct InvCorpus *inv_statistics_corpus(InvScoreSource source);

/*
 * A number that changes whenever the statistics are taken anew, so that a caller can tell if what
 * it has cached is current.  It is 0 if this statement has not taken them.
 */
extern uint64 inv_statistics_version(InvScoreSource source);

#endif
