/*
 * by_rank.c
 *		Visiting only the matches whose ts_rank() or ts_rank_cd() can reach the threshold.
 *
 * This is block-max MaxScore for a rank that is no sum, but does not fall when a frequency rises.
 * In a stretch of documents each frequent lexeme has a highest frequency, from its skip data.  The
 * lexemes that cannot reach the threshold among themselves propose nothing.  The others propose the
 * documents that have them often enough, and each of those is bounded by its own frequencies before
 * any position is read.  A document with a rare lexeme ends a stretch, and is always ranked.
 */
#include "postgres.h"

#include <math.h>

#include "collect/topk.h"
#include "score/ranker.h"

/* Bounds are remembered for up to so many lexemes, with frequencies of so many bits. */
#define MEMO_LEXEMES 3
#define MEMO_BITS 4

typedef struct RankSearch
{
	InvSegmentScan *scan;
	InvRanker *ranker;
	InvCollector *collector;
	double coefficient;
	InvDoc filter_doc; /* the filter has nothing before this */

	/* Of the current stretch */
	uint32 highest[INV_MAX_FREQUENT_LEXEMES];
	double least_length;

	/* If the rank follows from one frequency: the highest up to each, or 0 before it is known */
	float4 *exact;

	bool uses_length;
} RankSearch;

static inline bool
may_match(RankSearch *self, InvDoc doc)
{
	return doc >= self->filter_doc &&
		   (self->filter_doc = inv_segment_scan_approximate(self->scan, doc)) == doc;
}

/* For a document that may match. */
static void
offer(RankSearch *self, InvDoc doc)
{
	if (inv_segment_scan_verify(self->scan, doc))
		self->collector->collect(self->collector, self->scan, doc);
}

/* These ranks tie a great deal, and only an exact bound can tell that a document merely ties. */
static bool
follows_from_frequency(const InvRanker *ranker)
{
	return ranker->nfrequent == 1 && ranker->call->is_single_operand &&
		   (ranker->call->normalization & (INV_RANK_USES_SIZE | INV_RANK_BY_COVER_DISTANCE)) == 0 &&
		   pg_popcount32(ranker->frequent[0].info.flags & (INV_TERM_LABELS | INV_TERM_STRIPPED)) ==
			   1;
}

static float4
exact_bound(RankSearch *self, uint32 frequency)
{
	const InvFrequentLexeme *lexeme = &self->ranker->frequent[0];
	uint8 labels = lexeme->info.flags & INV_TERM_LABELS;
	WordEntryPos positions[MAXNUMPOS];
	InvRankEntry entry = {lexeme->ordinal, lexeme->text, positions,
						  labels != 0 ? (int) frequency : 0};
	float4 rank;

	if (frequency == 0 || self->exact[frequency] > 0)
		return self->exact[frequency];
	for (int i = 0; i < entry.npositions; i++)
		positions[i] = (WordEntryPos) ((i + 1) | pg_rightmost_one_pos32(labels) << 14);
	rank = inv_rank_of_document(self->ranker->vector, &(InvRankDocument){&entry, 1, 1});
	return self->exact[frequency] = fmaxf(rank, exact_bound(self, frequency - 1));
}

static inline double
find_bound(RankSearch *self, const uint32 *frequencies, double length)
{
	const InvRanker *ranker = self->ranker;
	bool is_remembered = ranker->bounds != NULL;
	uint32 key = 0;
	double bound;

	for (int i = 0; is_remembered && i < ranker->nfrequent; i++)
	{
		is_remembered = frequencies[i] >> MEMO_BITS == 0;
		key = key << MEMO_BITS | frequencies[i];
	}
	if (is_remembered && ranker->bounds[key] > 0)
		return ranker->bounds[key];
	bound = inv_rank_bound(ranker->call, ranker->weights, frequencies, ranker->nfrequent, length);
	if (is_remembered)
		ranker->bounds[key] = bound;
	return bound;
}

