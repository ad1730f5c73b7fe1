/*
 * kernels_avx2.c
 *		The kernels for x86-64 processors with AVX2.
 *
 * Eight packed values take width bytes, so every group of eight has the same shape.  A byte shuffle
 * moves each value's bytes into a lane of its own, where it starts 0 to 7 bits up.  Values that
 * then fit 32 bits are "narrow", and a group is one vector; others are "wide", and take two vectors
 * of 64-bit lanes.  A shuffle cannot cross the halves of a vector, so each half has its own load.
 *
 * Functions carry a target attribute, so the file needs no compiler flag and the library loads on
 * any processor.
 */
#include "codec/kernels.h"

#if defined(__x86_64__) && defined(__GNUC__)

#include <float.h>
#include <immintrin.h>

#include "codec/bitpack.h"
#include "codec/bitset.h"

#define KERNEL static __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define HELPER KERNEL inline __attribute__((always_inline))

/* The bit at which value i starts, from the byte at which the load for its n values starts. */
#define START(w, i, n) ((i) * (w) - (i) / (n) * (n) * (w) / 8 * 8)

#define NARROW_SHUFFLE(w, i) (START(w, i, 4) / 8 * 0x01010101U + 0x03020100U)
#define NARROW_SHIFT(w, i) (START(w, i, 4) % 8)
#define WIDE_SHUFFLE(w, i) (START(w, i, 2) / 8 * 0x0101010101010101U + 0x0706050403020100U)
#define WIDE_SHIFT(w, i) (START(w, i, 2) % 8)

#define LANES(f, w)                                                                                \
	{                                                                                              \
		f(w, 0), f(w, 1), f(w, 2), f(w, 3), f(w, 4), f(w, 5), f(w, 6), f(w, 7)                     \
	}
#define NARROW(w)                                                                                  \
	{                                                                                              \
		LANES(NARROW_SHUFFLE, w), LANES(NARROW_SHIFT, w)                                           \
	}
#define WIDE(w)                                                                                    \
	{                                                                                              \
		LANES(WIDE_SHUFFLE, w), LANES(WIDE_SHIFT, w)                                               \
	}
#define EIGHT(f, w)                                                                                \
	f(w), f((w) + 1), f((w) + 2), f((w) + 3), f((w) + 4), f((w) + 5), f((w) + 6), f((w) + 7)

#define FIRST_WIDE 25

static const struct
{
	uint32_t shuffle[8];
	uint32_t shift[8];
} __attribute__((aligned(64))) narrow_shapes[] = {EIGHT(NARROW, 0), EIGHT(NARROW, 8),
												  EIGHT(NARROW, 16), EIGHT(NARROW, 24), NARROW(32)};

static const struct
{
	uint64_t shuffle[8];
	uint64_t shift[8];
} __attribute__((aligned(64)))
wide_shapes[] = {EIGHT(WIDE, FIRST_WIDE), EIGHT(WIDE, FIRST_WIDE + 8), EIGHT(WIDE, FIRST_WIDE + 16),
				 EIGHT(WIDE, FIRST_WIDE + 24), EIGHT(WIDE, FIRST_WIDE + 32)};

/* For each byte, the numbers of its set bits.  Filled once, when the kernels are handed out. */
static uint8_t bit_numbers[256][8];

typedef struct Shape
{
	size_t width;
	__m256i shuffle[2]; /* a narrow shape has only the first of each */
	__m256i shift[2];
	__m256i mask;
} Shape;

HELPER __m256i
load(const void *in)
{
	return _mm256_loadu_si256((const __m256i *) in);
}

HELPER void
store(void *out, __m256i vector)
{
	_mm256_storeu_si256((__m256i *) out, vector);
}

HELPER __m256i
load_halves(const uint8_t *low, const uint8_t *high)
{
	return _mm256_inserti128_si256(_mm256_castsi128_si256(_mm_loadu_si128((const __m128i *) low)),
								   _mm_loadu_si128((const __m128i *) high), 1);
}

