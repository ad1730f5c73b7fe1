/*
 * tags.h
 *		The pieces of HTML tags in a text that was cut from a document.
 *
 * The server's parser leaves a tag out of the vector, but takes a piece of one for words.
 */
#ifndef INV_TAGS_H
#define INV_TAGS_H

#include "codec/term.h"

/*
 * A copy of the text with spaces for the end of a tag or a script at its start, for the start of a
 * tag at its end, and for each tag that has quotes in it.  Returns the text itself if it has none.
 */
extern InvTerm inv_blank_tags(Oid config, InvTerm text);

#endif
