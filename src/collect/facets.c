/*
 * facets.c
 *		Counting matches, and taking each to its groups.
 *
 * Matches come in batches.  For each key, a row of the batch has a code, and equal codes mean equal
 * values: the code is the column's own key, a key of the same bucket, or an array element.  A cache
 * takes the codes straight to the group.  Values are read and expressions evaluated only when it
 * misses, and so only for a visible match.
 */
#include "postgres.h"

#include "pgstat.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "collect/buckets.h"
#include "collect/code_table.h"
#include "collect/facets.h"
#include "collect/unnest.h"

/* In a larger batch the values lie so close that the processor reads ahead by itself. */
#define MAX_PREFETCHED_ROWS 256

typedef struct KeyCodes
{
	InvFieldReader *reader; /* NULL for an array element */
	InvBuckets *buckets;
	bool has_runs; /* in this batch, most codes equal the one before */
	int64 codes[INV_WINDOW_BITS];
	bool nulls[INV_WINDOW_BITS];
} KeyCodes;

typedef struct KeySet
{
	int number;
	uint32 members; /* its keys, and the one that the pass counts with DISTINCT */
	KeyCodes *keys[INV_MAX_GROUP_KEYS];
	InvCodeTable cache; /* a NULL group means that the rows are spilled */
} KeySet;

typedef struct Pass
{
	const InvFacetRequest *request;
	int number;
	bool is_distinct;
	InvGroups *groups;
	KeySet *sets;
	KeyCodes *keys[INV_MAX_GROUP_KEYS]; /* NULL for those that the pass does not use */
	InvUnnester *unnester;
	MemoryContext scratch;
	NullableDatum *inputs;
	int64 nrows;

	/* The batch.  That of a pending row has no documents, but the row's values. */
	int count;
	InvDoc docs[INV_WINDOW_ARRAY_SIZE];
	InvGroup *row_groups[INV_WINDOW_BITS];
	bool is_pending;
	Datum values[INDEX_MAX_KEYS];
	bool isnull[INDEX_MAX_KEYS];
} Pass;

static NullableDatum
column_value(const Pass *pass, InvFieldReader *reader, int column, int row)
{
	NullableDatum value;

	if (pass->is_pending)
		return (NullableDatum){pass->values[column], pass->isnull[column]};
	value.value = inv_field_reader_get(reader, pass->docs[row], &value.isnull);
	return value;
}

/* A count needs only to know whether its input is NULL, and its column may have no values. */
static NullableDatum
input_value(const Pass *pass, const InvAggregate *aggregate, int row)
{
	int64 key;

	if (aggregate->kind != INV_AGG_COUNT)
		return column_value(pass, aggregate->reader, aggregate->column, row);
	if (pass->is_pending)
		return (NullableDatum){.isnull = pass->isnull[aggregate->column]};
	return (NullableDatum){.isnull =
							   !inv_column_get(&aggregate->reader->keys, pass->docs[row], &key)};
}

static NullableDatum
key_value(const Pass *pass, int number, int row)
{
	const InvGroupKey *key = &pass->request->keys[number];
	const KeyCodes *codes = pass->keys[number];
	NullableDatum value = codes->reader != NULL
							  ? column_value(pass, codes->reader, key->column, row)
							  : (NullableDatum){(Datum) codes->codes[row], codes->nulls[row]};

	if (key->expression != NULL)
		value.value =
			inv_evaluate_on(key->expression, pass->request->econtext, value, &value.isnull);
	return value;
}

static bool
reads_by_reference(const InvAggregate *aggregate)
{
	return aggregate->kind != INV_AGG_COUNT_ROWS && !aggregate->input->typbyval;
}

/* A batch makes all its groups before they take any value, and a value may be long. */
static void
reserve_states(Pass *pass, const InvGroup *group, int row)
{
	for (int i = 0; i < pass->request->naggregates; i++)
	{
		const InvAggregate *aggregate = &pass->request->aggregates[i];
		NullableDatum input;

		if (aggregate->pass != pass->number || aggregate->kind == INV_AGG_COUNT ||
			!reads_by_reference(aggregate) || group->states[i].count > 0)
			continue;
		input = input_value(pass, aggregate, row);
		if (!input.isnull)
			inv_groups_reserve(pass->groups,
							   datumGetSize(input.value, false, aggregate->input->typlen));
	}
}

