/*
 * finalists.h
 *		The best documents of a segment so far, held back from the collector.
 *
 * Most documents that enter a top k leave it again.  If it is certain that the collector would take
 * a document, its score alone can raise the threshold, and only those that stay become rows.
 */
#ifndef INV_FINALISTS_H
#define INV_FINALISTS_H

#include "segment/segment.h"

typedef struct InvFinalist
{
	InvDoc doc;
	float4 score;
} InvFinalist;

typedef struct InvFinalists
{
	int k;
	int nbest;
	float4 *best;	  /* a heap of the highest scores, the lowest first */
	double threshold; /* no lower score can be among them, with slack */

	int count;
	int capacity;
	InvFinalist *held; /* in the order in which they came */
} InvFinalists;

extern InvFinalists *inv_finalists_create(int k);

/*
 * Holds a document, and raises the threshold.  Returns false if the caller must now take all that
 * are held.
 */
extern bool inv_finalists_add(InvFinalists *finalists, InvDoc doc, float4 score);

/* Drops those that are below the threshold. */
extern void inv_finalists_prune(InvFinalists *finalists);

#endif
