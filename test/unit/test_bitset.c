/*
 * test_bitset.c
 *		Bitsets and windows, against one bit at a time.
 */
#include "unit.h"

#include "codec/bitpack.h"
#include "codec/bitset.h"

#define MAX_BITS 200

static void
check_range(size_t from, size_t to)
{
	size_t size = inv_bitset_words(to) * sizeof(uint64_t);
	uint64_t *before = noise(size);
	uint64_t *set = memcpy(noise(size), before, size);
	uint64_t *cleared = memcpy(noise(size), before, size);

	inv_bitset_set_range(set, from, to);
	inv_bitset_clear_range(cleared, from, to);
	for (size_t bit = 0; bit < size * 8; bit++)
	{
		bool inside = bit >= from && bit < to;

		CHECK(bit_of(set, bit) == (inside || bit_of(before, bit)) &&
				  bit_of(cleared, bit) == (!inside && bit_of(before, bit)),
			  "bit %zu after [%zu, %zu)", bit, from, to);
	}
	free(before);
	free(set);
	free(cleared);
}

static void
check_next(size_t nbits, int density)
{
	uint64_t *words = noise(inv_bitset_words(nbits) * sizeof(uint64_t));
	size_t expected = nbits;

	for (size_t i = 0; i < inv_bitset_words(nbits); i++)
		words[i] = random_word(density);
	for (size_t from = nbits + 2; from-- > 0;)
	{
		if (from < nbits && bit_of(words, from))
			expected = from;
		CHECK(inv_bitset_next(words, from, nbits) == expected, "from %zu of %zu", from, nbits);
	}
	free(words);
}

static void
check_windows(void)
{
	InvWindow *operands = noise(2 * sizeof(InvWindow));
	InvWindow both = operands[0];
	InvWindow either = operands[0];
	InvWindow only = operands[0];
	InvWindow single;

	inv_window_and(&both, &operands[1]);
	inv_window_or(&either, &operands[1]);
	inv_window_and_not(&only, &operands[1]);
	inv_window_clear(&single);
	for (size_t bit = 0; bit < INV_WINDOW_BITS; bit++)
	{
		bool a = bit_of(&operands[0], bit);
		bool b = bit_of(&operands[1], bit);

		CHECK(inv_bit_test(both.words, bit) == (a && b) &&
				  inv_bit_test(either.words, bit) == (a || b) &&
				  inv_bit_test(only.words, bit) == (a && !b),
			  "bit %zu", bit);
		inv_bit_set(single.words, bit);
		CHECK(bit_of(&single, bit) && !inv_window_is_empty(&single), "bit %zu", bit);
		single.words[bit / 64] = 0;
		CHECK(inv_window_is_empty(&single), "bit %zu", bit);
	}
	free(operands);
}

void
test_bitset(void)
{
	for (size_t nbits = 0; nbits <= MAX_BITS; nbits++)
	{
		for (size_t from = 0; from <= nbits + 1; from++)
			check_range(from, nbits);
		check_next(nbits, 0);
		check_next(nbits, 1);
		check_next(nbits, 32);
	}
	check_windows();
}