HELPER void
get_shape(Shape *shape, int width, bool narrow)
{
	shape->width = width;
	if (narrow)
	{
		shape->shuffle[0] = load(narrow_shapes[width].shuffle);
		shape->shift[0] = load(narrow_shapes[width].shift);
		shape->mask = _mm256_set1_epi32((int) _bzhi_u32(~0U, width));
		return;
	}
	for (size_t half = 0; half < 2; half++)
	{
		shape->shuffle[half] = load(wide_shapes[width - FIRST_WIDE].shuffle + 4 * half);
		shape->shift[half] = load(wide_shapes[width - FIRST_WIDE].shift + 4 * half);
	}
	shape->mask = _mm256_set1_epi64x((long long) _bzhi_u64(~UINT64_C(0), width));
}

/* A group's values in 32-bit lanes, neither shifted down nor masked. */
HELPER __m256i
spread_narrow(const Shape *shape, const uint8_t *group)
{
	return _mm256_shuffle_epi8(load_halves(group, group + shape->width / 2), shape->shuffle[0]);
}

/* The first or last four values of a group, in 64-bit lanes. */
HELPER __m256i
unpack_wide(const Shape *shape, const uint8_t *group, int half)
{
	__m256i bytes =
		load_halves(group + half * shape->width / 2, group + (2 * half + 1) * shape->width / 4);
	__m256i lanes = _mm256_shuffle_epi8(bytes, shape->shuffle[half]);

	return _mm256_and_si256(_mm256_srlv_epi64(lanes, shape->shift[half]), shape->mask);
}

HELPER __m256i
unpack_group(const Shape *shape, const uint8_t *group, bool narrow)
{
	__m256i mixed;

	if (narrow)
		return _mm256_and_si256(_mm256_srlv_epi32(spread_narrow(shape, group), shape->shift[0]),
								shape->mask);
	mixed = _mm256_or_si256(unpack_wide(shape, group, 0),
							_mm256_slli_epi64(unpack_wide(shape, group, 1), 32));
	return _mm256_permutevar8x32_epi32(mixed, _mm256_setr_epi32(0, 2, 4, 6, 1, 3, 5, 7));
}

HELPER __m256i
prefix_sums(__m256i values)
{
	__m256i totals;

	values = _mm256_add_epi32(values, _mm256_slli_si256(values, 4));
	values = _mm256_add_epi32(values, _mm256_slli_si256(values, 8));
	totals = _mm256_shuffle_epi32(values, 0xFF);
	return _mm256_add_epi32(values, _mm256_permute2x128_si256(totals, totals, 0x08));
}

/* Decodes whole groups, so up to seven values too many. */
HELPER void
unpack_groups(const uint8_t *in, size_t count, int width, uint32_t base, uint32_t step,
			  uint32_t *out, bool narrow, bool sum)
{
	__m256i bases = _mm256_set1_epi32((int) base);
	__m256i steps = _mm256_set1_epi32((int) step);
	Shape shape;

	get_shape(&shape, width, narrow);
#pragma GCC unroll 2
	for (size_t i = 0; i < count; i += 8, in += width)
	{
		__m256i values = unpack_group(&shape, in, narrow);

		if (sum)
			values = prefix_sums(_mm256_add_epi32(values, steps));
		store(out + i, _mm256_add_epi32(values, bases));

		/* Only this addition depends on the group before. */
		if (sum)
			bases =
				_mm256_add_epi32(bases, _mm256_permutevar8x32_epi32(values, _mm256_set1_epi32(7)));
	}
}

/* The loads for a partial wide group could pass the slack, so the portable twin takes it. */
KERNEL void
unpack(const uint8_t *in, size_t count, int width, uint32_t base, uint32_t *out)
{
	size_t whole = count / 8 * 8;

	if (inv_width_is_narrow(width))
	{
		unpack_groups(in, count, width, base, 0, out, true, false);
		return;
	}
	unpack_groups(in, whole, width, base, 0, out, false, false);
	inv_portable_kernels.unpack(in + whole / 8 * width, count - whole, width, base, out + whole);
}

