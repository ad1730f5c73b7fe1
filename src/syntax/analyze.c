/*
 * analyze.c
 *		From a word or a phrase of a query to its lexemes, by a text search configuration.
 *
 * A document may have the same text as other lexemes: it may spell a hyphen or an accent in another
 * way, a thesaurus rule may not have applied there, and the word may go on.  So the result is an OR
 * of alternatives, of which there is mostly just one.
 */
#include "postgres.h"

#include "common/string.h"
#include "miscadmin.h"

#include "analysis/typography.h"
#include "analysis/unicode_parser.h"
#include "syntax/analyze.h"
#include "syntax/cut_rules.h"
#include "syntax/positions.h"
#include "syntax/word_variants.h"

/*
 * A phrase with corrections, or in a search box with completions, counts this much beside the exact
 * one.
 */
#define INEXACT_BOOST 0.0625

/* How many of the last tokens of an unfinished word may be the start of one longer token. */
#define MAX_UNFINISHED_TOKENS 6

/*
 * Variants are slow to make and to run, so the later words of a huge query get only the plain
 * ones.
 */
#define MAX_CLAUSES_WITH_ENDINGS 256
#define MAX_TOKENS_WITH_EDITS 32
#define MAX_CLAUSES_WITH_RULES 8192

/* A longer list of alternatives is not searched for repeats. */
#define MAX_COMPARED_ALTERNATIVES 64

/* One spelling of the text. */
typedef struct Analyzer
{
	InvQueryText *request;
	int *clauses;
	List *alternatives;

	InvTerm text;
	Bitmapset *prefix_ends; /* the offsets at which a token is unfinished */
	const InvAnalysis *analysis;
	double boost;
} Analyzer;

List *
inv_add_alternative(List *alternatives, InvQuery *query)
{
	if (query == NULL)
		return alternatives;
	for (int i = 0; i < Min(list_length(alternatives), MAX_COMPARED_ALTERNATIVES); i++)
		if (inv_query_compare(list_nth(alternatives, i), query) == 0)
			return alternatives;
	return lappend(alternatives, query);
}

InvQuery *
inv_any_alternative(List *alternatives)
{
	if (list_length(alternatives) > 1)
		return inv_query_make_list(INV_QUERY_OR, alternatives, 1);
	return alternatives != NIL ? linitial(alternatives) : NULL;
}

InvQuery *
inv_combine(List *queries, bool all)
{
	if (all && list_length(queries) > 1)
		return inv_query_make_list(INV_QUERY_AND, queries, 0);
	return inv_any_alternative(queries);
}

/* Returns whether the positions have anything but stop words. */
static bool
add_phrase(Analyzer *analyzer, List *positions, double boost)
{
	InvQuery *query = inv_positions_query(positions, analyzer->request->slop, analyzer->clauses);

	if (query != NULL)
		analyzer->alternatives = inv_add_alternative(
			analyzer->alternatives, inv_query_boosted(query, boost * analyzer->boost));
	return query != NULL;
}

static inline bool
ranks_exact_first(const Analyzer *analyzer)
{
	return analyzer->request->for_search_box || analyzer->request->edits > 0;
}

static double
inexact_boost(const Analyzer *analyzer)
{
	return ranks_exact_first(analyzer) ? INEXACT_BOOST : 1;
}

/*
 * A search box takes a whole without its parts, which needs no positions.  Unless it is quoted, a
 * compound of inverted_unicode also matches by its parts alone, and so within a longer one.
 */
static void
add_exact(Analyzer *analyzer, List *positions)
{
	const InvQueryText *request = analyzer->request;

	add_phrase(analyzer, request->for_search_box ? inv_without_parts(positions) : positions, 1);
	if (!request->quoted && list_length(positions) > 1 &&
		inv_has_unicode_tokens(analyzer->analysis))
	{
		List *parts = inv_without_wholes(analyzer->analysis, positions);

		if (list_length(parts) < list_length(positions))
			add_phrase(analyzer, parts, 1);
	}
}

static bool
is_ideogram(const Analyzer *analyzer, const InvTextWord *word)
{
	return (word->type == INV_TOKEN_CJK || word->type == INV_TOKEN_BIGRAM ||
			word->type == INV_TOKEN_EMOJI) &&
		   inv_has_unicode_tokens(analyzer->analysis);
}

