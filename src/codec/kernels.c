/*
 * kernels.c
 *		The portable kernels, and the choice between them and the vector ones.
 */
#include "codec/kernels.h"

#include <float.h>

#include "codec/bitpack.h"

static void
unpack(const uint8_t *in, size_t count, int width, uint32_t base, uint32_t *out)
{
	uint64_t mask = (UINT64_C(1) << width) - 1;

	for (size_t i = 0, bit = 0; i < count; i++, bit += width)
		out[i] = base + (uint32_t) (inv_load64(in + bit / 8) >> (bit % 8) & mask);
}

static void
unpack_sums(const uint8_t *in, size_t count, int width, uint32_t base, uint32_t step, uint32_t *out)
{
	uint64_t mask = (UINT64_C(1) << width) - 1;

	for (size_t i = 0, bit = 0; i < count; i++, bit += width)
	{
		base += step + (uint32_t) (inv_load64(in + bit / 8) >> (bit % 8) & mask);
		out[i] = base;
	}
}

/*
 * Most targets are near, so step forward eight values at a time, and then count within the eight.
 */
static size_t
search(const uint32_t *sorted, size_t from, size_t count, uint32_t target)
{
	size_t smaller = 0;

	while (from + 8 < count && sorted[from + 7] < target)
		from += 8;
	for (size_t i = from; i < count && i < from + 8; i++)
		smaller += sorted[i] < target;
	return from < count ? from + smaller : count;
}

static void
search_many(const uint32_t *sorted, size_t count, const uint32_t *targets, size_t ntargets,
			uint32_t *out)
{
	for (size_t i = 0, at = 0; i < ntargets; i++)
		out[i] = at = search(sorted, at, count, targets[i]);
}

static uint32_t
maximum(const uint32_t *values, size_t count)
{
	uint32_t largest = 0;

	for (size_t i = 0; i < count; i++)
		largest = values[i] > largest ? values[i] : largest;
	return largest;
}

static void
match_range(const uint8_t *in, size_t count, int width, uint64_t low, uint64_t high, uint64_t *out)
{
	for (size_t done = 0; done < count; done += 64)
	{
		size_t length = count - done < 64 ? count - done : 64;
		uint64_t word = 0;

		for (size_t i = 0; i < length; i++)
			word |= (uint64_t) (inv_packed_get(in, done + i, width) - low <= high - low) << i;
		*out++ = word;
	}
}

static size_t
popcount(const uint64_t *words, size_t nbits)
{
	size_t total = 0;

	for (size_t i = 0; i < nbits / 64; i++)
		total += __builtin_popcountll(words[i]);
	if (nbits % 64 != 0)
		total += __builtin_popcountll(words[nbits / 64] << (64 - nbits % 64));
	return total;
}

static size_t
list_bits(const uint64_t *words, size_t nwords, uint32_t base, uint32_t *out)
{
	size_t count = 0;

	for (size_t i = 0; i < nwords; i++, base += 64)
	{
		for (uint64_t word = words[i]; word != 0; word &= word - 1)
			out[count++] = base + __builtin_ctzll(word);
	}
	return count;
}

static void
or_words(uint64_t *words, const uint8_t *in, size_t count)
{
	for (size_t i = 0; i < count; i++)
		words[i] |= inv_load64(in + i * sizeof(uint64_t));
}

static void
rank_bits(const uint64_t *words, uint32_t base, const uint32_t *targets, size_t count,
		  uint32_t *out)
{
	uint32_t before = 0;

	for (size_t i = 0, at = 0; i < count; i++)
	{
		uint32_t bit = targets[i] - base;
		uint64_t word;

		for (; at < bit / 64; at++)
			before += __builtin_popcountll(words[at]);
		word = words[at] << (63 - bit % 64);
		out[i] = 2 * (before + __builtin_popcountll(word)) - (uint32_t) (word >> 63);
	}
}

static inline uint16_t
place_at(const InvPackedPositions *term, uint32_t number)
{
	size_t bit = (size_t) number * term->width - (size_t) term->first * term->width / 8 * 8;

	return (uint16_t) ((inv_packed_at(term->packed, bit, term->width) >> term->label_bits) +
					   term->bias);
}