/*
 * Finds a row's group by its values.  If it has none in memory, this spills the row and returns
 * NULL.
 */
static pg_noinline InvGroup *
find_or_spill(Pass *pass, const KeySet *set, int row, bool may_have_group)
{
	const InvFacetRequest *request = pass->request;
	NullableDatum keys[INV_MAX_GROUP_KEYS];
	InvGroup *group;

	CHECK_FOR_INTERRUPTS();
	MemoryContextReset(pass->scratch);
	for (int i = 0; i < request->nkeys; i++)
		keys[i] = set->members & 1 << i ? key_value(pass, i, row) : (NullableDatum){.isnull = true};
	if (may_have_group && !pass->is_distinct &&
		(group = inv_groups_find(pass->groups, set->number, keys)) != NULL)
	{
		reserve_states(pass, group, row);
		return group;
	}

	for (int i = 0; i < request->naggregates; i++)
	{
		const InvAggregate *aggregate = &request->aggregates[i];

		if (aggregate->pass == pass->number && aggregate->reader != NULL)
			pass->inputs[i] = input_value(pass, aggregate, row);
	}
	inv_groups_spill(pass->groups, set->number, keys, pass->number, pass->inputs);
	return NULL;
}

static inline bool
continues_run(const KeyCodes *key, int row)
{
	return key->codes[row] == key->codes[row - 1] && key->nulls[row] == key->nulls[row - 1];
}

static pg_attribute_always_inline void
find_groups(Pass *pass, KeySet *set, int width, bool has_runs)
{
	for (int row = 0; row < pass->count; row++)
	{
		int64 codes[INV_MAX_GROUP_KEYS];
		uint32 nulls = 0;
		const InvCodeEntry *entry;

		if (has_runs && row > 0 && continues_run(set->keys[0], row) &&
			(pass->row_groups[row] = pass->row_groups[row - 1]) != NULL)
			continue;
		for (int i = 0; i < width; i++)
		{
			codes[i] = set->keys[i]->codes[row];
			nulls |= set->keys[i]->nulls[row] << i;
		}
		entry = inv_code_table_find(&set->cache, width, codes, nulls);
		pass->row_groups[row] = entry->group;
		if (likely(entry->group != NULL))
			continue;

		if (!entry->is_used)
		{
			pass->row_groups[row] = find_or_spill(pass, set, row, true);
			inv_code_table_add(&set->cache, codes, nulls, pass->row_groups[row]);
		}
		else if (!pass->is_distinct)
			find_or_spill(pass, set, row, false);
	}
}

static void
add_to_groups(Pass *pass, int number)
{
	InvAggregate *aggregate = &pass->request->aggregates[number];
	bool makes_garbage = reads_by_reference(aggregate);

	for (int row = 0; row < pass->count; row++)
	{
		InvGroup *group = pass->row_groups[row];

		if (unlikely(group == NULL))
			continue;
		if (aggregate->kind == INV_AGG_COUNT_ROWS)
			group->states[number].count++;
		else if (pass->is_pending)
			inv_aggregate_add_input(aggregate, &group->states[number],
									input_value(pass, aggregate, row));
		else
			inv_aggregate_add_doc(aggregate, &group->states[number], pass->docs[row]);
		if (makes_garbage)
			MemoryContextReset(pass->scratch);
	}
}

static void
read_codes(const Pass *pass, KeyCodes *key)
{
	if (pass->count <= MAX_PREFETCHED_ROWS)
		inv_column_prefetch(&key->reader->keys, pass->docs, pass->count);
	for (int row = 0; row < pass->count; row++)
	{
		int64 code;
		bool is_present = inv_column_get(&key->reader->keys, pass->docs[row], &code);

		key->codes[row] = is_present ? code : 0;
		key->nulls[row] = !is_present;
	}
	if (key->buckets != NULL)
		key->has_runs = inv_buckets_map(key->buckets, key->codes, key->nulls, pass->count);
}

