/*
 * tags.c
 *		Asking a configuration's parser whether the ends of a text could be the rest of a tag.
 */
#include "postgres.h"

#include "analysis/lexize.h"
#include "analysis/tags.h"

/* What may come before the end of a tag, and after its start, for each place of a cut. */
static const char *const openings[] = {"<a ", "<a \"", "<a '", "<!--"};
static const char *const closings[] = {">", "a>", "\">", "'>", "-->"};

/* The parser skips what is between these and their start tags. */
static const char *const script_ends[] = {"</script>", "</style>"};

static bool
is_tag(Oid config, const char *before, InvTerm piece, const char *after)
{
	char *text = psprintf("%s%.*s%s", before, piece.length, piece.data, after);
	int length = (int) strlen(text);
	const InvAnalysis *analysis = inv_analyze(config, (InvTerm){text, length}, false);

	return analysis->ntokens == 1 && analysis->tokens[0].length == length;
}

/* Signs such as " > ", "->" and ">=" are far more common in a query than at the end of a tag. */
static bool
is_sign(const char *text, int at)
{
	bool has_attribute = false;

	for (int i = 1; i < at - 1; i++)
		has_attribute |= (text[i] == '=' && text[i - 1] != ' ') || text[i] == '"';
	if (has_attribute || (at >= 2 && text[at - 1] == '-' && text[at - 2] == '-'))
		return false;
	return at == 0 || strchr(" -=", text[at - 1]) != NULL || text[at + 1] == '=';
}

/* The length of the end of a tag that the text starts with, perhaps after a quote; or 0. */
static int
tag_end_length(Oid config, const char *text)
{
	int at = (int) strcspn(text, "<>");

	if (text[at] != '>' || is_sign(text, at))
		return 0;
	for (int from = 0; from <= (text[0] == '"'); from++)
		for (int i = 0; i < lengthof(openings); i++)
			if (is_tag(config, openings[i], (InvTerm){text + from, at + 1 - from}, ""))
				return at + 1;
	return 0;
}

/* The same for the end of a script or a style sheet. */
static int
script_end_length(Oid config, const char *text)
{
	for (const char *at = strchr(text, '<'); at != NULL; at = strchr(at + 1, '<'))
	{
		for (int i = 0; i < lengthof(script_ends); i++)
		{
			InvTerm end = {script_ends[i], (int) strlen(script_ends[i])};

			if (pg_strncasecmp(at + 1, end.data + 2, end.length - 3) == 0)
				return 0;
			if (pg_strncasecmp(at, end.data, end.length) == 0 && is_tag(config, "", end, ""))
				return (int) (at - text) + end.length;
		}
	}
	return 0;
}

/* The same for the start of a tag that the text ends with, perhaps before a quote. */
static int
tag_start_length(Oid config, const char *text)
{
	const char *start = strrchr(text, '<');
	int length = start != NULL ? (int) strlen(start) : 0;

	if (length < 2 || strchr(start, '>') != NULL)
		return 0;
	for (int to = length; to >= length - (start[length - 1] == '"'); to--)
		for (int i = 0; i < lengthof(closings); i++)
			if (is_tag(config, "", (InvTerm){start, to}, closings[i]))
				return length;
	return 0;
}

static void
blank_tags_with_quotes(Oid config, InvTerm text, char *copy)
{
	const InvAnalysis *analysis = inv_analyze(config, text, false);

	for (int i = 0; i < analysis->ntokens; i++)
	{
		const InvToken *token = &analysis->tokens[i];

		if (token->length > 0 && token->data[0] == '<' && token->data[token->length - 1] == '>' &&
			memchr(token->data, '"', token->length) != NULL)
			memset(copy + token->start, ' ', token->end - token->start);
	}
}

InvTerm
inv_blank_tags(Oid config, InvTerm text)
{
	char *copy = pnstrdup(text.data, text.length);
	int head;
	int tail;

	if (strpbrk(copy, "<>") == NULL)
		return text;
	head = script_end_length(config, copy);
	if (head == 0)
		head = tag_end_length(config, copy);
	tail = tag_start_length(config, copy);
	blank_tags_with_quotes(config, text, copy);
	memset(copy, ' ', head);
	memset(copy + text.length - tail, ' ', tail);

	/* Quotes around all of the text still make a phrase of the rest. */
	if (head > 0 && text.data[0] == '"' && text.data[text.length - 1] == '"')
		copy[0] = '"';
	return memcmp(copy, text.data, text.length) != 0 ? (InvTerm){copy, text.length} : text;
}
