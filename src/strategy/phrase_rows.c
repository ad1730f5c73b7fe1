/*
 * phrase_rows.c
 *		Counting a phrase in a row, once for both the filter and the score.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "query/match.h"
#include "strategy/phrase_rows.h"

struct InvPhraseRows
{
	InvSegmentContext *context;
	int column;
	InvMatcher *matcher;
	InvColumnReader tids;
	int64 rows_left;
	InvDoc doc; /* the last that was read */
	double frequency;
};

InvPhraseRows *
inv_phrase_rows_create(InvSegmentContext *context, int column, const InvQuery *phrase, int64 rows)
{
	InvPhraseRows *self = palloc(sizeof(InvPhraseRows));

	*self = (InvPhraseRows){context, column, inv_matcher_create(phrase), .rows_left = rows,
							.doc = INV_NO_MORE_DOCS};
	inv_column_open(&self->tids, &context->segment->tids);
	context->phrase_rows = lappend(context->phrase_rows, self);
	return self;
}

InvPhraseRows *
inv_phrase_rows_find(InvSegmentContext *context, int column, const InvQuery *phrase)
{
	ListCell *cell;

	foreach(cell, context->phrase_rows)
	{
		InvPhraseRows *known = lfirst(cell);

		if (known->column == column && inv_query_compare(known->matcher->root.query, phrase) == 0)
			return known;
	}
	return NULL;
}

bool
inv_phrase_rows_frequency(InvPhraseRows *self, InvDoc doc, double *frequency)
{
	Datum vector;
	bool isnull;

	if (doc != self->doc)
	{
		if (self->rows_left == 0)
			return false;
		self->rows_left--;
		self->doc = doc;
		self->frequency = 0;
		if (inv_heap_value(self->context, &self->tids, doc, self->column, &vector, &isnull) &&
			!isnull)
			self->frequency = inv_matcher_phrase_frequency(
				self->matcher, &self->matcher->root, (TSVector) DatumGetPointer(vector), false);
		MemoryContextReset(self->context->heap->scratch);
	}
	*frequency = self->frequency;
	return true;
}
