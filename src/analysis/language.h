/*
 * language.h
 *		What we know of each language's stemmer, to make up words for it to stem.
 *
 * All text here is in UTF-8, and every list ends with a NULL.
 */
#ifndef INV_LANGUAGE_H
#define INV_LANGUAGE_H

typedef struct InvLanguage
{
	const char *name;	 /* of the Snowball stemmer */
	const char *letters; /* its Latin letters beyond a to z */

	/* Its stems have three letters or more and its endings ten at most, with few exceptions. */
	bool has_short_endings;

	/*
	 * With knows_all_endings, all that the stemmer removes or changes.  Otherwise only the endings
	 * in whose place it puts other letters, since a word that is just cut short needs no list.
	 */
	bool knows_all_endings;
	const char *const *endings;

	/* The letters that it removes or changes before the ending, as at the front of a word */
	const char *const *affixes;
} InvLanguage;

/* For an unknown name, or NULL, the result makes no assumptions. */
extern const InvLanguage *inv_language(const char *name);

#endif
