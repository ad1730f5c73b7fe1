/*
 * stemmer.c
 *		Making up words near a typed one, and stemming them.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "common/string.h"
#include "miscadmin.h"
#include "utils/regproc.h"

#include "compat.h"
#include "analysis/chars.h"
#include "analysis/stemmer.h"

/* Nothing longer is taken for a word with an ending. */
#define MAX_WORD_BYTES 64

/* In characters: the shortest stem and the longest ending that are guessed at */
#define MIN_GUESSED_STEM 3
#define MAX_GUESSED_ENDING 10

/* No stemmer takes this off, or anything before it. */
#define INERT_ENDING "qq"

/* How far from a letter the rest of its alphabet may lie, in code points */
#define ALPHABET_REACH 40

/* All that the English stemmer removes or changes. */
static const char *const english_endings[] = {
	"s",	   "es",		"ies",	 "ied",		"ed",	   "ing",	 "ings",	"edly",
	"ingly",   "ly",		"y",	 "e",		"al",	   "als",	 "ally",	"ance",
	"ances",   "ancy",		"ence",	 "ences",	"ency",	   "encies", "er",		"ers",
	"ic",	   "ics",		"ical",	 "ically",	"icate",   "icity",	 "able",	"ably",
	"ability", "abilities", "ible",	 "ibly",	"ibility", "bility", "bly",		"ant",
	"ants",	   "ent",		"ents",	 "ently",	"ment",	   "ments",	 "ement",	"ements",
	"ism",	   "isms",		"alism", "ate",		"ated",	   "ates",	 "ating",	"ation",
	"ations",  "ational",	"ator",	 "ators",	"ative",   "ity",	 "ities",	"ality",
	"ivity",   "ous",		"ously", "ousness", "ive",	   "ively",	 "iveness", "ize",
	"ized",	   "izes",		"izing", "izer",	"ization", "alize",	 "ion",		"ions",
	"tional",  "ful",		"fully", "fulness", "ness",	   "iness",	 "lessly",	"ogy",
	"ogist",   NULL};

/*
 * Other stemmers mostly cut a word short, which needs no list.  These are the endings in whose
 * place the French, Italian, Portuguese and Spanish ones put other letters, and the consonants
 * after which the Dutch one makes a double vowel single.  They are in UTF-8.
 */
static const char *const other_endings[] = {
	"aux",	   "euse",	  "eusement", "ière",	 "ièrement", "ence",   "emment", "amment",
	"abilité", "icité",	  "icatrice", "ication", "icateur",	 "icatif", "usion",	 "ution",
	"enza",	   "enze",	  "uzione",	  "usione",	 "ência",	 "ução",   "uções",	 "encia",
	"ución",   "uciones", "b",		  "d",		 "f",		 "g",	   "k",		 "l",
	"m",	   "n",		  "p",		  "r",		 "s",		 "t",	   NULL};

/* The dictionary that does the work for one that is built on another, as inverted_memo is. */
static Oid
underlying_dictionary(Oid dictionary)
{
	char *name = inv_dictionary_option(dictionary, "dictionary");
	Oid other = name != NULL ? get_ts_dict_oid(inv_qualified_name(name), true) : InvalidOid;

	return OidIsValid(other) ? other : dictionary;
}

