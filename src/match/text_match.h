/*
 * text_match.h
 *		Conditions of the form vector @@ query or vector ==> query, as the planner sees them.
 */
#ifndef INV_TEXT_MATCH_H
#define INV_TEXT_MATCH_H

#include "nodes/pathnodes.h"
#include "query/query.h"

typedef struct InvTextMatch
{
	IndexOptInfo *index;
	int column;
	Node *vector;
	Node *query;
} InvTextMatch;

/* text_match.c */

/* Whether this is an inverted index that exists, and the column one of its tsvector keys. */
extern bool inv_is_text_column(const IndexOptInfo *index, int column);

/* Whether the clause searches a text column of the index for a query that is not from its table. */
extern bool inv_find_text_match(PlannerInfo *root, IndexOptInfo *index, Node *clause,
								InvTextMatch *match);

/* Whether the restriction is such a clause for an index of the table that may answer it. */
extern bool inv_find_usable_match(PlannerInfo *root, RelOptInfo *rel, RestrictInfo *restriction,
								  InvTextMatch *match);

/* The query that the match will probably have at execution, or NULL if that is unknown. */
extern InvQuery *inv_expected_query(PlannerInfo *root, const InvTextMatch *match);

/* text_probe.c */

/* The share of the index's rows that match, or -1 if its dictionaries cannot tell cheaply. */
extern Selectivity inv_probe_share(const InvTextMatch *match, const InvQuery *query);

/*
 * The share of the table that must be read, from its start or from its end, to meet the given
 * fraction of the matches.  If the index cannot tell, the matches are taken to be evenly spread.
 */
extern double inv_probe_distance(const InvTextMatch *match, const InvQuery *query, double fraction,
								 bool from_end);

/* selectivity.c: the share of rows that a query is taken to match if nothing is known of them. */
extern Selectivity inv_default_share(const InvQuery *query);

#endif
