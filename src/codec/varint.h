/*
 * varint.h
 *		Integers of seven bits a byte, least significant first; the high bit means "more".
 */
#ifndef INV_VARINT_H
#define INV_VARINT_H

#include <stdbool.h>
#include <stdint.h>

#define INV_VARINT_MAX 10

/* Returns the byte after the last one written. */
static inline uint8_t *
inv_varint_put(uint8_t *out, uint64_t value)
{
	while (value >= 0x80)
	{
		*out++ = (uint8_t) (value | 0x80);
		value >>= 7;
	}
	*out++ = (uint8_t) value;
	return out;
}

/* Reads at *in and moves it on.  Returns false if the value runs past end or is too long. */
static inline bool
inv_varint_get(const uint8_t **in, const uint8_t *end, uint64_t *value)
{
	const uint8_t *at = *in;
	uint64_t result = 0;

	for (int shift = 0; shift < 64 && at < end; shift += 7)
	{
		uint8_t byte = *at++;

		result |= (uint64_t) (byte & 0x7F) << shift;
		if (byte < 0x80)
		{
			*in = at;
			*value = result;
			return true;
		}
	}
	return false;
}

#endif
