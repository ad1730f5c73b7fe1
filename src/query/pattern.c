/*
 * pattern.c
 *		One interface over prefixes, wildcards, regular expressions, fuzzy terms and variants.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "miscadmin.h"
#include "regex/regex.h"
#include "utils/builtins.h"

#include "query/fuzzy.h"
#include "query/pattern.h"
#include "query/regex_filter.h"
#include "query/variants.h"
#include "query/walk_memo.h"
#include "query/wildcard.h"

/* A fixed collation, so that the meaning of \w or [[:alpha:]] cannot change under an index. */
#define REGEX_COLLATION C_COLLATION_OID
#define REGEX_FLAGS (REG_ADVANCED | REG_NOSUB)

struct InvPattern
{
	InvQueryKind kind;
	InvTerm prefix;
	InvWildcard *wildcard;
	InvFuzzy *fuzzy;
	InvWalkMemo *memo; /* of a fuzzy pattern */
	bool recalls;	   /* this walk follows the memo */
	regex_t regex;
	InvRegexFilter *filter; /* may be NULL */
	MemoryContextCallback release;

	int penalty;	/* as a variant */
	List *variants; /* of InvPattern, by ascending penalty */
	int walked;		/* the variant that a walk has come to */
};

bool inv_dictionary_seek_enabled = true;

static char *
regex_message(int code, const regex_t *regex)
{
	char message[128];

	/* The engine reports a cancel as one of its errors. */
	CHECK_FOR_INTERRUPTS();
	pg_regerror(code, regex, message, sizeof(message));
	return pstrdup(message);
}

/* Returns the engine's complaint, or NULL with a regex that must be freed. */
static char *
compile_regex(regex_t *regex, const char *source, int length)
{
	pg_wchar *wide = palloc((length + 1) * sizeof(pg_wchar));
	int code = pg_regcomp(regex, wide, pg_mb2wchar_with_len(source, wide, length), REGEX_FLAGS,
						  REGEX_COLLATION);

	pfree(wide);
	return code == REG_OKAY ? NULL : regex_message(code, regex);
}

static char *
anchored(InvTerm source)
{
	return psprintf("^(?:%.*s)$", source.length, source.data);
}

char *
inv_regex_problem(InvTerm source)
{
	char *whole = anchored(source);
	regex_t regex;
	char *problem;

	/* It must be valid alone too, or "a)|(b" would slip its anchors. */
	problem = compile_regex(&regex, source.data, source.length);
	if (problem != NULL)
		return problem;
	pg_regfree(&regex);
	problem = compile_regex(&regex, whole, (int) strlen(whole));
	if (problem == NULL)
		pg_regfree(&regex);
	return problem;
}

static void
release_regex(void *regex)
{
	pg_regfree(regex);
}

static void
prepare_regex(InvPattern *pattern, InvTerm source)
{
	char *whole = anchored(source);
	char *problem = compile_regex(&pattern->regex, whole, (int) strlen(whole));
	char *prefix;
	bool exact;

	if (problem != NULL)
		ereport(ERROR, (errcode(ERRCODE_INVALID_REGULAR_EXPRESSION),
						errmsg("invalid regular expression: %s", problem)));
	pattern->release = (MemoryContextCallback){.func = release_regex, .arg = &pattern->regex};
	MemoryContextRegisterResetCallback(CurrentMemoryContext, &pattern->release);
	pattern->filter = inv_regex_filter_create(&pattern->regex);

	prefix = regexp_fixed_prefix(cstring_to_text(whole), false, REGEX_COLLATION, &exact);
	if (prefix != NULL)
		pattern->prefix = (InvTerm){prefix, (int) strlen(prefix)};
}

static bool
regex_matches(InvPattern *pattern, InvTerm term)
{
	pg_wchar wide[INV_MAX_TERM_LENGTH + 1];
	int length = pg_mb2wchar_with_len(term.data, wide, Min(term.length, INV_MAX_TERM_LENGTH));
	int code = pg_regexec(&pattern->regex, wide, length, 0, NULL, 0, NULL, 0);

	if (code != REG_OKAY && code != REG_NOMATCH)
	{
		char *problem = regex_message(code, &pattern->regex);

		ereport(ERROR, (errcode(ERRCODE_INVALID_REGULAR_EXPRESSION),
						errmsg("regular expression failed: %s", problem)));
	}
	return code == REG_OKAY;
}

