/*
 * phrase_rows.h
 *		Counting a phrase with a broad prefix in the table's rows, for as long as that is cheaper.
 *
 * Merging the positions of a one-letter prefix takes as long as reading tens of thousands of rows,
 * and a top k mostly asks about far fewer.  Nobody knows how many beforehand.  So rows are read
 * until they have taken as long as the merge would, which at worst doubles the time.
 */
#ifndef INV_PHRASE_ROWS_H
#define INV_PHRASE_ROWS_H

#include "strategy/plan.h"

typedef struct InvPhraseRows InvPhraseRows;

/* For a phrase of the filter, which may read so many rows. */
extern InvPhraseRows *inv_phrase_rows_create(InvSegmentContext *context, int column,
											 const InvQuery *phrase, int64 rows);

/* The one that has been created for an equal phrase in this segment, or NULL. */
extern InvPhraseRows *inv_phrase_rows_find(InvSegmentContext *context, int column,
										   const InvQuery *phrase);

/*
 * Sets the phrase's frequency in a document that is not deleted, or 0 if its row is not visible.
 * Returns false instead if enough rows have been read.
 */
extern bool inv_phrase_rows_frequency(InvPhraseRows *self, InvDoc doc, double *frequency);

#endif
