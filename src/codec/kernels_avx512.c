/*
 * kernels_avx512.c
 *		The kernels that gain from AVX-512, as Ice Lake and Zen 4 have it.  The rest are AVX2's.
 *
 * A byte permutation spans the whole vector, so one load serves sixteen narrow values, or eight
 * wide ones.  Loads are masked, since a vector is longer than the slack.
 */
#include "codec/kernels.h"

#if defined(__x86_64__) && defined(__GNUC__)

#include <immintrin.h>

#include "codec/bitpack.h"

#define KERNEL                                                                                     \
	static __attribute__((                                                                         \
		target("avx512f,avx512bw,avx512vbmi,avx512vbmi2,avx512vpopcntdq,bmi,bmi2,popcnt")))
#define HELPER KERNEL inline __attribute__((always_inline))

/* The AVX2 kernels, which handle the widths and the leftover values that these do not */
static const InvKernels *avx2;

/* Where each lane's value lies among the bytes of a load */
typedef struct Shape
{
	__m512i bytes;
	__m512i shift;
	__m512i mask;
} Shape;

HELPER __m512i
lane_numbers(void)
{
	return _mm512_set_epi32(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
}

HELPER __m512i
byte_numbers(void)
{
	return _mm512_add_epi32(_mm512_mullo_epi32(lane_numbers(), _mm512_set1_epi8(4)),
							_mm512_set1_epi32(0x03020100));
}

HELPER __m512i
load_bytes(const uint8_t *in, size_t size)
{
	return _mm512_maskz_loadu_epi8(_bzhi_u64(~UINT64_C(0), size < 64 ? size : 64), in);
}

HELPER Shape
narrow_shape(int width)
{
	__m512i starts = _mm512_mullo_epi16(lane_numbers(), _mm512_set1_epi32(width));
	__m512i first = _mm512_mullo_epi32(_mm512_srli_epi32(starts, 3), _mm512_set1_epi8(1));

	return (Shape){_mm512_add_epi32(first, _mm512_set1_epi32(0x03020100)),
				   _mm512_and_si512(starts, _mm512_set1_epi32(7)),
				   _mm512_set1_epi32((int) _bzhi_u32(~0U, width))};
}

HELPER __m512i
prefix_sums(__m512i values)
{
	__m512i zero = _mm512_setzero_si512();

	values = _mm512_add_epi32(values, _mm512_alignr_epi32(values, zero, 15));
	values = _mm512_add_epi32(values, _mm512_alignr_epi32(values, zero, 14));
	values = _mm512_add_epi32(values, _mm512_alignr_epi32(values, zero, 12));
	return _mm512_add_epi32(values, _mm512_alignr_epi32(values, zero, 8));
}

/* Decodes sixteen at a time, so up to fifteen values too many. */
HELPER void
unpack_narrow(const uint8_t *in, size_t count, int width, uint32_t base, uint32_t step,
			  uint32_t *out, bool sum)
{
	const uint8_t *end = in + inv_packed_size(count, width);
	__m512i bases = _mm512_set1_epi32((int) base);
	__m512i steps = _mm512_set1_epi32((int) step);
	Shape shape = narrow_shape(width);

	for (size_t i = 0; i < count; i += 16, in += 2 * (size_t) width)
	{
		__m512i lanes = _mm512_permutexvar_epi8(shape.bytes, load_bytes(in, end - in));
		__m512i values = _mm512_and_si512(_mm512_srlv_epi32(lanes, shape.shift), shape.mask);

		if (sum)
			values = prefix_sums(_mm512_add_epi32(values, steps));
		_mm512_storeu_si512(out + i, _mm512_add_epi32(values, bases));
		if (sum)
			bases =
				_mm512_add_epi32(bases, _mm512_permutexvar_epi32(_mm512_set1_epi32(15), values));
	}
}

KERNEL void
unpack(const uint8_t *in, size_t count, int width, uint32_t base, uint32_t *out)
{
	if (inv_width_is_narrow(width))
		unpack_narrow(in, count, width, base, 0, out, false);
	else
		avx2->unpack(in, count, width, base, out);
}

KERNEL void
unpack_sums(const uint8_t *in, size_t count, int width, uint32_t base, uint32_t step, uint32_t *out)
{
	if (inv_width_is_narrow(width))
		unpack_narrow(in, count, width, base, step, out, true);
	else
		avx2->unpack_sums(in, count, width, base, step, out);
}

/* Eight values of up to eight bits share a 64-bit lane, and one instruction parts them. */
HELPER void
match_bytes(const uint8_t *in, size_t nwords, int width, uint8_t low, uint8_t span, uint64_t *out)
{
	__m512i widths = _mm512_set1_epi16((short) width);
	__m512i within = _mm512_and_si512(byte_numbers(), _mm512_set1_epi8(7));
	__m512i lanes = _mm512_srli_epi16(_mm512_sub_epi8(byte_numbers(), within), 3);
	__m512i bytes = _mm512_add_epi8(_mm512_mullo_epi16(lanes, widths), within);
	__m512i starts = _mm512_mullo_epi16(within, widths);
	__m512i mask = _mm512_set1_epi8((char) _bzhi_u32(~0U, width));
	size_t size = 8 * (size_t) width;

	for (size_t i = 0; i < nwords; i++, in += size)
	{
		__m512i groups = _mm512_permutexvar_epi8(bytes, load_bytes(in, size));
		__m512i values = _mm512_and_si512(_mm512_multishift_epi64_epi8(starts, groups), mask);

		out[i] = _mm512_cmple_epu8_mask(_mm512_sub_epi8(values, _mm512_set1_epi8((char) low)),
										_mm512_set1_epi8((char) span));
	}
}

/* Shifting the mask and the bounds up, once, saves shifting every value down. */
HELPER void
match_narrow(const uint8_t *in, size_t nwords, int width, uint32_t low, uint32_t span,
			 uint64_t *out)
{
	Shape shape = narrow_shape(width);
	__m512i mask = _mm512_sllv_epi32(shape.mask, shape.shift);
	__m512i lows = _mm512_sllv_epi32(_mm512_set1_epi32((int) low), shape.shift);
	__m512i spans = _mm512_sllv_epi32(_mm512_set1_epi32((int) span), shape.shift);
	size_t size = 2 * (size_t) width;

#pragma GCC unroll 4
	for (size_t i = 0; i < 4 * nwords; i++, in += size)
	{
		__m512i lanes = _mm512_permutexvar_epi8(shape.bytes, load_bytes(in, size));
		uint16_t inside =
			_mm512_cmple_epu32_mask(_mm512_sub_epi32(_mm512_and_si512(lanes, mask), lows), spans);

		memcpy((uint8_t *) out + i * sizeof(inside), &inside, sizeof(inside));
	}
}

HELPER void
match_wide(const uint8_t *in, size_t nwords, int width, uint64_t low, uint64_t span, uint64_t *out)
{
	__m512i starts =
		_mm512_mul_epu32(_mm512_set_epi64(7, 6, 5, 4, 3, 2, 1, 0), _mm512_set1_epi64(width));
	__m512i first = _mm512_permutexvar_epi8(
		_mm512_andnot_si512(_mm512_set1_epi8(7), byte_numbers()), _mm512_srli_epi64(starts, 3));
	__m512i bytes = _mm512_add_epi8(first, _mm512_set1_epi64(0x0706050403020100));
	__m512i shift = _mm512_and_si512(starts, _mm512_set1_epi64(7));
	__m512i mask =
		_mm512_sllv_epi64(_mm512_set1_epi64((long long) _bzhi_u64(~UINT64_C(0), width)), shift);
	__m512i lows = _mm512_sllv_epi64(_mm512_set1_epi64((long long) low), shift);
	__m512i spans = _mm512_sllv_epi64(_mm512_set1_epi64((long long) span), shift);

#pragma GCC unroll 4
	for (size_t i = 0; i < 8 * nwords; i++, in += width)
	{
		__m512i lanes = _mm512_permutexvar_epi8(bytes, load_bytes(in, width));

		((uint8_t *) out)[i] =
			_mm512_cmple_epu64_mask(_mm512_sub_epi64(_mm512_and_si512(lanes, mask), lows), spans);
	}
}

KERNEL void
match_range(const uint8_t *in, size_t count, int width, uint64_t low, uint64_t high, uint64_t *out)
{
	size_t nwords = count / 64;

	if (width <= 8)
		match_bytes(in, nwords, width, (uint8_t) low, (uint8_t) (high - low), out);
	else if (inv_width_is_narrow(width))
		match_narrow(in, nwords, width, (uint32_t) low, (uint32_t) (high - low), out);
	else
		match_wide(in, nwords, width, low, high - low, out);
	if (count % 64 != 0)
		avx2->match_range(in + nwords * 8 * width, count % 64, width, low, high, out + nwords);
}

KERNEL size_t
popcount(const uint64_t *words, size_t nbits)
{
	size_t whole = nbits / 512;
	__m512i totals = _mm512_setzero_si512();

	if (whole == 0)
		return avx2->popcount(words, nbits);
	for (size_t i = 0; i < whole; i++, words += 8)
		totals = _mm512_add_epi64(totals, _mm512_popcnt_epi64(_mm512_loadu_si512(words)));
	return _mm512_reduce_add_epi64(totals) +
		   (nbits % 512 != 0 ? avx2->popcount(words, nbits % 512) : 0);
}

KERNEL size_t
list_bits(const uint64_t *words, size_t nwords, uint32_t base, uint32_t *out)
{
	__m512i numbers = byte_numbers();
	__m512i bases = _mm512_set1_epi32((int) base);
	size_t count = 0;

	for (size_t i = 0; i < nwords; i++)
	{
		__m512i set = _mm512_mask_compress_epi8(numbers, words[i], numbers);
		size_t end = count + _mm_popcnt_u64(words[i]);

		do
		{
			_mm512_storeu_si512(
				out + count,
				_mm512_add_epi32(_mm512_cvtepu8_epi32(_mm512_castsi512_si128(set)), bases));
			set = _mm512_alignr_epi32(set, set, 4);
		} while ((count += 16) < end);
		count = end;
		bases = _mm512_add_epi32(bases, _mm512_set1_epi32(64));
	}
	return count;
}

const InvKernels *
inv_avx512_kernels(void)
{
	static InvKernels kernels;

	avx2 = inv_avx2_kernels();
	if (avx2 == NULL || !__builtin_cpu_supports("avx512f") || !__builtin_cpu_supports("avx512bw") ||
		!__builtin_cpu_supports("avx512vbmi") || !__builtin_cpu_supports("avx512vbmi2") ||
		!__builtin_cpu_supports("avx512vpopcntdq"))
		return NULL;

	kernels = *avx2;
	kernels.name = "avx512";
	kernels.unpack = unpack;
	kernels.unpack_sums = unpack_sums;
	kernels.match_range = match_range;
	kernels.popcount = popcount;
	kernels.list_bits = list_bits;
	return &kernels;
}

#else

const InvKernels *
inv_avx512_kernels(void)
{
	return NULL;
}

#endif
