/*
 * impacts.c
 *		Reducing the (frequency, length) pairs of a run of postings to a bound.
 */
#include "postgres.h"

#include "segment/impacts.h"

/*
 * Pairs that have to be merged are chosen by frequency / (length + this), which orders them as
 * BM25 does for short passages.  It affects only how tight a bound is.
 */
#define LENGTH_DAMPING 16.0

static inline void
add_codes(InvImpactSet *set, int freq_code, uint8 length_code)
{
	/* A length is at least 1, so 0 marks a frequency that was not seen. */
	while (set->nfreqs <= freq_code)
		set->shortest[set->nfreqs++] = 0;
	if (set->shortest[freq_code] == 0 || length_code < set->shortest[freq_code])
		set->shortest[freq_code] = length_code;
}

void
inv_impacts_add(InvImpactSet *set, uint32 freq, uint8 length_code)
{
	int freq_code = inv_code_floor(freq);

	if (inv_code_value(freq_code) < freq)
		freq_code++;
	add_codes(set, freq_code, Max(length_code, 1));
}

void
inv_impacts_add_all(InvImpactSet *set, const InvImpactSet *other)
{
	for (int code = 0; code < other->nfreqs; code++)
		if (other->shortest[code] != 0)
			add_codes(set, code, other->shortest[code]);
}

void
inv_impacts_reduce(const InvImpactSet *set, InvImpacts *impacts)
{
	uint8 freqs[INV_NUM_CODES];
	uint8 lengths[INV_NUM_CODES];
	int count = 0;

	/* Keep the pairs that no other dominates, the most frequent first. */
	for (int code = set->nfreqs - 1; code > 0; code--)
	{
		uint8 length = set->shortest[code];

		if (length != 0 && (count == 0 || length < lengths[count - 1]))
		{
			freqs[count] = code;
			lengths[count++] = length;
		}
	}

	/*
	 * While there are too many, replace two neighbours by one pair that bounds both.  Choose the
	 * two whose replacement scores least.
	 */
	while (count > INV_MAX_IMPACTS)
	{
		int best = 0;
		double best_ratio = 0;

		for (int i = 0; i + 1 < count; i++)
		{
			double ratio =
				inv_code_value(freqs[i]) / (inv_code_value(lengths[i + 1]) + LENGTH_DAMPING);

			if (i == 0 || ratio < best_ratio)
			{
				best = i;
				best_ratio = ratio;
			}
		}
		count--;
		memmove(&freqs[best + 1], &freqs[best + 2], count - best - 1);
		memmove(&lengths[best], &lengths[best + 1], count - best);
	}

	memset(impacts, 0, sizeof(InvImpacts));
	for (int i = 0; i < count; i++)
	{
		impacts->freqs[i] = freqs[count - 1 - i];
		impacts->lengths[i] = lengths[count - 1 - i];
	}
}
