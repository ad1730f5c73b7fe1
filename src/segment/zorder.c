/*
 * zorder.c
 *		Z-order keys, and covering a box with intervals of them.
 *
 * The points of a box have keys between those of its lowest and highest corner.  That interval also
 * holds other points of the smallest cell around the box, a cell being the keys with some prefix.
 * Cutting the box where the cell's halves meet gives two boxes with disjoint, tighter intervals.
 */
#include "postgres.h"

#include <math.h>

#include "port/pg_bitutils.h"
#include "segment/schema.h"
#include "segment/zorder.h"

#define Y_BITS UINT64CONST(0x5555555555555555)
#define X_BITS (Y_BITS << 1)

/* The step at which coordinates turn positive. */
#define ORIGIN (INT64CONST(1) << 31)

/* Dropping this many bits of a double leaves 25 of its mantissa, and room for 6 of its exponent. */
#define DROPPED_BITS 27

/* A part of the box, by the unsigned keys of its corners. */
typedef struct Piece
{
	uint64 low;
	uint64 high;
	double waste; /* the area of its cell that is outside it; negative if the interval is exact */
} Piece;

static const uint64 spread_masks[] = {
	Y_BITS,
	UINT64CONST(0x3333333333333333),
	UINT64CONST(0x0F0F0F0F0F0F0F0F),
	UINT64CONST(0x00FF00FF00FF00FF),
	UINT64CONST(0x0000FFFF0000FFFF),
	UINT64CONST(0x00000000FFFFFFFF),
};

/* Moves bit i to bit 2i. */
static uint64
spread_bits(uint64 bits)
{
	for (int step = 4; step >= 0; step--)
		bits = (bits | bits << (1 << step)) & spread_masks[step];
	return bits;
}

static uint64
gather_bits(uint64 bits)
{
	bits &= Y_BITS;
	for (int step = 0; step <= 4; step++)
		bits = (bits | bits >> (1 << step)) & spread_masks[step + 1];
	return bits;
}

/*
 * The top bits of a coordinate's own key would not do.  Half of their values are within 1 of zero,
 * and a box across an axis would take a cut for each bit of the exponent before any that helps.
 * Adding 1 to the magnitude makes steps even near zero, and proportional further out.
 */
static uint64
step_of(int64 key)
{
	int64 distance = inv_key_from_double(fabs(inv_key_to_double(key)) + 1) - inv_key_from_double(1);

	distance = Min(distance >> DROPPED_BITS, ORIGIN - 1);
	return key < 0 ? ORIGIN - 1 - distance : ORIGIN + distance;
}

/* The coordinate at which a step starts. */
static double
step_start(uint64 step)
{
	int64 distance = (int64) step - ORIGIN;
	int64 key = inv_key_from_double(1) + (Max(distance, -distance) << DROPPED_BITS);

	return copysign(inv_key_to_double(key) - 1, (double) distance);
}

static uint64
interleave(int64 x, int64 y)
{
	return spread_bits(step_of(x)) << 1 | spread_bits(step_of(y));
}

int64
inv_zorder_key(int64 x, int64 y)
{
	return inv_key_from_unsigned(interleave(x, y));
}

static double
extent(uint64 low, uint64 high)
{
	return step_start(gather_bits(high) + 1) - step_start(gather_bits(low));
}

static double
area(uint64 low, uint64 high)
{
	return extent(low >> 1, high >> 1) * extent(low, high);
}

/* The bit that halves the cell around a piece of several keys. */
static uint64
dividing_bit(uint64 low, uint64 high)
{
	return UINT64CONST(1) << pg_leftmost_one_pos64(low ^ high);
}

/* Waste is measured in coordinates, since steps differ in size. */
static Piece
make_piece(uint64 low, uint64 high)
{
	uint64 width = gather_bits(high >> 1) - gather_bits(low >> 1) + 1;
	uint64 height = gather_bits(high) - gather_bits(low) + 1;
	Piece piece = {low, high, -1};

	if (high - low + 1 != width * height)
	{
		uint64 inside = dividing_bit(low, high) * 2 - 1;

		piece.waste = fmax(0, area(low & ~inside, high | inside) - area(low, high));
	}
	return piece;
}

/* Puts the halves of pieces[0] in pieces[0] and pieces[1]. */
static void
cut_piece(Piece *pieces)
{
	uint64 low = pieces[0].low;
	uint64 high = pieces[0].high;
	uint64 bit = dividing_bit(low, high);
	uint64 below = (bit - 1) & ((bit & X_BITS) != 0 ? X_BITS : Y_BITS);

	pieces[0] = make_piece(low, (high & ~bit) | below);
	pieces[1] = make_piece((low & ~below) | bit, high);
}

int
inv_zorder_cover(int64 x_low, int64 x_high, int64 y_low, int64 y_high, InvZInterval *intervals,
				 int max_intervals)
{
	/* A cut need not open a gap, so there can be more pieces than intervals. */
	int max_pieces = 4 * max_intervals;
	Piece *pieces;
	int npieces = 1;
	int count = 1;

	Assert(max_intervals > 0);
	if (x_low > x_high || y_low > y_high)
		return 0;
	pieces = palloc(max_pieces * sizeof(Piece));
	pieces[0] = make_piece(interleave(x_low, y_low), interleave(x_high, y_high));

	while (count < max_intervals && npieces < max_pieces)
	{
		int worst = 0;

		for (int i = 1; i < npieces; i++)
			worst = pieces[i].waste > pieces[worst].waste ? i : worst;
		if (pieces[worst].waste < 0)
			break;
		memmove(&pieces[worst + 1], &pieces[worst], (npieces++ - worst) * sizeof(Piece));
		cut_piece(&pieces[worst]);
		count += pieces[worst].high + 1 != pieces[worst + 1].low;
	}

	count = 0;
	for (int i = 0; i < npieces; i++)
	{
		if (i == 0 || pieces[i - 1].high + 1 != pieces[i].low)
			intervals[count++].low = inv_key_from_unsigned(pieces[i].low);
		intervals[count - 1].high = inv_key_from_unsigned(pieces[i].high);
	}
	pfree(pieces);
	return count;
}
