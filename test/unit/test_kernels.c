/*
 * test_kernels.c
 *		A table of kernels, against naive loops, at every width, count and alignment.
 */
#include "unit.h"

#include <math.h>

#include "codec/bitpack.h"
#include "codec/bitset.h"

/* Every count up to this is tried, and a few large ones. */
#define ALL_COUNTS 136

/* Inputs start at each of this many bytes into their allocation, at some count or other. */
#define ALIGNMENTS 32

static const size_t large_counts[] = {191, 512, 4095, 4096};

typedef struct Packed
{
	size_t count;
	int width;
	uint64_t largest; /* that the width allows */
	uint64_t *values;
	uint8_t *allocation;
	const uint8_t *bytes;
} Packed;

#define CASE(kernels, packed)                                                                      \
	"%s, %zu values of %d bits", (kernels)->name, (packed)->count, (packed)->width

/* One value in four is at an end of the width's range. */
static Packed
make_packed(size_t count, int width)
{
	size_t skip = (count + count / ALIGNMENTS) % ALIGNMENTS;
	Packed packed = {count, width, width == 0 ? 0 : UINT64_MAX >> (64 - width), NULL, NULL, NULL};

	packed.values = noise(count * sizeof(uint64_t));
	packed.allocation = noise(skip + inv_packed_size(count, width) + INV_READ_SLACK);
	packed.bytes = packed.allocation + skip;
	for (size_t i = 0; i < count; i++)
		packed.values[i] =
			random_bits(2) != 0 ? random_bits(width) : random_bits(1) * packed.largest;
	naive_pack(packed.values, count, width, packed.allocation + skip);
	return packed;
}

static void
check_unpack(const InvKernels *kernels, const Packed *packed)
{
	uint32_t *out = noise((packed->count + INV_ARRAY_SLACK) * sizeof(uint32_t));
	uint32_t base = (uint32_t) random_bits(32);
	uint32_t step = (uint32_t) random_bits(random_bits(1) != 0 ? 1 : 32);

	kernels->unpack(packed->bytes, packed->count, packed->width, base, out);
	for (size_t i = 0; i < packed->count; i++)
		CHECK(out[i] == (uint32_t) (base + packed->values[i]), CASE(kernels, packed));

	kernels->unpack_sums(packed->bytes, packed->count, packed->width, base, step, out);
	for (size_t i = 0; i < packed->count; i++)
	{
		base += (uint32_t) packed->values[i] + step;
		CHECK(out[i] == base, CASE(kernels, packed));
	}
	free(out);
}

static void
check_match(const InvKernels *kernels, const Packed *packed, uint64_t low, uint64_t high)
{
	size_t nwords = inv_bitset_words(packed->count);
	uint64_t *out = noise(nwords * sizeof(uint64_t));

	kernels->match_range(packed->bytes, packed->count, packed->width, low, high, out);
	for (size_t i = 0; i < nwords * 64; i++)
		CHECK(bit_of(out, i) ==
				  (i < packed->count && packed->values[i] >= low && packed->values[i] <= high),
			  CASE(kernels, packed));
	free(out);
}

/* Bounds are values that occur, and their neighbours. */
static void
check_ranges(const InvKernels *kernels, const Packed *packed)
{
	uint64_t a = packed->count > 0 ? packed->values[random_bits(32) % packed->count] : 0;
	uint64_t b = packed->count > 0 ? packed->values[random_bits(32) % packed->count] : 0;
	uint64_t low = a < b ? a : b;
	uint64_t high = a < b ? b : a;

	check_match(kernels, packed, 0, packed->largest);
	check_match(kernels, packed, 0, low);
	check_match(kernels, packed, high, packed->largest);
	check_match(kernels, packed, a, a);
	check_match(kernels, packed, low, high);
	if (high - low >= 2)
		check_match(kernels, packed, low + 1, high - 1);
}

static void
check_packed(const InvKernels *kernels, size_t count)
{
	for (int width = 0; width <= 64; width += width == INV_MAX_PACKED_WIDTH ? 7 : 1)
	{
		Packed packed = make_packed(count, width);

		if (width <= 32)
			check_unpack(kernels, &packed);
		check_ranges(kernels, &packed);
		free(packed.values);
		free(packed.allocation);
	}
}

static void
check_search_for(const InvKernels *kernels, const uint32_t *sorted, size_t count, uint32_t target)
{
	size_t first = 0;

	while (first < count && sorted[first] < target)
		first++;
	for (size_t from = 0; from <= count; from += count <= ALL_COUNTS ? 1 : 509)
		CHECK(kernels->search(sorted, from, count, target) == (from > first ? from : first),
			  "%s, %u from %zu of %zu", kernels->name, target, from, count);
}

