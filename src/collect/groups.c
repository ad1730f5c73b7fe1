/*
 * groups.c
 *		The groups of an aggregation: in memory while they fit, and otherwise as rows in a sort.
 *
 * Groups are kept in a tree ordered by their values, since a column's keys mean nothing outside
 * their segment.  A group that sorts after all the others, as the buckets of a date tend to, is
 * only appended to a list.  Once memory is full no group is added, and the rows of any other are
 * spilled.
 */
#include "postgres.h"

#include "lib/rbtree.h"
#include "utils/datum.h"
#include "utils/memutils.h"
#include "utils/sortsupport.h"

#include "collect/facet_spill.h"
#include "collect/groups.h"

#define MIN_GROUPS 16

/* The tree moves the contents of its nodes about, so they only point to groups. */
typedef struct GroupNode
{
	RBTNode node;
	int set;
	NullableDatum *keys;
	InvGroup *group;
} GroupNode;

struct InvGroups
{
	const InvFacetRequest *request;
	SortSupport orders; /* for each key */
	MemoryContext context;
	MemoryContext group_context;
	MemoryContext spilled_context; /* for the keys of the spilled group */
	MemoryContext scratch;
	Size memory;
	Size reserved;

	RBTree *tree;
	List *ascending; /* of GroupNode; the last is greater than any in the tree */
	int64 count;
	bool is_full;
	InvFacetSpill *spill; /* NULL until it has a row */
	InvGroup *spilled_group;

	bool is_returning;
	RBTreeIterator output;
	int next_ascending;
	const InvSpilledRow *row; /* the first that has not been added up */
};

static inline int
compare_values(const InvGroups *groups, int key, NullableDatum a, NullableDatum b)
{
	return ApplySortComparator(a.value, a.isnull, b.value, b.isnull, &groups->orders[key]);
}

static int
compare_nodes(const RBTNode *a, const RBTNode *b, void *argument)
{
	const InvGroups *groups = argument;
	const GroupNode *x = (const GroupNode *) a;
	const GroupNode *y = (const GroupNode *) b;
	int order = x->set - y->set;

	for (int i = 0; order == 0 && i < groups->request->ngrouped; i++)
		order = compare_values(groups, i, x->keys[i], y->keys[i]);
	return order;
}

static void
keep_node(RBTNode *existing, const RBTNode *other, void *groups)
{
}

static RBTNode *
allocate_node(void *groups)
{
	return MemoryContextAlloc(((InvGroups *) groups)->group_context, sizeof(GroupNode));
}

static InvGroup *
make_group(const InvGroups *groups)
{
	Size size =
		offsetof(InvGroup, states) + groups->request->naggregates * sizeof(InvAggregateState);
	InvGroup *group = MemoryContextAllocZero(
		groups->group_context, size + groups->request->ngrouped * sizeof(NullableDatum));

	group->keys = (NullableDatum *) ((char *) group + size);
	return group;
}

static NullableDatum
copy_value(const InvGroupKey *key, NullableDatum value, MemoryContext context)
{
	MemoryContext old_context = MemoryContextSwitchTo(context);

	if (!value.isnull)
		value.value = datumCopy(value.value, key->typbyval, key->typlen);
	MemoryContextSwitchTo(old_context);
	return value;
}

static void
set_keys(const InvGroups *groups, InvGroup *group, const GroupNode *from, MemoryContext context)
{
	group->set = from->set;
	for (int i = 0; i < groups->request->ngrouped; i++)
		group->keys[i] = copy_value(&groups->request->keys[i], from->keys[i], context);
}

/* Finds the node that equals the probe.  If is_new is not NULL, adds one where there is none. */
static GroupNode *
find_node(InvGroups *groups, const GroupNode *probe, bool *is_new)
{
	int low = 0;
	int high = list_length(groups->ascending);
	MemoryContext old_context;

	for (int at = high - 1; low < high; at = (low + high) / 2)
	{
		GroupNode *node = list_nth(groups->ascending, at);
		int order = compare_nodes(&probe->node, &node->node, groups);

		if (order == 0)
			return node;
		if (order > 0)
			low = at + 1;
		else
			high = at;
	}
	if (is_new == NULL)
		return (GroupNode *) rbt_find(groups->tree, &probe->node);
	if (low < list_length(groups->ascending))
		return (GroupNode *) rbt_insert(groups->tree, &probe->node, is_new);

	old_context = MemoryContextSwitchTo(groups->group_context);
	groups->ascending =
		lappend(groups->ascending, memcpy(palloc(sizeof(GroupNode)), probe, sizeof(GroupNode)));
	MemoryContextSwitchTo(old_context);
	*is_new = true;
	return llast(groups->ascending);
}

InvGroup *
inv_groups_find(InvGroups *groups, int set, NullableDatum *keys)
{
	GroupNode probe = {.set = set, .keys = keys};
	bool is_new = false;
	GroupNode *node = find_node(groups, &probe, groups->is_full ? NULL : &is_new);

	if (is_new)
	{
		node->group = make_group(groups);
		set_keys(groups, node->group, &probe, groups->group_context);
		node->keys = node->group->keys;
		groups->is_full =
			++groups->count >= MIN_GROUPS + groups->request->nsets &&
			MemoryContextMemAllocated(groups->group_context, false) + groups->reserved >
				groups->memory;
	}
	return node != NULL ? node->group : NULL;
}

void
inv_groups_reserve(InvGroups *groups, Size bytes)
{
	groups->reserved += bytes;
}

void
inv_groups_unreserve(InvGroups *groups)
{
	groups->reserved = 0;
}

