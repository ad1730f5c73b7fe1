/*
 * highlight.c
 *		inverted_highlight(): choosing the fragments of a text, and writing them with tags.
 *
 * A fragment starts as the best run of spans that fits its length, and is then padded with the
 * words around it.  Places in the text are counted in characters here.  A tag or an entity that is
 * written as it stands counts as one character, and so is never cut.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "tsearch/ts_cache.h"
#include "utils/builtins.h"

#include "analysis/chars.h"
#include "highlight/markup.h"
#include "highlight/spans.h"
#include "query/call_cache.h"
#include "syntax/syntax.h"

/* Parsing takes some fifty bytes for each token, which must stay below 1 GB. */
#define MAX_TEXT_BYTES (16 * 1024 * 1024)

/*
 * The share of its boost that a clause adds to a fragment's score if it already occurs in that
 * fragment, and if an earlier fragment has shown it.
 */
#define REPEAT_WORTH 0.05
#define SHOWN_WORTH 0.25

typedef struct Options
{
	char *start_tag;
	char *end_tag;
	int fragment_length;
	int max_fragments;
	char *separator;
	bool escape_html;
	bool strip_tags;
} Options;

typedef struct Fragment
{
	int start;
	int end;
} Fragment;

typedef struct Highlighter
{
	Options options;
	const char *text;
	int nchars;
	int *offsets; /* of each character, and of the end */
	int nspans;
	InvSpan *spans;
	bool *taken;   /* for each span: a fragment has it */
	bool *shown;   /* for each leaf: likewise */
	int *in_run;   /* for each leaf: its spans in the run under consideration */
	int next_span; /* the first that is not wholly written */
	StringInfoData out;
} Highlighter;

/* Whether the text's entities are written as they stand.  A text that had tags is HTML. */
static inline bool
keeps_entities(const Options *options)
{
	return !options->escape_html || options->strip_tags;
}

static inline int
character_length(const Options *options, InvMarkupScan *scan, const char *text, int remaining)
{
	int length = 0;

	if (*text == '<' && !options->escape_html)
		length = inv_tag_length(scan, text);
	else if (*text == '&' && keeps_entities(options))
		length = inv_entity_length(text);
	return length > 0 ? length : inv_char_length(text, remaining);
}

/* A parser may find a word inside what is a tag to us.  Such a span is dropped. */
static void
count_characters(Highlighter *highlighter, int length)
{
	int *offsets = palloc((length + 1) * sizeof(int));
	InvMarkupScan scan = {0};
	int count = 0;
	int kept = 0;

	for (int at = 0; at < length;
		 at += character_length(&highlighter->options, &scan, highlighter->text + at, length - at))
		offsets[count++] = at;
	offsets[count] = length;
	highlighter->offsets = offsets;
	highlighter->nchars = count;

	count = 0;
	for (int i = 0; i < highlighter->nspans; i++)
	{
		InvSpan span = highlighter->spans[i];

		while (offsets[count] < span.start)
			count++;
		span.start = count;
		while (offsets[count] < span.end)
			count++;
		span.end = count;
		if (span.end > span.start)
			highlighter->spans[kept++] = span;
	}
	highlighter->nspans = kept;
}

/* What a span adds to a run that has the given number of others for its clause. */
static double
worth(const Highlighter *highlighter, const InvSpan *span, int others)
{
	if (others > 0)
		return span->boost * REPEAT_WORTH;
	return span->boost * (highlighter->shown[span->leaf] ? SHOWN_WORTH : 1);
}

/* Takes the best run of spans that are still free; of equal ones, the first. */
static bool
take_best_run(Highlighter *highlighter, Fragment *fragment)
{
	const InvSpan *spans = highlighter->spans;
	double best = -1;
	double score = 0;
	int best_first = 0;
	int best_end = 0;
	int end = 0;

	CHECK_FOR_INTERRUPTS();
	for (int first = 0; first < highlighter->nspans; first++)
	{
		if (highlighter->taken[first])
			continue;
		for (end = Max(end, first); end < highlighter->nspans && !highlighter->taken[end]; end++)
		{
			if (end > first &&
				spans[end].end - spans[first].start > highlighter->options.fragment_length)
				break;
			score += worth(highlighter, &spans[end], highlighter->in_run[spans[end].leaf]++);
		}

		/* The running sum picks up rounding errors, which must not break ties. */
		if (best_end == 0 || score > best * (1 + 1e-9))
		{
			best = score;
			best_first = first;
			best_end = end;
		}
		score -= worth(highlighter, &spans[first], --highlighter->in_run[spans[first].leaf]);
	}
	if (best_end == 0)
		return false;
	for (int i = best_first; i < best_end; i++)
		highlighter->taken[i] = highlighter->shown[spans[i].leaf] = true;
	*fragment = (Fragment){spans[best_first].start, spans[best_end - 1].end};
	return true;
}