/* The values themselves are the targets, and so are the numbers just below them. */
static void
check_search_many(const InvKernels *kernels, const uint32_t *sorted, size_t count, uint32_t less)
{
	uint32_t *targets = noise(count * sizeof(uint32_t));
	uint32_t *out = noise(count * sizeof(uint32_t));

	for (size_t i = 0; i < count; i++)
		targets[i] = sorted[i] - (sorted[i] > 0 ? less : 0);
	kernels->search_many(sorted, count, targets, count, out);
	for (size_t i = 0; i < count; i++)
		CHECK(out[i] < count && sorted[out[i]] >= targets[i] &&
				  (out[i] == 0 || sorted[out[i] - 1] < targets[i]),
			  "%s, %zu of %zu", kernels->name, i, count);
	free(targets);
	free(out);
}

static void
check_search(const InvKernels *kernels, size_t count)
{
	uint32_t *sorted = noise((count + INV_ARRAY_SLACK) * sizeof(uint32_t));
	uint32_t value = count % 2 == 0 ? 0 : INT32_MAX - 3 * (uint32_t) count;

	for (size_t i = 0; i < count; i++)
	{
		value += (uint32_t) random_bits(2);
		sorted[i] = value;
	}
	for (size_t i = 0; i < count; i++)
	{
		check_search_for(kernels, sorted, count, sorted[i]);
		check_search_for(kernels, sorted, count, sorted[i] + 1);
	}
	for (uint32_t less = 0; less < 2 && count <= 128; less++)
		check_search_many(kernels, sorted, count, less);
	check_search_for(kernels, sorted, count, 0);
	check_search_for(kernels, sorted, count, INT32_MAX);
	check_search_for(kernels, sorted, count, UINT32_MAX);
	free(sorted);
}

static void
check_maximum(const InvKernels *kernels, size_t count)
{
	uint32_t *values = noise(count * sizeof(uint32_t));

	memset(values, 0, count * sizeof(uint32_t));
	CHECK(kernels->maximum(values, count) == 0, "%s, %zu zeros", kernels->name, count);
	for (size_t i = 0; i < count; i++)
	{
		/* Each is the largest so far, and half of them have the top bit set. */
		values[i] = (uint32_t) (UINT32_MAX / count * (i + 1));
		CHECK(kernels->maximum(values, count) == values[i], "%s, %zu of %zu", kernels->name, i,
			  count);
	}
	free(values);
}

static void
check_bits(const InvKernels *kernels, size_t nbits, int density)
{
	size_t nwords = inv_bitset_words(nbits);
	uint64_t *words = noise(nwords * sizeof(uint64_t));
	uint32_t base = (uint32_t) random_bits(31);
	size_t counted = 0;
	size_t total = 0;
	uint32_t *out;

	for (size_t i = 0; i < nwords; i++)
		words[i] = random_word(density);
	for (size_t bit = 0; bit < nwords * 64; bit++)
	{
		counted += bit < nbits && bit_of(words, bit);
		total += bit_of(words, bit);
	}
	CHECK(kernels->popcount(words, nbits) == counted, "%s, %zu bits", kernels->name, nbits);

	out = noise((total + INV_ARRAY_SLACK) * sizeof(uint32_t));
	CHECK(kernels->list_bits(words, nwords, base, out) == total, "%s, %zu words", kernels->name,
		  nwords);
	for (size_t bit = 0, i = 0; bit < nwords * 64; bit++)
	{
		if (bit_of(words, bit))
			CHECK(out[i++] == base + bit, "%s, bit %zu of %zu words", kernels->name, bit, nwords);
	}
	free(words);
	free(out);
}

static void
check_all_bytes(const InvKernels *kernels, size_t count, uint8_t mask)
{
	uint8_t *bytes = noise(count);

	for (size_t i = 0; i < count; i++)
		bytes[i] |= mask;
	CHECK(kernels->all_bytes_have(bytes, count, mask), "%s, %zu bytes", kernels->name, count);
	for (size_t i = 0; i < count; i++)
	{
		bytes[i] &= ~(mask & -mask);
		CHECK(!kernels->all_bytes_have(bytes, count, mask), "%s, byte %zu of %zu", kernels->name, i,
			  count);
		bytes[i] |= mask;
	}
	free(bytes);
}

static void
check_or_words(const InvKernels *kernels, size_t count)
{
	size_t size = count * sizeof(uint64_t);
	uint8_t *source = noise(size + 3);
	uint64_t *words = noise(size);
	uint8_t *expected = memcpy(noise(size), words, size);

	for (size_t i = 0; i < size; i++)
		expected[i] |= source[i + 3];
	kernels->or_words(words, source + 3, count);
	CHECK(memcmp(words, expected, size) == 0, "%s, %zu words", kernels->name, count);
	free(source);
	free(words);
	free(expected);
}