static void
add_batch(Pass *pass)
{
	const InvFacetRequest *request = pass->request;
	MemoryContext old_context = MemoryContextSwitchTo(pass->scratch);

	CHECK_FOR_INTERRUPTS();
	for (int i = 0; i < request->nkeys && !pass->is_pending; i++)
		if (pass->keys[i] != NULL && pass->keys[i]->reader != NULL)
			read_codes(pass, pass->keys[i]);

	for (KeySet *set = pass->sets; set < pass->sets + request->nsets; set++)
	{
		if (pass->is_pending)
			for (int row = 0; row < pass->count; row++)
				pass->row_groups[row] = find_or_spill(pass, set, row, true);
		else if (set->cache.width == 1 && set->keys[0]->has_runs)
			find_groups(pass, set, 1, true);
		else if (set->cache.width == 1)
			find_groups(pass, set, 1, false);
		else if (set->cache.width == 2)
			find_groups(pass, set, 2, false);
		else
			find_groups(pass, set, set->cache.width, false);

		for (int i = 0; i < request->naggregates && !pass->is_distinct; i++)
			if (request->aggregates[i].pass == pass->number)
				add_to_groups(pass, i);
		inv_groups_unreserve(pass->groups);
	}
	pass->nrows += pass->count;
	pass->count = 0;
	MemoryContextSwitchTo(old_context);
	MemoryContextReset(pass->scratch);
}

/* To be called when the codes of some keys change their meaning. */
static void
forget_codes(Pass *pass, uint32 keys)
{
	for (int i = 0; i < pass->request->nsets; i++)
		if (pass->sets[i].members & keys)
			inv_code_table_clear(&pass->sets[i].cache);
}

/* Adds a row to the batch for each element of the array that the unnester is on. */
static void
add_elements(Pass *pass, InvDoc doc)
{
	NullableDatum element;

	while (inv_unnest_next(pass->unnester, &element))
	{
		for (int i = 0; i < pass->request->nkeys; i++)
		{
			if (pass->keys[i] == NULL || pass->keys[i]->reader != NULL)
				continue;
			pass->keys[i]->codes[pass->count] = element.isnull ? 0 : (int64) element.value;
			pass->keys[i]->nulls[pass->count] = element.isnull;
		}
		pass->docs[pass->count++] = doc;
		if (pass->count == INV_WINDOW_BITS)
			add_batch(pass);
	}
	if (inv_unnester_is_full(pass->unnester))
	{
		add_batch(pass);
		inv_unnester_forget(pass->unnester);
		forget_codes(pass, PG_UINT32_MAX);
	}
}

static void
enter_segment(Pass *pass, InvSegment *segment)
{
	const InvFacetRequest *request = pass->request;

	for (int i = 0; i < request->nkeys; i++)
	{
		KeyCodes *key = pass->keys[i];
		const InvField *field;

		if (key == NULL || key->reader == NULL)
			continue;
		field = inv_segment_field(segment, request->keys[i].column);
		if (key->reader->column->kind == INV_COLUMN_ORDINAL && field != key->reader->field)
		{
			forget_codes(pass, 1 << i);
			if (key->buckets != NULL)
				inv_buckets_forget(key->buckets);
		}
		inv_field_reader_attach(key->reader, field);
	}
	for (int i = 0; i < request->naggregates; i++)
	{
		const InvAggregate *aggregate = &request->aggregates[i];

		if (aggregate->pass == pass->number && aggregate->reader != NULL)
			inv_field_reader_attach(aggregate->reader,
									inv_segment_field(segment, aggregate->column));
	}
}

static void
add_segment(Pass *pass, InvSegmentScan *scan)
{
	InvDoc matches[INV_WINDOW_ARRAY_SIZE];
	InvDoc *docs = pass->unnester != NULL ? matches : pass->docs;

	enter_segment(pass, scan->segment);
	for (int count; (count = inv_segment_scan_next_visible(scan, docs)) > 0;)
	{
		pgstat_count_index_tuples(scan->search->view->index, count);
		if (pass->unnester == NULL)
			pass->count = count;
		for (int i = 0; pass->unnester != NULL && i < count; i++)
		{
			inv_unnest_doc(pass->unnester, scan, docs[i]);
			add_elements(pass, docs[i]);
		}
		add_batch(pass);
	}
}

static bool
pending_is_match(InvSearch *search, int row, InvClause *clause, Datum *values, bool *isnull)
{
	return inv_search_pending(search, row, clause, values, isnull) &&
		   search->heap->visible(search->heap, &search->view->pending[row].tid);
}

