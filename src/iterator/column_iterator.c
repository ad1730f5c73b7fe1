/*
 * column_iterator.c
 *		A range on column values.
 *
 * The approximation is every block that the min/max summaries do not rule out, and only MAYBE
 * blocks have their values read.  With inverted.coordinated_skip off, the range has one phase: it
 * reads each MAYBE block that it comes to, without waiting to hear from the other clauses.
 */
#include "postgres.h"

#include "iterator/costs.h"
#include "iterator/iterators.h"
#include "segment/column.h"

typedef struct ColumnIterator
{
	InvIterator iterator;
	InvColumnReader reader;
	InvKeySet keys;
	uint32 ndocs;
	uint32 nblocks;

	/* The last summary classified at each level, and the block that the iterator is in */
	int64 classified[INV_SUMMARY_LEVELS];
	InvVerdict verdicts[INV_SUMMARY_LEVELS];
	InvSummary summary;
	int64 block;
	InvVerdict verdict;

	/* Used only with coordinated_skip off: the matches in one block */
	int64 resolved_block;
	InvWindow *resolved;
} ColumnIterator;

/* Classifies a block from the top level down, and returns the level that decided it. */
static int
classify(ColumnIterator *self, uint32 block)
{
	for (int level = INV_SUMMARY_LEVELS - 1;; level--)
	{
		uint32 index = block >> (level * INV_SUMMARY_SHIFT);

		if (index != self->classified[level])
		{
			InvSummary *summary = &self->summary;

			inv_column_summary(&self->reader, level, index, summary);
			self->classified[level] = index;
			self->verdicts[level] =
				inv_keyset_classify(&self->keys, summary->min, summary->max, summary->nnulls > 0);
		}
		if (level == 0 || self->verdicts[level] != INV_MAYBE)
		{
			self->block = block;
			self->verdict = self->verdicts[level];
			return level;
		}
	}
}

static InvDoc
skip_blocks(ColumnIterator *self, InvDoc target)
{
	uint32 block = target / INV_WINDOW_BITS;

	while (block < self->nblocks)
	{
		int shift = classify(self, block) * INV_SUMMARY_SHIFT;
		uint32 end = Min(((block >> shift) + 1) << shift, self->nblocks);

		if (self->verdict != INV_NO)
		{
			self->iterator.counters.blocks[self->verdict]++;
			return Max(target, block * INV_WINDOW_BITS);
		}
		self->iterator.counters.blocks[INV_NO] += end - block;
		block = end;
	}
	return INV_NO_MORE_DOCS;
}

static inline InvDoc
column_approximate_doc(InvIterator *iterator, InvDoc target)
{
	ColumnIterator *self = (ColumnIterator *) iterator;

	if (target >= self->ndocs)
		return INV_NO_MORE_DOCS;
	if (target / INV_WINDOW_BITS == self->block)
		return target;
	return skip_blocks(self, target);
}

static pg_attribute_always_inline bool
value_matches(InvIterator *iterator, InvDoc doc)
{
	ColumnIterator *self = (ColumnIterator *) iterator;
	int64 key;

	if (!inv_column_get(&self->reader, doc, &key))
		return self->keys.nulls;
	return inv_keyset_contains(&self->keys, key);
}

static bool
column_verify_doc(InvIterator *iterator)
{
	if (((ColumnIterator *) iterator)->verdict == INV_YES)
		return true;
	iterator->counters.values++;
	return value_matches(iterator, iterator->doc);
}

static int
column_approximate_batch(InvIterator *iterator, InvDoc *docs, int count)
{
	return inv_approximate_batch_by(column_approximate_doc, iterator, docs, count);
}

/* Appends to kept the indexes, from first on, of the run's documents that match. */
static inline int
sieve_run(const ColumnIterator *self, InvCodeRun run, const InvDoc *docs, int first, uint32 *kept)
{
	const InvBlockHeader *header = &self->reader.header;
	const InvKeySet *keys = &self->keys;
	int nkept = 0;

	/* The usual case needs one comparison, of values that stay in registers. */
	if (keys->count == 1 && header->nnulls == 0 && header->ntable == 0)
	{
		uint64 shift = (uint64) header->min - (uint64) keys->intervals[0].low;
		uint64 span = (uint64) keys->intervals[0].high - (uint64) keys->intervals[0].low;

		for (int i = first; i < first + run.count; i++)
		{
			kept[nkept] = i;
			nkept += inv_run_code(&run, docs[i]) + shift <= span;
		}
		return nkept;
	}
	for (int i = first; i < first + run.count; i++)
	{
		uint64 code = inv_run_code(&run, docs[i]);

		kept[nkept] = i;
		nkept += header->nnulls > 0 && code == header->null_code
					 ? keys->nulls
					 : inv_keyset_contains(keys, inv_column_code_to_key(&self->reader, code));
	}
	return nkept;
}

static int
column_sieve(InvIterator *iterator, const InvDoc *docs, int count, uint32 *kept)
{
	ColumnIterator *self = (ColumnIterator *) iterator;
	InvColumnReader *reader = &self->reader;
	int nkept = 0;

	for (int i = 0; i < count;)
	{
		InvVerdict verdict;

		if (docs[i] / INV_WINDOW_BITS != reader->block)
			inv_column_load_block(reader, docs[i] / INV_WINDOW_BITS);
		verdict = inv_keyset_classify(&self->keys, reader->header.min, reader->header.max,
									  reader->header.nnulls > 0);
		if (verdict == INV_MAYBE)
		{
			InvCodeRun run;

			if (i == 0)
				inv_column_prefetch(reader, docs, count);
			run = inv_column_run(reader, docs + i, count - i);
			nkept += sieve_run(self, run, docs, i, kept + nkept);
			iterator->counters.values += run.count;
			i += run.count;
			continue;
		}
		for (InvDoc end = (reader->block + 1) * INV_WINDOW_BITS; i < count && docs[i] < end; i++)
		{
			kept[nkept] = i;
			nkept += verdict == INV_YES;
		}
	}
	return nkept;
}

