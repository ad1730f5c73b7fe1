/*
 * bitset.c
 *		Operations on ranges of bits.
 */
#include "codec/bitset.h"

#include "codec/bitpack.h"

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

/* The 64 bits that start at the given one. */
static inline uint64_t
word_at(const uint8_t *source, size_t bit)
{
	const uint8_t *at = source + bit / 8;

	/* The loads overlap, and agree where they do. */
	return inv_load64(at) >> (bit % 8) | inv_load64(at + 1) << (8 - bit % 8);
}

void
inv_bitset_or_shifted(uint64_t *words, size_t target_bit, const uint8_t *source, size_t source_bit,
					  size_t nbits)
{
	uint64_t *word = words + target_bit / 64;
	size_t head = 64 - target_bit % 64;

	if (nbits == 0)
		return;
	if (head > nbits)
		head = nbits;
	*word++ |= (word_at(source, source_bit) & ~UINT64_C(0) >> (64 - head)) << (target_bit % 64);
	source += (source_bit + head) / 8;
	source_bit = (source_bit + head) % 8;
	for (nbits -= head; nbits >= 64; nbits -= 64, source += 8)
		*word++ |= word_at(source, source_bit);
	if (nbits > 0)
		*word |= word_at(source, source_bit) & ~UINT64_C(0) >> (64 - nbits);
}