static size_t
list_places(const InvPackedPositions *term, const uint32_t *ranks, const uint32_t *docs,
			size_t count, uint32_t *out_docs, InvPlaces *out)
{
	size_t written = 0;

	for (size_t i = 0; i < count; i++)
	{
		uint32_t end = term->starts[(ranks[i] + 1) / 2];

		for (uint32_t from = term->starts[ranks[i] / 2]; from < end; from += INV_PLACES)
		{
			for (uint32_t lane = 0; lane < INV_PLACES; lane++)
				out[written].at[lane] =
					from + lane < end ? place_at(term, from + lane) : INV_NO_PLACE;
			out_docs[written++] = docs[i];
		}
	}
	return written;
}

static size_t
keep_places(const InvPackedPositions *term, const uint32_t *ranks, const uint32_t *docs,
			const InvPlaces *places, size_t count, uint32_t *out_docs, InvPlaces *out)
{
	size_t written = 0;

	for (size_t i = 0; i < count; i++)
	{
		uint32_t at = term->starts[ranks[i] / 2];
		uint32_t end = term->starts[(ranks[i] + 1) / 2];
		InvPlaces kept = places[i];
		bool any = false;

		for (int lane = 0; lane < INV_PLACES; lane++)
		{
			if (kept.at[lane] == INV_NO_PLACE)
				continue;
			while (at < end && place_at(term, at) < kept.at[lane])
				at++;
			if (at < end && place_at(term, at) == kept.at[lane])
				any = true;
			else
				kept.at[lane] = INV_NO_PLACE;
		}
		out[written] = kept;
		out_docs[written] = docs[i];
		written += any;
	}
	return written;
}

static void
add_scores(InvScoredDocs *batch, const uint32_t *counts, const InvSaturation *term, double needed,
		   bool add)
{
	int kept = 0;

	for (int i = 0; i < batch->count; i++)
	{
		double frequency = counts[i] * term->scale;
		double divisor = frequency + (term->min_norm + term->norm_step * batch->lengths[i]);
		float score = (float) (term->weight * frequency / (divisor > DBL_MIN ? divisor : DBL_MIN));
		double sum = batch->sums[i] + (counts[i] > 0 ? term->coefficient * score : term->absent);

		batch->docs[kept] = batch->docs[i];
		batch->lengths[kept] = batch->lengths[i];
		batch->sums[kept] = add ? sum : batch->sums[i];
		kept += sum >= needed;
	}
	batch->count = kept;
}

static bool
all_bytes_have(const uint8_t *bytes, size_t count, uint8_t mask)
{
	uint64_t wanted = mask * UINT64_C(0x0101010101010101);
	size_t i = 0;

	for (; i + 8 <= count; i += 8)
	{
		if ((inv_load64(bytes + i) & wanted) != wanted)
			return false;
	}
	for (; i < count; i++)
	{
		if ((bytes[i] & mask) != mask)
			return false;
	}
	return true;
}

#define PORTABLE_KERNELS                                                                           \
	{                                                                                              \
		.name = "portable", .unpack = unpack, .unpack_sums = unpack_sums, .search = search,        \
		.search_many = search_many, .maximum = maximum, .match_range = match_range,                \
		.popcount = popcount, .list_bits = list_bits, .or_words = or_words,                        \
		.rank_bits = rank_bits, .list_places = list_places, .keep_places = keep_places,            \
		.add_scores = add_scores, .all_bytes_have = all_bytes_have                                 \
	}

const InvKernels inv_portable_kernels = PORTABLE_KERNELS;
InvKernels inv_kernels = PORTABLE_KERNELS;

void
inv_kernels_choose(InvKernelLevel highest)
{
	const InvKernels *vector = highest >= INV_KERNELS_AVX512 ? inv_avx512_kernels() : NULL;

	if (vector == NULL && highest >= INV_KERNELS_AVX2)
		vector = inv_avx2_kernels();
	inv_kernels = vector != NULL ? *vector : inv_portable_kernels;
}