InvStemmer
inv_stemmer(const TSConfigCacheEntry *config, int token_type)
{
	InvStemmer stemmer = {.dictionaries = inv_token_dictionaries(config, token_type)};

	for (int i = 0; i < stemmer.dictionaries.len; i++)
	{
		Oid dictionary = underlying_dictionary(stemmer.dictionaries.dictIds[i]);
		char *language = inv_dictionary_option(dictionary, "language");

		if (language == NULL && inv_dictionary_option(dictionary, "afffile") == NULL)
			continue;
		stemmer.knows_all_endings = language != NULL && pg_strcasecmp(language, "english") == 0;
		stemmer.endings = stemmer.knows_all_endings ? english_endings : other_endings;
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
	char *joined = palloc(head.length + tail.length + 1);
	InvTerm word = {joined, head.length + tail.length};

	CHECK_FOR_INTERRUPTS();
	memcpy(joined, head.data, head.length);
	memcpy(joined + head.length, tail.data, tail.length);
	joined[word.length] = '\0';
	for (const TSLexeme *lexeme = inv_lexize_word(stemmer->dictionaries, &word);
		 lexeme != NULL && lexeme->lexeme != NULL; lexeme++)
		stems = add_term(stems, inv_lexeme_text(lexeme));
	return stems;
}

static inline bool
has_ending(const InvStemmer *stemmer, InvTerm word)
{
	return stemmer->endings != NULL && word.length > 0 && word.length <= MAX_WORD_BYTES;
}

/* The endings that can be written in the database's encoding without converting them. */
static List *
usable_endings(const InvStemmer *stemmer)
{
	List *endings = NIL;

	for (const char *const *ending = stemmer->endings; *ending != NULL; ending++)
		if (GetDatabaseEncoding() == PG_UTF8 || pg_is_ascii(*ending))
			endings = add_term(endings, (InvTerm){*ending, (int) strlen(*ending)});
	return endings;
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

InvTerm
inv_stem_spelling(const InvStemmer *stemmer, InvTerm letters)
{
	InvTerm inert = {INERT_ENDING, sizeof(INERT_ENDING) - 1};
	List *stems = has_ending(stemmer, letters) ? add_stems(NIL, stemmer, letters, inert) : NIL;
	InvTerm stem = stems != NIL ? *(InvTerm *) linitial(stems) : letters;

	stem.length -= inert.length;
	if (stems == NIL || stem.length <= 0 || strcmp(stem.data + stem.length, INERT_ENDING) != 0)
		return letters;
	return stem;
}

List *
inv_completed_stems(const InvStemmer *stemmer, InvTerm letters)
{
	List *stems = NIL;
	ListCell *cell;

	foreach(cell, has_ending(stemmer, letters) ? usable_endings(stemmer) : NIL)
	{
		InvTerm ending = *(InvTerm *) lfirst(cell);

		for (int typed = 0; typed < Min(ending.length, letters.length);
			 typed += inv_char_length(ending.data + typed, ending.length - typed))
			if (memcmp(letters.data + letters.length - typed, ending.data, typed) == 0)
				stems = add_stems(stems, stemmer, letters,
								  (InvTerm){ending.data + typed, ending.length - typed});
	}
	return stems;
}

List *
inv_guessed_stems(const InvStemmer *stemmer, InvTerm letters)
{
	int starts[MAX_WORD_BYTES + 1];
	List *stems = NIL;
	int count;

	if (stemmer->knows_all_endings || !has_ending(stemmer, letters))
		return NIL;
	count = find_characters(letters, starts);
	for (int kept = Max(count - MAX_GUESSED_ENDING, MIN_GUESSED_STEM); kept < count; kept++)
	{
		InvTerm start = {letters.data, starts[kept]};

		stems = add_stems(add_term(stems, start), stemmer, start, (InvTerm){"", 0});
	}
	return stems;
}

/* The letters that a typist of the word may have meant: a to z, or those around its last one. */
static List *
alphabet_of(InvTerm last)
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
	for (pg_wchar c = first; c < end; c++)
	{
		unsigned char *bytes = palloc0(MAX_MULTIBYTE_CHAR_LEN + 1);

		if (is_utf16_surrogate_first(c) || is_utf16_surrogate_second(c))
			continue;
		unicode_to_utf8(c, bytes);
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
	alphabet =
		alphabet_of((InvTerm){word.data + starts[count - 1], word.length - starts[count - 1]});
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

List *
inv_reended_stems(const InvStemmer *stemmer, InvTerm word, InvWordFilter is_near, void *argument)
{
	int starts[MAX_WORD_BYTES + 1];
	char candidate[2 * MAX_WORD_BYTES];
	List *stems = NIL;
	ListCell *cell;
	int count;

	if (!has_ending(stemmer, word))
		return NIL;
	count = find_characters(word, starts);
	foreach(cell, usable_endings(stemmer))
	{
		InvTerm ending = *(InvTerm *) lfirst(cell);

		for (int kept = MIN_GUESSED_STEM; kept < count; kept++)
		{
			memcpy(candidate, word.data, starts[kept]);
			memcpy(candidate + starts[kept], ending.data, ending.length);
			if (is_near(argument, (InvTerm){candidate, starts[kept] + ending.length}))
				stems = add_stems(stems, stemmer, (InvTerm){word.data, starts[kept]}, ending);
		}
	}
	return stems;
}

bool
inv_begins_stop_word(const InvStemmer *stemmer, InvTerm letters)
{
	for (int i = 0; i < stemmer->dictionaries.len; i++)
	{
		StopList list;

		readstoplist(inv_dictionary_option(underlying_dictionary(stemmer->dictionaries.dictIds[i]),
										   "stopwords"),
					 &list, NULL);
		for (int j = 0; j < list.len; j++)
			if (pg_strncasecmp(list.stop[j], letters.data, letters.length) == 0)
				return true;
	}
	return false;
}
