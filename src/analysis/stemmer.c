/*
 * stemmer.c
 *		Making up words near a typed one, and stemming them.
 */
#include "postgres.h"

#include "common/string.h"
#include "miscadmin.h"

#include "compat.h"
#include "analysis/chars.h"
#include "analysis/stemmer.h"

/* Nothing longer is taken for a word with an ending. */
#define MAX_WORD_BYTES 64

/* In characters: the shortest stem and the longest ending of a language with short endings */
#define MIN_GUESSED_STEM 3
#define MAX_GUESSED_ENDING 10

/* In bytes: in any other, a stem may be two Latin letters or one of another script. */
#define MIN_STEM_BYTES 2

/*
 * Stand-ins for the rest of a word.  No stemmer takes one off, or anything before it.  But how a
 * stemmer spells the start of a word may depend on the next letter, on the length and, in
 * Indonesian, on whether it has an ending.
 */
static const struct
{
	const char *stem;
	const char *ending;
} fillers[] = {{"qq", ""},		 {"kqq", ""},		 {"aqaqaqq", ""},
			   {"qaqaqaqq", ""}, {"aqaqaqq", "kan"}, {"qaqaqaqq", "kan"}};

/* These lengthen a word in Latin letters that has no vowel of its own. */
#define SYLLABLES "qaqaq"

/* How far from a letter the rest of its alphabet may lie, in code points */
#define ALPHABET_REACH 40

InvStemmer
inv_stemmer(const TSConfigCacheEntry *config, int token_type)
{
	InvStemmer stemmer = {.dictionaries = inv_token_dictionaries(config, token_type),
						  .front = {"", 0}};

	for (int i = 0; i < stemmer.dictionaries.len; i++)
	{
		Oid dictionary = inv_underlying_dictionary(stemmer.dictionaries.dictIds[i]);
		char *language = inv_dictionary_option(dictionary, "language");

		if (language == NULL && inv_dictionary_option(dictionary, "afffile") == NULL)
			continue;
		stemmer.language = inv_language(language);
	}
	return stemmer;
}

InvTerm
inv_fold_word(ListDictionary dictionaries, InvTerm word)
{
	char *lower;

	if (word.length <= INV_MAX_TERM_LENGTH)
		inv_lexize_word(dictionaries, &word);
	lower = inv_dictionary_lower(word.data, word.length);
	return (InvTerm){lower, (int) strlen(lower)};
}

static List *
add_term(List *terms, InvTerm text)
{
	InvTerm *term = palloc(sizeof(InvTerm));

	*term = text;
	return lappend(terms, term);
}

/* Adds the stems of a word that is given in two pieces. */
static List *
add_stems(List *stems, const InvStemmer *stemmer, InvTerm head, InvTerm tail)
{
	InvTerm front = stemmer->front;
	char *joined = palloc(front.length + head.length + tail.length + 1);
	InvTerm word = {joined, front.length + head.length + tail.length};

	CHECK_FOR_INTERRUPTS();
	memcpy(joined, front.data, front.length);
	memcpy(joined + front.length, head.data, head.length);
	memcpy(joined + front.length + head.length, tail.data, tail.length);
	joined[word.length] = '\0';
	for (const TSLexeme *lexeme = inv_lexize_word(stemmer->dictionaries, &word);
		 lexeme != NULL && lexeme->lexeme != NULL; lexeme++)
	{
		InvTerm stem = inv_lexeme_text(lexeme);

		if (stem.length > front.length && inv_term_has_prefix(stem, front))
			stems =
				add_term(stems, (InvTerm){stem.data + front.length, stem.length - front.length});
	}
	return stems;
}

static inline bool
has_ending(const InvStemmer *stemmer, InvTerm word)
{
	return stemmer->language != NULL && word.length > 0 && word.length <= MAX_WORD_BYTES;
}

/* Those of a language's affixes that can be written in the database's encoding as they are. */
static List *
usable_affixes(const char *const *affix)
{
	List *affixes = NIL;

	for (; affix != NULL && *affix != NULL; affix++)
		if (GetDatabaseEncoding() == PG_UTF8 || pg_is_ascii(*affix))
			affixes = add_term(affixes, (InvTerm){*affix, (int) strlen(*affix)});
	return affixes;
}

/* The rest of each affix, after each start of it that the letters end in, even an empty one. */
static List *
continuations(InvTerm letters, const char *const *affixes)
{
	List *rests = NIL;
	ListCell *cell;

	foreach(cell, usable_affixes(affixes))
	{
		InvTerm affix = *(InvTerm *) lfirst(cell);

		for (int typed = 0; typed < affix.length && typed <= letters.length;
			 typed += inv_char_length(affix.data + typed, affix.length - typed))
			if (memcmp(letters.data + letters.length - typed, affix.data, typed) == 0)
				rests = add_term(rests, (InvTerm){affix.data + typed, affix.length - typed});
	}
	return rests;
}

