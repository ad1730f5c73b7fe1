/*
 * word_variants.c
 *		Listing the variants of a typed word, each with its penalty.
 *
 * The word itself has the penalty 0.  In a search box a completion has 1, and each edit adds 1.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "utils/memutils.h"

#include "query/fuzzy.h"
#include "query/variants.h"
#include "syntax/word_variants.h"

/* The characters that a word needs for one edit and for two, as in Elasticsearch's AUTO. */
static const int min_word_lengths[INV_MAX_EDITS] = {3, 6};

/* The start of a word needs more, as it stands for so many words even without an edit. */
static const int min_prefix_lengths[INV_MAX_EDITS] = {5, 9};

/* The word's length has decided on the edits; a stem must only not vanish under them. */
static const int min_stem_lengths[INV_MAX_EDITS] = {3, 4};

typedef struct Builder
{
	const InvTypedWord *word;
	List *variants;
	int size;
} Builder;

static int
edits_by_length(InvTerm letters, const int min_lengths[INV_MAX_EDITS])
{
	int length = pg_mbstrlen_with_len(letters.data, letters.length);
	int edits = 0;

	while (edits < INV_MAX_EDITS && length >= min_lengths[edits])
		edits++;
	return edits;
}

int
inv_edits_for(InvTerm letters)
{
	for (int i = 0; i < letters.length; i++)
		if (letters.data[i] >= '0' && letters.data[i] <= '9')
			return 0;
	return edits_by_length(letters, min_word_lengths);
}

/* Whether b adds nothing to a. */
static bool
subsumes(const InvVariant *a, const InvVariant *b)
{
	if (a->penalty > b->penalty || a->query->distance < b->query->distance)
		return false;
	if (a->query->kind == INV_QUERY_PREFIX)
		return inv_term_has_prefix(b->query->text, a->query->text);
	return b->query->kind != INV_QUERY_PREFIX &&
		   inv_term_compare(a->query->text, b->query->text) == 0;
}

static void
add(Builder *builder, InvTerm text, bool is_prefix, int edits, int penalty)
{
	InvVariant *variant = inv_variant_make(text, is_prefix, edits, Min(penalty, INV_MAX_PENALTY));
	ListCell *cell;

	foreach(cell, builder->variants)
		if (subsumes(lfirst(cell), variant))
			return;
	foreach(cell, builder->variants)
	{
		if (subsumes(variant, lfirst(cell)))
		{
			builder->size -= inv_variant_size(lfirst(cell));
			builder->variants = foreach_delete_current(builder->variants, cell);
		}
	}
	if (text.length > INV_MAX_TERM_LENGTH ||
		builder->size + inv_variant_size(variant) > INV_MAX_PATTERN_LENGTH)
		return;
	builder->size += inv_variant_size(variant);
	builder->variants = lappend(builder->variants, variant);
}

static void
add_terms(Builder *builder, List *terms, int penalty)
{
	ListCell *cell;

	foreach(cell, terms)
		add(builder, *(InvTerm *) lfirst(cell), false, 0, penalty);
}

static void
add_completions(Builder *builder, int penalty)
{
	const InvTypedWord *word = builder->word;
	InvTerm spelling = inv_stem_spelling(&word->stemmer, word->letters);
	int edits = Min(word->edits, edits_by_length(word->letters, min_prefix_lengths));

	add(builder, word->letters, true, edits, penalty);
	add(builder, spelling, true, 0, penalty);
	add_terms(builder, inv_completed_stems(&word->stemmer, word->letters), penalty);
	if (word->for_search_box)
		add_terms(builder, inv_guessed_stems(&word->stemmer, spelling), penalty + 1);
}

static void
add_near_stem(Builder *builder, InvTerm stem, int edits, int penalty)
{
	add(builder, stem, false, Min(edits, edits_by_length(stem, min_stem_lengths)), penalty);
}

static bool
is_near(void *fuzzy, InvTerm word)
{
	return inv_fuzzy_matches(fuzzy, word);
}

/*
 * A typo can change what the stemmer takes off, so the stem that was meant may be far from the one
 * that we have.  Adds the candidates that so many edits of the stem or the word do not reach.  If
 * one is a shorter start of the word, the typo was in the ending, and the other may be in the stem.
 */
static void
add_distant_stems(Builder *builder, InvTerm stem, List *candidates, int edits_used, int penalty)
{
	const InvTypedWord *word = builder->word;
	InvFuzzy *near_stem =
		inv_fuzzy_create(stem, Min(edits_used, edits_by_length(stem, min_stem_lengths)), false);
	InvFuzzy *near_word = inv_fuzzy_create(word->letters, 1, false);

	/* For a word without an ending, the longer stems mostly come from words that do not exist. */
	bool only_shorter = !word->for_search_box && inv_term_compare(stem, word->letters) == 0;
	ListCell *cell;

	foreach(cell, candidates)
	{
		InvTerm candidate = *(InvTerm *) lfirst(cell);
		InvTerm start = {candidate.data, Max(candidate.length - 1, 0)};
		bool is_start =
			candidate.length < stem.length - 1 && inv_term_has_prefix(word->letters, start);

		if (only_shorter && candidate.length >= stem.length)
			continue;
		if (!inv_fuzzy_matches(near_stem, candidate) && !inv_fuzzy_matches(near_word, candidate))
			add_near_stem(builder, candidate, is_start ? word->edits - edits_used : 0,
						  penalty + edits_used);
	}
}

static void
add_corrections(Builder *builder, int penalty)
{
	const InvTypedWord *word = builder->word;
	InvTerm stem = word->stems != NIL ? ((InvQuery *) linitial(word->stems))->text : word->letters;
	bool is_stem = inv_term_compare(stem, word->letters) == 0;
	ListCell *cell;

	/* A walk of the dictionary for two edits is slow, so a search box spends it on the stem. */
	add(builder, word->letters, false, word->for_search_box && !is_stem ? 1 : word->edits, penalty);
	foreach(cell, word->stems)
		add_near_stem(builder, ((InvQuery *) lfirst(cell))->text, word->edits, penalty);
	add_distant_stems(builder, stem, inv_corrected_stems(&word->stemmer, word->letters), 1,
					  penalty);
	if (word->edits > 1)
		add_distant_stems(builder, stem,
						  inv_reended_stems(&word->stemmer, word->letters, is_near,
											inv_fuzzy_create(word->letters, word->edits, false)),
						  word->edits, penalty);
}

InvQuery *
inv_word_variants(const InvTypedWord *word)
{
	/* Making up words leaves much garbage. */
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "inverted variants", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	Builder builder = {.word = word};
	int penalty = word->is_prefix && word->for_search_box;
	InvQuery *query;
	ListCell *cell;

	foreach(cell, word->stems)
	{
		const InvQuery *stem = lfirst(cell);

		add(&builder, stem->text, stem->kind == INV_QUERY_PREFIX, 0, 0);
	}
	if (word->is_prefix)
		add_completions(&builder, penalty);
	if (word->edits > 0)
		add_corrections(&builder, penalty);

	MemoryContextSwitchTo(caller);
	query = inv_query_make_variants(builder.variants);
	MemoryContextDelete(scratch);
	return query;
}