static void
add_pending_rows(Pass *pass, InvSearch *search, InvClause *clause)
{
	pass->is_pending = true;
	for (int i = 0; i < inv_search_npending(search); i++)
	{
		if (!pending_is_match(search, i, clause, pass->values, pass->isnull))
			continue;
		pgstat_count_index_tuples(search->view->index, 1);
		if (pass->unnester == NULL)
			pass->count = 1;
		else
		{
			inv_unnest_row(pass->unnester, search->heap, &search->view->pending[i].tid);
			add_elements(pass, 0);
		}
		add_batch(pass);
	}
}

static KeyCodes *
make_key_codes(const InvFacetRequest *request, const InvGroupKey *key, Size memory)
{
	KeyCodes *codes = palloc(sizeof(KeyCodes));

	codes->has_runs = false;
	codes->reader = key->column == INV_ELEMENT_COLUMN
						? NULL
						: inv_field_reader_create(&request->schema->columns[key->column]);
	codes->buckets = key->witness == NULL
						 ? NULL
						 : inv_buckets_create(&key->rule, key->witness, request->econtext,
											  codes->reader, memory);
	return codes;
}

static Pass *
make_pass(const InvFacetRequest *request, int number, InvGroups *groups)
{
	Pass *pass = palloc(sizeof(Pass));
	int distinct = request->distinct_keys[number];
	Size memory =
		(Size) ((double) get_hash_memory_limit() * (1 - INV_GROUP_MEMORY_SHARE) / request->nsets);

	memset(pass, 0, offsetof(Pass, docs));
	pass->request = request;
	pass->number = number;
	pass->is_distinct = distinct != INV_NO_KEY;
	pass->is_pending = false;
	pass->groups = groups;
	pass->inputs = palloc0(request->naggregates * sizeof(NullableDatum));
	pass->scratch =
		AllocSetContextCreate(CurrentMemoryContext, "inverted values", ALLOCSET_DEFAULT_SIZES);
	if (request->array_column >= 0)
		pass->unnester = inv_unnester_create(request->schema, request->array_column, memory);
	for (int i = 0; i < request->nkeys; i++)
		if (i < request->ngrouped || i == distinct)
			pass->keys[i] = make_key_codes(request, &request->keys[i], memory);

	pass->sets = palloc(request->nsets * sizeof(KeySet));
	for (int i = 0; i < request->nsets; i++)
	{
		KeySet *set = &pass->sets[i];
		int width = 0;

		set->number = i;
		set->members = request->sets[i] | (pass->is_distinct ? 1 << distinct : 0);
		for (int key = 0; key < request->nkeys; key++)
			if (set->members & 1 << key)
				set->keys[width++] = pass->keys[key];
		inv_code_table_init(&set->cache, width, memory);
	}
	return pass;
}

static bool
only_counts_matches(const InvFacetRequest *request, int pass)
{
	for (int i = 0; i < request->naggregates; i++)
		if (request->aggregates[i].pass == pass &&
			request->aggregates[i].kind != INV_AGG_COUNT_ROWS)
			return false;
	return request->ngrouped == 0 && request->distinct_keys[pass] == INV_NO_KEY &&
		   request->array_column < 0;
}

static int64
set_counts(const InvFacetRequest *request, int pass, InvGroups *groups, int64 count)
{
	for (int set = 0; set < request->nsets; set++)
		for (int i = 0; i < request->naggregates; i++)
			if (request->aggregates[i].pass == pass)
				inv_groups_find(groups, set, NULL)->states[i].count = count;
	return count;
}

int64
inv_facets_collect(const InvFacetRequest *request, int number, InvGroups *groups, InvSearch *search,
				   InvClause *clause)
{
	MemoryContext context;
	MemoryContext old_context;
	Pass *pass;
	int64 nrows;

	if (only_counts_matches(request, number))
		return set_counts(request, number, groups, inv_search_count(search, clause));

	context = AllocSetContextCreate(CurrentMemoryContext, "inverted pass", ALLOCSET_DEFAULT_SIZES);
	old_context = MemoryContextSwitchTo(context);
	pass = make_pass(request, number, groups);
	for (InvSegmentScan *scan; (scan = inv_search_next(search, clause, INV_LIST)) != NULL;)
		add_segment(pass, scan);
	add_pending_rows(pass, search, clause);
	nrows = pass->nrows;
	MemoryContextSwitchTo(old_context);
	MemoryContextDelete(context);
	return nrows;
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
