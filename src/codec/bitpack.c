/*
 * bitpack.c
 *		Writing arrays of fixed-width integers.  The decoders are in kernels.h.
 */
#include "codec/bitpack.h"

typedef struct BitWriter
{
	uint8_t *out;
	uint64_t pending;
	int npending; /* below 64 */
} BitWriter;

static inline void
put_bits(BitWriter *writer, uint64_t value, int width)
{
	int room = 64 - writer->npending;

	writer->pending |= value << writer->npending;
	if (width < room)
	{
		writer->npending += width;
		return;
	}
	memcpy(writer->out, &writer->pending, sizeof(uint64_t));
	writer->out += sizeof(uint64_t);
	writer->pending = value >> 1 >> (room - 1); /* room may be 64 */
	writer->npending = width - room;
}

static inline void
flush_bits(BitWriter *writer)
{
	for (int bit = 0; bit < writer->npending; bit += 8)
		*writer->out++ = (uint8_t) (writer->pending >> bit);
}

void
inv_pack32(const uint32_t *values, size_t count, int width, uint8_t *out)
{
	BitWriter writer = {.out = out};
	size_t i = 0;

	/* Two values always fit a word, which halves the chain of dependent shifts. */
	for (; i + 2 <= count; i += 2)
		put_bits(&writer, values[i] | (uint64_t) values[i + 1] << width, 2 * width);
	if (i < count)
		put_bits(&writer, values[i], width);
	flush_bits(&writer);
}

void
inv_pack64(const uint64_t *values, size_t count, int width, uint8_t *out)
{
	BitWriter writer = {.out = out};

	for (size_t i = 0; i < count; i++)
		put_bits(&writer, values[i], width);
	flush_bits(&writer);
}
