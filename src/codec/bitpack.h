/*
 * bitpack.h
 *		Arrays of fixed-width integers.
 *
 * Value i of width w occupies bits [i * w, (i + 1) * w) of a little-endian bit stream.  One
 * layout thus serves random access and vector decoding, and eight values are always w bytes.
 */
#ifndef INV_BITPACK_H
#define INV_BITPACK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "inverted supports little-endian machines only"
#endif

/* Decoders may load, and ignore, this many bytes past the end of their input. */
#define INV_READ_SLACK 32

/* Wider values could straddle nine bytes, so they are stored in 64 bits. */
#define INV_MAX_PACKED_WIDTH 57

/* The width that holds every value up to max: 0 to INV_MAX_PACKED_WIDTH, or 64. */
static inline int
inv_packed_width(uint64_t max)
{
	int width = max == 0 ? 0 : 64 - __builtin_clzll(max);

	return width > INV_MAX_PACKED_WIDTH ? 64 : width;
}

/*
 * Whether every value lies within four bytes, and so suits a 32-bit lane.  Even widths start at
 * even bits, and multiples of four at bit 0 or 4.
 */
static inline bool
inv_width_is_narrow(int width)
{
	return width <= 26 || width == 28 || width == 32;
}

static inline size_t
inv_packed_size(size_t count, int width)
{
	return (count * width + 7) / 8;
}

static inline uint64_t
inv_load64(const uint8_t *in)
{
	uint64_t word;

	memcpy(&word, in, sizeof(word));
	return word;
}

/* The value that starts at the given bit. */
static inline uint64_t
inv_packed_at(const uint8_t *in, size_t bit, int width)
{
	uint64_t word = inv_load64(in + bit / 8) >> (bit % 8);

	return width == 64 ? word : word & ((UINT64_C(1) << width) - 1);
}

static inline uint64_t
inv_packed_get(const uint8_t *in, size_t index, int width)
{
	return inv_packed_at(in, index * width, width);
}

/* These write exactly inv_packed_size(count, width) bytes.  Every value must fit the width. */
extern void inv_pack32(const uint32_t *values, size_t count, int width, uint8_t *out);
extern void inv_pack64(const uint64_t *values, size_t count, int width, uint8_t *out);

#endif
