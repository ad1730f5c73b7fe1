/*
 * unit.h
 *		What the tests of src/codec/ share.
 *
 * Every buffer is allocated at exactly the size that its function's contract allows, so that
 * AddressSanitizer catches a byte too many.  Slack is filled with noise, which must not matter.
 */
#ifndef INV_UNIT_H
#define INV_UNIT_H

#include <stdio.h>
#include <stdlib.h>

#include "codec/kernels.h"

#define lengthof(array) (sizeof(array) / sizeof((array)[0]))

/* After the condition come printf arguments that describe the case. */
#define CHECK(condition, ...)                                                                      \
	do                                                                                             \
	{                                                                                              \
		checks_done++;                                                                             \
		if (!(condition))                                                                          \
		{                                                                                          \
			fprintf(stderr, "%s:%d: failed: %s\n  ", __FILE__, __LINE__, #condition);              \
			fprintf(stderr, __VA_ARGS__);                                                          \
			fprintf(stderr, "\n");                                                                 \
			exit(EXIT_FAILURE);                                                                    \
		}                                                                                          \
	} while (0)

extern uint64_t checks_done;

/* The same sequence on every run. */
extern uint64_t random_bits(int width);

/* A word in which each bit is set with a probability of density / 64. */
extern uint64_t random_word(int density);

/* Random bytes, from malloc. */
extern void *noise(size_t size);

static inline bool
bit_of(const void *bytes, size_t bit)
{
	return ((const uint8_t *) bytes)[bit / 8] >> (bit % 8) & 1;
}

/* Packs values one bit at a time, and leaves all other bits alone. */
extern void naive_pack(const uint64_t *values, size_t count, int width, uint8_t *out);

extern void test_bitpack(void);
extern void test_varint(void);
extern void test_bitset(void);
extern void test_sort(void);
extern void test_kernels(const InvKernels *kernels);

#endif
