/*
 * wildcard.c
 *		Matching wildcard patterns, and seeking by the part before the first star.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "analysis/chars.h"
#include "query/wildcard.h"

/* Steps other than these are literal bytes. */
#define ANY_CHAR (-1)
#define ANY_RUN (-2)
#define END (-3)

struct InvWildcard
{
	int16 *steps;
	InvTerm suffix; /* the literal end */
	char *target;	/* allocated on first use */
};

InvWildcard *
inv_wildcard_create(InvTerm pattern, InvTerm *prefix)
{
	InvWildcard *wildcard = palloc0(sizeof(InvWildcard));
	char *bytes = palloc(pattern.length);
	int count = 0;
	int suffix_start = 0;

	wildcard->steps = palloc((pattern.length + 1) * sizeof(int16));
	*prefix = (InvTerm){bytes, 0};
	for (int i = 0; i < pattern.length; i++, count++)
	{
		if (pattern.data[i] == '?' || pattern.data[i] == '*')
		{
			wildcard->steps[count] = pattern.data[i] == '?' ? ANY_CHAR : ANY_RUN;
			suffix_start = count + 1;
			continue;
		}
		if (pattern.data[i] == '\\' && i + 1 < pattern.length)
			i++;
		bytes[count] = pattern.data[i];
		wildcard->steps[count] = (uint8) pattern.data[i];
		prefix->length += suffix_start == 0;
	}
	wildcard->steps[count] = END;
	wildcard->suffix = (InvTerm){bytes + suffix_start, count - suffix_start};
	return wildcard;
}

bool
inv_wildcard_matches(const InvWildcard *wildcard, InvTerm term)
{
	const int16 *step = wildcard->steps;
	const int16 *after_run = NULL;
	InvTerm suffix = wildcard->suffix;
	int run_end = 0;
	int at = 0;

	if (term.length < suffix.length)
		return false;
	for (int i = 1; i <= suffix.length; i++)
		if (term.data[term.length - i] != suffix.data[suffix.length - i])
			return false;

	/*
	 * On a mismatch only the latest star takes another character.  Going back to an earlier star is
	 * never needed, since the latest could take the same characters.
	 */
	while (at < term.length)
	{
		if (*step == (uint8) term.data[at])
			at++;
		else if (*step == ANY_CHAR)
			at += inv_char_length(term.data + at, term.length - at);
		else if (*step == ANY_RUN)
		{
			if (step[1] == END)
				return true;
			after_run = step + 1;
			run_end = at;
		}
		else if (after_run == NULL)
			return false;
		else
		{
			run_end += inv_char_length(term.data + run_end, term.length - run_end);
			at = run_end;
			step = after_run;
			continue;
		}
		step++;
	}
	while (*step == ANY_RUN)
		step++;
	return *step == END;
}

bool
inv_wildcard_skip(InvWildcard *wildcard, InvTerm term, InvTerm *target)
{
	const int16 *step = wildcard->steps;
	int free_end = 0; /* where the last character that a ? took ends */
	int at = 0;
	int length;

	*target = (InvTerm){"", 0};
	if (*step == ANY_RUN)
		return true;
	for (; at < term.length && (*step == ANY_CHAR || *step == (uint8) term.data[at]); step++)
		if (*step == ANY_CHAR)
			free_end = at += inv_char_length(term.data + at, term.length - at);
		else
			at++;
	if (at == term.length || *step == ANY_RUN)
		return true;

	if (wildcard->target == NULL)
		wildcard->target =
			MemoryContextAlloc(GetMemoryChunkContext(wildcard), INV_MAX_TERM_LENGTH + 1);
	memcpy(wildcard->target, term.data, at);
	if (*step > (uint8) term.data[at])
		for (length = at; *step >= 0 && length < INV_MAX_TERM_LENGTH; step++)
			wildcard->target[length++] = (char) *step;
	else
		length = inv_bytes_successor(wildcard->target, free_end);
	*target = (InvTerm){wildcard->target, length};
	return length > 0;
}