InvGroups *
inv_groups_create(const InvFacetRequest *request, Size memory)
{
	InvGroups *groups = palloc0(sizeof(InvGroups));
	NullableDatum nulls[INV_MAX_GROUP_KEYS];

	groups->request = request;
	groups->memory = memory;
	groups->context = CurrentMemoryContext;
	groups->group_context =
		AllocSetContextCreate(groups->context, "inverted groups", ALLOCSET_DEFAULT_SIZES);
	groups->tree =
		rbt_create(sizeof(GroupNode), compare_nodes, keep_node, allocate_node, NULL, groups);
	groups->orders = palloc0(request->nkeys * sizeof(SortSupportData));
	for (int i = 0; i < request->nkeys; i++)
	{
		groups->orders[i].ssup_cxt = groups->context;
		groups->orders[i].ssup_collation = request->keys[i].collation;
		PrepareSortSupportFromOrderingOp(request->keys[i].sort_operator, &groups->orders[i]);
		nulls[i] = (NullableDatum){.isnull = true};
	}
	for (int i = 0; i < request->naggregates; i++)
		inv_aggregate_prepare(&request->aggregates[i], request->schema, groups->group_context);

	/* An empty set has its group even if there are no rows. */
	for (int set = 0; set < request->nsets; set++)
		if (request->sets[set] == 0)
			inv_groups_find(groups, set, nulls);
	return groups;
}

void
inv_groups_end(InvGroups *groups)
{
	if (groups->spill != NULL)
		inv_spill_end(groups->spill);
	groups->spill = NULL;
	groups->row = NULL;
}

void
inv_groups_spill(InvGroups *groups, int set, const NullableDatum *keys, int pass,
				 const NullableDatum *inputs)
{
	if (groups->spill == NULL)
	{
		MemoryContext old_context = MemoryContextSwitchTo(groups->context);

		groups->spill = inv_spill_create(groups->request);
		groups->spilled_group = make_group(groups);
		groups->spilled_context =
			AllocSetContextCreate(groups->context, "inverted spilled group", ALLOCSET_SMALL_SIZES);
		groups->scratch =
			AllocSetContextCreate(groups->context, "inverted spilled row", ALLOCSET_DEFAULT_SIZES);
		MemoryContextSwitchTo(old_context);
	}
	inv_spill_add(groups->spill, set, keys, pass, inputs);
}

/* Whether the row's value differs from the last that was counted, which it then replaces. */
static bool
is_new_value(InvGroups *groups, int number, NullableDatum *last)
{
	const InvGroupKey *key = &groups->request->keys[number];
	NullableDatum value = groups->row->keys[number];

	if (value.isnull || compare_values(groups, number, value, *last) == 0)
		return false;
	if (!last->isnull && !key->typbyval)
		pfree(DatumGetPointer(last->value));
	*last = copy_value(key, value, groups->spilled_context);
	return true;
}

/* Adds up the spilled rows for as long as they belong to the group. */
static void
add_spilled_rows(InvGroups *groups, InvGroup *group)
{
	const InvFacetRequest *request = groups->request;
	GroupNode own = {.set = group->set, .keys = group->keys};
	GroupNode next;
	NullableDatum last = {.isnull = true};
	int pass = groups->row->pass;

	do
	{
		const InvSpilledRow *row = groups->row;
		int distinct = request->distinct_keys[row->pass];

		MemoryContextReset(groups->scratch);
		last.isnull |= row->pass != pass;
		pass = row->pass;
		if (distinct == INV_NO_KEY || is_new_value(groups, distinct, &last))
			for (int i = 0; i < request->naggregates; i++)
				if (request->aggregates[i].pass == pass)
					inv_aggregate_add_input(&request->aggregates[i], &group->states[i],
											row->inputs[i]);

		if ((groups->row = inv_spill_next(groups->spill)) == NULL)
			return;
		next = (GroupNode){.set = groups->row->set, .keys = groups->row->keys};
	} while (compare_nodes(&own.node, &next.node, groups) == 0);
}

/* Returns the next group of spilled rows, or NULL if they were added to a group in memory. */
static InvGroup *
next_spilled_group(InvGroups *groups)
{
	MemoryContext old_context = MemoryContextSwitchTo(groups->scratch);
	GroupNode probe = {.set = groups->row->set, .keys = groups->row->keys};
	const GroupNode *node = find_node(groups, &probe, NULL);
	InvGroup *group = node != NULL ? node->group : groups->spilled_group;

	MemoryContextReset(groups->spilled_context);
	if (node == NULL)
	{
		for (int i = 0; i < groups->request->naggregates; i++)
			inv_aggregate_reset(&groups->request->aggregates[i], &group->states[i]);
		set_keys(groups, group, &probe, groups->spilled_context);
	}
	add_spilled_rows(groups, group);
	MemoryContextSwitchTo(old_context);
	return node == NULL ? group : NULL;
}

const InvGroup *
inv_groups_next(InvGroups *groups)
{
	const GroupNode *node;

	if (!groups->is_returning)
	{
		groups->is_returning = true;
		groups->row = groups->spill != NULL ? inv_spill_next(groups->spill) : NULL;
		rbt_begin_iterate(groups->tree, LeftRightWalk, &groups->output);
	}
	while (groups->row != NULL)
	{
		const InvGroup *group = next_spilled_group(groups);

		if (group != NULL)
			return group;
	}
	node = (GroupNode *) rbt_iterate(&groups->output);
	if (node == NULL && groups->next_ascending < list_length(groups->ascending))
		node = list_nth(groups->ascending, groups->next_ascending++);
	return node != NULL ? node->group : NULL;
}
