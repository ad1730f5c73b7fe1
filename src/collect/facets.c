/*
 * facets.c
 *		Counting matches, and grouping them by a column's values.
 *
 * Groups are kept in a tree ordered by the column's comparator, since keys mean nothing outside
 * their segment.  Within a segment, a hash table takes a key straight to its group.  Once memory is
 * full no group is added, and the rows of any other go to facet_spill.c.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "lib/rbtree.h"
#include "pgstat.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "collect/facet_spill.h"
#include "collect/facets.h"

#define MIN_GROUPS 16

typedef struct Group
{
	Datum value;
	int64 nrows;
	InvAggregateState states[FLEXIBLE_ARRAY_MEMBER];
} Group;

/* The tree moves the contents of its nodes about, so they only point to groups. */
typedef struct GroupNode
{
	RBTNode node;
	Datum value;
	Group *group;
} GroupNode;

typedef struct KeyEntry
{
	int64 key;
	Group *group; /* NULL if its rows are spilled */
	char status;
} KeyEntry;

#define SH_PREFIX keys
#define SH_ELEMENT_TYPE KeyEntry
#define SH_KEY_TYPE int64
#define SH_KEY key
#define SH_HASH_KEY(table, key) ((uint32) (((uint64) (key) *UINT64CONST(0x9E3779B97F4A7C15)) >> 32))
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

struct InvFacets
{
	int group_column;
	Oid sort_operator;
	const InvColumn *column; /* NULL without grouping */
	InvFieldReader *reader;
	FmgrInfo compare;
	InvAggregate *aggregates;
	int naggregates;
	bool reads_values; /* there is an aggregate other than count(*) */
	MemoryContext context;
	MemoryContext group_context;
	MemoryContext scratch;

	Group *null_group; /* also the only group without grouping */
	RBTree *groups;
	int64 ngroups;
	keys_hash *keys;
	RBTreeIterator output;
	InvFacetSpill *spill; /* NULL until memory is full */
	Group *spilled_group; /* the group last read back from the spill */
};

static int
compare_nodes(const RBTNode *a, const RBTNode *b, void *argument)
{
	InvFacets *facets = argument;

	return DatumGetInt32(FunctionCall2Coll(&facets->compare, facets->column->collation,
										   ((const GroupNode *) a)->value,
										   ((const GroupNode *) b)->value));
}

static void
keep_node(RBTNode *existing, const RBTNode *other, void *facets)
{
}

static RBTNode *
allocate_node(void *facets)
{
	return MemoryContextAlloc(((InvFacets *) facets)->group_context, sizeof(GroupNode));
}

static Group *
make_group(const InvFacets *facets)
{
	return MemoryContextAllocZero(facets->group_context,
								  offsetof(Group, states) +
									  facets->naggregates * sizeof(InvAggregateState));
}

static bool
has_room(InvFacets *facets)
{
	if (facets->spill == NULL && facets->ngroups >= MIN_GROUPS &&
		MemoryContextMemAllocated(facets->group_context, false) > get_hash_memory_limit())
	{
		MemoryContext old_context = MemoryContextSwitchTo(facets->context);

		facets->spill = inv_spill_create(facets->column, facets->sort_operator, facets->aggregates,
										 facets->naggregates);
		MemoryContextSwitchTo(old_context);
	}
	return facets->spill == NULL;
}

/* Finds or makes the group of a value.  Returns NULL if its rows are to be spilled. */
static Group *
group_of_value(InvFacets *facets, Datum value)
{
	GroupNode probe = {.value = value};
	bool is_new = false;
	GroupNode *node =
		(GroupNode *) (has_room(facets) ? rbt_insert(facets->groups, &probe.node, &is_new)
										: rbt_find(facets->groups, &probe.node));

	if (is_new)
	{
		MemoryContext old_context = MemoryContextSwitchTo(facets->group_context);

		node->group = make_group(facets);
		node->value = node->group->value =
			datumCopy(value, facets->column->typbyval, facets->column->typlen);
		facets->ngroups++;
		MemoryContextSwitchTo(old_context);
	}
	return node != NULL ? node->group : NULL;
}

