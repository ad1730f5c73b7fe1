/*
 * test_integers.c
 *		Bit packing, varints and sorting.
 */
#include "unit.h"

#include "codec/bitpack.h"
#include "codec/sort.h"
#include "codec/varint.h"

static void
check_packing(size_t count, int width)
{
	size_t size = inv_packed_size(count, width);
	uint64_t *values = noise(count * sizeof(uint64_t));
	uint32_t *narrow = noise(count * sizeof(uint32_t));
	uint8_t *expected = noise(size + INV_READ_SLACK);
	uint8_t *packed = noise(size);

	for (size_t i = 0; i < count; i++)
	{
		values[i] = random_bits(width);
		narrow[i] = (uint32_t) values[i];
	}
	memset(expected, 0, size);
	naive_pack(values, count, width, expected);

	inv_pack64(values, count, width, packed);
	CHECK(memcmp(packed, expected, size) == 0, "%zu values of %d bits", count, width);
	if (width <= 32)
	{
		memset(packed, 0xFF, size);
		inv_pack32(narrow, count, width, packed);
		CHECK(memcmp(packed, expected, size) == 0, "%zu values of %d bits", count, width);
	}
	for (size_t i = 0; i < count; i++)
		CHECK(inv_packed_get(expected, i, width) == values[i], "value %zu of %d bits", i, width);
	free(values);
	free(narrow);
	free(expected);
	free(packed);
}

void
test_bitpack(void)
{
	CHECK(inv_packed_width(0) == 0, "zero");
	for (int bits = 1; bits <= 64; bits++)
	{
		int width = bits > INV_MAX_PACKED_WIDTH ? 64 : bits;

		CHECK(inv_packed_width(UINT64_C(1) << (bits - 1)) == width, "least of %d bits", bits);
		CHECK(inv_packed_width(UINT64_MAX >> (64 - bits)) == width, "most of %d bits", bits);
	}
	for (int width = 0; width <= 64; width += width == INV_MAX_PACKED_WIDTH ? 7 : 1)
	{
		for (size_t count = 0; count <= 130; count++)
			check_packing(count, width);
	}
}

static void
check_varint(uint64_t value, size_t size)
{
	uint8_t *bytes = noise(size);
	const uint8_t *at = bytes;
	uint64_t found = 0;

	CHECK(inv_varint_put(bytes, value) == bytes + size, "%zu bytes", size);
	CHECK(!inv_varint_get(&at, bytes + size - 1, &found) && at == bytes, "%zu bytes, cut", size);
	CHECK(inv_varint_get(&at, bytes + size, &found) && found == value && at == bytes + size,
		  "%zu bytes", size);
	free(bytes);
}

void
test_varint(void)
{
	uint8_t endless[2 * INV_VARINT_MAX];
	const uint8_t *at = endless;
	uint64_t value;

	check_varint(0, 1);
	for (int bits = 1; bits <= 64; bits++)
	{
		check_varint(UINT64_C(1) << (bits - 1), (bits + 6) / 7);
		check_varint(UINT64_MAX >> (64 - bits), (bits + 6) / 7);
	}
	memset(endless, 0x80, sizeof(endless));
	endless[INV_VARINT_MAX] = 0;
	CHECK(!inv_varint_get(&at, endless + sizeof(endless), &value), "too long");
}

static int
compare_pairs(const void *a, const void *b)
{
	const InvSortPair *first = a;
	const InvSortPair *second = b;

	if (first->key != second->key)
		return first->key < second->key ? -1 : 1;
	return (first->value > second->value) - (first->value < second->value);
}

typedef enum Order
{
	SHUFFLED,
	ASCENDING,
	DESCENDING
} Order;

/* Keys differ only in the bits of mask. */
static void
check_sorts(size_t count, uint64_t mask, Order order)
{
	InvSortPair *expected = noise(count * sizeof(InvSortPair));
	InvSortPair *pairs = noise(count * sizeof(InvSortPair));
	uint64_t *wide = noise(count * sizeof(uint64_t));
	uint32_t *narrow = noise(count * sizeof(uint32_t));
	void *scratch[] = {noise(count * sizeof(InvSortPair)), noise(count * sizeof(uint64_t)),
					   noise(count * sizeof(uint32_t))};
	uint64_t fixed = random_bits(64) & ~mask;

	for (size_t i = 0; i < count; i++)
		expected[i] = (InvSortPair){fixed | (random_bits(64) & mask), 0};
	if (order != SHUFFLED)
		qsort(expected, count, sizeof(InvSortPair), compare_pairs);
	for (size_t i = 0; i < count; i++)
	{
		wide[i] = expected[order == DESCENDING ? count - 1 - i : i].key;
		narrow[i] = (uint32_t) wide[i];
		pairs[i] = (InvSortPair){wide[i], (uint32_t) i};
	}
	memcpy(expected, pairs, count * sizeof(InvSortPair));
	qsort(expected, count, sizeof(InvSortPair), compare_pairs);

	inv_sort_pairs(pairs, scratch[0], count);
	inv_sort64(wide, scratch[1], count);
	inv_sort32(narrow, scratch[2], count);
	for (size_t i = 0; i < count; i++)
		CHECK(compare_pairs(&pairs[i], &expected[i]) == 0 && wide[i] == expected[i].key &&
				  (mask > UINT32_MAX || narrow[i] == (uint32_t) expected[i].key),
			  "element %zu of %zu, mask %llx", i, count, (unsigned long long) mask);
	for (size_t i = 0; i < lengthof(scratch); i++)
		free(scratch[i]);
	free(expected);
	free(pairs);
	free(wide);
	free(narrow);
}

void
test_sort(void)
{
	static const size_t counts[] = {0, 1, 2, 3, 47, 48, 49, 300, 2047, 2048, 10000};
	static const uint64_t masks[] = {0,			 1,			 0xFF,
									 0x7FF,		 0xFFFFF0,	 0x80000001,
									 UINT32_MAX, UINT64_MAX, UINT64_C(0x8000FF0000000100)};

	for (size_t i = 0; i < lengthof(counts); i++)
	{
		for (size_t j = 0; j < lengthof(masks); j++)
		{
			for (Order order = SHUFFLED; order <= DESCENDING; order++)
				check_sorts(counts[i], masks[j], order);
		}
	}
}