static int
column_verify_batch(InvIterator *iterator, InvDoc *docs, int count)
{
	uint32 kept[INV_BATCH_SIZE + 1];
	int nkept = column_sieve(iterator, docs, count, kept);

	for (int i = 0; i < nkept; i++)
		docs[i] = docs[kept[i]];
	iterator->counters.matches += count;
	return nkept;
}

static void
column_approximate_window(InvIterator *iterator, InvDoc base, InvWindow *window)
{
	ColumnIterator *self = (ColumnIterator *) iterator;

	if (base / INV_WINDOW_BITS != self->block)
	{
		classify(self, base / INV_WINDOW_BITS);
		iterator->counters.blocks[self->verdict]++;
	}
	if (self->verdict == INV_NO)
		inv_window_clear(window);
}

static void
compare_singly(ColumnIterator *self, InvDoc base, InvWindow *window)
{
	InvDoc docs[INV_WINDOW_ARRAY_SIZE];
	uint32 kept[INV_WINDOW_BITS + 1];
	int count = column_sieve(&self->iterator, docs, inv_window_list(window, base, docs), kept);

	inv_window_clear(window);
	for (int i = 0; i < count; i++)
		inv_bit_set(window->words, docs[kept[i]] - base);
}

static void
column_verify_window(InvIterator *iterator, InvDoc base, InvWindow *window)
{
	ColumnIterator *self = (ColumnIterator *) iterator;
	const InvKeySet *keys = &self->keys;
	uint32 block = base / INV_WINDOW_BITS;
	InvWindow matching;
	InvWindow part;
	int candidates;
	int first;
	int end;

	Assert(block == self->block);
	if (self->verdict == INV_YES)
		return;

	/* Each vectorized pass over the block tests one interval, so count those that overlap it. */
	first = inv_keyset_search(keys, self->summary.min);
	end = inv_keyset_search(keys, self->summary.max);
	end += end < keys->count && keys->intervals[end].low <= self->summary.max;
	candidates = inv_window_count(window);
	if (candidates * INV_COST_VALUE < (end - first) * INV_COST_BLOCK_SCAN)
	{
		compare_singly(self, base, window);
		return;
	}

	inv_window_clear(&matching);
	for (int i = first; i < end; i++)
	{
		inv_column_match(&self->reader, block, keys->intervals[i].low, keys->intervals[i].high,
						 &part);
		inv_window_or(&matching, &part);
		iterator->counters.values += Min(self->ndocs - base, INV_WINDOW_BITS);
	}
	if (keys->nulls)
	{
		inv_column_present(&self->reader, block, &part);
		for (int i = 0; i < INV_WINDOW_WORDS; i++)
			matching.words[i] |= ~part.words[i];
	}
	inv_window_and(window, &matching);
}

/* The matches in the current block, which is not a NO. */
static const InvWindow *
resolve_block(ColumnIterator *self)
{
	InvDoc base = self->block * INV_WINDOW_BITS;

	if (self->resolved_block != self->block)
	{
		self->resolved_block = self->block;
		inv_window_clear(self->resolved);
		inv_bitset_set_range(self->resolved->words, 0, Min(self->ndocs - base, INV_WINDOW_BITS));
		column_verify_window(&self->iterator, base, self->resolved);
	}
	return self->resolved;
}

static InvDoc
lone_approximate_doc(InvIterator *iterator, InvDoc target)
{
	while ((target = column_approximate_doc(iterator, target)) != INV_NO_MORE_DOCS)
	{
		InvDoc base = target - target % INV_WINDOW_BITS;

		CHECK_FOR_INTERRUPTS();
		target = base + inv_bitset_next(resolve_block((ColumnIterator *) iterator)->words,
										target - base, INV_WINDOW_BITS);
		if (target < base + INV_WINDOW_BITS)
			break;
	}
	return target;
}

static void
lone_approximate_window(InvIterator *iterator, InvDoc base, InvWindow *window)
{
	ColumnIterator *self = (ColumnIterator *) iterator;

	column_approximate_window(iterator, base, window);
	if (self->resolved_block == self->block)
		inv_window_and(window, self->resolved);
	else if (self->verdict == INV_MAYBE)
		column_verify_window(iterator, base, window);
}

InvIterator *
inv_column_iterator(const InvColumnData *data, const InvKeySet *keys, bool two_phase)
{
	static const InvIteratorOps coordinated = {.approximate_doc = column_approximate_doc,
											   .verify_doc = column_verify_doc,
											   .approximate_window = column_approximate_window,
											   .verify_window = column_verify_window,
											   .approximate_batch = column_approximate_batch,
											   .verify_batch = column_verify_batch,
											   .sieve = column_sieve,
											   .sieve_is_exact = true};
	static const InvIteratorOps lone = {.approximate_doc = lone_approximate_doc,
										.approximate_window = lone_approximate_window};
	ColumnIterator *self =
		inv_iterator_make(sizeof(ColumnIterator), two_phase ? &coordinated : &lone, two_phase);

	inv_column_open(&self->reader, data);
	self->keys = *keys;
	self->ndocs = data->ndocs;
	self->nblocks = inv_column_nblocks(data->ndocs);
	self->block = -1;
	self->resolved_block = -1;
	for (int level = 0; level < INV_SUMMARY_LEVELS; level++)
		self->classified[level] = -1;
	if (!two_phase)
		self->resolved = palloc(sizeof(InvWindow));
	return &self->iterator;
}