KERNEL void
unpack_sums(const uint8_t *in, size_t count, int width, uint32_t base, uint32_t step, uint32_t *out)
{
	size_t whole = count / 8 * 8;

	if (inv_width_is_narrow(width))
	{
		unpack_groups(in, count, width, base, step, out, true, true);
		return;
	}
	unpack_groups(in, whole, width, base, step, out, false, true);
	inv_portable_kernels.unpack_sums(in + whole / 8 * width, count - whole, width,
									 whole > 0 ? out[whole - 1] : base, step, out + whole);
}

HELPER uint32_t
sign_bits32(__m256i lanes)
{
	return (uint32_t) _mm256_movemask_ps(_mm256_castsi256_ps(lanes));
}

/* A bit for each of sixteen values that is below the target. */
HELPER uint32_t
smaller_of_sixteen(const uint32_t *values, __m256i targets)
{
	return sign_bits32(_mm256_cmpgt_epi32(targets, load(values))) |
		   sign_bits32(_mm256_cmpgt_epi32(targets, load(values + 8))) << 8;
}

HELPER size_t
search(const uint32_t *sorted, size_t from, size_t count, uint32_t target)
{
	__m256i targets = _mm256_set1_epi32((int) target);

	if (target > INT32_MAX)
		return count;
	for (; from < count; from += 16)
	{
		uint32_t smaller = smaller_of_sixteen(sorted + from, targets);

		/* The slack may never have been written, so no branch may depend on it. */
		smaller = _bzhi_u32(smaller, count - from < 16 ? count - from : 16);
		if (smaller != 0xFFFF)
		{
			from += _tzcnt_u32(~smaller);
			break;
		}
	}
	return from < count ? from : count;
}

/* One comparison finds the right sixteen values.  No search waits for the one before it. */
KERNEL void
search_many(const uint32_t *sorted, size_t count, const uint32_t *targets, size_t ntargets,
			uint32_t *out)
{
	__m256i lasts;

	if (ntargets == 0)
		return;
	lasts =
		_mm256_i32gather_epi32((const int *) sorted,
							   _mm256_min_epi32(_mm256_setr_epi32(15, 31, 47, 63, 79, 95, 111, 127),
												_mm256_set1_epi32((int) count - 1)),
							   sizeof(uint32_t));
	for (size_t i = 0; i < ntargets; i++)
	{
		__m256i target = _mm256_set1_epi32((int) targets[i]);
		uint32_t from = 16 * _tzcnt_u32(~sign_bits32(_mm256_cmpgt_epi32(target, lasts)));

		out[i] = from + _tzcnt_u32(~smaller_of_sixteen(sorted + from, target));
	}
}

KERNEL uint32_t
maximum(const uint32_t *values, size_t count)
{
	__m256i largest;

	if (count < 8)
		return inv_portable_kernels.maximum(values, count);
	largest = load(values + count - 8);
	for (size_t i = 0; i + 8 < count; i += 8)
		largest = _mm256_max_epu32(largest, load(values + i));
	largest = _mm256_max_epu32(largest, _mm256_permute2x128_si256(largest, largest, 1));
	largest = _mm256_max_epu32(largest, _mm256_shuffle_epi32(largest, 0x4E));
	largest = _mm256_max_epu32(largest, _mm256_shuffle_epi32(largest, 0xB1));
	return (uint32_t) _mm256_extract_epi32(largest, 0);
}

/*
 * A value is outside a range if value - low > high - low, unsigned.  AVX2 compares only signed
 * lanes, so both sides have their top bit flipped.
 */
typedef struct Range
{
	__m256i low;
	__m256i span;
} Range;

HELPER __m256i
outside_narrow(const Shape *shape, const Range *range, const uint8_t *group)
{
	__m256i values = _mm256_and_si256(spread_narrow(shape, group), shape->mask);

	return _mm256_cmpgt_epi32(_mm256_sub_epi32(values, range->low), range->span);
}

