/*
 * profile.h
 *		The strategies and counters of each clause in each segment, kept for EXPLAIN.
 */
#ifndef INV_PROFILE_H
#define INV_PROFILE_H

#include "utils/hsearch.h"

#include "strategy/plan.h"

typedef enum InvRole
{
	INV_ROLE_LEAD,
	INV_ROLE_FOLLOW,
	INV_ROLE_VERIFY
} InvRole;

/* Totals of a clause over all segments. */
typedef struct InvClauseProfile
{
	const InvClause *clause;
	double cost;
	Bitmapset *segments; /* those counted in cost, since a search may visit one again */
	InvCounters counters;
} InvClauseProfile;

/* How one segment ran a clause. */
typedef struct InvChoice
{
	InvClause *clause;
	InvRole role;
	InvStrategy strategy;
	double match_cost;
	bool two_phase;
	List *children; /* in execution order */
	List *verified; /* the two-phase children, in order of verification */
} InvChoice;

/* The segments that made the same choices throughout the tree. */
typedef struct InvChoiceGroup
{
	InvChoice *choice;
	bool pruned;
	Bitmapset *segments;
	uint64 ndocs;
	uint32 largest;
} InvChoiceGroup;

/* All that is kept about one clause tree.  It starts as zeros, and goes with the tree's memory. */
typedef struct InvProfile
{
	HTAB *clauses; /* of InvClauseProfile */
	List *groups;  /* of InvChoiceGroup */
} InvProfile;

extern void inv_counters_add(InvCounters *total, const InvCounters *part);

extern InvClauseProfile *inv_clause_profile(InvProfile *profile, const InvClause *clause);
extern void inv_profile_choices(InvProfile *profile, const InvPlan *plan, int segment,
								uint32 ndocs);
extern void inv_profile_counters(InvProfile *profile, const InvPlan *plan);

/* The group with the most rows, among those that were not pruned if there are any. */
extern const InvChoiceGroup *inv_profile_main_group(const InvProfile *profile);

/* The tree as it is written, for when there is no segment to ask. */
extern InvChoice *inv_profile_unplanned(InvClause *clause, const InvSchema *schema);

#endif