static void
prepare_variants(InvPattern *pattern, const InvQuery *expansion)
{
	ListCell *cell;

	foreach(cell, inv_query_variants(expansion))
	{
		const InvVariant *variant = lfirst(cell);
		InvPattern *part = inv_pattern_compile(variant->query);

		part->penalty = variant->penalty;
		if (pattern->variants == NIL)
			pattern->prefix = part->prefix;
		while (!inv_term_has_prefix(part->prefix, pattern->prefix))
			pattern->prefix.length--;
		pattern->variants = lappend(pattern->variants, part);
	}
}

InvPattern *
inv_pattern_compile(const InvQuery *expansion)
{
	InvPattern *pattern = palloc0(sizeof(InvPattern));

	Assert(inv_query_is_expansion(expansion) || expansion->kind == INV_QUERY_TERM);
	pattern->kind = expansion->distance > 0 ? INV_QUERY_FUZZY : expansion->kind;
	pattern->prefix = (InvTerm){"", 0};
	if (pattern->kind == INV_QUERY_PREFIX || pattern->kind == INV_QUERY_TERM)
		pattern->prefix = expansion->text;
	else if (pattern->kind == INV_QUERY_WILDCARD)
		pattern->wildcard = inv_wildcard_create(expansion->text, &pattern->prefix);
	else if (pattern->kind == INV_QUERY_FUZZY)
	{
		pattern->fuzzy = inv_fuzzy_create(expansion->text, expansion->distance,
										  expansion->kind == INV_QUERY_PREFIX);
		pattern->memo = inv_walk_memo_create(expansion);
	}
	else if (pattern->kind == INV_QUERY_VARIANTS)
		prepare_variants(pattern, expansion);
	else
		prepare_regex(pattern, expansion->text);
	return pattern;
}

/* Whether one of the first count variants matches. */
static bool
some_variant_matches(InvPattern *pattern, int count, InvTerm term)
{
	for (int i = 0; i < count; i++)
		if (inv_pattern_matches(list_nth(pattern->variants, i), term))
			return true;
	return false;
}

bool
inv_pattern_matches(InvPattern *pattern, InvTerm term)
{
	if (pattern->kind == INV_QUERY_FUZZY)
		return inv_fuzzy_matches(pattern->fuzzy, term);
	if (pattern->kind == INV_QUERY_TERM)
		return term.length == pattern->prefix.length && inv_term_has_prefix(term, pattern->prefix);
	if (pattern->kind == INV_QUERY_VARIANTS)
		return some_variant_matches(pattern, list_length(pattern->variants), term);
	if (pattern->kind == INV_QUERY_WILDCARD)
		return inv_wildcard_matches(pattern->wildcard, term);
	if (pattern->filter != NULL && !inv_regex_filter_passes(pattern->filter, term))
		return false;
	return inv_term_has_prefix(term, pattern->prefix) &&
		   (pattern->kind == INV_QUERY_PREFIX || regex_matches(pattern, term));
}

bool
inv_pattern_has_penalties(const InvPattern *pattern)
{
	ListCell *cell;

	foreach(cell, pattern->variants)
		if (inv_pattern_has_penalties(lfirst(cell)))
			return true;
	return pattern->penalty > 0 || pattern->kind == INV_QUERY_FUZZY;
}

int
inv_pattern_penalty(InvPattern *pattern, InvTerm term)
{
	int least = INV_MAX_PENALTY;
	ListCell *cell;

	if (pattern->kind == INV_QUERY_FUZZY && inv_fuzzy_matches(pattern->fuzzy, term))
		return inv_fuzzy_edits(pattern->fuzzy);
	if (pattern->kind != INV_QUERY_VARIANTS)
		return 0;
	foreach(cell, pattern->variants)
	{
		InvPattern *part = lfirst(cell);

		if (part->penalty < least && inv_pattern_matches(part, term))
		{
			int penalty = part->penalty + (part->fuzzy != NULL ? inv_fuzzy_edits(part->fuzzy) : 0);

			least = Min(least, penalty);
		}
	}
	return least;
}

InvTerm
inv_pattern_prefix(const InvPattern *pattern)
{
	return pattern->prefix;
}