static inline bool
may_compete(RankSearch *self, const uint32 *frequencies, double length)
{
	const InvCollector *collector = self->collector;

	if (find_bound(self, frequencies, length) * self->coefficient < collector->threshold)
		return false;
	return self->exact == NULL || !collector->ties_lose ||
		   exact_bound(self, Min(frequencies[0], MAXNUMPOS)) > collector->to_beat;
}

/* Finds the highest frequencies from doc on.  Returns where the first block ends, or else end. */
static InvDoc
enter_stretch(RankSearch *self, InvDoc doc, InvDoc end)
{
	self->least_length = PG_UINT32_MAX;
	for (int i = 0; i < self->ranker->nfrequent; i++)
	{
		InvPostings *postings = inv_ranker_postings(self->ranker, i, doc, doc);
		InvImpacts impacts;

		self->highest[i] = 0;
		if (!inv_postings_locate(postings, doc))
			continue;
		end = Min(end, postings->block_end);
		inv_postings_block_impacts(postings, postings->block, &impacts);
		for (int j = 0; j < INV_MAX_IMPACTS && impacts.freqs[j] != 0; j++)
			self->highest[i] = Min(inv_code_value(impacts.freqs[j]), MAXNUMPOS);
		self->least_length = Min(self->least_length, inv_code_value(impacts.lengths[0]));
	}
	return end;
}

/* A competitive document has at least one of the lexemes from this one on. */
static int
first_essential(RankSearch *self)
{
	uint32 frequencies[INV_MAX_FREQUENT_LEXEMES] = {0};
	int first = 0;

	for (; first < self->ranker->nfrequent - 1; first++)
	{
		frequencies[first] = self->highest[first];
		if (may_compete(self, frequencies, self->least_length))
			break;
	}
	return first;
}

/* How often a document must have a lexeme, if it has all the others as often as any does. */
static uint32
least_frequency(RankSearch *self, int number)
{
	uint32 frequencies[INV_MAX_FREQUENT_LEXEMES];

	memcpy(frequencies, self->highest, sizeof(frequencies));
	while (frequencies[number] > 1)
	{
		frequencies[number]--;
		if (!may_compete(self, frequencies, self->least_length))
			return frequencies[number] + 1;
	}
	return 1;
}

/* Merges a lexeme's proposals in [from, *to) into docs.  May lower *to to make them fit. */
static int
add_proposals(RankSearch *self, int number, InvDoc from, InvDoc *to, InvDoc *docs, int count)
{
	InvDoc listed[INV_BLOCK_SIZE + INV_ARRAY_SLACK];
	uint32 frequencies[INV_BLOCK_SIZE + INV_ARRAY_SLACK];
	InvDoc earlier[INV_BLOCK_SIZE + 1];
	int nlisted = inv_postings_list_frequent(inv_ranker_postings(self->ranker, number, from, *to),
											 least_frequency(self, number), listed, frequencies);
	int next = (int) inv_kernels.search(listed, 0, nlisted, from);
	int total = 0;

	memcpy(earlier, docs, count * sizeof(InvDoc));
	earlier[count] = listed[nlisted] = INV_NO_MORE_DOCS;
	for (int i = 0;;)
	{
		InvDoc doc = Min(earlier[i], listed[next]);

		if (doc >= *to || total == INV_BLOCK_SIZE)
		{
			*to = Min(*to, doc);
			return total;
		}
		docs[total++] = doc;
		i += earlier[i] == doc;
		next += listed[next] == doc;
	}
}

