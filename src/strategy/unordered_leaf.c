/*
 * unordered_leaf.c
 *		Planning a comparison on a column whose keys are not in the order of its values.
 *
 * No set of intervals stands for such a comparison, so it is a second phase: it looks up the value
 * of each candidate that the other clauses bring, and remembers the answers for recent keys.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "iterator/costs.h"
#include "iterator/iterators.h"
#include "segment/field_reader.h"
#include "strategy/plan.h"

#define REMEMBERED_KEYS 1024
#define SAMPLED_DOCS 8

typedef struct Tester
{
	const InvRange *range;
	InvFieldReader *reader;
	MemoryContext scratch;

	/* By the key's low bits: 0 if unknown, else twice one more than the key, plus its answer */
	uint32 answers[REMEMBERED_KEYS];
} Tester;

StaticAssertDecl(INV_MAX_SEGMENT_DOCS < PG_UINT32_MAX / 2, "an answer has no room for its key");

static bool
test_value(Tester *tester, int64 key)
{
	InvFieldReader *reader = tester->reader;
	MemoryContext caller = MemoryContextSwitchTo(tester->scratch);
	bool matches = inv_range_matches(tester->range, reader->column,
									 inv_ordinals_get(&reader->ordinals, key), false);

	MemoryContextReset(MemoryContextSwitchTo(caller));
	return matches;
}

static bool
test_doc(void *argument, InvDoc doc)
{
	Tester *tester = argument;
	uint32 *answer;
	int64 key;

	if (!inv_column_get(&tester->reader->keys, doc, &key))
		return inv_range_matches(tester->range, tester->reader->column, 0, true);
	answer = &tester->answers[(uint64) key % REMEMBERED_KEYS];
	if (key < 0 || *answer / 2 != key + 1)
		*answer = (uint32) (key + 1) * 2 + test_value(tester, key);
	return *answer % 2 != 0;
}

static void
estimate_unordered(InvSegmentContext *context, InvPlan *plan)
{
	InvSegment *segment = context->segment;
	const InvField *field = inv_segment_field(segment, plan->clause->column);
	Tester *tester = palloc0(sizeof(Tester));
	double passing = 0.5;

	tester->range = plan->clause->range;
	tester->reader = inv_field_reader_create(&segment->schema->columns[plan->clause->column]);
	tester->scratch =
		AllocSetContextCreate(CurrentMemoryContext, "inverted comparison", ALLOCSET_SMALL_SIZES);
	inv_field_reader_attach(tester->reader, field);
	for (uint64 i = 0; i < SAMPLED_DOCS; i++)
		passing += test_doc(tester, (InvDoc) (segment->ndocs * i / SAMPLED_DOCS));

	plan->state = tester;
	plan->strategy = INV_STRATEGY_COLUMN;
	plan->cost = segment->ndocs;
	plan->estimated_docs = plan->cost * passing / (SAMPLED_DOCS + 1);
	plan->two_phase = true;
	plan->uncacheable = plan->clause->moving;
	plan->match_cost = (field->ordinals.count > REMEMBERED_KEYS ? INV_COST_PAGE : INV_COST_VALUE) /
					   INV_COST_POSITION;
	plan->work = plan->cost * plan->match_cost * INV_COST_POSITION;
}

static InvIterator *
build_unordered(InvSegmentContext *context, InvPlan *plan)
{
	return inv_verifying_iterator(inv_all_iterator(context->segment->ndocs), test_doc, plan->state);
}

const InvLeafOps inv_unordered_leaf = {.estimate = estimate_unordered, .build = build_unordered};