static InvTypedWord
typed_word(const Analyzer *analyzer, const InvTextWord *word)
{
	const InvQueryText *request = analyzer->request;
	InvTypedWord typed = {.stemmer = inv_stemmer(analyzer->analysis->config, word->type),
						  .for_search_box = request->for_search_box};

	typed.letters =
		inv_fold_word(typed.stemmer.dictionaries,
					  (InvTerm){analyzer->text.data + word->start, word->end - word->start});
	if (is_ideogram(analyzer, word))
		return typed;
	if (*analyzer->clauses > MAX_CLAUSES_WITH_ENDINGS)
		typed.stemmer.language = NULL;
	typed.is_prefix = bms_is_member(word->end, analyzer->prefix_ends);

	/* The edits that "~" asks for hold in full only for a word that is one token. */
	if (!request->for_search_box && word->end - word->start == analyzer->text.length)
		typed.edits = request->edits;
	else if (word->nlexemes > 0 && word->position <= MAX_TOKENS_WITH_EDITS)
		typed.edits = Min(request->edits, inv_edits_for(typed.letters));
	return typed;
}

/* The position with its completions and corrections, or the same one if it is to have none. */
static InvPosition *
with_variants(const Analyzer *analyzer, InvPosition *position)
{
	InvPosition *result = palloc0(sizeof(InvPosition));
	InvTypedWord typed;
	InvQuery *variants;
	ListCell *cell;

	if (position->word->from_rule || (analyzer->request->edits == 0 &&
									  !bms_is_member(position->word->end, analyzer->prefix_ends)))
		return position;
	typed = typed_word(analyzer, position->word);
	if (!typed.is_prefix && typed.edits == 0)
		return position;

	result->word = position->word;
	foreach(cell, position->readings)
	{
		if (list_length(lfirst(cell)) == 1)
			typed.stems = list_concat(typed.stems, lfirst(cell));
		else
			result->readings = lappend(result->readings, lfirst(cell));
	}
	if ((variants = inv_word_variants(&typed)) != NULL)
		result->readings = lappend(result->readings, list_make1(variants));
	return result;
}

/* What the last token of a text may yet become, other than the word that it starts. */
typedef enum OpenEnd
{
	END_IS_REQUIRED,
	END_MAY_BE_STOP_WORD,
	END_MAY_BE_ANY_WORD
} OpenEnd;

static OpenEnd
open_end(const Analyzer *analyzer, List *positions)
{
	const InvPosition *last = positions != NIL ? llast(positions) : NULL;
	InvTypedWord typed;

	if (last == NULL || !bms_is_member(analyzer->text.length, analyzer->prefix_ends) ||
		last->word->from_rule)
		return END_IS_REQUIRED;
	typed = typed_word(analyzer, last->word);
	typed.is_prefix &= analyzer->request->for_search_box;
	if (typed.is_prefix && inv_may_precede_stem(&typed.stemmer, typed.letters))
		return END_MAY_BE_ANY_WORD;
	if (last == llast(inv_without_parts(positions)) && !analyzer->request->any_part &&
		(last->readings == NIL ||
		 (typed.is_prefix && inv_begins_stop_word(&typed.stemmer, typed.letters))))
		return END_MAY_BE_STOP_WORD;
	return END_IS_REQUIRED;
}

/* Adds the alternatives for positions that are to match together. */
static void
add_positions(Analyzer *analyzer, List *positions)
{
	InvQueryText *request = analyzer->request;
	List *exact = request->quoted ? positions : inv_without_wholes(analyzer->analysis, positions);
	List *inexact = NIL;
	OpenEnd end = open_end(analyzer, positions);
	bool differs = false;
	ListCell *cell;

	foreach(cell, exact)
	{
		inexact = lappend(inexact, with_variants(analyzer, lfirst(cell)));
		differs |= llast(inexact) != lfirst(cell);
	}

	/* The variants of a single word include the word, and rank it first themselves. */
	if (!differs || (ranks_exact_first(analyzer) && list_length(positions) > 1))
		add_exact(analyzer, positions);
	if (differs)
		add_phrase(analyzer, inexact, list_length(positions) > 1 ? inexact_boost(analyzer) : 1);
	if (end != END_IS_REQUIRED &&
		!add_phrase(analyzer, list_delete_last(inexact), inexact_boost(analyzer)))
	{
		request->may_be_stop_word = true;
		request->may_be_any_word |= end == END_MAY_BE_ANY_WORD;
	}
}

