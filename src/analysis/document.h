/*
 * document.h
 *		The lexemes of a text, with the bytes that each came from.
 *
 * Unlike a tsvector, it keeps every position however long the text is.
 */
#ifndef INV_DOCUMENT_H
#define INV_DOCUMENT_H

#include <limits.h>

#include "segment/dictionary.h"

typedef struct InvDocumentWord
{
	InvTerm lexeme;
	int position;
	int start; /* in the text */
	int end;
} InvDocumentWord;

typedef struct InvDocument
{
	int nwords;
	InvDocumentWord *words; /* by lexeme, then by position */
	int last_position;
} InvDocument;

/*
 * The text ends with a zero byte, which its length does not count.  Only the lexemes that begin
 * with a wanted byte are kept, since sorting them all would take a good part of the time.
 */
extern InvDocument *inv_document_parse(Oid config, InvTerm text, const bool wanted[UCHAR_MAX + 1]);

#endif