/* A bit for each of 32 values. */
HELPER uint64_t
outside_narrow32(const Shape *shape, const Range *range, const uint8_t *in)
{
	__m256i first = _mm256_packs_epi32(outside_narrow(shape, range, in),
									   outside_narrow(shape, range, in + shape->width));
	__m256i second = _mm256_packs_epi32(outside_narrow(shape, range, in + 2 * shape->width),
										outside_narrow(shape, range, in + 3 * shape->width));
	__m256i bytes = _mm256_permutevar8x32_epi32(_mm256_packs_epi16(first, second),
												_mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));

	return (uint32_t) _mm256_movemask_epi8(bytes);
}

/* Shifting the mask and the bounds up, once, saves shifting every value down. */
HELPER void
match_narrow(const uint8_t *in, size_t nwords, int width, uint32_t low, uint32_t span,
			 uint64_t *out)
{
	__m256i top = _mm256_set1_epi32(INT32_MIN);
	Shape shape;
	Range range;

	get_shape(&shape, width, true);
	shape.mask = _mm256_sllv_epi32(shape.mask, shape.shift[0]);
	range.low = _mm256_sllv_epi32(_mm256_set1_epi32((int) low), shape.shift[0]);
	range.span = _mm256_sllv_epi32(_mm256_set1_epi32((int) span), shape.shift[0]);
	range.low = _mm256_xor_si256(range.low, top);
	range.span = _mm256_xor_si256(range.span, top);
	for (size_t i = 0; i < nwords; i++, in += 8 * shape.width)
		out[i] = ~(outside_narrow32(&shape, &range, in) |
				   outside_narrow32(&shape, &range, in + 4 * shape.width) << 32);
}

HELPER uint64_t
outside_wide(const Shape *shape, const Range *range, const uint8_t *group, int half)
{
	__m256i offsets = _mm256_sub_epi64(unpack_wide(shape, group, half), range->low);

	return _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpgt_epi64(offsets, range->span)));
}

HELPER void
match_wide(const uint8_t *in, size_t nwords, int width, uint64_t low, uint64_t span, uint64_t *out)
{
	Range range = {_mm256_set1_epi64x((long long) (low ^ UINT64_C(1) << 63)),
				   _mm256_set1_epi64x((long long) (span ^ UINT64_C(1) << 63))};
	uint8_t *bytes = (uint8_t *) out;
	Shape shape;

	get_shape(&shape, width, false);
	for (size_t i = 0; i < 8 * nwords; i++, in += width)
		bytes[i] = (uint8_t) ~(outside_wide(&shape, &range, in, 0) |
							   outside_wide(&shape, &range, in, 1) << 4);
}

KERNEL void
match_range(const uint8_t *in, size_t count, int width, uint64_t low, uint64_t high, uint64_t *out)
{
	size_t nwords = count / 64;

	if (inv_width_is_narrow(width))
		match_narrow(in, nwords, width, (uint32_t) low, (uint32_t) (high - low), out);
	else
		match_wide(in, nwords, width, low, high - low, out);
	if (count % 64 != 0)
		inv_portable_kernels.match_range(in + nwords * 8 * width, count % 64, width, low, high,
										 out + nwords);
}

KERNEL size_t
popcount(const uint64_t *words, size_t nbits)
{
	size_t nwords = nbits / 64;
	size_t total = 0;
	size_t i = 0;

	for (; i + 4 <= nwords; i += 4)
		total += _mm_popcnt_u64(words[i]) + _mm_popcnt_u64(words[i + 1]) +
				 _mm_popcnt_u64(words[i + 2]) + _mm_popcnt_u64(words[i + 3]);
	for (; i < nwords; i++)
		total += _mm_popcnt_u64(words[i]);
	if (nbits % 64 != 0)
		total += _mm_popcnt_u64(_bzhi_u64(words[nwords], nbits % 64));
	return total;
}

