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

/* The positions of a term in some documents of a block */
typedef struct InvPackedPositions
{
	const uint8_t *packed; /* starts with the byte that holds position number first */
	uint32_t first;
	int width;				/* at most 16 */
	int label_bits;			/* the low bits of each, which are no part of the position */
	uint32_t bias;			/* added to each; the sum must be from 1 to below INV_NO_PLACE */
	const uint32_t *starts; /* document i has the positions [starts[i], starts[i + 1]) */
} InvPackedPositions;

#define INV_PLACES 8
#define INV_NO_PLACE UINT16_MAX

/* Some of the places at which one document may have a phrase */
typedef struct InvPlaces
{
	uint16_t at[INV_PLACES];
} InvPlaces;

#define INV_MAX_SCORED 128

/* Documents, and what they have scored so far */
typedef struct InvScoredDocs
{
	int count;
	uint32_t docs[INV_MAX_SCORED + INV_ARRAY_SLACK];
	uint32_t lengths[INV_MAX_SCORED + INV_ARRAY_SLACK];
	double sums[INV_MAX_SCORED + INV_ARRAY_SLACK];
} InvScoredDocs;

/*
 * With f = count * scale, a term scores weight * f / (f + (min_norm + norm_step * length)), rounded
 * to a float and multiplied by coefficient.  If the count is 0, it scores absent.
 */
typedef struct InvSaturation
{
	double weight;
	double scale;
	double min_norm;
	double norm_step;
	double coefficient;
	double absent;
} InvSaturation;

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
	 * For each of some ascending targets, writes how many bits are set before bit (target - base),
	 * times two, plus that bit.  The bits are among the first 4,096.
	 */
	void (*rank_bits)(const uint64_t *words, uint32_t base, const uint32_t *targets, size_t count,
					  uint32_t *out);

	/*
	 * Both take ranks as rank_bits() writes them, of documents in the block, and return the number
	 * of InvPlaces written.  The first lists the positions of each docs[i].  The second keeps those
	 * of places[i] at which docs[i] has the term, and drops the InvPlaces that are left empty; its
	 * output may be its input, or start before it.
	 */
	size_t (*list_places)(const InvPackedPositions *term, const uint32_t *ranks,
						  const uint32_t *docs, size_t count, uint32_t *out_docs, InvPlaces *out);
	size_t (*keep_places)(const InvPackedPositions *term, const uint32_t *ranks,
						  const uint32_t *docs, const InvPlaces *places, size_t count,
						  uint32_t *out_docs, InvPlaces *out);

	/*
	 * Drops the documents whose sum, with the term's score, is below needed.  With add, the others
	 * keep that new sum.  Counts and lengths are below 2^31.
	 */
	void (*add_scores)(InvScoredDocs *batch, const uint32_t *counts, const InvSaturation *term,
					   double needed, bool add);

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
