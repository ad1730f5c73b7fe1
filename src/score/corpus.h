/*
 * corpus.h
 *		Counting documents and terms over the segments, pending rows and partitions of an index.
 */
#ifndef INV_CORPUS_H
#define INV_CORPUS_H

#include "score/statistics.h"

/* The segments and pending rows that an index had at one time. */
typedef struct InvCorpus
{
	InvScoreSource source;
	MemoryContext context;
	bool counted;
	InvBm25 bm25;
	int64 label_totals[INV_NUM_LABELS];
	List *parts;
} InvCorpus;

typedef struct InvLexemeCount
{
	InvTerm text;
	int64 doc_freq;
} InvLexemeCount;

/* A term or an expansion, and the number of documents that have it or its most common term. */
typedef struct InvFrequency
{
	InvQuery query;
	int64 doc_freq;
	bool with_lexemes; /* whether to fill in lexemes */
	List *lexemes;	   /* an InvLexemeCount for each that occurs, in the caller's memory context */
} InvFrequency;

/*
 * Fills in a list of InvFrequency.  The first call finds the segments and their totals, and later
 * ones count in the same segments and rows.  Nothing is held between calls, so a merge may have
 * replaced some of those; then the partition that they were in is counted as it is now.
 */
extern void inv_corpus_count(InvCorpus *corpus, List *frequencies);

#endif
