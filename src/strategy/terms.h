/*
 * terms.h
 *		What the leaves that read a dictionary have in common.
 */
#ifndef INV_TERMS_H
#define INV_TERMS_H

#include "query/pattern.h"
#include "query/phrase.h"
#include "strategy/plan.h"

static inline const InvTermsData *
inv_context_terms(InvSegmentContext *context, int column)
{
	return &inv_segment_field(context->segment, column)->terms;
}

/* A top k looks up rows in place of postings only if those take as long as this many rows. */
#define INV_MIN_LOOKED_UP_ROWS 16

/* A bit for each label that counts in a term's frequency.  A stripped lexeme counts as a D. */
static inline uint8
inv_term_counted_labels(const InvTermInfo *info)
{
	return (info->flags & INV_TERM_LABELS) | ((info->flags & INV_TERM_STRIPPED) != 0);
}

/* Whether a term's documents have one of the labels.  A stripped lexeme passes for any. */
static inline InvVerdict
inv_term_has_labels(const InvTermInfo *info, uint8 labels)
{
	if (labels == 0 || (info->flags & INV_TERM_LABELS & ~labels) == 0)
		return INV_YES;
	return (info->flags & (labels | INV_TERM_STRIPPED)) != 0 ? INV_MAYBE : INV_NO;
}

/* term_leaf.c: adds the documents in which a term has one of the labels. */
extern void inv_sink_add_term(InvDocSink *sink, InvPostings *postings, const InvTermInfo *info,
							  uint8 labels);

/* The union of a list of term leaves, collected into one set. */
extern InvIterator *inv_term_union(InvSegmentContext *context, List *plans);

/* frequent_terms.c: the iterator for an expansion that is checked on the heap. */
extern InvIterator *inv_frequent_term_probe(InvSegmentContext *context, InvPlan *plan);

/* expansion_leaf.c: the size of an expansion in a segment, estimated from a limited sample. */
typedef struct InvExpansionSize
{
	double terms;
	double postings;
	double examined; /* entries that a full walk would look at */
	bool certain;
} InvExpansionSize;

extern InvExpansionSize inv_expansion_size(InvDictionary *dictionary, const InvQuery *query,
										   InvPattern *pattern);

#endif