static bool
is_space(const Highlighter *highlighter, int character)
{
	return (uint8) highlighter->text[highlighter->offsets[character]] <= ' ';
}

static bool
splits_word(const Highlighter *highlighter, int at)
{
	return at > 0 && at < highlighter->nchars && !is_space(highlighter, at - 1) &&
		   !is_space(highlighter, at);
}

/* Pads a fragment to its length within the room it has; by whole words if the text has spaces. */
static Fragment
pad_fragment(const Highlighter *highlighter, Fragment core, Fragment room)
{
	int spare = Max(highlighter->options.fragment_length - (core.end - core.start), 0);
	int before = Min(Max(spare / 2, spare - (room.end - core.end)), core.start - room.start);
	int after = Min(spare - before, room.end - core.end);
	Fragment padded = {core.start - before, core.end + after};
	Fragment words = padded;

	while (words.start < core.start && splits_word(highlighter, words.start))
		words.start++;
	while (words.end > core.end && splits_word(highlighter, words.end))
		words.end--;
	if (!splits_word(highlighter, words.start))
		padded.start = words.start;
	if (!splits_word(highlighter, words.end) && words.end > 0)
		padded.end = words.end;

	while (padded.start < core.start && is_space(highlighter, padded.start))
		padded.start++;
	while (padded.end > core.end && is_space(highlighter, padded.end - 1))
		padded.end--;
	return padded;
}

static const char *
html_entity(char c)
{
	switch (c)
	{
		case '&':
			return "&amp;";
		case '<':
			return "&lt;";
		case '>':
			return "&gt;";
		case '"':
			return "&quot;";
		case '\'':
			return "&#39;";
		default:
			return NULL;
	}
}

static void
write_text(Highlighter *highlighter, int start, int end)
{
	for (int at = highlighter->offsets[start]; at < highlighter->offsets[end]; at++)
	{
		char c = highlighter->text[at];
		const char *entity = highlighter->options.escape_html ? html_entity(c) : NULL;

		if (entity != NULL && !(keeps_entities(&highlighter->options) &&
								inv_entity_length(highlighter->text + at) > 0))
			appendStringInfoString(&highlighter->out, entity);
		else
			appendStringInfoCharMacro(&highlighter->out, c);
	}
}

static void
write_fragment(Highlighter *highlighter, Fragment fragment)
{
	int at = fragment.start;

	for (; highlighter->next_span < highlighter->nspans; highlighter->next_span++)
	{
		const InvSpan *span = &highlighter->spans[highlighter->next_span];

		if (span->end <= at)
			continue;
		if (span->start >= fragment.end)
			break;
		write_text(highlighter, at, Max(span->start, at));
		appendStringInfoString(&highlighter->out, highlighter->options.start_tag);
		write_text(highlighter, Max(span->start, at), Min(span->end, fragment.end));
		appendStringInfoString(&highlighter->out, highlighter->options.end_tag);
		at = Min(span->end, fragment.end);
		if (span->end > fragment.end)
			break;
	}
	write_text(highlighter, at, fragment.end);
}

/* Fragments with nothing but spaces between them run on. */
static void
write_gap(Highlighter *highlighter, int start, int end)
{
	int at = start;

	while (at < end && is_space(highlighter, at))
		at++;
	if (at == end)
		write_text(highlighter, start, end);
	else
		appendStringInfoString(&highlighter->out, highlighter->options.separator);
}

static int
compare_fragments(const void *a, const void *b)
{
	return ((const Fragment *) a)->start - ((const Fragment *) b)->start;
}

static void
write_best_fragments(Highlighter *highlighter, int nleaves)
{
	int limit = Min(highlighter->options.max_fragments, highlighter->nspans);
	Fragment *fragments = palloc0((limit + 1) * sizeof(Fragment));
	Fragment room = {0, 0};
	int count = 0;

	highlighter->taken = palloc0(highlighter->nspans * sizeof(bool));
	highlighter->shown = palloc0(nleaves * sizeof(bool));
	highlighter->in_run = palloc0(nleaves * sizeof(int));
	while (count < limit && take_best_run(highlighter, &fragments[count]))
		count++;
	qsort(fragments, count, sizeof(Fragment), compare_fragments);

	/* Without spans, the one fragment grows from the start of the text. */
	for (int i = 0; i < Max(count, 1); i++)
	{
		Fragment padded;

		room.end = i + 1 < count ? fragments[i + 1].start : highlighter->nchars;
		padded = pad_fragment(highlighter, fragments[i], room);
		if (i > 0)
			write_gap(highlighter, room.start, padded.start);
		write_fragment(highlighter, padded);
		room.start = padded.end;
	}
}

