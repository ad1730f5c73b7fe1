/*
 * word_variants.h
 *		Choosing the lexemes that a word stands for if it may be unfinished or misspelt.
 */
#ifndef INV_WORD_VARIANTS_H
#define INV_WORD_VARIANTS_H

#include "analysis/stemmer.h"
#include "query/query.h"

typedef struct InvTypedWord
{
	InvStemmer stemmer;
	InvTerm letters; /* from inv_fold_word() */
	List *stems;	 /* of InvQuery: what the word is as it stands */
	bool is_prefix;
	int edits;
	bool for_search_box; /* guesses more, and ranks the word itself above its completions */
} InvTypedWord;

/*
 * The most edits that a search box allows in these letters: few in a short word, none by a digit.
 */
extern int inv_edits_for(InvTerm letters);

/* One leaf that fits into a phrase, or NULL if the word is too long for any. */
extern InvQuery *inv_word_variants(const InvTypedWord *word);

#endif