static pg_noinline Group *
group_of_new_key(InvFacets *facets, int64 key, InvDoc doc)
{
	bool isnull;
	bool found;
	Group *group = group_of_value(facets, inv_field_reader_get(facets->reader, doc, &isnull));

	if (facets->keys->members > facets->ngroups * 2 + INV_WINDOW_BITS)
		keys_reset(facets->keys);
	return keys_insert(facets->keys, key, &found)->group = group;
}

static inline Group *
group_of_doc(InvFacets *facets, InvDoc doc)
{
	const KeyEntry *entry;
	int64 key;

	if (facets->column == NULL || !inv_column_get(&facets->reader->keys, doc, &key))
		return facets->null_group;
	entry = keys_lookup(facets->keys, key);
	return likely(entry != NULL) ? entry->group : group_of_new_key(facets, key, doc);
}

static void
add_docs(InvFacets *facets, const InvDoc *docs, int count)
{
	for (int i = 0; i < count; i++)
	{
		Group *group = group_of_doc(facets, docs[i]);
		bool isnull;

		if (unlikely(group == NULL))
		{
			inv_spill_add_doc(facets->spill, inv_field_reader_get(facets->reader, docs[i], &isnull),
							  docs[i]);
			continue;
		}
		group->nrows++;
		for (int j = 0; facets->reads_values && j < facets->naggregates; j++)
			if (facets->aggregates[j].reader != NULL)
				inv_aggregate_add_doc(&facets->aggregates[j], &group->states[j], docs[i]);
	}
}

static void
add_segment(InvFacets *facets, InvSegmentScan *scan)
{
	InvDoc docs[INV_WINDOW_ARRAY_SIZE];

	if (facets->column != NULL)
	{
		const InvField *field = inv_segment_field(scan->segment, facets->group_column);

		if (facets->column->kind == INV_COLUMN_ORDINAL && field != facets->reader->field)
			keys_reset(facets->keys);
		inv_field_reader_attach(facets->reader, field);
	}
	for (int i = 0; i < facets->naggregates; i++)
		if (facets->aggregates[i].reader != NULL)
			inv_field_reader_attach(facets->aggregates[i].reader,
									inv_segment_field(scan->segment, facets->aggregates[i].column));

	for (int count; (count = inv_segment_scan_next_visible(scan, docs)) > 0;)
	{
		MemoryContext old_context = MemoryContextSwitchTo(facets->scratch);

		pgstat_count_index_tuples(scan->search->view->index, count);
		add_docs(facets, docs, count);
		MemoryContextSwitchTo(old_context);
		MemoryContextReset(facets->scratch);
	}
}

static bool
pending_is_match(InvSearch *search, int row, InvClause *clause, Datum *values, bool *isnull)
{
	return inv_search_pending(search, row, clause, values, isnull) &&
		   search->heap->visible(search->heap, &search->view->pending[row].tid);
}

static void
add_pending_row(InvFacets *facets, const Datum *values, const bool *isnull)
{
	MemoryContext old_context = MemoryContextSwitchTo(facets->scratch);
	Group *group = facets->column == NULL || isnull[facets->group_column]
					   ? facets->null_group
					   : group_of_value(facets, values[facets->group_column]);

	for (int i = 0; group != NULL && i < facets->naggregates; i++)
	{
		InvAggregate *aggregate = &facets->aggregates[i];

		if (aggregate->reader != NULL && !isnull[aggregate->column])
			inv_aggregate_add_value(aggregate, &group->states[i], values[aggregate->column]);
	}
	if (group != NULL)
		group->nrows++;
	else
		inv_spill_add_row(facets->spill, values[facets->group_column], values, isnull);
	MemoryContextSwitchTo(old_context);
	MemoryContextReset(facets->scratch);
}

void
inv_facets_collect(InvFacets *facets, InvSearch *search, InvClause *clause)
{
	Datum values[INDEX_MAX_KEYS];
	bool isnull[INDEX_MAX_KEYS];

	for (InvSegmentScan *scan; (scan = inv_search_next(search, clause, INV_LIST)) != NULL;)
		add_segment(facets, scan);
	for (int i = 0; i < inv_search_npending(search); i++)
		if (pending_is_match(search, i, clause, values, isnull))
		{
			pgstat_count_index_tuples(search->view->index, 1);
			add_pending_row(facets, values, isnull);
		}
	rbt_begin_iterate(facets->groups, LeftRightWalk, &facets->output);
}