/* Moves on from a term that does not match, as far as the pattern allows. */
static bool
skip_forward(InvPattern *pattern, InvDictionary *dictionary)
{
	InvTerm target = {"", 0};

	if (!inv_dictionary_seek_enabled)
	{
		if (pattern->kind == INV_QUERY_FUZZY)
			inv_fuzzy_forget(pattern->fuzzy);
		return inv_dictionary_next(dictionary);
	}
	if (pattern->kind == INV_QUERY_FUZZY && !inv_fuzzy_skip(pattern->fuzzy, &target))
		return false;
	if (pattern->kind == INV_QUERY_WILDCARD &&
		!inv_wildcard_skip(pattern->wildcard, dictionary->term, &target))
		return false;
	if (pattern->filter != NULL &&
		!inv_regex_filter_skip(pattern->filter, dictionary->term, &target))
		return false;
	if (target.length == 0)
		return inv_dictionary_next(dictionary);
	return inv_dictionary_seek(dictionary, target);
}

static InvWalkResult
walk_in_order(InvPattern *pattern, InvDictionary *dictionary, bool first, int64 *budget)
{
	InvTerm prefix = inv_dictionary_seek_enabled ? pattern->prefix : (InvTerm){"", 0};
	bool found = first ? inv_dictionary_seek(dictionary, prefix) : inv_dictionary_next(dictionary);

	for (; found; found = skip_forward(pattern, dictionary))
	{
		CHECK_FOR_INTERRUPTS();
		if (prefix.length > 0 && !inv_term_has_prefix(dictionary->term, prefix))
			break;
		if (pattern->kind == INV_QUERY_TERM &&
			inv_term_compare(dictionary->term, pattern->prefix) > 0)
			break;
		if (budget != NULL)
			(*budget)--;
		if (inv_pattern_matches(pattern, dictionary->term))
			return INV_WALK_MATCH;
		if (budget != NULL && *budget <= 0)
			return INV_WALK_PAUSED;
	}
	return INV_WALK_END;
}

/* The same, but a fuzzy pattern does not repeat a walk that the statement has made already. */
static InvWalkResult
walk_or_recall(InvPattern *pattern, InvDictionary *dictionary, bool first, int64 *budget)
{
	InvWalkResult result;

	if (pattern->memo == NULL || !inv_dictionary_seek_enabled)
		return walk_in_order(pattern, dictionary, first, budget);
	if (first)
		pattern->recalls = inv_walk_memo_start(pattern->memo, dictionary);
	if (pattern->recalls)
	{
		CHECK_FOR_INTERRUPTS();
		if (budget != NULL)
			(*budget)--;
		return inv_walk_memo_next(pattern->memo, dictionary) ? INV_WALK_MATCH : INV_WALK_END;
	}

	result = walk_in_order(pattern, dictionary, first, budget);
	if (result == INV_WALK_MATCH)
		inv_walk_memo_add(pattern->memo, dictionary->term);
	else if (result == INV_WALK_END)
		inv_walk_memo_finish(pattern->memo);
	return result;
}

void
inv_pattern_pass_rare(InvPattern *pattern, InvDictionary *dictionary, uint64 doc_freq)
{
	if (pattern->kind == INV_QUERY_VARIANTS)
		pattern = list_nth(pattern->variants, pattern->walked);
	if (pattern->kind == INV_QUERY_PREFIX)
		inv_dictionary_pass(dictionary, doc_freq);
}

InvWalkResult
inv_pattern_walk(InvPattern *pattern, InvDictionary *dictionary, bool first, int64 *budget)
{
	if (pattern->kind != INV_QUERY_VARIANTS)
		return walk_or_recall(pattern, dictionary, first, budget);

	/* Variants take turns, and a term belongs to the first that it matches. */
	if (first)
		pattern->walked = 0;
	while (pattern->walked < list_length(pattern->variants))
	{
		InvWalkResult result =
			walk_or_recall(list_nth(pattern->variants, pattern->walked), dictionary, first, budget);

		first = result == INV_WALK_END;
		if (first)
			pattern->walked++;
		else if (result == INV_WALK_PAUSED ||
				 !some_variant_matches(pattern, pattern->walked, dictionary->term))
			return result;
	}
	return INV_WALK_END;
}