/* The server takes an exponential for each pair of positions, and we look that up. */
static bool
positions_may_compete(RankSearch *self, InvDoc doc, const uint32 *frequencies, double length)
{
	InvRanker *ranker = self->ranker;
	InvRankPositions lexemes[INV_MAX_FREQUENT_LEXEMES];
	int count = 0;

	if (ranker->call->formula != INV_RANK_PROXIMITY)
		return true;
	for (int i = 0; i < ranker->nfrequent; i++)
	{
		InvRankPositions *lexeme = &lexemes[count];
		InvPostings *postings;

		if (frequencies[i] == 0)
			continue;
		postings = inv_ranker_postings(ranker, i, doc, doc);
		inv_postings_advance(postings, doc);
		lexeme->count = inv_postings_positions(postings, &lexeme->positions);
		if (lexeme->count == 0 || ranker->weights[i].noperands > 1)
			return true;
		count++;
	}
	return inv_rank_bound_by_positions(ranker->call, lexemes, count, length) * self->coefficient >=
		   self->collector->threshold;
}

static void
offer_proposals(RankSearch *self, const InvDoc *docs, int count)
{
	InvRanker *ranker = self->ranker;
	uint32 by_lexeme[INV_MAX_FREQUENT_LEXEMES][INV_BLOCK_SIZE];

	for (int i = 0; i < ranker->nfrequent; i++)
		inv_postings_frequencies(inv_ranker_postings(ranker, i, docs[0], docs[count - 1]), docs,
								 count, by_lexeme[i]);
	for (int j = 0; j < count; j++)
	{
		uint32 frequencies[INV_MAX_FREQUENT_LEXEMES] = {0};
		int64 length = 1;

		if (docs[j] < self->filter_doc)
			continue;
		for (int i = 0; i < ranker->nfrequent; i++)
			frequencies[i] = by_lexeme[i][j];
		if (self->uses_length)
			inv_column_get(&ranker->lengths, docs[j], &length);
		if (may_compete(self, frequencies, (double) length) && may_match(self, docs[j]) &&
			positions_may_compete(self, docs[j], frequencies, (double) length))
			offer(self, docs[j]);
	}
}

/* Searches from doc, where no rare lexeme occurs before end.  Returns how far it has got. */
static InvDoc
search_stretch(RankSearch *self, InvDoc doc, InvDoc end)
{
	InvDoc docs[INV_BLOCK_SIZE + INV_ARRAY_SLACK];
	int count = 0;

	end = enter_stretch(self, doc, end);
	if (self->ranker->nfrequent == 0 || !may_compete(self, self->highest, self->least_length))
		return end;
	for (int i = first_essential(self); i < self->ranker->nfrequent; i++)
		if (self->highest[i] > 0)
			count = add_proposals(self, i, doc, &end, docs, count);
	if (count > 0)
		offer_proposals(self, docs, count);
	return end;
}

void
inv_collect_by_rank(InvSegmentScan *scan, InvRanker *ranker, double coefficient,
					InvCollector *collector)
{
	float4 exact[MAXNUMPOS + 1] = {0};
	RankSearch self = {scan, ranker, collector, coefficient};
	InvDoc doc = collector->from;

	if (!ranker->needs_row && follows_from_frequency(ranker))
		self.exact = exact;
	self.uses_length =
		(ranker->call->normalization & (INV_RANK_BY_LENGTH | INV_RANK_BY_LOG_LENGTH)) != 0;
	if (!self.uses_length && ranker->nfrequent <= MEMO_LEXEMES && ranker->bounds == NULL)
		ranker->bounds = MemoryContextAllocZero(ranker->context->memory,
												sizeof(double) << (MEMO_BITS * ranker->nfrequent));
	while ((doc = Max(doc, self.filter_doc)) < collector->to)
	{
		InvDoc rare = doc;

		CHECK_FOR_INTERRUPTS();

		/* Below this threshold, even a match that has none of the lexemes may compete. */
		if (collector->threshold > 2 * INV_RANK_OF_NO_MATCH * coefficient && !ranker->needs_row)
			rare =
				ranker->rare != NULL ? inv_rare_lexemes_seek(ranker->rare, doc) : INV_NO_MORE_DOCS;
		if (rare != doc)
			doc = search_stretch(&self, doc, rare);
		else if (may_match(&self, doc++))
			offer(&self, rare);
	}
}
