/*
 * markup.h
 *		Finding the tags and entities of a text that is HTML.
 */
#ifndef INV_MARKUP_H
#define INV_MARKUP_H

/* For one pass over a text, which ends with a zero byte.  It starts zeroed. */
typedef struct InvMarkupScan
{
	bool has_unclosed_tag; /* nothing after that is a tag, which keeps the pass linear */
} InvMarkupScan;

/*
 * These return the length of what starts at text, or 0 if there is no such thing.  A comment counts
 * as one tag, and so does a script or a style sheet with its contents.
 */
extern int inv_tag_length(InvMarkupScan *scan, const char *text);
extern int inv_entity_length(const char *text);

/* Removes the tags in place.  Words that only a tag separated get a space between them. */
extern void inv_strip_tags(char *text);

#endif
