/*
 * main.c
 *		Runs the tests of src/codec/.
 *
 * Each table of kernels is held to the same naive reference, and so to its twin.
 */
#include "unit.h"

uint64_t checks_done;

uint64_t
random_bits(int width)
{
	static uint64_t state = 1;

	state ^= state << 13;
	state ^= state >> 7;
	state ^= state << 17;
	return width == 0 ? 0 : state * UINT64_C(0x9E3779B97F4A7C15) >> (64 - width);
}

uint64_t
random_word(int density)
{
	uint64_t word = 0;

	for (int bit = 0; bit < 64; bit++)
		word |= (uint64_t) ((int) random_bits(6) < density) << bit;
	return word;
}

void *
noise(size_t size)
{
	uint8_t *bytes = malloc(size > 0 ? size : 1);

	if (bytes == NULL)
		abort();
	for (size_t i = 0; i < size; i++)
		bytes[i] = (uint8_t) random_bits(8);
	return bytes;
}

void
naive_pack(const uint64_t *values, size_t count, int width, uint8_t *out)
{
	for (size_t i = 0, bit = 0; i < count; i++)
	{
		for (int j = 0; j < width; j++, bit++)
			out[bit / 8] = (out[bit / 8] & ~(1U << bit % 8)) | (values[i] >> j & 1) << bit % 8;
	}
}

int
main(void)
{
	const InvKernels *tables[] = {&inv_portable_kernels, inv_avx2_kernels(), inv_avx512_kernels()};
	const InvKernels *best = NULL;

	test_bitpack();
	test_varint();
	test_bitset();
	test_sort();
	for (size_t level = 0; level < lengthof(tables); level++)
	{
		if (tables[level] != NULL)
			test_kernels(best = tables[level]);
		inv_kernels_choose(level);
		CHECK(inv_kernels.unpack == best->unpack, "chose %s", inv_kernels.name);
	}

	printf("ok: %llu checks; kernels up to %s\n", (unsigned long long) checks_done, best->name);
	return EXIT_SUCCESS;
}
