/*
 * spans.h
 *		The parts of a text that make it match a query.
 */
#ifndef INV_SPANS_H
#define INV_SPANS_H

#include "analysis/document.h"
#include "query/match.h"

typedef struct InvMark
{
	int start; /* in the text */
	int end;
	int leaf; /* as in InvMatchNode */
	float4 boost;
} InvMark;

/*
 * Returns the number of marks, which are in order and do not overlap.  A text that does not match
 * may be one part of a row that does, so there every clause that is not negated counts on its own.
 * Labels are ignored, as a text has none.
 */
extern int inv_find_marks(const InvMatcher *matcher, const InvDocument *document, InvMark **marks);

#endif
