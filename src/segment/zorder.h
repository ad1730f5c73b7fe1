/*
 * zorder.h
 *		The key of a point in its column's by-value index.
 *
 * Each coordinate is rounded to one of 2^32 steps, about 2^-25 of (1 + its magnitude) apart, up to
 * a magnitude of 2^64.  The key interleaves their bits, so near points tend to have near keys.
 * Because of the rounding, a point found by this key must be checked against its coordinates.
 */
#ifndef INV_ZORDER_H
#define INV_ZORDER_H

typedef struct InvZInterval
{
	int64 low; /* both inclusive */
	int64 high;
} InvZInterval;

/* Coordinates are given as their keys; see inv_key_from_double(). */
extern int64 inv_zorder_key(int64 x, int64 y);

/*
 * Covers a box, whose bounds are inclusive, by at most max_intervals sorted and disjoint intervals,
 * and returns their number: 0 for an empty box.  The time is quadratic in max_intervals.
 */
extern int inv_zorder_cover(int64 x_low, int64 x_high, int64 y_low, int64 y_high,
							InvZInterval *intervals, int max_intervals);

#endif
