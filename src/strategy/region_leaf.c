/*
 * region_leaf.c
 *		Planning a box, a circle or a cap on a point column.
 *
 * By the index, the approximation is the Z-order cells that cover the shape's bounding boxes.  By
 * column, it is a range on x and one on y, which for a box is the whole answer.
 */
#include "postgres.h"

#include <math.h>

#include "utils/float.h"

#include "clause/region_clause.h"
#include "iterator/costs.h"
#include "segment/column.h"
#include "segment/zorder.h"
#include "strategy/selection.h"

/* More cells fit a box better, but each takes two searches of the points. */
#define MAX_CELLS 16

typedef struct Region
{
	const InvRegion *shape;
	const InvField *field;
	const InvColumnData *axes[2];
	InvKeySet keys[2];
	InvBlockSurvey surveys[2];
	InvKeySet cells;
	double covered; /* documents in those cells */
	InvColumnReader readers[2];
} Region;

static void
add_extent(InvKeySet *keys, const InvRegion *shape, double low, double high)
{
	/* A circle of infinite radius holds some points that have a NaN in them. */
	if (shape->shape == INV_SHAPE_CIRCLE && isinf(high))
		inv_keyset_add(keys, PG_INT64_MIN, PG_INT64_MAX);
	else if (!isnan(low) && !isnan(high))
		inv_keyset_add(keys, inv_key_from_double(low == 0 ? -0.0 : low),
					   inv_key_from_double(high == 0 ? 0.0 : high));
}

static void
cover_with_cells(Region *region)
{
	const InvKeySet *ys = &region->keys[1];

	for (int i = 0; i < region->keys[0].count; i++)
	{
		InvInterval x = region->keys[0].intervals[i];
		InvInterval y = {ys->intervals[0].low, ys->intervals[ys->count - 1].high};
		InvZInterval cells[MAX_CELLS];
		int count = inv_zorder_cover(x.low, x.high, y.low, y.high, cells, MAX_CELLS);

		for (int cell = 0; cell < count; cell++)
			inv_keyset_add(&region->cells, cells[cell].low, cells[cell].high);
	}
	inv_keyset_normalize(&region->cells);
}

static double
exact_test_work(const Region *region)
{
	return region->shape->shape == INV_SHAPE_BOX ? 0 : INV_COST_DISTANCE;
}

static double
index_work(const Region *region, InvDemand demand)
{
	const InvColumnData *x = region->axes[0];
	double verified = demand.candidates * region->covered / x->ndocs;
	double pages = (double) (x->values.size + region->axes[1]->values.size) / BLCKSZ;

	if (region->cells.count == 0)
		return get_float8_infinity();
	return region->cells.count * INV_COST_INTERVAL + inv_docset_work(region->covered, x->ndocs) +
		   verified * (2 * INV_COST_VALUE + INV_COST_STEP + exact_test_work(region)) +
		   Min(2 * verified, pages) * INV_COST_PAGE;
}

static double
column_work(const Region *region, InvDemand demand)
{
	double work = 0;

	for (int axis = 0; axis < 2; axis++)
	{
		const InvColumnData *data = region->axes[axis];

		work += inv_column_work(data, &region->keys[axis], &region->surveys[axis], demand);
		demand.candidates *= sqrt(region->covered / data->ndocs);
	}
	return work + demand.candidates * exact_test_work(region);
}

