/*
 * cut_rules.c
 *		Laying the rules of a thesaurus over both ends of a text.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "analysis/thesaurus.h"
#include "query/pattern.h"
#include "syntax/cut_rules.h"

/* A word that is in more rules than this is completed by the first ones. */
#define MAX_TEXTS 2048

/* A token as the thesaurus sees it. */
typedef struct Word
{
	const InvToken *token;
	const TSLexeme *stems; /* NULL if it can be in no rule */
	InvPattern *variants;  /* may be NULL */
	bool may_become_stop_word;
} Word;

typedef enum Fit
{
	FIT_NONE,
	FIT_VARIANT,
	FIT_EXACT
} Fit;

/* A rule in the place of the text's bytes from start to end. */
typedef struct Overlap
{
	const char *rule;
	int start;
	int end;
} Overlap;

typedef struct Completer
{
	InvTerm text;
	bool may_end_in_stop_word;
	List *heads; /* of Overlap */
	List *tails;
	List *texts;
} Completer;

static List *
thesauruses_of(const InvAnalysis *analysis)
{
	Bitmapset *seen = NULL;
	List *found = NIL;

	for (int i = 0; i < analysis->ntokens; i++)
	{
		int type = analysis->tokens[i].type;
		ListDictionary dictionaries = inv_token_dictionaries(analysis->config, type);

		for (int j = 0; j < dictionaries.len && !bms_is_member(type, seen); j++)
			if (inv_is_thesaurus(dictionaries.dictIds[j]))
				found = list_append_unique_oid(found, dictionaries.dictIds[j]);
		seen = bms_add_member(seen, type);
	}
	return found;
}

bool
inv_may_cut_rules(const InvAnalysis *analysis)
{
	return thesauruses_of(analysis) != NIL;
}

/* The completions and corrections of a token, which are the last reading of its position. */
static InvPattern *
variants_of(const InvToken *token, List *positions, int *next)
{
	for (int i = *next; i < list_length(positions); i++)
	{
		const InvPosition *position = list_nth(positions, i);
		const InvQuery *last;

		if (position->word->start < token->start)
			*next = i;
		else if (position->word->start > token->start)
			break;
		else if (position->word->end == token->end && position->readings != NIL)
		{
			last = linitial(llast(position->readings));
			return inv_query_is_expansion(last) ? inv_pattern_compile(last) : NULL;
		}
	}
	return NULL;
}

static List *
words_of(const InvAnalysis *analysis, List *positions, Oid dictionary, Oid stemmer)
{
	List *words = NIL;

	for (int i = 0, next = 0; i < analysis->ntokens; i++)
	{
		const InvToken *token = &analysis->tokens[i];
		ListDictionary dictionaries = inv_token_dictionaries(analysis->config, token->type);
		Word *word;

		if (dictionaries.len == 0)
			continue;
		word = palloc0(sizeof(Word));
		word->token = token;
		if (inv_dictionaries_include(dictionaries, dictionary))
		{
			word->stems = inv_lexize(stemmer, (InvTerm){token->data, token->length}, NULL);
			word->variants = variants_of(token, positions, &next);
		}
		words = lappend(words, word);
	}
	return words;
}

static Fit
fit_word(const Word *word, InvTerm stem)
{
	if (word->stems != NULL && word->stems->lexeme == NULL && stem.length == 0)
		return FIT_EXACT;
	for (const TSLexeme *own = word->stems; own != NULL && own->lexeme != NULL; own++)
		if (strcmp(own->lexeme, stem.data) == 0)
			return FIT_EXACT;
	if (stem.length == 0)
		return word->may_become_stop_word ? FIT_VARIANT : FIT_NONE;
	return word->variants != NULL && inv_pattern_matches(word->variants, stem) ? FIT_VARIANT
																			   : FIT_NONE;
}

static void
add_text(Completer *self, const Overlap *head, const Overlap *tail)
{
	InvCompletedText *completed;
	char *text;

	if (head->end > tail->start || list_length(self->texts) == MAX_TEXTS)
		return;
	text = psprintf("%s%.*s%s", head->rule, tail->start - head->end, self->text.data + head->end,
					tail->rule);
	completed = palloc(sizeof(InvCompletedText));
	*completed = (InvCompletedText){{text, (int) strlen(text)}, *tail->rule == '\0'};
	self->texts = lappend(self->texts, completed);
}

/* Lays the rule's first word over the text's word at an offset, which may be negative. */
static void
try_rule(Completer *self, List *words, const InvRule *rule, int offset)
{
	int first = Max(offset, 0);
	int end = Min(offset + rule->nwords, list_length(words));
	Fit fit = FIT_EXACT;
	bool has_stem = false;
	Overlap *overlap;

	for (int i = first; i < end && fit != FIT_NONE; i++)
	{
		Fit next = fit_word(list_nth(words, i), rule->stems[i - offset]);

		fit = Min(fit, next);
		has_stem |= rule->stems[i - offset].length > 0;
	}

	/* A rule that the text has in full has been applied already. */
	if (fit == FIT_NONE || !has_stem || (fit == FIT_EXACT && end - first == rule->nwords))
		return;
	overlap = palloc(sizeof(Overlap));
	*overlap = (Overlap){pstrdup(rule->text), ((Word *) list_nth(words, first))->token->start,
						 ((Word *) list_nth(words, end - 1))->token->end};
	if (end < list_length(words))
		self->heads = lappend(self->heads, overlap);
	else if (first > 0)
		self->tails = lappend(self->tails, overlap);
	else
		add_text(self, &(Overlap){"", .end = overlap->start}, overlap);
}

static void
try_thesaurus(Completer *self, const InvAnalysis *analysis, List *positions, Oid dictionary)
{
	List *words = words_of(analysis, positions, dictionary, inv_thesaurus(dictionary)->stemmer);
	const List *rules = inv_thesaurus(dictionary)->rules;
	int count = list_length(words);
	ListCell *cell;

	if (words != NIL)
		((Word *) llast(words))->may_become_stop_word = self->may_end_in_stop_word;
	foreach(cell, rules)
	{
		const InvRule *rule = lfirst(cell);

		for (int offset = 1 - rule->nwords; offset <= 0; offset++)
			try_rule(self, words, rule, offset);
		for (int offset = Max(count - rule->nwords, 1); offset < count; offset++)
			try_rule(self, words, rule, offset);
		CHECK_FOR_INTERRUPTS();
	}
}

List *
inv_complete_rules(InvTerm text, const InvAnalysis *analysis, List *positions,
				   bool may_end_in_stop_word)
{
	Overlap no_head = {"", 0, 0};
	Overlap no_tail = {"", text.length, text.length};
	Completer self = {text, may_end_in_stop_word, list_make1(&no_head), list_make1(&no_tail)};
	ListCell *head;
	ListCell *tail;

	foreach(head, thesauruses_of(analysis))
		try_thesaurus(&self, analysis, positions, lfirst_oid(head));
	foreach(head, self.heads)
	{
		CHECK_FOR_INTERRUPTS();
		foreach(tail, self.tails)
			if (lfirst(head) != &no_head || lfirst(tail) != &no_tail)
				add_text(&self, lfirst(head), lfirst(tail));
	}
	return self.texts;
}