/* Fills starts with the offset of each character and of the end, and returns their number. */
static int
find_characters(InvTerm word, int starts[MAX_WORD_BYTES + 1])
{
	int count = 0;

	for (int at = 0; at < word.length; at += inv_char_length(word.data + at, word.length - at))
		starts[count++] = at;
	starts[count] = word.length;
	return count;
}

/* Adds how stems spell the letters and a continuation, with each filler after them. */
static List *
add_spellings(List *spellings, const InvStemmer *stemmer, InvTerm letters, InvTerm more)
{
	for (int i = 0; i < (stemmer->language->affixes != NULL ? lengthof(fillers) : 1); i++)
	{
		char *tail =
			psprintf("%.*s%s%s", more.length, more.data, fillers[i].stem, fillers[i].ending);
		List *stems = add_stems(NIL, stemmer, letters, (InvTerm){tail, (int) strlen(tail)});
		InvTerm stem;

		if (stems == NIL)
			continue;
		stem = *(InvTerm *) linitial(stems);
		stem.length -= (int) strlen(fillers[i].stem);
		if (stem.length >= 0 && strcmp(stem.data + stem.length, fillers[i].stem) == 0)
			spellings = add_term(spellings, stem);
	}
	return spellings;
}

List *
inv_stem_spellings(const InvStemmer *stemmer, InvTerm letters)
{
	return has_ending(stemmer, letters) ? add_spellings(NIL, stemmer, letters, (InvTerm){"", 0})
										: NIL;
}

InvStemmer
inv_eager_stemmer(const InvStemmer *stemmer, InvTerm word)
{
	List *spellings = inv_stem_spellings(stemmer, word);
	InvStemmer eager = *stemmer;
	InvTerm spelling = spellings != NIL ? *(InvTerm *) linitial(spellings) : word;
	char *front = psprintf("%.*s%s", spelling.length, spelling.data, SYLLABLES);

	eager.front = (InvTerm){front, (int) strlen(front)};
	return eager;
}

List *
inv_plain_stems(const InvStemmer *stemmer, InvTerm word)
{
	return has_ending(stemmer, word) ? add_stems(NIL, stemmer, word, (InvTerm){"", 0}) : NIL;
}

List *
inv_continued_spellings(const InvStemmer *stemmer, InvTerm letters)
{
	List *spellings = NIL;
	ListCell *cell;

	if (!has_ending(stemmer, letters))
		return NIL;
	foreach(cell, continuations(letters, stemmer->language->affixes))
		spellings = add_spellings(spellings, stemmer, letters, *(InvTerm *) lfirst(cell));
	return spellings;
}

bool
inv_may_precede_stem(const InvStemmer *stemmer, InvTerm letters)
{
	ListCell *cell;

	foreach(cell, list_concat(inv_stem_spellings(stemmer, letters),
							  inv_continued_spellings(stemmer, letters)))
		if (((InvTerm *) lfirst(cell))->length == 0)
			return true;
	return false;
}

List *
inv_completed_stems(const InvStemmer *stemmer, InvTerm letters)
{
	List *stems = NIL;
	ListCell *cell;

	if (!has_ending(stemmer, letters))
		return NIL;
	foreach(cell, continuations(letters, stemmer->language->endings))
		stems = add_stems(stems, stemmer, letters, *(InvTerm *) lfirst(cell));
	return stems;
}

List *
inv_guessed_stems(const InvStemmer *stemmer, InvTerm letters)
{
	int starts[MAX_WORD_BYTES + 1];
	List *stems = NIL;
	int count;

	if (!has_ending(stemmer, letters) || stemmer->language->knows_all_endings)
		return NIL;
	count = find_characters(letters, starts);
	for (int kept = count - 1; kept > 0 && starts[kept] >= MIN_STEM_BYTES; kept--)
	{
		InvTerm start = {letters.data, starts[kept]};

		if (stemmer->language->has_short_endings &&
			(kept < MIN_GUESSED_STEM || count - kept > MAX_GUESSED_ENDING))
			break;
		stems = add_stems(add_term(stems, start), stemmer, start, (InvTerm){"", 0});
	}
	return stems;
}

/* The letters that a typist of the word may have meant: Latin ones, or those around its last. */
static List *
alphabet_of(const InvLanguage *language, InvTerm last)
{
	pg_wchar first = 'a';
	pg_wchar end = 'z' + 1;
	List *letters = NIL;

	if (GetDatabaseEncoding() == PG_UTF8 && (uint8) last.data[0] >= 0xCE && last.length < 4)
	{
		pg_wchar c = utf8_to_unicode((const unsigned char *) last.data);

		first = c - ALPHABET_REACH;
		end = c + ALPHABET_REACH;
	}
	else if (GetDatabaseEncoding() == PG_UTF8 && language->letters != NULL)
		for (const char *at = language->letters; *at != '\0';
			 at += pg_utf_mblen((const uint8 *) at))
			letters = add_term(letters, (InvTerm){at, pg_utf_mblen((const uint8 *) at)});
	for (pg_wchar c = first; c < end; c++)
	{
		unsigned char *bytes = palloc0(MAX_MULTIBYTE_CHAR_LEN + 1);

		if (is_utf16_surrogate_first(c) || is_utf16_surrogate_second(c))
			continue;
		unicode_to_utf8(c, bytes);
		if (strcmp(inv_dictionary_lower((char *) bytes, pg_utf_mblen(bytes)), (char *) bytes) == 0)
			letters = add_term(letters, (InvTerm){(char *) bytes, pg_utf_mblen(bytes)});
	}
	return letters;
}

