/*
 * impacts.h
 *		Score bounds for a run of postings.
 *
 * A bound is a few (frequency, length) pairs such that each posting has at most the frequency and
 * at least the length of one of them.  It thus holds for any BM25 parameters and average length.
 * Both numbers are stored as one-byte codes, which are exact below 128 and rounded the safe way
 * above.  Pairs ascend in both; unused ones are zero.
 */
#ifndef INV_IMPACTS_H
#define INV_IMPACTS_H

#include "port/pg_bitutils.h"

#define INV_MAX_IMPACTS 6
#define INV_NUM_CODES 256

typedef struct InvImpacts
{
	uint8 freqs[INV_MAX_IMPACTS];
	uint8 lengths[INV_MAX_IMPACTS];
} InvImpacts;

/* Above 127, codes take eight steps to each doubling. */
static inline uint32
inv_code_value(uint8 code)
{
	return code < 128 ? code : (uint32) (8 + code % 8) << (code / 8 - 12);
}

/* The largest code whose value does not exceed value. */
static inline uint8
inv_code_floor(uint32 value)
{
	int shift;

	if (value < 128)
		return (uint8) value;
	shift = pg_leftmost_one_pos32(value) - 3;
	return (uint8) Min((shift + 11) * 8 + (value >> shift), INV_NUM_CODES - 1);
}

/* Collects the pairs of a run: the shortest length seen with each frequency. */
typedef struct InvImpactSet
{
	int nfreqs; /* entries of shortest in use; 0 makes the set empty */
	uint8 shortest[INV_NUM_CODES];
} InvImpactSet;

extern void inv_impacts_add(InvImpactSet *set, uint32 freq, uint8 length_code);
extern void inv_impacts_add_all(InvImpactSet *set, const InvImpactSet *other);
extern void inv_impacts_reduce(const InvImpactSet *set, InvImpacts *impacts);

#endif
