/*
 * expansion_frequencies.h
 *		The frequency of a broad expansion in every document of a segment.
 *
 * A prefix of one letter has a few postings for each document, which is too many to sort.  So they
 * are added up term by term in an array with a byte for each document, called its cell, and no
 * position is read.  The same array then serves to score, to bound scores and to match.
 *
 * A top k in a search box can mostly do without the completions of the word, which score below the
 * word itself.  So they can be deferred: a document without the word gets the greatest cell that a
 * completion can have, which is a sound bound, and the few that still compete are looked up in the
 * table.  Once that has taken about as long as the postings would, those are read after all.
 */
#ifndef INV_EXPANSION_FREQUENCIES_H
#define INV_EXPANSION_FREQUENCIES_H

#include "query/variants.h"
#include "strategy/terms.h"

/*
 * A cell is (INV_MAX_PENALTY - the least penalty) << 6 | the frequency with that penalty, or 0 for
 * no match.  So of two documents of one length, that with the greater cell never scores less.
 */
#define INV_CELL_FREQUENCY_BITS 6
#define INV_CELL_FULL ((1 << INV_CELL_FREQUENCY_BITS) - 1) /* a frequency of this much or more */

typedef struct InvExpansionFrequencies
{
	InvSegmentContext *context;
	int column;
	const InvQuery *query;
	InvPattern *pattern;

	/* While the completions are deferred */
	bool deferred;
	int64 rows_left; /* that may be looked up */
	InvColumnReader tids;
	InvDoc row_doc; /* the last of those, and what it has */
	uint32 row_frequency;
	int row_penalty;

	/* These are set by loading. */
	uint8 *cells;
	uint8 *maxima;					   /* of each 64 cells */
	uint32 reaching[PG_UINT8_MAX + 1]; /* about how many cells are at least so great, by a sample */
	struct excesses_hash *excesses;	   /* what did not fit the full cells */
} InvExpansionFrequencies;

/* Returns NULL if the expansion is known to be narrow, or memory is short.  Ignores labels. */
extern InvExpansionFrequencies *inv_frequencies_create(InvSegmentContext *context, int column,
													   const InvQuery *query, InvPattern *pattern);

/* Those that have been created for an equal query in this segment, or NULL. */
extern InvExpansionFrequencies *inv_frequencies_find(InvSegmentContext *context, int column,
													 const InvQuery *query);

/* Whether the query is a word with completions that could be deferred. */
extern bool inv_has_completions(const InvQuery *query);

/* Defers them, until so many rows have been looked up.  Must come before loading. */
extern void inv_frequencies_defer(InvExpansionFrequencies *self, int64 rows);

/* Reads the postings that are not deferred, unless that has been done. */
extern void inv_frequencies_load(InvExpansionFrequencies *self);

static inline int
inv_cell_penalty(uint8 cell)
{
	return INV_MAX_PENALTY - (cell >> INV_CELL_FREQUENCY_BITS);
}

/*
 * The least penalty in a document, and the frequency with it, which is 0 for no match.  The
 * document must not be deleted.  If its row is not visible, the answer may be wrong.
 */
extern uint32 inv_frequencies_get(InvExpansionFrequencies *self, InvDoc doc, int *penalty);

/* No cell in [from, to) is greater.  This and the next need the cells loaded. */
extern uint8 inv_frequencies_bound(const InvExpansionFrequencies *self, InvDoc from, InvDoc to);

/*
 * Lists the documents in [from, *to) whose cell is at least the given one, which is not 0.  Stops
 * after INV_BLOCK_SIZE of them, and then lowers *to.
 */
extern int inv_frequencies_list(const InvExpansionFrequencies *self, uint8 least, InvDoc from,
								InvDoc *to, InvDoc *docs);

extern void inv_sink_add_frequencies(InvDocSink *sink, InvExpansionFrequencies *self);

#endif
