/*
 * query.h
 *		What a GIN operator class makes of a condition.
 *
 * The class gives a list of entries, and a function that says from which of them a value has
 * whether it matches: GIN_FALSE, GIN_TRUE, or GIN_MAYBE if the operator has to recheck it.
 *
 * A candidate is a document that has all the required entries.  If none is required, the search
 * mode decides: a candidate has any entry of the list, or may also be empty, or is just not NULL.
 */
#ifndef INV_GIN_QUERY_H
#define INV_GIN_QUERY_H

#include "access/gin.h"
#include "access/stratnum.h"

#include "gin/entries.h"

typedef struct InvGinEntry
{
	/*
	 * If prefix_length is 0, the entry is this one term.  Otherwise its terms are among those from
	 * this one on that share so many bytes with it, and inv_gin_compare_term() picks them out.
	 */
	InvTerm term;
	int prefix_length;
	bool is_required;
} InvGinEntry;

typedef struct InvGinQuery
{
	int nentries;
	InvGinEntry *entries;
	int32 mode; /* GIN_SEARCH_MODE_DEFAULT, _INCLUDE_EMPTY or _ALL */

	/* Unless the answer varies with a candidate's other entries, outcome is that for them all. */
	bool varies;
	GinTernaryValue outcome;

	/* The arguments of the class's functions */
	InvGinSupport *support;
	StrategyNumber strategy;
	Datum value;
	Datum *keys;
	bool *nulls;
	bool *partial;
	Pointer *extra;
	MemoryContext scratch; /* for what they leak */
} InvGinQuery;

/* The query is in the current memory context, and keeps the value. */
extern InvGinQuery *inv_gin_query(const InvGinClass *class, StrategyNumber strategy, Datum value);

/* Returns 0 if the term belongs to the entry, and a positive number if no later term can. */
extern int inv_gin_compare_term(const InvGinQuery *query, int entry, InvTerm term);

/* The answer for a document.  present has GIN_TRUE or GIN_FALSE for each entry. */
extern GinTernaryValue inv_gin_consistent(const InvGinQuery *query, GinTernaryValue *present);

/* The same where present may have GIN_MAYBE, in which case GIN_MAYBE is always a fair answer. */
extern GinTernaryValue inv_gin_probe(const InvGinQuery *query, GinTernaryValue *present);

#endif
