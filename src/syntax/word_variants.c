/*
 * word_variants.c
 *		Listing the variants of a typed word, each with its penalty.
 *
 * The word itself has the penalty 0.  In a search box a completion has 1, and each edit adds 1.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "utils/memutils.h"

#include "analysis/chars.h"
#include "query/fuzzy.h"
#include "query/variants.h"
#include "syntax/word_variants.h"

/* The characters that a word needs for one edit and for two, as in Elasticsearch's AUTO. */
static const int min_word_lengths[INV_MAX_EDITS] = {3, 6};

/* The start of a word needs more, as it stands for so many words even without an edit. */
static const int min_prefix_lengths[INV_MAX_EDITS] = {5, 9};

/* The word's length has decided on the edits; a stem must only not vanish under them. */
static const int min_stem_lengths[INV_MAX_EDITS] = {3, 4};

/* A shorter text that is no stem by the stemmer's own word is near too many unrelated ones. */
#define MIN_MADE_UP_STEM 5

/* A walk for two edits takes about as long as this many for one. */
#define MIN_SHARED_ORIGIN 12

/* A correction that has all its edits left. */
typedef struct Reach
{
	InvFuzzy *fuzzy;
	bool is_short; /* and so has fewer edits than the word, as have those that it is near to */
} Reach;

