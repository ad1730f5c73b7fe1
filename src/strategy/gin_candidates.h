/*
 * gin_candidates.h
 *		The candidates of a GIN operator class's query in one segment; see gin/query.h.
 */
#ifndef INV_GIN_CANDIDATES_H
#define INV_GIN_CANDIDATES_H

#include "gin/query.h"
#include "strategy/plan.h"

/* The documents that have any of some terms. */
typedef struct InvTermSet
{
	List *terms; /* of InvTermInfo */
	double postings;
} InvTermSet;

typedef struct InvGinCandidates
{
	InvSegmentContext *context;
	const InvField *field;
	const InvGinQuery *query;
	InvTermSet *entries;

	/* A candidate is in all of these sets, or has a length in this range, or is in unreadable. */
	List *sets;
	InvKeySet lengths;

	/* The documents with a shortened entry, if the query has to compare entries. */
	InvTermSet unreadable;

	double count; /* an upper bound */
	double work;  /* the time to list them */
	double setup; /* the part of that which is spent even if few are asked about */
} InvGinCandidates;

extern InvGinCandidates *inv_gin_candidates(InvSegmentContext *context, int column,
											const InvGinQuery *query);

/* There must be some candidates, and the set must have a term. */
extern InvIterator *inv_gin_candidates_iterator(const InvGinCandidates *candidates);
extern InvIterator *inv_term_set_iterator(const InvGinCandidates *candidates,
										  const InvTermSet *set);

#endif
