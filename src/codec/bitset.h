/*
 * bitset.h
 *		Bitsets as arrays of 64-bit words, and windows: bitsets of a fixed 4,096 bits.
 */
#ifndef INV_BITSET_H
#define INV_BITSET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define INV_WINDOW_BITS 4096
#define INV_WINDOW_WORDS (INV_WINDOW_BITS / 64)

typedef struct InvWindow
{
	uint64_t words[INV_WINDOW_WORDS];
} InvWindow;

static inline size_t
inv_bitset_words(size_t nbits)
{
	return (nbits + 63) / 64;
}

static inline bool
inv_bit_test(const uint64_t *words, size_t bit)
{
	return (words[bit / 64] >> (bit % 64)) & 1;
}

static inline void
inv_bit_set(uint64_t *words, size_t bit)
{
	words[bit / 64] |= UINT64_C(1) << (bit % 64);
}

static inline void
inv_bit_clear(uint64_t *words, size_t bit)
{
	words[bit / 64] &= ~(UINT64_C(1) << (bit % 64));
}

/* The first set bit in [from, nbits), or nbits if there is none. */
static inline size_t
inv_bitset_next(const uint64_t *words, size_t from, size_t nbits)
{
	size_t index = from / 64;
	uint64_t word;

	if (from >= nbits)
		return nbits;
	word = words[index] & (~UINT64_C(0) << (from % 64));
	while (word == 0)
	{
		if (++index * 64 >= nbits)
			return nbits;
		word = words[index];
	}
	from = index * 64 + __builtin_ctzll(word);
	return from < nbits ? from : nbits;
}

/* Set or clear bits [from, to). */
extern void inv_bitset_set_range(uint64_t *words, size_t from, size_t to);
extern void inv_bitset_clear_range(uint64_t *words, size_t from, size_t to);

/*
 * ORs bits [source_bit, source_bit + nbits) of a byte string into words at target_bit.  Touches no
 * word outside the target range; may read INV_READ_SLACK bytes past the source range.
 */
extern void inv_bitset_or_shifted(uint64_t *words, size_t target_bit, const uint8_t *source,
								  size_t source_bit, size_t nbits);

static inline void
inv_window_clear(InvWindow *window)
{
	memset(window, 0, sizeof(InvWindow));
}

static inline bool
inv_window_is_empty(const InvWindow *window)
{
	return inv_bitset_next(window->words, 0, INV_WINDOW_BITS) == INV_WINDOW_BITS;
}

static inline void
inv_window_and(InvWindow *restrict window, const InvWindow *restrict other)
{
	for (int i = 0; i < INV_WINDOW_WORDS; i++)
		window->words[i] &= other->words[i];
}

static inline void
inv_window_or(InvWindow *restrict window, const InvWindow *restrict other)
{
	for (int i = 0; i < INV_WINDOW_WORDS; i++)
		window->words[i] |= other->words[i];
}

static inline void
inv_window_and_not(InvWindow *restrict window, const InvWindow *restrict other)
{
	for (int i = 0; i < INV_WINDOW_WORDS; i++)
		window->words[i] &= ~other->words[i];
}

#endif
