/*
 * merge_heap.h
 *		The priority queue of a k-way merge, with an item for each input that has more to give.
 *
 * Unlike binaryheap.h it keeps the sort key in the item and compares inline, since a merge takes a
 * step for every term and every point.  Callers pass the same constant tie-breaker to every call.
 */
#ifndef INV_MERGE_HEAP_H
#define INV_MERGE_HEAP_H

typedef struct InvHeapItem
{
	uint64 key;
	void *input;
} InvHeapItem;

typedef struct InvMergeHeap
{
	int size;
	InvHeapItem *items; /* the smallest is first */
} InvMergeHeap;

/* Whether input a comes before input b, their keys being equal.  NULL if that does not matter. */
typedef bool (*InvHeapTieBreaker)(void *a, void *b);

static inline InvMergeHeap
inv_heap_create(int capacity)
{
	return (InvMergeHeap){.items = palloc(capacity * sizeof(InvHeapItem))};
}

static pg_attribute_always_inline bool
inv_heap_before(InvHeapItem a, InvHeapItem b, InvHeapTieBreaker tie_breaker)
{
	if (tie_breaker != NULL && a.key == b.key)
		return tie_breaker(a.input, b.input);
	return a.key < b.key;
}

static pg_attribute_always_inline void
inv_heap_push(InvMergeHeap *heap, InvHeapItem item, InvHeapTieBreaker tie_breaker)
{
	int hole = heap->size++;

	while (hole > 0 && inv_heap_before(item, heap->items[(hole - 1) / 2], tie_breaker))
	{
		heap->items[hole] = heap->items[(hole - 1) / 2];
		hole = (hole - 1) / 2;
	}
	heap->items[hole] = item;
}

/* Moves the first item to its place, after its key has been raised or, if !keep, removes it. */
static pg_attribute_always_inline void
inv_heap_update(InvMergeHeap *heap, bool keep, InvHeapTieBreaker tie_breaker)
{
	InvHeapItem *items = heap->items;
	InvHeapItem item = keep ? items[0] : items[--heap->size];
	int hole = 0;

	for (int child = 1; child < heap->size; child = 2 * hole + 1)
	{
		if (child + 1 < heap->size)
			child += inv_heap_before(items[child + 1], items[child], tie_breaker);
		if (!inv_heap_before(items[child], item, tie_breaker))
			break;
		items[hole] = items[child];
		hole = child;
	}
	items[hole] = item;
}

/*
 * The second smallest key.  The first item's input can be read up to that key without updating the
 * heap.
 */
static inline uint64
inv_heap_runner_up(const InvMergeHeap *heap)
{
	uint64 key = heap->size > 1 ? heap->items[1].key : PG_UINT64_MAX;

	return heap->size > 2 ? Min(key, heap->items[2].key) : key;
}

#endif