/* Adds the phrase that has all the text from the position at an index on as one prefix. */
static void
add_rest_as_prefix(Analyzer *analyzer, List *positions, int index)
{
	InvPosition rest = *(InvPosition *) list_nth(positions, index);
	int start = rest.word->start;
	InvTerm prefix =
		inv_analyze_pattern(analyzer->request->config, INV_QUERY_PREFIX,
							(InvTerm){analyzer->text.data + start, analyzer->text.length - start});
	List *phrase = NIL;

	if (prefix.length == 0 || prefix.length > INV_MAX_TERM_LENGTH)
		return;
	for (int i = 0; i < index && !analyzer->request->any_part; i++)
		if (((InvPosition *) list_nth(positions, i))->word->end <= start)
			phrase = lappend(phrase, with_variants(analyzer, list_nth(positions, i)));
	rest.readings = list_make1(list_make1(inv_query_make_term(INV_QUERY_PREFIX, prefix, 0)));
	add_phrase(analyzer, lappend(phrase, &rest), inexact_boost(analyzer));
}

/* The tokens of an unfinished word may yet become one, as those of "mira@sh" will. */
static void
add_longer_tokens(Analyzer *analyzer, List *positions)
{
	int count = list_length(positions);
	int word_start = analyzer->text.length;
	int previous_start = -1;

	while (word_start > 0 && (uint8) analyzer->text.data[word_start - 1] > ' ')
		word_start--;
	for (int i = 0; i < count; i++)
	{
		const InvTextWord *word = ((InvPosition *) list_nth(positions, i))->word;

		if (word->start >= word_start && word->start != previous_start &&
			(previous_start < word_start || i >= count - MAX_UNFINISHED_TOKENS) &&
			(i < count - 1 || word->end < analyzer->text.length) && !is_ideogram(analyzer, word))
			add_rest_as_prefix(analyzer, positions, i);
		previous_start = word->start;
	}
}

/* Calls add for all the positions or, with any_part, for each but a compound's parts. */
static void
add_groups(Analyzer *analyzer, List *positions, void (*add)(Analyzer *analyzer, List *positions))
{
	if (!analyzer->request->any_part)
	{
		add(analyzer, positions);
		return;
	}
	for (int i = 0; i < list_length(positions);)
	{
		int nparts = inv_has_unicode_tokens(analyzer->analysis) ? inv_count_parts(positions, i) : 0;
		List *group = NIL;

		while (list_length(group) <= nparts)
			group = lappend(group, list_nth(positions, i++));
		add(analyzer, group);
	}
}

static Bitmapset *
find_prefix_ends(const InvQueryText *request, InvTerm text)
{
	Bitmapset *ends = request->ends_in_prefix ? bms_make_singleton(text.length) : NULL;

	for (int at = 0, spaces = 0; request->inner_prefixes != NULL && at < text.length; at++)
		if (text.data[at] == ' ' && bms_is_member(spaces++, request->inner_prefixes))
			ends = bms_add_member(ends, at);
	return ends;
}

/* Adds what a thesaurus makes of the text with the words that it may have been cut from. */
static void
add_cut_rules(Analyzer *analyzer, List *positions)
{
	Analyzer whole = *analyzer;
	List *inexact = NIL;
	ListCell *cell;

	if (!inv_may_cut_rules(analyzer->analysis))
		return;
	foreach(cell, positions)
		inexact = lappend(inexact, with_variants(analyzer, lfirst(cell)));
	whole.boost = INEXACT_BOOST;
	foreach(cell, inv_complete_rules(analyzer->text, analyzer->analysis, inexact,
									 open_end(analyzer, positions) == END_MAY_BE_STOP_WORD))
	{
		const InvCompletedText *completed = lfirst(cell);

		if (*analyzer->clauses > MAX_CLAUSES_WITH_RULES)
			break;
		whole.text = completed->text;
		whole.prefix_ends = analyzer->request->ends_in_prefix && completed->keeps_end
								? bms_make_singleton(whole.text.length)
								: NULL;
		whole.analysis = inv_analyze(analyzer->request->config, whole.text, true);
		add_positions(&whole, inv_positions(whole.analysis));
	}
	analyzer->alternatives = whole.alternatives;
}

static void
add_spelling(Analyzer *analyzer, InvTerm text)
{
	InvQueryText *request = analyzer->request;
	List *positions;

	analyzer->text = text;
	analyzer->prefix_ends = find_prefix_ends(request, text);
	analyzer->analysis = inv_analyze(request->config, text, true);
	request->begins_rule |= analyzer->analysis->ends_in_rule;
	if (analyzer->analysis->used_rule)
	{
		const InvTextWord *words = analyzer->analysis->words;

		request->is_rule |= words[0].end == words[analyzer->analysis->nwords - 1].end;
		add_groups(analyzer, inv_positions(analyzer->analysis), add_positions);
		analyzer->analysis = inv_analyze(request->config, text, false);
	}
	positions = inv_positions(analyzer->analysis);
	add_groups(analyzer, positions, add_positions);
	if (request->ends_in_prefix)
		add_longer_tokens(analyzer, positions);
	if (request->for_search_box && !request->excluded)
		add_cut_rules(analyzer, positions);
}

