/*
 * bitset.c
 *		Operations on ranges of bits.
 */
#include "codec/bitset.h"

static inline void
fill_word(uint64_t *word, uint64_t mask, uint64_t fill)
{
	*word = (*word & ~mask) | (fill & mask);
}

static inline void
fill_range(uint64_t *words, size_t from, size_t to, uint64_t fill)
{
	size_t first = from / 64;
	size_t last = (to - 1) / 64;
	uint64_t head = ~UINT64_C(0) << (from % 64);
	uint64_t tail = ~UINT64_C(0) >> (63 - (to - 1) % 64);

	if (first == last)
	{
		fill_word(&words[first], head & tail, fill);
		return;
	}
	fill_word(&words[first], head, fill);
	for (size_t i = first + 1; i < last; i++)
		words[i] = fill;
	fill_word(&words[last], tail, fill);
}

void
inv_bitset_set_range(uint64_t *words, size_t from, size_t to)
{
	if (from < to)
		fill_range(words, from, to, ~UINT64_C(0));
}

void
inv_bitset_clear_range(uint64_t *words, size_t from, size_t to)
{
	if (from < to)
		fill_range(words, from, to, 0);
}
