/*
 * websearch.c
 *		Parsing what people type into a search box: words, "phrases", -exclusions and OR.
 *
 * Every other character is text, for the configuration's parser to make of it what it made of the
 * documents.  No text is a mistake.
 */
#include "postgres.h"

#include "analysis/lexize.h"
#include "analysis/tags.h"
#include "analysis/typography.h"
#include "syntax/analyze.h"
#include "syntax/lexer.h"

/* Each word with typos costs a walk of the dictionary, so those of a pasted page get none. */
#define MAX_WORDS_WITH_TYPOS 32

/* The text without what may be the pieces of HTML tags counts this much beside all of it. */
#define UNTAGGED_BOOST 0.0625

/* A word, which runs up to a space or a quote, or the inside of a phrase. */
typedef struct TypedItem
{
	int start;
	int end;
	bool quoted;
	bool excluded;
	bool follows_or;
	bool joins_next; /* the configuration reads it together with the next word */
} TypedItem;

typedef struct Parser
{
	InvLexer lexer;
	List *items;
	bool may_be_stop_word; /* these two are about the last item, as it is being typed */
	bool may_be_any_word;
	List *exclusions;
} Parser;

static inline TypedItem *
item_at(const Parser *parser, int index)
{
	return list_nth(parser->items, index);
}

static inline InvTerm
text_between(const Parser *parser, int start, int end)
{
	return (InvTerm){parser->lexer.text.data + start, end - start};
}

/* A minus excludes a word or a phrase.  Before anything else it is text, as in --force and ->. */
static bool
scan_exclusion(InvLexer *lexer)
{
	int start = lexer->at;

	if (inv_lexer_char(lexer, '-') && (lexer->c == '"' || inv_is_in_word(lexer->c)))
		return true;
	inv_lexer_move(lexer, start);
	return false;
}

static TypedItem *
scan_item(InvLexer *lexer, bool after_space)
{
	TypedItem *item = palloc0(sizeof(TypedItem));

	item->excluded = after_space && scan_exclusion(lexer);
	item->quoted = inv_lexer_char(lexer, '"');
	item->start = lexer->at;
	while (lexer->c != 0 && lexer->c != '"' && (item->quoted || lexer->c != ' '))
		inv_lexer_advance(lexer);
	item->end = lexer->at;
	if (item->quoted)
		inv_lexer_char(lexer, '"');
	return item;
}

/* An OR with nothing on one side is dropped, unless it is all that there is. */
static void
scan_items(Parser *parser)
{
	InvLexer *lexer = &parser->lexer;
	TypedItem *pending_or = NULL;

	for (int previous_end = -1;; previous_end = lexer->at)
	{
		TypedItem *item;

		inv_lexer_spaces(lexer);
		if (lexer->c == 0)
			break;
		item = scan_item(lexer, lexer->at > previous_end);
		if (!item->quoted && !item->excluded &&
			inv_term_compare(text_between(parser, item->start, item->end), (InvTerm){"OR", 2}) == 0)
		{
			pending_or = item;
			continue;
		}
		item->follows_or = pending_or != NULL && parser->items != NIL;
		pending_or = NULL;
		parser->items = lappend(parser->items, item);
	}
	if (parser->items == NIL && pending_or != NULL)
		parser->items = list_make1(pending_or);
}

/* Joins the words that a stretch of the text lies across.  *index is at or before the first. */
static void
join_across(const Parser *parser, int *index, int last, int start, int end)
{
	while (*index < last && item_at(parser, *index)->end < start)
		(*index)++;
	for (int i = *index; i < last && item_at(parser, i + 1)->start < end; i++)
		item_at(parser, i)->joins_next = true;
}

static bool
has_ascii_word(const InvToken *token)
{
	for (int i = 0; i < token->length; i++)
		if (!IS_HIGHBIT_SET(token->data[i]) && inv_is_in_word(token->data[i]))
			return true;
	return false;
}

/*
 * Finds the words of a run that cannot be read one by one: those of a thesaurus rule, and those
 * that the parser skips together, as the server's does in an HTML tag.
 */
static void
join_words(const Parser *parser, int first, int last)
{
	int base = item_at(parser, first)->start;
	const InvAnalysis *analysis =
		inv_analyze(parser->lexer.options->config,
					text_between(parser, base, item_at(parser, last)->end), true);

	for (int i = 0, index = first; i < analysis->nwords; i++)
		join_across(parser, &index, last, base + analysis->words[i].start,
					base + analysis->words[i].end);
	for (int i = 0, index = first; i < analysis->ntokens; i++)
		if (has_ascii_word(&analysis->tokens[i]))
			join_across(parser, &index, last, base + analysis->tokens[i].start,
						base + analysis->tokens[i].end);
}