static void
check_ranks(const InvKernels *kernels, size_t count, int density)
{
	uint32_t *targets = noise(count * sizeof(uint32_t));
	uint32_t *ranks = noise(count * sizeof(uint32_t));
	uint32_t last = 0;
	uint32_t before = 0;
	uint64_t *words;

	for (size_t i = 0; i < count; i++)
	{
		last += random_bits(random_bits(3) == 0 ? 7 : 2);
		last = last < INV_WINDOW_BITS ? last : INV_WINDOW_BITS - 1;
		targets[i] = 640 + last;
	}
	words = noise((last / 64 + 1) * sizeof(uint64_t));
	for (size_t i = 0; i <= last / 64; i++)
		words[i] = random_word(density);

	kernels->rank_bits(words, 640, targets, count, ranks);
	for (size_t i = 0, bit = 0; i < count; i++)
	{
		for (; bit < targets[i] - 640; bit++)
			before += bit_of(words, bit);
		CHECK(ranks[i] == 2 * before + bit_of(words, bit), "%s, %zu of %zu", kernels->name, i,
			  count);
	}
	free(targets);
	free(ranks);
	free(words);
}

/* A term in which document i has up to 31 positions or none, and ranks for all but the first. */
typedef struct Term
{
	InvPackedPositions positions;
	uint64_t *values;
	uint32_t *ranks;
} Term;

static Term
make_term(size_t count, int width, int label_bits, uint32_t bias)
{
	uint32_t *starts = noise((count + 2) * sizeof(uint32_t));
	Term term = {.values = noise((count + 1) * 32 * sizeof(uint64_t)),
				 .ranks = noise(count * sizeof(uint32_t))};
	uint64_t limit = UINT64_C(1) << (width - label_bits);
	size_t skipped;
	size_t size;
	uint8_t *whole;

	starts[0] = 0;
	for (size_t i = 0; i <= count; i++)
	{
		uint64_t position = limit > 64 ? limit - 64 : 0;

		starts[i + 1] = starts[i];
		for (uint64_t n = random_bits(random_bits(2) == 0 ? 5 : 2); n > 0 && position < limit; n--)
		{
			term.values[starts[i + 1]++] = position << label_bits | random_bits(label_bits);
			position += 1 + random_bits(2);
		}
		if (i > 0)
			term.ranks[i - 1] = 2 * i + (random_bits(3) != 0);
	}
	skipped = (size_t) starts[1] * width / 8;
	size = inv_packed_size(starts[count + 1], width);
	whole = noise(size);
	naive_pack(term.values, starts[count + 1], width, whole);
	term.positions = (InvPackedPositions){
		memcpy(noise(size - skipped + INV_READ_SLACK), whole + skipped, size - skipped),
		starts[1],
		width,
		label_bits,
		bias,
		starts};
	free(whole);
	return term;
}

static bool
has_place(const Term *term, size_t doc, uint32_t place)
{
	const InvPackedPositions *positions = &term->positions;

	for (uint32_t at = positions->starts[doc + 1]; at < positions->starts[doc + 2]; at++)
		if ((term->values[at] >> positions->label_bits) + positions->bias == place)
			return term->ranks[doc] % 2 == 1;
	return false;
}

/* The list must have, in order, exactly the places that all the terms share. */
static void
expect_places(const char *name, const Term *terms, int nterms, size_t ndocs, const uint32_t *docs,
			  const InvPlaces *places, size_t count)
{
	const InvPackedPositions *first = &terms[0].positions;
	size_t at = 0;

	for (size_t doc = 0; doc < ndocs; doc++)
	{
		for (uint32_t i = first->starts[doc + 1]; i < first->starts[doc + 2]; i++)
		{
			uint32_t place = (terms[0].values[i] >> first->label_bits) + first->bias;

			if (!has_place(&terms[0], doc, place) || !has_place(&terms[nterms - 1], doc, place))
				continue;
			while (at < count * INV_PLACES &&
				   places[at / INV_PLACES].at[at % INV_PLACES] == INV_NO_PLACE)
				at++;
			CHECK(at < count * INV_PLACES && docs[at / INV_PLACES] == doc &&
					  places[at / INV_PLACES].at[at % INV_PLACES] == place,
				  "%s, document %zu of %zu, width %d", name, doc, ndocs, first->width);
			at++;
		}
	}
	CHECK((at + INV_PLACES - 1) / INV_PLACES == count, "%s, %zu documents", name, ndocs);
	for (; at % INV_PLACES != 0; at++)
		CHECK(places[at / INV_PLACES].at[at % INV_PLACES] == INV_NO_PLACE, "%s", name);
}