/* Writes the numbers of the lowest four set bits, or junk for those missing, and clears them. */
HELPER uint64_t
list_four(uint64_t word, uint32_t base, uint32_t *out)
{
#pragma GCC unroll 4
	for (int i = 0; i < 4; i++, word = _blsr_u64(word))
		out[i] = base + (uint32_t) _tzcnt_u64(word);
	return word;
}

HELPER void
list_by_bytes(uint64_t word, uint32_t base, uint32_t *out)
{
	__m256i bases = _mm256_set1_epi32((int) base);

#pragma GCC unroll 8
	for (int i = 0; i < 8; i++, word >>= 8)
	{
		__m128i numbers = _mm_loadl_epi64((const __m128i *) bit_numbers[word & 0xFF]);

		store(out, _mm256_add_epi32(_mm256_cvtepu8_epi32(numbers), bases));
		out += _mm_popcnt_u64(word & 0xFF);
		bases = _mm256_add_epi32(bases, _mm256_set1_epi32(8));
	}
}

/* Writing into the slack costs less than a mispredicted branch for each bit. */
KERNEL size_t
list_bits(const uint64_t *words, size_t nwords, uint32_t base, uint32_t *out)
{
	size_t count = 0;

	for (size_t i = 0; i < nwords; i++, base += 64)
	{
		uint64_t word = words[i];
		size_t nset = _mm_popcnt_u64(word);

		if (nset > 8)
			list_by_bytes(word, base, out + count);
		else if ((word = list_four(word, base, out + count)) != 0)
			list_four(word, base, out + count + 4);
		count += nset;
	}
	return count;
}

KERNEL void
or_words(uint64_t *words, const uint8_t *in, size_t count)
{
	size_t i = 0;

#pragma GCC unroll 4
	for (; i + 4 <= count; i += 4)
		store(words + i, _mm256_or_si256(load(words + i), load(in + i * sizeof(uint64_t))));
	for (; i < count; i++)
		words[i] |= inv_load64(in + i * sizeof(uint64_t));
}

/* A running total for each word spares the targets a branch that would be mispredicted. */
KERNEL void
rank_bits(const uint64_t *words, uint32_t base, const uint32_t *targets, size_t count,
		  uint32_t *out)
{
	uint32_t before[INV_WINDOW_WORDS];
	size_t nwords = count > 0 ? (targets[count - 1] - base) / 64 + 1 : 0;

	for (uint32_t at = 0, total = 0; at < nwords; total += _mm_popcnt_u64(words[at++]))
		before[at] = total;
	for (size_t i = 0; i < count; i++)
	{
		uint32_t bit = targets[i] - base;
		uint64_t word = words[bit / 64] << (63 - bit % 64);

		out[i] = (uint32_t) (2 * (before[bit / 64] + _mm_popcnt_u64(word)) - (word >> 63));
	}
}

/* Eight positions fit sixteen bytes wherever they start, so one load serves a whole vector. */
typedef struct PlaceReader
{
	const uint8_t *packed;
	uint32_t skipped; /* bits before packed */
	uint32_t width;
	__m256i starts; /* of each lane, in bits from the first */
	__m256i mask;
	__m256i bias;
} PlaceReader;

HELPER PlaceReader
open_places(const InvPackedPositions *term)
{
	__m256i lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
	int bits = term->width > term->label_bits ? term->width - term->label_bits : 0;

	return (PlaceReader){term->packed,
						 term->first * term->width / 8 * 8,
						 term->width,
						 _mm256_add_epi32(_mm256_mullo_epi16(lanes, _mm256_set1_epi32(term->width)),
										  _mm256_set1_epi32(term->label_bits)),
						 _mm256_set1_epi32((1 << bits) - 1),
						 _mm256_set1_epi32((int) term->bias)};
}