static inline bool
is_plain_word(const TypedItem *item)
{
	return !item->quoted && !item->excluded;
}

static void
join_runs_of_words(const Parser *parser)
{
	for (int first = 0, last; first < list_length(parser->items); first = last + 1)
	{
		last = first;
		while (last + 1 < list_length(parser->items) && is_plain_word(item_at(parser, last)) &&
			   is_plain_word(item_at(parser, last + 1)) && !item_at(parser, last + 1)->follows_or)
			last++;
		if (last > first)
			join_words(parser, first, last);
	}
}

static InvQuery *
analyze_items(Parser *parser, int first, int last)
{
	const InvParseOptions *options = parser->lexer.options;
	const TypedItem *item = item_at(parser, first);
	int end = item_at(parser, last)->end;
	InvQueryText text = {
		.config = options->config,
		.text = text_between(parser, item->start, end),
		.for_search_box = true,
		.quoted = item->quoted,
		.excluded = item->excluded,
		.any_part = is_plain_word(item) && !options->default_and,
		.edits = is_plain_word(item) && last < MAX_WORDS_WITH_TYPOS ? options->typos : 0,
		.ends_in_prefix = options->prefix && !item->excluded && end == parser->lexer.text.length};
	InvQuery *query = inv_analyze_text(&text, &parser->lexer.clauses);

	parser->may_be_stop_word = text.may_be_stop_word;
	parser->may_be_any_word = text.may_be_any_word;
	return query != NULL && item->excluded ? inv_query_make_not(query) : query;
}

/* Words that a rule joins may also stand apart in a document. */
static InvQuery *
analyze_group(Parser *parser, int first, int last)
{
	List *words = NIL;
	InvQuery *joined;

	for (int i = first; i <= last && first < last; i++)
		words = inv_add_alternative(words, analyze_items(parser, i, i));
	if ((joined = analyze_items(parser, first, last)) == NULL)
		return NULL;
	return inv_any_alternative(inv_add_alternative(
		list_make1(joined), inv_combine(words, parser->lexer.options->default_and)));
}

/* The query for the items from *next on that OR joins, or NULL.  Moves *next past them. */
static InvQuery *
parse_alternatives(Parser *parser, int *next)
{
	List *alternatives = NIL;

	do
	{
		int first = *next;

		while (item_at(parser, *next)->joins_next)
			(*next)++;
		alternatives = inv_add_alternative(alternatives, analyze_group(parser, first, (*next)++));
	} while (*next < list_length(parser->items) && item_at(parser, *next)->follows_or);
	return inv_any_alternative(alternatives);
}

/* Whether the item just analysed is unfinished, and a row may lack it for all that we know yet. */
static bool
is_optional(const Parser *parser, const TypedItem *item, bool follows_others)
{
	if (!follows_others)
		return parser->may_be_any_word;
	return parser->lexer.options->default_and &&
		   (parser->may_be_any_word || (parser->may_be_stop_word && !item->follows_or));
}

/* The query for all but the exclusions, which are left in the parser; or NULL. */
static InvQuery *
parse_wanted(Parser *parser, InvTerm text, const InvParseOptions *options)
{
	List *wanted = NIL;

	inv_lexer_start(&parser->lexer, text, options);
	scan_items(parser);
	join_runs_of_words(parser);
	for (int next = 0; next < list_length(parser->items);)
	{
		InvQuery *query = parse_alternatives(parser, &next);

		if (query == NULL)
			continue;
		if (query->kind == INV_QUERY_NOT)
			parser->exclusions = lappend(parser->exclusions, query);
		else if (is_optional(parser, item_at(parser, next - 1), wanted != NIL))
			wanted = lappend(wanted, inv_query_make_list(INV_QUERY_OR, list_make1(query), 0));
		else
			wanted = lappend(wanted, query);
	}
	return inv_combine(wanted, options->default_and);
}

InvQuery *
inv_query_parse_websearch(InvTerm text, const InvParseOptions *options)
{
	Parser parser = {0};
	InvQuery *wanted = parse_wanted(&parser, text, options);
	InvTerm untagged = inv_blank_tags(options->config, text);
	List *all = parser.exclusions;

	if (wanted != NULL && untagged.data != text.data)
	{
		InvQuery *outside = parse_wanted(&(Parser){0}, untagged, options);

		if (outside != NULL && inv_query_compare(outside, wanted) != 0)
			wanted =
				inv_any_alternative(list_make2(wanted, inv_query_boosted(outside, UNTAGGED_BOOST)));
	}
	if (wanted != NULL)
		all = lappend(all, wanted);
	return all != NIL ? inv_query_canonical(inv_combine(all, true)) : inv_query_make_empty();
}
