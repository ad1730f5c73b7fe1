/*
 * stemmer.h
 *		The stems that an unfinished or misspelt word would have had.
 *
 * An index holds stems, and "runni" and "securty" are far from "run" and "secur".  A dictionary
 * cannot be asked which words have a stem, so we make up the words that may have been meant, and
 * ask it for their stems.  The results are Lists of InvTerm, and may have repeats.
 */
#ifndef INV_STEMMER_H
#define INV_STEMMER_H

#include "nodes/pg_list.h"

#include "analysis/language.h"
#include "analysis/lexize.h"

/* The dictionaries for a type of token. */
typedef struct InvStemmer
{
	ListDictionary dictionaries;
	const InvLanguage *language; /* NULL if they do not stem */
	InvTerm front;				 /* is put before each word, and taken off its stem; see below */
} InvStemmer;

extern InvStemmer inv_stemmer(const TSConfigCacheEntry *config, int token_type);

/*
 * A stemmer leaves an ending on a word that has too few syllables before it, and a typo can cost a
 * syllable.  The result stems as if every word had enough, by putting this word before it.
 */
extern InvStemmer inv_eager_stemmer(const InvStemmer *stemmer, InvTerm word);

/* A word after filters such as unaccent, and in lower case.  The functions below take it so. */
extern InvTerm inv_fold_word(ListDictionary dictionaries, InvTerm word);

/*
 * The ways in which stems spell these letters.  The German stemmer, for one, drops the dots of an
 * umlaut, and the Arabic one an article.  A spelling may be empty.
 */
extern List *inv_stem_spellings(const InvStemmer *stemmer, InvTerm letters);

/* The same for the letters with each affix that they may lead into. */
extern List *inv_continued_spellings(const InvStemmer *stemmer, InvTerm letters);

/* Whether the stemmer may take all the letters off the front, so that any stem can follow. */
extern bool inv_may_precede_stem(const InvStemmer *stemmer, InvTerm letters);

/* The stems of the letters with each known ending that they may lead into. */
extern List *inv_completed_stems(const InvStemmer *stemmer, InvTerm letters);

/* Unless all endings are known: what an unknown ending would leave of the letters. */
extern List *inv_guessed_stems(const InvStemmer *stemmer, InvTerm letters);

/* The stems of the word as it is. */
extern List *inv_plain_stems(const InvStemmer *stemmer, InvTerm word);

/* The stems of the words that are one edit away. */
extern List *inv_corrected_stems(const InvStemmer *stemmer, InvTerm word);

/*
 * The stems of the word with a known ending for its last letters, where the result is near enough.
 */
typedef bool (*InvWordFilter)(void *argument, InvTerm word);

extern List *inv_reended_stems(const InvStemmer *stemmer, InvTerm word, InvWordFilter is_near,
							   void *argument);

/* Whether some stop word starts with the letters. */
extern bool inv_begins_stop_word(const InvStemmer *stemmer, InvTerm letters);

#endif
