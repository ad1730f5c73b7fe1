/*
 * expansion_frequencies.c
 *		Adding up the frequencies of an expansion's terms, in a byte for each document.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "utils/memutils.h"

#include "query/match.h"
#include "strategy/expansion_frequencies.h"

/* With fewer postings than one to this many documents, sorting them costs less than the array. */
#define MIN_DENSITY 256

/* The greatest cell with a penalty, which a deferred document has */
#define DEFERRED_CELL ((INV_MAX_PENALTY << INV_CELL_FREQUENCY_BITS) - 1)

typedef struct Excess
{
	uint64 key; /* the document << 8 | its full cell */
	uint32 frequency;
	char status;
} Excess;

#define SH_PREFIX excesses
#define SH_ELEMENT_TYPE Excess
#define SH_KEY_TYPE uint64
#define SH_KEY key
#define SH_HASH_KEY(table, key) murmurhash32((uint32) ((key) >> 8))
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

InvExpansionFrequencies *
inv_frequencies_find(InvSegmentContext *context, int column, const InvQuery *query)
{
	ListCell *cell;

	foreach(cell, context->frequencies)
	{
		InvExpansionFrequencies *known = lfirst(cell);

		if (known->column == column && inv_query_compare(known->query, query) == 0)
			return known;
	}
	return NULL;
}

InvExpansionFrequencies *
inv_frequencies_create(InvSegmentContext *context, int column, const InvQuery *query,
					   InvPattern *pattern)
{
	InvExpansionFrequencies *self = inv_frequencies_find(context, column, query);
	InvDoc ndocs = context->segment->ndocs;
	InvExpansionSize size;

	if (self != NULL || context->memory_left / 2 < ndocs)
		return self;
	size = inv_expansion_size(inv_context_dictionary(context, column), query, pattern);
	if (size.certain && size.postings * MIN_DENSITY < ndocs)
		return NULL;

	inv_reserve_memory(&context->memory_left, ndocs);
	self = palloc(sizeof(InvExpansionFrequencies));
	*self = (InvExpansionFrequencies){
		.context = context, .column = column, .query = query, .pattern = pattern};
	context->frequencies = lappend(context->frequencies, self);
	return self;
}

bool
inv_has_completions(const InvQuery *query)
{
	bool has_prefix = false;
	ListCell *cell;

	foreach(cell, query->kind == INV_QUERY_VARIANTS ? inv_query_variants(query) : NIL)
	{
		const InvVariant *variant = lfirst(cell);

		if (variant->penalty == 0 && variant->query->kind != INV_QUERY_TERM)
			return false;
		has_prefix |= variant->query->kind == INV_QUERY_PREFIX;
	}
	return has_prefix;
}

void
inv_frequencies_defer(InvExpansionFrequencies *self, int64 rows)
{
	if (self->deferred || self->cells != NULL)
		return;
	self->deferred = true;
	self->rows_left = rows;
	self->row_doc = INV_NO_MORE_DOCS;
	inv_column_open(&self->tids, &self->context->segment->tids);
}

static pg_noinline void
add_excess(InvExpansionFrequencies *self, InvDoc doc, uint32 full, uint32 frequency)
{
	Excess *excess;
	bool found;

	if (self->excesses == NULL)
		self->excesses = excesses_create(self->context->memory, 64, NULL);
	excess = excesses_insert(self->excesses, (uint64) doc << 8 | full, &found);
	excess->frequency = frequency + (found ? excess->frequency : 0);
}

static void
add_term(InvExpansionFrequencies *self, InvPostings *postings, int penalty)
{
	uint32 empty = (INV_MAX_PENALTY - penalty) << INV_CELL_FREQUENCY_BITS;
	uint32 full = empty + INV_CELL_FULL;
	uint8 *restrict cells = self->cells;

	for (InvDoc from = 0; inv_postings_advance(postings, from) != INV_NO_MORE_DOCS;
		 from = postings->block_end)
	{
		const InvDoc *docs = postings->docs;
		const uint32 *starts = postings->starts;

		inv_postings_count(postings);
		for (int i = 0, count = postings->count; i < count; i++)
		{
			uint32 frequency = starts[i + 1] - starts[i];
			uint32 old = cells[docs[i]];

			/* A cell with a lower penalty gains nothing.  A branch on that would be a coin toss. */
			uint32 gain = (frequency + (frequency == 0)) & -(uint32) (old <= full);
			uint32 sum = Max(old, empty) + gain;

			if (unlikely(sum > Max(old, full)))
			{
				add_excess(self, docs[i], full, sum - full);
				sum = full;
			}
			cells[docs[i]] = (uint8) sum;
		}
	}
}

static void
summarize(InvExpansionFrequencies *self, Size nmaxima)
{
	memset(self->reaching, 0, sizeof(self->reaching));
	for (Size i = 0; i < nmaxima; i++)
	{
		const uint8 *cells = &self->cells[i * 64];
		uint8 greatest = 0;

		for (int j = 0; j < 64; j++)
			greatest = Max(greatest, cells[j]);
		self->maxima[i] = greatest;
		self->reaching[cells[i % 64]] += 64;
	}
	for (int cell = PG_UINT8_MAX; cell > 0; cell--)
		self->reaching[cell - 1] += self->reaching[cell];
}

static void
add_all_terms(InvExpansionFrequencies *self, InvDictionary *dictionary, InvPostings *postings)
{
	InvTermInfo info;

	for (bool first = true;
		 inv_pattern_walk(self->pattern, dictionary, first, NULL) == INV_WALK_MATCH; first = false)
	{
		inv_dictionary_info(dictionary, &info);
		inv_postings_start(postings, &info);
		add_term(self, postings, inv_pattern_penalty(self->pattern, dictionary->term));
	}
}

