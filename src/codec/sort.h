/*
 * sort.h
 *		Radix sorts for integers.
 */
#ifndef INV_SORT_H
#define INV_SORT_H

#include <stddef.h>
#include <stdint.h>

/* Sort values in place, ascending.  scratch has room for count values. */
extern void inv_sort32(uint32_t *values, uint32_t *scratch, size_t count);
extern void inv_sort64(uint64_t *values, uint64_t *scratch, size_t count);

typedef struct InvSortPair
{
	uint64_t key;
	uint32_t value;
} InvSortPair;

/* The same, by key alone.  Pairs with equal keys keep their order. */
extern void inv_sort_pairs(InvSortPair *pairs, InvSortPair *scratch, size_t count);

#endif