typedef struct Builder
{
	const InvTypedWord *word;
	List *variants;
	int size;
	int longest_stem; /* in bytes, among corrections */
	List *reaches;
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

/* With guesses, also adds the stems that an unknown ending would leave of each. */
static void
add_prefixes(Builder *builder, List *prefixes, bool guesses, int penalty)
{
	ListCell *cell;

	foreach(cell, prefixes)
	{
		InvTerm prefix = *(InvTerm *) lfirst(cell);

		if (prefix.length > 0)
			add(builder, prefix, true, 0, penalty);
		if (guesses)
			add_terms(builder, inv_guessed_stems(&builder->word->stemmer, prefix), penalty + 1);
	}
}

static List *
spellings_of(const InvTypedWord *word)
{
	List *spellings = inv_stem_spellings(&word->stemmer, word->letters);

	return spellings != NIL ? spellings : list_make1(unconstify(InvTerm *, &word->letters));
}

static void
add_completions(Builder *builder, int penalty)
{
	const InvTypedWord *word = builder->word;
	int edits = Min(word->edits, edits_by_length(word->letters, min_prefix_lengths));

	add(builder, word->letters, true, edits, penalty);
	add_terms(builder, inv_completed_stems(&word->stemmer, word->letters), penalty);
	add_prefixes(builder, spellings_of(word), word->for_search_box, penalty);
	if (word->for_search_box)
		add_prefixes(builder, inv_continued_spellings(&word->stemmer, word->letters), false,
					 penalty);
}

static bool
is_long(InvTerm stem)
{
	return pg_mbstrlen_with_len(stem.data, stem.length) >= MIN_MADE_UP_STEM;
}

static int
compare_terms(const void *a, const void *b)
{
	return inv_term_compare(*(const InvTerm *) a, *(const InvTerm *) b);
}

static bool
is_near(void *fuzzy, InvTerm word)
{
	return inv_fuzzy_matches(fuzzy, word);
}

/* Whether a variant already stands for the terms within so many edits of the stem. */
static bool
is_covered(const Builder *builder, InvTerm stem, int edits)
{
	ListCell *cell;

	foreach(cell, builder->reaches)
	{
		const Reach *reach = lfirst(cell);

		if (inv_fuzzy_matches(reach->fuzzy, stem) &&
			(reach->is_short || inv_fuzzy_edits(reach->fuzzy) + edits <= builder->word->edits))
			return true;
	}
	return false;
}

static void
add_reach(Builder *builder, InvTerm text, int edits, int penalty)
{
	Reach *reach = palloc(sizeof(Reach));

	*reach = (Reach){inv_fuzzy_create(text, edits, false), edits < builder->word->edits};
	builder->reaches = lappend(builder->reaches, reach);
	add(builder, text, false, edits, penalty);
}

/* Adds the stem of a word that is so many edits from the typed one, with the edits left over. */
static void
add_near_stem(Builder *builder, InvTerm stem, int edits_used, int penalty)
{
	int edits = builder->word->edits - edits_used;

	if (stem.length > builder->longest_stem || is_covered(builder, stem, edits))
		return;
	edits = Min(edits, edits_by_length(stem, min_stem_lengths));
	if (edits_used == 0)
		add_reach(builder, stem, edits, penalty);
	else
		add(builder, stem, false, edits, penalty + edits_used);
}

static int
shared_bytes(InvTerm a, InvTerm b)
{
	int at = 0;

	while (at < Min(a.length, b.length) && a.data[at] == b.data[at])
		at++;
	return pg_mbcliplen(a.data, a.length, at);
}

/* The stem without the insertion or replacement by which it first differs from the spelling. */
static InvTerm
without_edit(InvTerm stem, InvTerm spelling)
{
	int at = shared_bytes(stem, spelling);
	int edited = at < stem.length ? inv_char_length(stem.data + at, stem.length - at) : 0;
	int own = at < spelling.length ? inv_char_length(spelling.data + at, spelling.length - at) : 0;
	InvTerm rest = {stem.data + at + edited, stem.length - at - edited};
	bool is_inserted = shared_bytes(rest, (InvTerm){spelling.data + at, spelling.length - at}) > 0;
	char *text = psprintf("%.*s%.*s", is_inserted || edited == 0 ? at : at + own, spelling.data,
						  rest.length, rest.data);

	return (InvTerm){text, (int) strlen(text)};
}

/*
 * Each variant with edits is a walk of the dictionary.  Where many stems are one text with some
 * edit, that text with one edit more stands for them all.
 */
static void
add_common_origins(Builder *builder, List *stems, int penalty)
{
	InvTerm spelling = *(InvTerm *) linitial(spellings_of(builder->word));
	InvTerm *origins = palloc(list_length(stems) * sizeof(InvTerm));
	int count = 0;
	ListCell *cell;

	foreach(cell, stems)
		if (!is_covered(builder, *(InvTerm *) lfirst(cell), 1))
			origins[count++] = without_edit(*(InvTerm *) lfirst(cell), spelling);
	qsort(origins, count, sizeof(InvTerm), compare_terms);
	for (int i = 0; i + MIN_SHARED_ORIGIN <= count; i++)
		if (inv_term_compare(origins[i], origins[i + MIN_SHARED_ORIGIN - 1]) == 0 &&
			is_long(origins[i]))
			add_near_stem(builder, origins[i], 0, penalty + 1);
}

/* An eager stem counts only if it is long, and if any edit was in the ending that it lacks. */
static void
add_near_stems(Builder *builder, List *stems, int edits_used, bool is_eager, int penalty)
{
	InvTerm spelling = *(InvTerm *) linitial(spellings_of(builder->word));
	ListCell *cell;

	foreach(cell, stems)
	{
		InvTerm stem = *(InvTerm *) lfirst(cell);

		if (!is_eager || (is_long(stem) && inv_term_has_prefix(spelling, stem)))
			add_near_stem(builder, stem, edits_used, penalty);
	}
}

/* A typo can change what the stemmer takes off, so we stem each word that may be meant. */
static void
add_stems_by(Builder *builder, const InvStemmer *stemmer, int penalty)
{
	InvTerm letters = builder->word->letters;
	int edits = builder->word->edits;
	bool is_eager = stemmer->front.length > 0;
	List *corrected = inv_corrected_stems(stemmer, letters);

	add_near_stems(builder, inv_plain_stems(stemmer, letters), 0, is_eager, penalty);
	if (edits > 1 && !is_eager)
		add_common_origins(builder, corrected, penalty);
	add_near_stems(builder, corrected, 1, is_eager, penalty);
	if (edits > 1)
		add_near_stems(
			builder,
			inv_reended_stems(stemmer, letters, is_near, inv_fuzzy_create(letters, edits, false)),
			edits, is_eager, penalty);
}

/* An unknown ending may have both typos or, after a long stem, one of them. */
static void
add_guessed_stems(Builder *builder, InvTerm spelling, int penalty)
{
	ListCell *cell;

	foreach(cell, inv_guessed_stems(&builder->word->stemmer, spelling))
	{
		InvTerm stem = *(InvTerm *) lfirst(cell);

		add_near_stem(builder, stem, is_long(stem) ? 1 : 2, penalty);
	}
}

static void
add_corrections(Builder *builder, int penalty)
{
	const InvTypedWord *word = builder->word;
	InvTerm stem = word->stems != NIL ? ((InvQuery *) linitial(word->stems))->text : word->letters;
	InvStemmer eager;
	ListCell *cell;

	/* For a word without an ending, the longer stems mostly come from words that do not exist. */
	builder->longest_stem = !word->for_search_box && inv_term_compare(stem, word->letters) == 0
								? stem.length - 1
								: INV_MAX_TERM_LENGTH;
	add_reach(builder, word->letters, word->edits, penalty);
	foreach(cell, word->stems)
		add_near_stem(builder, ((InvQuery *) lfirst(cell))->text, 0, penalty);
	add_stems_by(builder, &word->stemmer, penalty);
	if (word->edits < 2 || !word->for_search_box)
		return;

	/* What is left for two typos that both mislead the stemmer are guesses, which rank lower. */
	eager = inv_eager_stemmer(&word->stemmer, word->letters);
	add_stems_by(builder, &eager, penalty + 1);
	foreach(cell, spellings_of(word))
		add_guessed_stems(builder, *(InvTerm *) lfirst(cell), penalty + 1);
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
