/*
 * pattern.c
 *		One interface over prefixes, wildcards, regular expressions and fuzzy terms.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "miscadmin.h"
#include "regex/regex.h"
#include "utils/builtins.h"

#include "query/fuzzy.h"
#include "query/pattern.h"
#include "query/regex_filter.h"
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
	regex_t regex;
	InvRegexFilter *filter; /* may be NULL */
	MemoryContextCallback release;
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

InvPattern *
inv_pattern_compile(const InvQuery *expansion)
{
	InvPattern *pattern = palloc0(sizeof(InvPattern));

	Assert(inv_query_is_expansion(expansion));
	pattern->kind = expansion->kind;
	pattern->prefix = (InvTerm){"", 0};
	if (expansion->kind == INV_QUERY_PREFIX)
		pattern->prefix = expansion->text;
	else if (expansion->kind == INV_QUERY_WILDCARD)
		pattern->wildcard = inv_wildcard_create(expansion->text, &pattern->prefix);
	else if (expansion->kind == INV_QUERY_FUZZY)
		pattern->fuzzy = inv_fuzzy_create(expansion->text, expansion->distance);
	else
		prepare_regex(pattern, expansion->text);
	return pattern;
}

bool
inv_pattern_matches(InvPattern *pattern, InvTerm term)
{
	if (pattern->kind == INV_QUERY_FUZZY)
		return inv_fuzzy_matches(pattern->fuzzy, term);
	if (pattern->kind == INV_QUERY_WILDCARD)
		return inv_wildcard_matches(pattern->wildcard, term);
	if (pattern->filter != NULL && !inv_regex_filter_passes(pattern->filter, term))
		return false;
	return inv_term_has_prefix(term, pattern->prefix) &&
		   (pattern->kind == INV_QUERY_PREFIX || regex_matches(pattern, term));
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

InvWalkResult
inv_pattern_walk(InvPattern *pattern, InvDictionary *dictionary, bool first, int64 *budget)
{
	InvTerm prefix = inv_dictionary_seek_enabled ? pattern->prefix : (InvTerm){"", 0};
	bool found = first ? inv_dictionary_seek(dictionary, prefix) : inv_dictionary_next(dictionary);

	for (; found; found = skip_forward(pattern, dictionary))
	{
		CHECK_FOR_INTERRUPTS();
		if (prefix.length > 0 && !inv_term_has_prefix(dictionary->term, prefix))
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
