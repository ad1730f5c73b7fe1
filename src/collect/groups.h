/*
 * groups.h
 *		The groups of an aggregation: in memory while they fit, and otherwise as rows in a sort.
 *
 * Arrays of key values have a place for every key of the request.  Those outside the set are NULL.
 */
#ifndef INV_GROUPS_H
#define INV_GROUPS_H

#include "collect/facet_request.h"

typedef struct InvGroup
{
	int set;
	NullableDatum *keys;
	InvAggregateState states[FLEXIBLE_ARRAY_MEMBER];
} InvGroup;

typedef struct InvGroups InvGroups;

/* This prepares the request's aggregates. */
extern InvGroups *inv_groups_create(const InvFacetRequest *request, Size memory);

/* Closes any temporary file. */
extern void inv_groups_end(InvGroups *groups);

/* Finds or makes a group.  Returns NULL if there is no room, and its rows must be spilled. */
extern InvGroup *inv_groups_find(InvGroups *groups, int set, NullableDatum *keys);

/* Counts bytes as used by states that are yet to be stored.  The second is for once they are. */
extern void inv_groups_reserve(InvGroups *groups, Size bytes);
extern void inv_groups_unreserve(InvGroups *groups);

/*
 * Keeps a row to be added up later.  inputs has a value for each aggregate of the pass.  The rows
 * of a pass for count(DISTINCT) all come here, with the counted key's value among the keys.
 */
extern void inv_groups_spill(InvGroups *groups, int set, const NullableDatum *keys, int pass,
							 const NullableDatum *inputs);

/*
 * Returns the groups one by one, after the last row has been added.  A group is valid until the
 * next call.
 */
extern const InvGroup *inv_groups_next(InvGroups *groups);

#endif