/* A made-up word of a few letters and an "e" is seldom real, but its stem often is: "maye". */
static List *
add_likely_stems(List *stems, const InvStemmer *stemmer, InvTerm head, InvTerm tail)
{
	InvTerm last = tail.length > 0 ? tail : head;

	if (head.length + tail.length <= MIN_GUESSED_STEM + 1 && last.length > 0 &&
		last.data[last.length - 1] == 'e')
		return stems;
	return add_stems(stems, stemmer, head, tail);
}

List *
inv_corrected_stems(const InvStemmer *stemmer, InvTerm word)
{
	char head[MAX_WORD_BYTES + MAX_MULTIBYTE_CHAR_LEN];
	int starts[MAX_WORD_BYTES + 1];
	List *stems = NIL;
	List *alphabet;
	ListCell *cell;
	int count;

	if (!has_ending(stemmer, word))
		return NIL;
	count = find_characters(word, starts);
	alphabet = alphabet_of(stemmer->language, (InvTerm){word.data + starts[count - 1],
														word.length - starts[count - 1]});
	for (int i = 0; i <= count; i++)
	{
		int at = starts[i];
		int next = starts[Min(i + 1, count)];
		int after = starts[Min(i + 2, count)];
		InvTerm from_next = {word.data + next, word.length - next};

		/* A letter is inserted here or replaces this one; or this one is deleted or swapped. */
		memcpy(head, word.data, at);
		foreach(cell, alphabet)
		{
			const InvTerm *letter = lfirst(cell);
			InvTerm longer = {head, at + letter->length};

			memcpy(head + at, letter->data, letter->length);
			stems = add_likely_stems(stems, stemmer, longer,
									 (InvTerm){word.data + at, word.length - at});
			stems = add_likely_stems(stems, stemmer, longer, from_next);
		}
		stems = add_likely_stems(stems, stemmer, (InvTerm){head, at}, from_next);
		memcpy(head + at, word.data + next, after - next);
		memcpy(head + at + (after - next), word.data + at, next - at);
		stems = add_likely_stems(stems, stemmer, (InvTerm){head, after},
								 (InvTerm){word.data + after, word.length - after});
	}
	return stems;
}

typedef struct Reending
{
	const InvStemmer *stemmer;
	List *endings;
	InvWordFilter is_near;
	void *argument;
	List *stems;
} Reending;

static void
add_endings(Reending *self, InvTerm head)
{
	char candidate[2 * MAX_WORD_BYTES];
	ListCell *cell;

	memcpy(candidate, head.data, head.length);
	foreach(cell, self->endings)
	{
		InvTerm ending = *(InvTerm *) lfirst(cell);

		memcpy(candidate + head.length, ending.data, ending.length);
		if (self->is_near(self->argument, (InvTerm){candidate, head.length + ending.length}))
			self->stems = add_stems(self->stems, self->stemmer, head, ending);
	}
}

List *
inv_reended_stems(const InvStemmer *stemmer, InvTerm word, InvWordFilter is_near, void *argument)
{
	Reending self = {stemmer, NIL, is_near, argument};
	int starts[MAX_WORD_BYTES + 1];
	char swapped[MAX_WORD_BYTES];
	int count;

	if (!has_ending(stemmer, word))
		return NIL;
	self.endings = usable_affixes(stemmer->language->endings);
	count = find_characters(word, starts);
	for (int kept = MIN_GUESSED_STEM; kept <= count; kept++)
	{
		int last = starts[kept - 1];
		int next_length = starts[Min(kept + 1, count)] - starts[kept];

		add_endings(&self, (InvTerm){word.data, starts[kept]});

		/* The last letter of the stem may have changed places with the first of the ending. */
		memcpy(swapped, word.data, last);
		memcpy(swapped + last, word.data + starts[kept], next_length);
		if (next_length > 0)
			add_endings(&self, (InvTerm){swapped, last + next_length});
	}
	return self.stems;
}

bool
inv_begins_stop_word(const InvStemmer *stemmer, InvTerm letters)
{
	for (int i = 0; i < stemmer->dictionaries.len; i++)
	{
		StopList list;

		readstoplist(inv_dictionary_option(
						 inv_underlying_dictionary(stemmer->dictionaries.dictIds[i]), "stopwords"),
					 &list, NULL);
		for (int j = 0; j < list.len; j++)
			if (pg_strncasecmp(list.stop[j], letters.data, letters.length) == 0)
				return true;
	}
	return false;
}