static void
add_exact_terms(InvExpansionFrequencies *self, InvDictionary *dictionary, InvPostings *postings)
{
	InvTermInfo info;
	ListCell *cell;

	foreach(cell, inv_query_variants(self->query))
	{
		const InvVariant *variant = lfirst(cell);

		if (variant->penalty == 0 && inv_dictionary_find(dictionary, variant->query->text, &info))
		{
			inv_postings_start(postings, &info);
			add_term(self, postings, 0);
		}
	}
}

static void
fill_cells(InvExpansionFrequencies *self)
{
	Size nmaxima = (self->context->segment->ndocs + 63) / 64;
	MemoryContext old_context = MemoryContextSwitchTo(self->context->memory);
	InvDictionary *dictionary = inv_context_dictionary(self->context, self->column);
	InvPostings *postings = inv_postings_create(dictionary->data);

	if (self->cells == NULL)
	{
		self->cells = palloc_extended(nmaxima * 64, MCXT_ALLOC_HUGE);
		self->maxima = palloc(nmaxima);
	}
	if (self->excesses != NULL)
		excesses_reset(self->excesses);
	memset(self->cells, self->deferred ? DEFERRED_CELL : 0, nmaxima * 64);
	(self->deferred ? add_exact_terms : add_all_terms)(self, dictionary, postings);
	inv_postings_free(postings);
	summarize(self, nmaxima);
	MemoryContextSwitchTo(old_context);
}

void
inv_frequencies_load(InvExpansionFrequencies *self)
{
	if (self->cells == NULL)
		fill_cells(self);
}

/* No cell rises, so the bounds that have been taken from them still hold. */
static void
load_completions(InvExpansionFrequencies *self)
{
	if (self->cells != NULL && !self->deferred)
		return;
	self->deferred = false;
	fill_cells(self);
}

static void
look_up_row(InvExpansionFrequencies *self, InvDoc doc)
{
	InvMatchNode node = {.query = self->query, .pattern = self->pattern};
	uint32 counts[INV_NUM_LABELS] = {0};
	Datum vector;
	bool isnull;

	if (inv_heap_value(self->context, &self->tids, doc, self->column, &vector, &isnull) && !isnull)
		self->row_penalty =
			inv_node_count_lexemes(&node, (TSVector) DatumGetPointer(vector), counts);
	MemoryContextReset(self->context->heap->scratch);
	self->row_doc = doc;
	self->row_frequency = counts[0] + counts[1] + counts[2] + counts[3];
	self->rows_left--;
}

uint32
inv_frequencies_get(InvExpansionFrequencies *self, InvDoc doc, int *penalty)
{
	const Excess *excess = NULL;
	uint32 frequency;

	inv_frequencies_load(self);
	if (self->deferred && self->cells[doc] == DEFERRED_CELL)
	{
		if (doc != self->row_doc && self->rows_left > 0)
			look_up_row(self, doc);
		*penalty = self->row_penalty;
		if (doc == self->row_doc)
			return self->row_frequency;
		load_completions(self);
	}
	*penalty = inv_cell_penalty(self->cells[doc]);
	frequency = self->cells[doc] & INV_CELL_FULL;
	if (frequency == INV_CELL_FULL && self->excesses != NULL)
		excess = excesses_lookup(self->excesses, (uint64) doc << 8 | self->cells[doc]);
	return frequency + (excess != NULL ? excess->frequency : 0);
}

uint8
inv_frequencies_bound(const InvExpansionFrequencies *self, InvDoc from, InvDoc to)
{
	uint8 greatest = 0;

	for (InvDoc i = from / 64; i < (to + 63) / 64; i++)
		greatest = Max(greatest, self->maxima[i]);
	return greatest;
}

/* A bit for each of 64 cells that is at least the given one. */
static inline uint64
compare_cells(const InvExpansionFrequencies *self, InvDoc base, uint8 least)
{
	const uint8 *cells = &self->cells[base];
	uint8 reached[64];
	uint64 word = 0;

	if (self->maxima[base / 64] < least)
		return 0;
	for (int i = 0; i < 64; i++)
		reached[i] = cells[i] >= least;

	/* The product has the low bits of eight bytes side by side in its top byte. */
	for (int i = 0; i < 64; i += 8)
		word |= (inv_load64(&reached[i]) * UINT64CONST(0x0102040810204080)) >> 56 << i;
	return word;
}

int
inv_frequencies_list(const InvExpansionFrequencies *self, uint8 least, InvDoc from, InvDoc *to,
					 InvDoc *docs)
{
	int count = 0;

	for (InvDoc base = from - from % 64; base < *to; base += 64)
	{
		uint64 word = compare_cells(self, base, least);

		if (base < from)
			word &= ~UINT64CONST(0) << from % 64;
		for (; word != 0; word &= word - 1)
		{
			InvDoc doc = base + __builtin_ctzll(word);

			if (doc >= *to || count == INV_BLOCK_SIZE)
			{
				*to = Min(*to, doc);
				return count;
			}
			docs[count++] = doc;
		}
	}
	return count;
}

void
inv_sink_add_frequencies(InvDocSink *sink, InvExpansionFrequencies *self)
{
	load_completions(self);
	inv_sink_use_bitset(sink);
	for (InvDoc base = sink->low; base < sink->high; base += 64)
		sink->words[(base - sink->low) / 64] |= compare_cells(self, base, 1);
}
