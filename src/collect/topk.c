/*
 * topk.c
 *		A bounded heap of the best ranks.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/datum.h"

#include "collect/topk.h"

static inline int
compare_ranks(InvTopK *topk, const InvRank *a, const InvRank *b)
{
	int order = ApplySortComparator(a->key, a->isnull, b->key, b->isnull, &topk->order);

	if (order == 0 && topk->has_second_key)
		order = ApplySortComparator(a->second.value, a->second.isnull, b->second.value,
									b->second.isnull, &topk->second_order);
	if (order != 0 || topk->keep_ties)
		return order;
	return (a->sequence > b->sequence) - (a->sequence < b->sequence);
}

static InvRank
copy_rank(const InvTopK *topk, InvRank rank)
{
	if (!topk->typbyval && !rank.isnull)
	{
		MemoryContext old_context = MemoryContextSwitchTo(topk->context);

		rank.key = datumCopy(rank.key, false, topk->typlen);
		MemoryContextSwitchTo(old_context);
	}
	return rank;
}

static void
free_rank(const InvTopK *topk, const InvRank *rank)
{
	if (!topk->typbyval && !rank->isnull)
		pfree(DatumGetPointer(rank->key));
}

void
inv_topk_begin(InvTopK *topk, int k, bool continuing)
{
	if (topk->continuing)
		free_rank(topk, &topk->returned);
	topk->continuing = continuing;
	if (continuing)
		topk->returned = copy_rank(topk, topk->heap[0]);

	for (int i = 0; i < topk->count; i++)
		free_rank(topk, &topk->heap[i]);
	if (topk->heap != NULL)
		pfree(topk->heap);
	topk->heap = MemoryContextAlloc(topk->context, k * sizeof(InvRank));
	topk->count = 0;
	topk->key_bytes = 0;
	topk->was_cut = false;
	topk->k = k;
}

bool
inv_topk_is_behind(InvTopK *topk, InvRank rank)
{
	return inv_topk_is_full(topk) && compare_ranks(topk, &rank, &topk->heap[0]) > 0;
}

bool
inv_topk_is_competitive(InvTopK *topk, InvRank rank)
{
	return !inv_topk_is_behind(topk, rank) &&
		   (!topk->continuing || compare_ranks(topk, &rank, &topk->returned) > 0);
}

static inline Size
key_size(const InvTopK *topk, const InvRank *rank)
{
	return topk->typbyval || rank->isnull ? 0 : datumGetSize(rank->key, false, topk->typlen);
}

/* Frees the worst rank, and returns the place that is then open for the given one. */
static inline int
displace_worst(InvTopK *topk, const InvRank *rank)
{
	InvRank *heap = topk->heap;
	int at = 0;

	topk->key_bytes -= key_size(topk, &heap[0]);
	free_rank(topk, &heap[0]);
	for (int below = 1; below < topk->count; below = 2 * at + 1)
	{
		below += below + 1 < topk->count && compare_ranks(topk, &heap[below + 1], &heap[below]) > 0;
		if (compare_ranks(topk, &heap[below], rank) <= 0)
			break;
		heap[at] = heap[below];
		at = below;
	}
	return at;
}

static void
cut_to_memory(InvTopK *topk)
{
	while (topk->key_bytes > (Size) work_mem * 1024 && topk->count > 1)
	{
		InvRank last = topk->heap[--topk->count];

		topk->heap[displace_worst(topk, &last)] = last;
		topk->k = topk->count;
		topk->was_cut = true;
	}
}

void
inv_topk_add(InvTopK *topk, InvRank rank)
{
	InvRank *heap = topk->heap;
	int at;

	if (topk->k == 0)
		return;

	if (topk->count < topk->k)
		for (at = topk->count++; at > 0 && compare_ranks(topk, &rank, &heap[(at - 1) / 2]) > 0;
			 at = (at - 1) / 2)
			heap[at] = heap[(at - 1) / 2];
	else
		at = displace_worst(topk, &rank);
	heap[at] = copy_rank(topk, rank);
	if (!topk->typbyval)
	{
		topk->key_bytes += key_size(topk, &rank);
		cut_to_memory(topk);
	}
}