/* The next eight positions, with zeros in place of those from end on. */
HELPER __m128i
load_places(const PlaceReader *reader, uint32_t from, uint32_t end)
{
	uint32_t bit = from * reader->width - reader->skipped;
	__m256i bytes =
		_mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *) (reader->packed + bit / 8)));
	__m256i starts = _mm256_add_epi32(reader->starts, _mm256_set1_epi32((int) (bit % 8)));
	__m256i spread = _mm256_setr_epi8(0, 0, 0, 0, 4, 4, 4, 4, 8, 8, 8, 8, 12, 12, 12, 12, 0, 0, 0,
									  0, 4, 4, 4, 4, 8, 8, 8, 8, 12, 12, 12, 12);
	__m256i shuffle = _mm256_add_epi32(_mm256_shuffle_epi8(_mm256_srli_epi32(starts, 3), spread),
									   _mm256_set1_epi32(0x03020100));
	__m256i lanes = _mm256_srlv_epi32(_mm256_shuffle_epi8(bytes, shuffle),
									  _mm256_and_si256(starts, _mm256_set1_epi32(7)));
	__m256i present = _mm256_cmpgt_epi32(_mm256_set1_epi32((int) (end - from)),
										 _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));

	lanes = _mm256_add_epi32(_mm256_and_si256(lanes, reader->mask), reader->bias);
	lanes = _mm256_and_si256(lanes, present);
	return _mm_packus_epi32(_mm256_castsi256_si128(lanes), _mm256_extracti128_si256(lanes, 1));
}

KERNEL size_t
list_places(const InvPackedPositions *term, const uint32_t *ranks, const uint32_t *docs,
			size_t count, uint32_t *out_docs, InvPlaces *out)
{
	PlaceReader reader = open_places(term);
	const uint32_t *starts = term->starts;
	size_t written = 0;

	for (size_t i = 0; i < count; i++)
	{
		uint32_t end = starts[(ranks[i] + 1) / 2];

		for (uint32_t from = starts[ranks[i] / 2]; from < end; from += INV_PLACES)
		{
			__m128i places = load_places(&reader, from, end);

			_mm_storeu_si128((__m128i *) &out[written],
							 _mm_or_si128(places, _mm_cmpeq_epi16(places, _mm_setzero_si128())));
			out_docs[written++] = docs[i];
		}
	}
	return written;
}

/* A string instruction compares eight places with eight positions, up to the first zero. */
KERNEL size_t
keep_places(const InvPackedPositions *term, const uint32_t *ranks, const uint32_t *docs,
			const InvPlaces *places, size_t count, uint32_t *out_docs, InvPlaces *out)
{
	PlaceReader reader = open_places(term);
	const uint32_t *starts = term->starts;
	size_t written = 0;

	for (size_t i = 0; i < count; i++)
	{
		__m128i wanted = _mm_loadu_si128((const __m128i *) &places[i]);
		__m128i found = _mm_setzero_si128();
		uint32_t from = starts[ranks[i] / 2];
		uint32_t end = starts[(ranks[i] + 1) / 2];

		do
			found = _mm_or_si128(
				found, _mm_cmpistrm(load_places(&reader, from, end), wanted,
									_SIDD_UWORD_OPS | _SIDD_CMP_EQUAL_ANY | _SIDD_UNIT_MASK));
		while ((from += INV_PLACES) < end);

		_mm_storeu_si128((__m128i *) &out[written],
						 _mm_or_si128(wanted, _mm_cmpeq_epi16(found, _mm_setzero_si128())));
		out_docs[written] = docs[i];
		written += _mm_movemask_epi8(found) != 0;
	}
	return written;
}

HELPER __m128i
load_four(const uint32_t *values)
{
	return _mm_loadu_si128((const __m128i *) values);
}

HELPER __m256d
score_four(const InvSaturation *term, __m128i counts, __m128i lengths)
{
	__m256d count = _mm256_cvtepi32_pd(counts);
	__m256d frequency = count * term->scale;
	__m256d divisor = frequency + (term->min_norm + term->norm_step * _mm256_cvtepi32_pd(lengths));
	__m256d score = term->weight * frequency / _mm256_max_pd(divisor, _mm256_set1_pd(DBL_MIN));

	return _mm256_blendv_pd(term->coefficient * _mm256_cvtps_pd(_mm256_cvtpd_ps(score)),
							_mm256_set1_pd(term->absent),
							_mm256_cmp_pd(count, _mm256_setzero_pd(), _CMP_EQ_OQ));
}

