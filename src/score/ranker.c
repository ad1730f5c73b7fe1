/*
 * ranker.c
 *		Finding the lexemes that a rank depends on, and a document's occurrences of them.
 */
#include "postgres.h"

#include "access/heaptoast.h"

#include "iterator/costs.h"
#include "score/ranker.h"

/* A prefix that takes fewer nanoseconds than this is always read from the index. */
#define MIN_PREFIX_WORK 100000.0

/* The operands are in order, so those that a prefix covers follow it. */
void
inv_ranker_walk(InvRanker *ranker, void (*visit)(InvDictionary *dictionary, void *argument),
				void *argument)
{
	InvDictionary *dictionary = inv_context_dictionary(ranker->context, ranker->column);
	const InvRankOperand *prefix = NULL;

	for (int i = 0; i < ranker->call->noperands; i++)
	{
		const InvRankOperand *operand = &ranker->call->operands[i];

		CHECK_FOR_INTERRUPTS();
		if (prefix != NULL && inv_term_has_prefix(operand->text, prefix->text))
			continue;
		if (!inv_dictionary_seek(dictionary, operand->text))
			return;
		if (!operand->is_prefix)
		{
			if (inv_term_compare(dictionary->term, operand->text) == 0)
				visit(dictionary, argument);
			continue;
		}
		prefix = operand;
		for (bool more = true; more && inv_term_has_prefix(dictionary->term, prefix->text);
			 more = inv_dictionary_next(dictionary))
		{
			CHECK_FOR_INTERRUPTS();
			visit(dictionary, argument);
		}
	}
}

/* A broad prefix takes longer to read than the vectors of a few rows do. */
static bool
is_quicker_from_rows(const InvRanker *ranker, double ndocs)
{
	InvSegmentContext *context = ranker->context;
	const InvField *field = inv_segment_field(context->segment, ranker->column);
	double work = 0;

	if (context->segment->schema->columns[ranker->column].heap_attno == 0)
		return false;
	for (int i = 0; i < ranker->call->noperands; i++)
		if (ranker->call->operands[i].is_prefix)
			work +=
				(INV_COST_TERM + INV_COST_TERM_POSTINGS) * 2 *
				(double) inv_dictionary_prefix_range(
					inv_context_dictionary(context, ranker->column), ranker->call->operands[i].text)
					.terms;
	return work > MIN_PREFIX_WORK &&
		   work > ndocs * (INV_COST_HEAP_FETCH + (field->column.max * INV_BYTES_PER_POSITION >
														  (int64) TOAST_TUPLE_THRESHOLD
													  ? INV_COST_DETOAST
													  : 0));
}

typedef struct Survey
{
	InvRanker *ranker;
	uint64 npositions;
} Survey;

/* A lexeme of one block has no skip data, and is read as quickly in advance. */
static void
survey_lexeme(InvDictionary *dictionary, void *argument)
{
	Survey *survey = argument;
	InvRanker *ranker = survey->ranker;
	InvFrequentLexeme lexeme = {.ordinal = dictionary->ordinal};
	int at = ranker->nfrequent;

	inv_dictionary_info(dictionary, &lexeme.info);
	survey->npositions += lexeme.info.total_freq;
	while (at > 0 && ranker->frequent[at - 1].info.doc_freq < lexeme.info.doc_freq)
		at--;
	if (lexeme.info.doc_freq <= INV_BLOCK_SIZE || at == INV_MAX_FREQUENT_LEXEMES)
		return;

	ranker->nfrequent = Min(ranker->nfrequent + 1, INV_MAX_FREQUENT_LEXEMES);
	memmove(&ranker->frequent[at + 1], &ranker->frequent[at],
			(ranker->nfrequent - 1 - at) * sizeof(InvFrequentLexeme));
	lexeme.text = (InvTerm){pnstrdup(dictionary->term.data, dictionary->term.length),
							dictionary->term.length};
	ranker->frequent[at] = lexeme;
}

