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
 * Windows are worked on two words at a time, in straight-line code.  Given a loop or a struct
 * assignment, the compiler would use string instructions, which take as long just to start.
 */
typedef uint64_t InvTwoWords __attribute__((vector_size(16), aligned(8), may_alias));

#define INV_FOR_EACH_PAIR(i)                                                                       \
	_Pragma("GCC unroll 32") for (int(i) = 0; (i) < INV_WINDOW_WORDS / 2; (i)++)
#define INV_PAIR(window, i) (((InvTwoWords *) (window)->words)[i])

static inline void
inv_window_fill(InvWindow *window, uint64_t word)
{
	INV_FOR_EACH_PAIR(i)
		INV_PAIR(window, i) = (InvTwoWords){word, word};
}

static inline void
inv_window_clear(InvWindow *window)
{
	inv_window_fill(window, 0);
}

static inline bool
inv_window_is_empty(const InvWindow *window)
{
	InvTwoWords any = INV_PAIR(window, 0) | INV_PAIR(window, 1);

	if ((any[0] | any[1]) != 0)
		return false;
	INV_FOR_EACH_PAIR(i)
		any |= INV_PAIR(window, i);
	return (any[0] | any[1]) == 0;
}

static inline void
inv_window_copy(InvWindow *window, const InvWindow *other)
{
	INV_FOR_EACH_PAIR(i)
		INV_PAIR(window, i) = INV_PAIR(other, i);
}

static inline void
inv_window_and(InvWindow *window, const InvWindow *other)
{
	INV_FOR_EACH_PAIR(i)
		INV_PAIR(window, i) &= INV_PAIR(other, i);
}

static inline void
inv_window_or(InvWindow *window, const InvWindow *other)
{
	INV_FOR_EACH_PAIR(i)
		INV_PAIR(window, i) |= INV_PAIR(other, i);
}

static inline void
inv_window_and_not(InvWindow *window, const InvWindow *other)
{
	INV_FOR_EACH_PAIR(i)
		INV_PAIR(window, i) &= ~INV_PAIR(other, i);
}

#endif