/* Moves the lanes of each array whose bits are set in keep to the batch's place number to. */
HELPER void
store_kept(InvScoredDocs *batch, int to, uint32_t keep, __m128i docs, __m128i lengths, __m256d sums)
{
	__m128i order = _mm_cvtepu8_epi32(_mm_loadl_epi64((const __m128i *) bit_numbers[keep]));
	__m256i lows = _mm256_slli_epi64(_mm256_cvtepu32_epi64(order), 1);
	__m256i halves = _mm256_or_si256(_mm256_or_si256(lows, _mm256_slli_epi64(lows, 32)),
									 _mm256_set1_epi64x(INT64_C(1) << 32));

	_mm_storeu_ps((float *) &batch->docs[to], _mm_permutevar_ps(_mm_castsi128_ps(docs), order));
	_mm_storeu_ps((float *) &batch->lengths[to],
				  _mm_permutevar_ps(_mm_castsi128_ps(lengths), order));
	store(&batch->sums[to], _mm256_permutevar8x32_epi32(_mm256_castpd_si256(sums), halves));
}

/* Scoring and dropping are two loops, so that no load has to wait for a store before it. */
KERNEL void
add_scores(InvScoredDocs *batch, const uint32_t *counts, const InvSaturation *term, double needed,
		   bool add)
{
	InvSaturation own = *term;
	double sums[INV_MAX_SCORED];
	int count = batch->count;
	int kept = 0;

	for (int i = 0; i < count; i += 4)
		_mm256_storeu_pd(
			&sums[i], _mm256_loadu_pd(&batch->sums[i]) +
						  score_four(&own, load_four(counts + i), load_four(batch->lengths + i)));
	for (int i = 0; i < count; i += 4)
	{
		__m256d enough =
			_mm256_cmp_pd(_mm256_loadu_pd(&sums[i]), _mm256_set1_pd(needed), _CMP_GE_OQ);
		uint32_t keep = _bzhi_u32(_mm256_movemask_pd(enough), count - i);

		store_kept(batch, kept, keep, load_four(batch->docs + i), load_four(batch->lengths + i),
				   _mm256_loadu_pd(add ? &sums[i] : &batch->sums[i]));
		kept += _mm_popcnt_u32(keep);
	}
	batch->count = kept;
}

KERNEL bool
all_bytes_have(const uint8_t *bytes, size_t count, uint8_t mask)
{
	__m256i common;

	if (count < 32)
		return inv_portable_kernels.all_bytes_have(bytes, count, mask);
	common = load(bytes + count - 32);
#pragma GCC unroll 8
	for (size_t i = 0; i + 32 < count; i += 32)
		common = _mm256_and_si256(common, load(bytes + i));
	return _mm256_testc_si256(common, _mm256_set1_epi8((char) mask));
}

static const InvKernels avx2_kernels = {
	.name = "avx2",
	.unpack = unpack,
	.unpack_sums = unpack_sums,
	.search = search,
	.search_many = search_many,
	.maximum = maximum,
	.match_range = match_range,
	.popcount = popcount,
	.list_bits = list_bits,
	.or_words = or_words,
	.rank_bits = rank_bits,
	.list_places = list_places,
	.keep_places = keep_places,
	.add_scores = add_scores,
	.all_bytes_have = all_bytes_have,
};

const InvKernels *
inv_avx2_kernels(void)
{
	__builtin_cpu_init();
	if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi") ||
		!__builtin_cpu_supports("bmi2") || !__builtin_cpu_supports("popcnt"))
		return NULL;

	for (unsigned byte = 0; byte < 256; byte++)
	{
		uint8_t *number = bit_numbers[byte];

		for (unsigned rest = byte; rest != 0; rest &= rest - 1)
			*number++ = (uint8_t) __builtin_ctz(rest);
	}
	return &avx2_kernels;
}

#else

const InvKernels *
inv_avx2_kernels(void)
{
	return NULL;
}

#endif
