/*
 * kernels.h
 *		The inner loops of decoding and searching, as a table of functions that is chosen at run
 *		time to suit the processor's vector instructions.
 *
 * Every kernel has a portable twin with the same results.  Packed input is laid out as in
 * bitpack.h and may be read INV_READ_SLACK bytes past its end.
 */
#ifndef INV_KERNELS_H
#define INV_KERNELS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Arrays of uint32_t that kernels fill or search need room for this many more elements. */
#define INV_ARRAY_SLACK 16

/* Some postings of a term, decoded.  Every array has INV_ARRAY_SLACK elements to spare. */
typedef struct InvPositionBlock
{
	const uint32_t *docs;	   /* those in [from, to) count */
	const uint32_t *starts;	   /* document i has the positions [starts[i], starts[i + 1]) */
	const uint32_t *positions; /* each below 2^16 */
	size_t from;
	size_t to;
} InvPositionBlock;

typedef struct InvKernels
{
	const char *name;

	/* out[i] = base + value i, modulo 2^32.  Width is 0 to 32. */
	void (*unpack)(const uint8_t *in, size_t count, int width, uint32_t base, uint32_t *out);

	/* Running sums: out[i] = out[i - 1] + value i + step, with out[-1] = base, modulo 2^32. */
	void (*unpack_sums)(const uint8_t *in, size_t count, int width, uint32_t base, uint32_t step,
						uint32_t *out);

	/* The first i in [from, count) with sorted[i] >= target, or count.  Values are < 2^31. */
	size_t (*search)(const uint32_t *sorted, size_t from, size_t count, uint32_t target);

	/*
	 * Does that search from 0 for each of some ascending targets.  count is at most 128, and no
	 * target may exceed the last sorted value.
	 */
	void (*search_many)(const uint32_t *sorted, size_t count, const uint32_t *targets,
						size_t ntargets, uint32_t *out);

	/* The largest value, or 0 if there is none.  Reads nothing past the end. */
	uint32_t (*maximum)(const uint32_t *values, size_t count);

	/*
	 * Sets bit i of out if low <= value i <= high, and clears it otherwise.  Writes whole words,
	 * with zeros after bit count.  Takes any packed width; low <= high < 2^width.
	 */
	void (*match_range)(const uint8_t *in, size_t count, int width, uint64_t low, uint64_t high,
						uint64_t *out);

	/* The number of set bits among the first nbits. */
	size_t (*popcount)(const uint64_t *words, size_t nbits);

	/* Writes base + i for each set bit i, ascending, and returns how many there were. */
	size_t (*list_bits)(const uint64_t *words, size_t nwords, uint32_t base, uint32_t *out);

	/* ORs count words, which need not be aligned, into words. */
	void (*or_words)(uint64_t *words, const uint8_t *in, size_t count);

	/*
	 * The test for a two-word phrase.  Copies to out those of the ascending docs in which some
	 * position of the second term is exactly distance after one of the first, and returns their
	 * number.  out may be docs, or start before it.  No document may be past the last of either
	 * block.
	 */
	size_t (*keep_adjacent)(const uint32_t *docs, size_t count, const InvPositionBlock terms[2],
							int distance, uint32_t *out);

	/* Whether every byte has all the bits of mask set.  Reads nothing past the end. */
	bool (*all_bytes_have)(const uint8_t *bytes, size_t count, uint8_t mask);
} InvKernels;

extern const InvKernels inv_portable_kernels;

/* Each is NULL unless this processor can run it. */
extern const InvKernels *inv_avx2_kernels(void);
extern const InvKernels *inv_avx512_kernels(void);

typedef enum InvKernelLevel
{
	INV_KERNELS_PORTABLE,
	INV_KERNELS_AVX2,
	INV_KERNELS_AVX512
} InvKernelLevel;

/* The table in use: the portable one, until the best one up to some level is chosen. */
extern InvKernels inv_kernels;
extern void inv_kernels_choose(InvKernelLevel highest);

#endif