static void
estimate_region(InvSegmentContext *context, InvPlan *plan)
{
	const InvRegion *shape = plan->clause->data;
	Region *region = palloc0(sizeof(Region));
	double ndocs = context->segment->ndocs;
	bool covers = shape->shape == INV_SHAPE_BOX;
	bool exact;

	plan->state = region;
	region->shape = shape;
	region->field = inv_segment_field(context->segment, plan->clause->column);
	region->axes[0] = &region->field->column;
	region->axes[1] = &region->field->extra[0];
	for (int i = 0; i < shape->nboxes; i++)
	{
		add_extent(&region->keys[0], shape, shape->boxes[i].low.x, shape->boxes[i].high.x);
		add_extent(&region->keys[1], shape, shape->boxes[i].low.y, shape->boxes[i].high.y);
	}

	region->covered = ndocs;
	for (int axis = 0; axis < 2; axis++)
	{
		const InvColumnData *data = region->axes[axis];
		InvKeySet *keys = &region->keys[axis];

		inv_keyset_normalize(keys);
		plan->verdict = inv_keyset_classify(keys, data->min, data->max, data->nnulls > 0);
		if (plan->verdict == INV_NO)
			return;
		covers &= plan->verdict == INV_YES;
		*keys = inv_keyset_clip(keys, data->min, data->max);
		region->surveys[axis] = inv_survey_blocks(data, keys);
		region->covered *= region->surveys[axis].estimated_docs / ndocs;
		plan->open = Min(plan->open, region->surveys[axis].open);
	}
	plan->verdict = covers ? INV_YES : INV_MAYBE;

	if (context->segment->schema->columns[plan->clause->column].is_key)
	{
		cover_with_cells(region);
		region->covered = inv_count_points(&region->field->points, &region->cells, &exact);
	}
	plan->flexible = true;
	plan->cost = plan->estimated_docs = region->covered;
	plan->open = Max(plan->open, region->covered / ndocs);
	plan->work = Min(index_work(region, inv_demand_all(context)),
					 column_work(region, inv_demand_all(context)));

	if (shape->shape != INV_SHAPE_BOX)
		plan->estimated_docs *= M_PI / 4;
}

static void
choose_region(InvSegmentContext *context, InvPlan *plan, InvDemand demand)
{
	const Region *region = plan->state;

	if (plan->verdict != INV_MAYBE)
		return;
	plan->strategy = inv_choose_strategy(context, plan, demand, index_work(region, demand),
										 column_work(region, demand));
	plan->two_phase = true;
	plan->match_cost = 2 + exact_test_work(region) / INV_COST_POSITION;
	if (plan->strategy == INV_STRATEGY_HEAP)
		inv_heap_choose(context, plan);
	else if (plan->strategy == INV_STRATEGY_COLUMN)
	{
		plan->cost = Max(1, rint(plan->open * context->segment->ndocs));
		plan->two_phase = inv_coordinated_skip || region->shape->shape != INV_SHAPE_BOX;
	}
}

static void
fill_cells(InvSegmentContext *context, InvPlan *plan, InvDocSink *sink)
{
	const Region *region = plan->state;

	inv_sink_add_points(sink, &region->field->points, &region->cells);
}

static bool
contains_doc(void *argument, InvDoc doc)
{
	Region *region = argument;
	int64 keys[2];

	for (int axis = 0; axis < 2; axis++)
		if (!inv_column_get(&region->readers[axis], doc, &keys[axis]) ||
			!inv_keyset_contains(&region->keys[axis], keys[axis]))
			return false;
	return region->shape->shape == INV_SHAPE_BOX ||
		   inv_region_contains(region->shape,
							   (Point){inv_key_to_double(keys[0]), inv_key_to_double(keys[1])});
}

static InvIterator *
build_region(InvSegmentContext *context, InvPlan *plan)
{
	Region *region = plan->state;
	InvIterator *approximation;

	if (plan->strategy == INV_STRATEGY_HEAP)
		return inv_heap_iterator(context, plan, NULL);

	if (plan->strategy == INV_STRATEGY_INDEX)
		approximation = inv_context_collect(context, plan, fill_cells);
	else
	{
		InvIterator **axes = palloc(2 * sizeof(InvIterator *));

		for (int axis = 0; axis < 2; axis++)
			axes[axis] =
				inv_column_iterator(region->axes[axis], &region->keys[axis], inv_coordinated_skip);
		approximation = inv_conjunction(axes, 2, axes, axes[0]->two_phase ? 2 : 0);
		if (region->shape->shape == INV_SHAPE_BOX)
			return approximation;
	}

	for (int axis = 0; axis < 2; axis++)
		inv_column_open(&region->readers[axis], region->axes[axis]);
	return inv_verifying_iterator(approximation, contains_doc, region);
}

const InvLeafOps inv_region_leaf = {estimate_region, choose_region, build_region,
									.reads_values = true};
