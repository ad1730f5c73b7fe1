/*
 * postings_writer.h
 *		Writing the terms of a field, with their postings.
 */
#ifndef INV_POSTINGS_WRITER_H
#define INV_POSTINGS_WRITER_H

#include "segment/dictionary.h"
#include "segment/impacts.h"

typedef struct InvPostingsWriter InvPostingsWriter;

/*
 * Appends to sections, which is indexed by InvTermSection.  length_codes has inv_code_floor() of
 * each document's length.  Each document's terms are counted in term_counts, unless that is NULL.
 * The writer lives in the current memory context.
 */
extern InvPostingsWriter *inv_postings_writer_create(InvSpool **sections, const uint8 *length_codes,
													 uint16 *term_counts);

/* Adds the next document of a term.  Positions are WordEntryPos; a stripped lexeme has none. */
extern void inv_postings_writer_add(InvPostingsWriter *writer, InvDoc doc, const uint16 *positions,
									int npositions);

/* Names the term just written, which is dropped if it has no documents.  Terms ascend. */
extern void inv_postings_writer_end_term(InvPostingsWriter *writer, InvTerm term);
extern void inv_postings_writer_finish(InvPostingsWriter *writer);

#endif
