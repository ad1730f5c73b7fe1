/*
 * sort.c
 *		Radix sorts for integers.
 *
 * One stable, least-significant-digit sort serves every element type: it is inlined with a constant
 * element size.  It makes passes only over the bits in which the keys differ.
 */
#include "codec/sort.h"

#include <stdbool.h>
#include <string.h>

#define SPECIALIZED static inline __attribute__((always_inline))

/* Below this, clearing and summing the counters costs more than moving elements. */
#define MIN_RADIX_COUNT 48

#define MAX_DIGIT_BITS 11
#define SMALL_DIGIT_BITS 8

/* An element starts with its key, which has 32 bits only if that is the whole element. */
SPECIALIZED uint64_t
key_at(const char *elements, size_t index, size_t size)
{
	const void *element = elements + index * size;

	return size == sizeof(uint32_t) ? *(const uint32_t *) element : *(const uint64_t *) element;
}

SPECIALIZED void
insertion_sort(char *elements, size_t count, size_t size)
{
	for (size_t i = 1; i < count; i++)
	{
		uint64_t key = key_at(elements, i, size);
		char moved[sizeof(InvSortPair)];
		size_t hole = i;

		memcpy(moved, elements + i * size, size);
		for (; hole > 0 && key_at(elements, hole - 1, size) > key; hole--)
			memcpy(elements + hole * size, elements + (hole - 1) * size, size);
		memcpy(elements + hole * size, moved, size);
	}
}

SPECIALIZED void
distribute(const char *from, char *to, size_t count, size_t size, int shift, int bits)
{
	size_t starts[1 << MAX_DIGIT_BITS];
	size_t mask = ((size_t) 1 << bits) - 1;
	size_t total = 0;

	memset(starts, 0, sizeof(size_t) << bits);
	for (size_t i = 0; i < count; i++)
		starts[key_at(from, i, size) >> shift & mask]++;
	for (size_t digit = 0; digit <= mask; digit++)
	{
		size_t occurrences = starts[digit];

		starts[digit] = total;
		total += occurrences;
	}
	for (size_t i = 0; i < count; i++)
		memcpy(to + starts[key_at(from, i, size) >> shift & mask]++ * size, from + i * size, size);
}

SPECIALIZED void
radix_sort(char *elements, char *scratch, size_t count, size_t size)
{
	int max_bits = count < (1 << MAX_DIGIT_BITS) ? SMALL_DIGIT_BITS : MAX_DIGIT_BITS;
	uint64_t differing = 0;
	bool sorted = true;
	char *from = elements;
	char *to = scratch;

	if (count < MIN_RADIX_COUNT)
	{
		insertion_sort(elements, count, size);
		return;
	}
	for (size_t i = 1; i < count; i++)
	{
		differing |= key_at(elements, i - 1, size) ^ key_at(elements, i, size);
		sorted &= key_at(elements, i - 1, size) <= key_at(elements, i, size);
	}
	if (sorted)
		return;

	while (differing != 0)
	{
		int shift = __builtin_ctzll(differing);
		int span = 64 - __builtin_clzll(differing) - shift;
		int passes = (span + max_bits - 1) / max_bits;
		int bits = (span + passes - 1) / passes;
		char *filled = to;

		distribute(from, to, count, size, shift, bits);
		differing &= ~(((UINT64_C(1) << bits) - 1) << shift);
		to = from;
		from = filled;
	}
	if (from != elements)
		memcpy(elements, from, count * size);
}

void
inv_sort32(uint32_t *values, uint32_t *scratch, size_t count)
{
	radix_sort((char *) values, (char *) scratch, count, sizeof(uint32_t));
}

void
inv_sort64(uint64_t *values, uint64_t *scratch, size_t count)
{
	radix_sort((char *) values, (char *) scratch, count, sizeof(uint64_t));
}

void
inv_sort_pairs(InvSortPair *pairs, InvSortPair *scratch, size_t count)
{
	radix_sort((char *) pairs, (char *) scratch, count, sizeof(InvSortPair));
}
