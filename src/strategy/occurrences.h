/*
 * occurrences.h
 *		Reading the positions of an expansion or a phrase from postings, one document after another.
 */
#ifndef INV_OCCURRENCES_H
#define INV_OCCURRENCES_H

#include "strategy/phrase_rows.h"
#include "strategy/terms.h"

/* occurrences.c: the occurrences of all the terms of an expansion, merged. */
typedef struct InvExpansionReader InvExpansionReader;

/* With with_penalties, a document has only the occurrences of its terms with the least penalty. */
extern InvExpansionReader *inv_expansion_reader_create(InvSegmentContext *context, int column,
													   const InvQuery *query, bool with_penalties);

/* Moves to the first document >= target that has an occurrence with one of the query's labels. */
extern InvDoc inv_expansion_reader_advance(InvExpansionReader *reader, InvDoc target);

/*
 * These describe that document.  A stripped lexeme counts as one D.  The second returns the
 * penalty.
 */
extern void inv_expansion_reader_positions(InvExpansionReader *reader, InvOccurrences *out);
extern int inv_expansion_reader_counts(InvExpansionReader *reader, uint32 counts[INV_NUM_LABELS]);

/* phrase_reader.c */
typedef struct InvPhraseReader InvPhraseReader;

/* Unless rows is NULL, it is asked first. */
extern InvPhraseReader *inv_phrase_reader_create(InvSegmentContext *context, int column,
												 const InvQuery *phrase, InvPhraseRows *rows);

/* As inv_phrase_frequency(). */
extern double inv_phrase_reader_frequency(InvPhraseReader *reader, InvDoc doc, bool first_only);

#endif