InvFacets *
inv_facets_create(const InvSchema *schema, int group_column, Oid sort_operator,
				  const InvAggregate *aggregates, int naggregates)
{
	InvFacets *facets = palloc0(sizeof(InvFacets));

	facets->sort_operator = sort_operator;
	facets->group_column = group_column;
	facets->context = CurrentMemoryContext;
	facets->group_context =
		AllocSetContextCreate(facets->context, "inverted groups", ALLOCSET_DEFAULT_SIZES);
	facets->scratch =
		AllocSetContextCreate(facets->context, "inverted values", ALLOCSET_DEFAULT_SIZES);
	if (group_column != INV_NO_GROUPING)
	{
		facets->column = &schema->columns[group_column];
		facets->reader = inv_field_reader_create(facets->column);
		fmgr_info(facets->column->compare, &facets->compare);
	}

	facets->naggregates = naggregates;
	facets->aggregates = palloc0(naggregates * sizeof(InvAggregate));
	for (int i = 0; i < naggregates; i++)
	{
		facets->aggregates[i] = aggregates[i];
		inv_aggregate_prepare(&facets->aggregates[i], schema, facets->group_context);
		facets->reads_values |= aggregates[i].kind != INV_AGG_COUNT_ROWS;
	}

	facets->null_group = make_group(facets);
	facets->spilled_group = make_group(facets);
	facets->groups =
		rbt_create(sizeof(GroupNode), compare_nodes, keep_node, allocate_node, NULL, facets);
	facets->keys = keys_create(facets->group_context, 128, NULL);
	return facets;
}

void
inv_facets_end(InvFacets *facets)
{
	if (facets->spill != NULL)
		inv_spill_end(facets->spill);
	facets->spill = NULL;
}

static Group *
next_spilled_group(InvFacets *facets)
{
	Group *group = facets->spilled_group;

	for (int i = 0; i < facets->naggregates; i++)
		inv_aggregate_reset(&facets->aggregates[i], &group->states[i]);
	group->nrows = inv_spill_next(facets->spill, &group->value, group->states);
	return group->nrows > 0 ? group : NULL;
}

static Group *
next_group(InvFacets *facets, bool *is_null_group)
{
	GroupNode *node = (GroupNode *) rbt_iterate(&facets->output);
	Group *nulls = facets->null_group;

	*is_null_group = node == NULL && nulls != NULL && (nulls->nrows > 0 || facets->column == NULL);
	if (node != NULL)
		return node->group;
	facets->null_group = NULL;
	if (*is_null_group)
		return nulls;
	return facets->spill != NULL ? next_spilled_group(facets) : NULL;
}

bool
inv_facets_next(InvFacets *facets, Datum *values, bool *isnull)
{
	bool is_null_group;
	const Group *group = next_group(facets, &is_null_group);
	int first = facets->column != NULL;

	if (group == NULL)
		return false;
	if (facets->column != NULL)
	{
		values[0] = group->value;
		isnull[0] = is_null_group;
	}
	for (int i = 0; i < facets->naggregates; i++)
		values[first + i] = inv_aggregate_result(&facets->aggregates[i], &group->states[i],
												 group->nrows, &isnull[first + i]);
	return true;
}

int64
inv_search_count(InvSearch *search, InvClause *clause)
{
	Datum values[INDEX_MAX_KEYS];
	bool isnull[INDEX_MAX_KEYS];
	uint64 count = 0;

	for (InvSegmentScan *scan; (scan = inv_search_next(search, clause, INV_COUNT)) != NULL;)
		count += inv_segment_scan_count(scan);
	for (int i = 0; i < inv_search_npending(search); i++)
		count += pending_is_match(search, i, clause, values, isnull);
	pgstat_count_index_tuples(search->view->index, (int64) count);
	return (int64) count;
}