/* The options start at the fourth argument in every form.  Some forms put strip_tags first. */
static Options
read_options(FunctionCallInfo fcinfo)
{
	bool may_strip = PG_NARGS() > 9;
	int first = 3 + may_strip;
	Options options = {.start_tag = text_to_cstring(PG_GETARG_TEXT_PP(first)),
					   .end_tag = text_to_cstring(PG_GETARG_TEXT_PP(first + 1)),
					   .fragment_length = PG_GETARG_INT32(first + 2),
					   .max_fragments = PG_GETARG_INT32(first + 3),
					   .separator = text_to_cstring(PG_GETARG_TEXT_PP(first + 4)),
					   .escape_html = PG_GETARG_BOOL(first + 5),
					   .strip_tags = may_strip && PG_GETARG_BOOL(3)};

	if (options.fragment_length < 0)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("fragment_length must not be negative"),
						errhint("With 0, the whole text is returned.")));
	if (options.max_fragments < 1)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("max_fragments must be at least 1")));
	return options;
}

/* Notes the bytes with which a lexeme that the query mentions can begin. */
static void
note_first_bytes(const InvQuery *query, bool wanted[UCHAR_MAX + 1])
{
	check_stack_depth();
	if ((query->kind == INV_QUERY_TERM || query->kind == INV_QUERY_PREFIX) &&
		query->text.length > 0)
		wanted[(uint8) query->text.data[0]] = true;
	else if (query->nchildren == 0)
		memset(wanted, true, UCHAR_MAX + 1);
	for (int i = 0; i < query->nchildren; i++)
		note_first_bytes(query->children[i], wanted);
}

static InvTerm
read_text(const text *document, const Options *options)
{
	char *source = text_to_cstring(document);
	int length = (int) VARSIZE_ANY_EXHDR(document);

	if (length > MAX_TEXT_BYTES)
		ereport(ERROR,
				(errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED), errmsg("text is too long to highlight"),
				 errdetail("It has %d bytes, and may have %d.", length, MAX_TEXT_BYTES)));
	if (options->strip_tags)
		inv_strip_tags(source);
	return (InvTerm){source, (int) strlen(source)};
}

static Datum
highlight(FunctionCallInfo fcinfo, bool has_config, bool is_tsquery)
{
	Oid config = has_config ? PG_GETARG_OID(0) : getTSCurrentConfig(true);
	InvMatcher *matcher =
		inv_call_matcher(fcinfo, PG_GETARG_DATUM(has_config + 1),
						 is_tsquery ? inv_query_from_literal : inv_query_from_datum);
	Highlighter highlighter = {.options = read_options(fcinfo)};
	InvTerm source = read_text(PG_GETARG_TEXT_PP(has_config), &highlighter.options);
	bool wanted[UCHAR_MAX + 1] = {0};

	note_first_bytes(matcher->root.query, wanted);
	highlighter.text = source.data;
	highlighter.nspans =
		inv_find_spans(matcher, inv_document_parse(config, source, wanted), &highlighter.spans);
	count_characters(&highlighter, source.length);

	initStringInfo(&highlighter.out);
	if (highlighter.options.fragment_length == 0 ||
		highlighter.options.fragment_length >= highlighter.nchars)
		write_fragment(&highlighter, (Fragment){0, highlighter.nchars});
	else
		write_best_fragments(&highlighter, matcher->nleaves);
	PG_RETURN_TEXT_P(cstring_to_text_with_len(highlighter.out.data, highlighter.out.len));
}

PG_FUNCTION_INFO_V1(inverted_highlight);
Datum
inverted_highlight(PG_FUNCTION_ARGS)
{
	return highlight(fcinfo, false, false);
}

PG_FUNCTION_INFO_V1(inverted_highlight_byid);
Datum
inverted_highlight_byid(PG_FUNCTION_ARGS)
{
	return highlight(fcinfo, true, false);
}

PG_FUNCTION_INFO_V1(inverted_highlight_tsquery);
Datum
inverted_highlight_tsquery(PG_FUNCTION_ARGS)
{
	return highlight(fcinfo, false, true);
}

PG_FUNCTION_INFO_V1(inverted_highlight_tsquery_byid);
Datum
inverted_highlight_tsquery_byid(PG_FUNCTION_ARGS)
{
	return highlight(fcinfo, true, true);
}
