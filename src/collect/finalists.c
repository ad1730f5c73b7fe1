/*
 * finalists.c
 *		A heap of scores, and the documents that have entered it.
 */
#include "postgres.h"

#include <math.h>

#include "collect/finalists.h"
#include "collect/topk.h"

/* Room for documents that tie with the k-th */
#define MIN_CAPACITY 64

InvFinalists *
inv_finalists_create(int k)
{
	InvFinalists *finalists = palloc(sizeof(InvFinalists));
	int capacity = 2 * k + MIN_CAPACITY;

	*finalists = (InvFinalists){.k = k,
								.best = palloc((k + 1) * sizeof(float4)),
								.capacity = capacity,
								.held = palloc(capacity * sizeof(InvFinalist))};

	/* With this, a node that has one child needs no test of its own. */
	finalists->best[k] = INFINITY;
	return finalists;
}

static inline void
note_score(InvFinalists *finalists, float4 score)
{
	float4 *best = finalists->best;
	int at = 0;

	if (finalists->nbest < finalists->k)
	{
		for (at = finalists->nbest++; at > 0 && score < best[(at - 1) / 2]; at = (at - 1) / 2)
			best[at] = best[(at - 1) / 2];
	}
	else if (score <= best[0])
		return;
	else
	{
		for (int below = 1; below < finalists->k; below = 2 * at + 1)
		{
			below += best[below + 1] < best[below];
			if (best[below] >= score)
				break;
			best[at] = best[below];
			at = below;
		}
	}
	best[at] = score;
	if (finalists->nbest == finalists->k && best[0] > INV_LEAST_THRESHOLD)
		finalists->threshold = Max(finalists->threshold, best[0] * (1 - INV_THRESHOLD_SLACK));
}

void
inv_finalists_prune(InvFinalists *finalists)
{
	int kept = 0;

	for (int i = 0; i < finalists->count; i++)
	{
		finalists->held[kept] = finalists->held[i];
		kept += finalists->held[kept].score >= finalists->threshold;
	}
	finalists->count = kept;
}

bool
inv_finalists_add(InvFinalists *finalists, InvDoc doc, float4 score)
{
	note_score(finalists, score);
	finalists->held[finalists->count++] = (InvFinalist){doc, score};
	if (finalists->count < finalists->capacity)
		return true;
	inv_finalists_prune(finalists);
	return finalists->count <= finalists->capacity * 3 / 4;
}
