/*
 * profile.h
 *		What the segments made of a clause tree, kept for EXPLAIN.
 */
#ifndef INV_PROFILE_H
#define INV_PROFILE_H

#include "strategy/plan.h"

typedef enum InvRole
{
	INV_ROLE_LEAD,
	INV_ROLE_FOLLOW,
	INV_ROLE_VERIFY
} InvRole;

/* Totals of a clause over all segments. */
typedef struct InvProfile
{
	double cost;
	Bitmapset *segments; /* those counted in cost, since a search may visit one again */
	InvCounters counters;
} InvProfile;

/* How one segment ran a clause. */
typedef struct InvChoice
{
	InvClause *clause;
	InvRole role;
	InvStrategy strategy;
	double match_cost;
	bool two_phase;
	List *children; /* in execution order */
	List *verified; /* the two-phase ones, in theirs */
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

extern void inv_counters_add(InvCounters *total, const InvCounters *part);

/* These allocate in the memory context of the clause. */
extern InvProfile *inv_clause_profile(InvClause *clause);
extern List *inv_profile_choices(List *groups, const InvPlan *plan, int segment, uint32 ndocs);
extern void inv_profile_counters(const InvPlan *plan);

/* The group with the most rows, among those that were not pruned if there are any. */
extern const InvChoiceGroup *inv_profile_main_group(List *groups);

/* The tree as it is written, for when there is no segment to ask. */
extern InvChoice *inv_profile_unplanned(InvClause *clause, const InvSchema *schema);

#endif