static void
open_lexemes(InvRanker *ranker, const InvField *field)
{
	Survey survey = {ranker};

	inv_ranker_walk(ranker, survey_lexeme, &survey);
	for (int i = 0; i < ranker->nfrequent; i++)
	{
		InvFrequentLexeme *lexeme = &ranker->frequent[i];

		lexeme->postings = inv_postings_create(&field->terms);
		inv_postings_start(lexeme->postings, &lexeme->info);
		ranker->weights[i] =
			inv_rank_lexeme(ranker->call, lexeme->text, inv_term_counted_labels(&lexeme->info));
		survey.npositions -= lexeme->info.total_freq;
	}
	if (survey.npositions > 0)
		ranker->rare = inv_rare_lexemes_create(ranker, survey.npositions);
}

InvRanker *
inv_ranker_create(InvSegmentContext *context, int column, const InvRankCall *call, double ndocs)
{
	MemoryContext old_context = MemoryContextSwitchTo(context->memory);
	const InvField *field = inv_segment_field(context->segment, column);
	bool counts_lexemes = (call->normalization & INV_RANK_USES_LEXEMES) != 0;
	InvRanker *ranker = palloc0(sizeof(InvRanker));

	ranker->call = call;
	ranker->context = context;
	ranker->column = column;
	ranker->needs_row =
		(counts_lexemes && !field->has_term_counts) || is_quicker_from_rows(ranker, ndocs);
	if (!ranker->needs_row)
	{
		open_lexemes(ranker, field);
		inv_column_open(&ranker->lengths, &field->column);
		if (counts_lexemes)
			inv_column_open(ranker->lexeme_counts = palloc(sizeof(InvColumnReader)),
							&field->term_counts);
		ranker->vector = inv_rank_vector_create(call);
		ranker->max_entries = 2 * INV_MAX_FREQUENT_LEXEMES;
		ranker->entries = palloc(ranker->max_entries * sizeof(InvRankEntry));
	}
	MemoryContextSwitchTo(old_context);
	return ranker;
}

/* The rare ones come in order, and the few frequent ones are inserted among them. */
static int
gather_entries(InvRanker *ranker, InvDoc doc)
{
	int count = 0;

	if (ranker->rare != NULL && inv_rare_lexemes_seek(ranker->rare, doc) == doc)
		while (inv_rare_lexemes_entry(ranker->rare, count, &ranker->entries[count]))
			if (++count + INV_MAX_FREQUENT_LEXEMES == ranker->max_entries)
			{
				ranker->max_entries *= 2;
				ranker->entries =
					repalloc(ranker->entries, ranker->max_entries * sizeof(InvRankEntry));
			}

	for (int i = 0; i < ranker->nfrequent; i++)
	{
		InvPostings *postings = inv_ranker_postings(ranker, i, doc, doc);
		InvRankEntry entry = {ranker->frequent[i].ordinal, ranker->frequent[i].text};
		int at;

		if (inv_postings_advance(postings, doc) != doc)
			continue;
		entry.npositions = inv_postings_positions(postings, &entry.positions);
		for (at = count++; at > 0 && ranker->entries[at - 1].ordinal > entry.ordinal; at--)
			ranker->entries[at] = ranker->entries[at - 1];
		ranker->entries[at] = entry;
	}
	return count;
}

InvRankResult
inv_ranker_rank(InvRanker *ranker, InvDoc doc, float4 *rank)
{
	InvRankDocument document = {0};
	int64 count;

	if (ranker->needs_row)
		return INV_RANK_NEEDS_ROW;
	document.nentries = gather_entries(ranker, doc);
	document.entries = ranker->entries;

	/* A document with a lexeme is neither NULL nor empty, which is all that most ranks ask. */
	document.length = 1;
	if (document.nentries == 0 || (ranker->call->normalization & INV_RANK_USES_SIZE))
	{
		if (!inv_column_get(&ranker->lengths, doc, &count))
			return INV_RANK_IS_NULL;
		document.length = (uint32) count;
	}
	if (ranker->lexeme_counts != NULL)
	{
		if (!inv_column_get(ranker->lexeme_counts, doc, &count) || count >= INV_MAX_TERM_COUNT)
			return INV_RANK_NEEDS_ROW;
		document.nlexemes = (uint32) count;
	}
	*rank = inv_rank_of_document(ranker->vector, &document);
	return INV_RANKED;
}
