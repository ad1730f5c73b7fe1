/*
 * spans.h
 *		The parts of a text that make it match a query.
 */
#ifndef INV_SPANS_H
#define INV_SPANS_H

#include "analysis/document.h"
#include "query/match.h"

typedef struct InvSpan
{
	int start; /* in the text */
	int end;
	int leaf; /* as in InvMatchNode */
	float4 boost;
} InvSpan;

/*
 * Returns the number of spans, which are in order and do not overlap.  A text that does not match
 * may be one part of a row that does, so there every clause that is not negated counts on its own.
 * Labels are ignored, as a text has none.
 */
extern int inv_find_spans(const InvMatcher *matcher, const InvDocument *document, InvSpan **spans);

#endif
