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

#include "analysis/lexize.h"

/* The dictionaries for a type of token. */
typedef struct InvStemmer
{
	ListDictionary dictionaries;
	const char *const *endings; /* of its language, up to a NULL; NULL if it does not stem */
	bool knows_all_endings;
} InvStemmer;

extern InvStemmer inv_stemmer(const TSConfigCacheEntry *config, int token_type);

/* A word after filters such as unaccent, and in lower case.  The functions below take it so. */
extern InvTerm inv_fold_word(ListDictionary dictionaries, InvTerm word);

/* How stems spell these letters.  The German stemmer, for one, drops the dots of an umlaut. */
extern InvTerm inv_stem_spelling(const InvStemmer *stemmer, InvTerm letters);

/* The stems of the letters with each known ending that they may lead into. */
extern List *inv_completed_stems(const InvStemmer *stemmer, InvTerm letters);

/* Unless all endings are known: what an unknown ending would leave of the letters. */
extern List *inv_guessed_stems(const InvStemmer *stemmer, InvTerm letters);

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