/*
 * The server's parser takes a dot or a tilde for the start of a path only at the start of a text,
 * and two dots for a path only before a space.  This spells the text so that it takes neither.
 */
static InvTerm
as_within_text(const char *typed)
{
	const char *spaced = typed[0] == '.' || typed[0] == '~' ? psprintf(" %s", typed) : typed;
	int length = (int) strlen(spaced);

	while (length >= 2 && spaced[length - 1] == '.' && spaced[length - 2] == '.')
		length--;
	return (InvTerm){spaced, length};
}

InvQuery *
inv_analyze_text(InvQueryText *text, int *clauses)
{
	Analyzer analyzer = {.request = text, .clauses = clauses, .boost = 1};
	char *typed = pnstrdup(text->text.data, text->text.length);
	InvTerm inner = as_within_text(typed);

	CHECK_FOR_INTERRUPTS();
	add_spelling(&analyzer, text->text);

	/* Documents may have a special hyphen or a detached accent, or else the usual spelling. */
	if (!pg_is_ascii(typed))
	{
		InvTerm tidy = inv_tidy_text(text->text);

		if (inv_term_compare(tidy, text->text) != 0)
			add_spelling(&analyzer, tidy);
	}

	/* Within a text the same characters may be no word at all, and then nothing is required. */
	if (text->for_search_box && inv_term_compare(inner, text->text) != 0)
	{
		add_spelling(&analyzer, inner);
		if (analyzer.analysis->nwords == 0)
			return NULL;
	}
	return inv_any_alternative(analyzer.alternatives);
}

/* Filters are mostly set up for the tokens beyond ASCII, so the first of those is preferred. */
static ListDictionary
find_dictionaries(Oid config, InvTerm text)
{
	const InvAnalysis *analysis = inv_analyze(config, text, false);
	ListDictionary found = {0};

	for (int i = analysis->ntokens - 1, best_is_ascii = true; i >= 0; i--)
	{
		const InvToken *token = &analysis->tokens[i];
		ListDictionary dictionaries = inv_token_dictionaries(analysis->config, token->type);
		bool is_ascii = pg_is_ascii(pnstrdup(token->data, token->length));

		if (dictionaries.len > 0 && (best_is_ascii || !is_ascii))
		{
			found = dictionaries;
			best_is_ascii = is_ascii;
		}
	}
	return found;
}

/* Appends a run of a pattern that has nothing special in it. */
static void
append_run(Oid config, InvQueryKind kind, InvTerm run, StringInfo out)
{
	/* What a filter puts in could change the structure of a regular expression. */
	bool filtered = kind != INV_QUERY_REGEX && run.length <= INV_MAX_TERM_LENGTH;
	InvTerm folded;

	if (run.length == 0)
		return;
	folded = inv_fold_word(filtered ? find_dictionaries(config, run) : (ListDictionary){0}, run);

	/* Without the run a wildcard could become "a*" or "a**", which reads back as a prefix. */
	if (folded.length > 0 || kind != INV_QUERY_WILDCARD)
		run = folded;
	for (int i = 0; i < run.length; i++)
	{
		if (kind == INV_QUERY_WILDCARD && strchr("*?\\", run.data[i]) != NULL)
			appendStringInfoChar(out, '\\');
		appendStringInfoChar(out, run.data[i]);
	}
}

InvTerm
inv_analyze_pattern(Oid config, InvQueryKind kind, InvTerm text)
{
	const char *special = kind == INV_QUERY_WILDCARD ? "*?\\" : kind == INV_QUERY_REGEX ? "\\" : "";
	StringInfoData out;
	InvTerm result;
	int start = 0;

	initStringInfo(&out);
	for (int at = 0; at < text.length; at++)
	{
		if (strchr(special, text.data[at]) == NULL)
			continue;
		append_run(config, kind, (InvTerm){text.data + start, at - start}, &out);
		appendStringInfoChar(&out, text.data[at]);

		/* An escape keeps its case: \W is not \w. */
		if (text.data[at] == '\\' && at + 1 < text.length && !IS_HIGHBIT_SET(text.data[at + 1]))
			appendStringInfoChar(&out, text.data[++at]);
		start = at + 1;
	}
	append_run(config, kind, (InvTerm){text.data + start, text.length - start}, &out);
	result = (InvTerm){pnstrdup(out.data, out.len), out.len};
	pfree(out.data);
	return result;
}