static void
check_places(const InvKernels *kernels, size_t ndocs, int width, int label_bits)
{
	Term terms[2] = {make_term(ndocs, width, label_bits, 16384),
					 make_term(ndocs, width, label_bits, 16383)};
	uint32_t *numbers = noise(ndocs * sizeof(uint32_t));
	uint32_t *docs = noise(4 * ndocs * sizeof(uint32_t));
	uint32_t *ranks = noise(4 * ndocs * sizeof(uint32_t));
	InvPlaces *places = noise(4 * ndocs * sizeof(InvPlaces));
	size_t count;

	for (size_t i = 0; i < ndocs; i++)
		numbers[i] = i;
	count = kernels->list_places(&terms[0].positions, terms[0].ranks, numbers, ndocs, docs, places);
	expect_places(kernels->name, terms, 1, ndocs, docs, places, count);
	for (size_t i = 0; i < count; i++)
		ranks[i] = terms[1].ranks[docs[i]];
	count = kernels->keep_places(&terms[1].positions, ranks, docs, places, count, docs, places);
	expect_places(kernels->name, terms, 2, ndocs, docs, places, count);

	for (int i = 0; i < 2; i++)
	{
		free((void *) terms[i].positions.packed);
		free((void *) terms[i].positions.starts);
		free(terms[i].values);
		free(terms[i].ranks);
	}
	free(numbers);
	free(docs);
	free(ranks);
	free(places);
}

/* The sums must be equal to the last bit. */
static void
check_scores(const InvKernels *kernels, int count, const InvSaturation *term, bool add)
{
	InvScoredDocs *batch = noise(sizeof(InvScoredDocs));
	uint32_t *counts = noise((count + INV_ARRAY_SLACK) * sizeof(uint32_t));
	double needed = (double) random_bits(3) / 2;
	InvScoredDocs before;
	int kept = 0;

	batch->count = count;
	for (int i = 0; i < count; i++)
	{
		counts[i] = random_bits(2);
		batch->lengths[i] = random_bits(7);
		batch->sums[i] = (double) random_bits(2) / 2;
	}
	before = *batch;
	kernels->add_scores(batch, counts, term, needed, add);
	for (int i = 0; i < count; i++)
	{
		double frequency = counts[i] * term->scale;
		double norm = term->min_norm + term->norm_step * before.lengths[i];
		float score = frequency > 0 ? (float) (term->weight * frequency / (frequency + norm)) : 0;
		double sum = before.sums[i] + (counts[i] > 0 ? term->coefficient * score : term->absent);

		if (sum < needed)
			continue;
		CHECK(batch->docs[kept] == before.docs[i] && batch->lengths[kept] == before.lengths[i] &&
				  batch->sums[kept] == (add ? sum : before.sums[i]),
			  "%s, %d of %d", kernels->name, i, count);
		kept++;
	}
	CHECK(batch->count == kept, "%s, %d documents", kernels->name, count);
	free(batch);
	free(counts);
}

static void
check_count(const InvKernels *kernels, size_t count)
{
	static const int densities[] = {0, 1, 4, 8, 32, 63, 64};
	static const InvSaturation terms[] = {{3.7, 1, 0.3, 0.0207, 1, 0},
										  {2.9, 0.4, 0.3, 0.0207, 1.5, -INFINITY},
										  {2, 1, 0, 0, 1, 0},
										  {2, 0, 0, 0, 1, 0}};

	check_packed(kernels, count);
	check_search(kernels, count);
	check_maximum(kernels, count);
	for (size_t i = 0; i < lengthof(densities); i++)
	{
		check_bits(kernels, count, densities[i]);
		check_ranks(kernels, count, densities[i]);
	}
	check_or_words(kernels, count);
	for (int width = 2; width <= 16 && count <= ALL_COUNTS; width++)
		check_places(kernels, count, width, width > 14 ? 2 : 2 * (int) (count % 2));
	for (size_t i = 0; i < lengthof(terms) && count <= INV_MAX_SCORED; i++)
		check_scores(kernels, (int) count, &terms[i], (count + i) % 3 != 0);
	check_all_bytes(kernels, count, 0x55);
	check_all_bytes(kernels, count, 0x80);
}

void
test_kernels(const InvKernels *kernels)
{
	for (size_t count = 0; count <= ALL_COUNTS; count++)
		check_count(kernels, count);
	for (size_t i = 0; i < lengthof(large_counts); i++)
		check_count(kernels, large_counts[i]);
}
