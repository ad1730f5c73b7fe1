/*
 * region_clause.c
 *		What <@ and inverted_within() on a point mean.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "utils/float.h"
#include "utils/fmgrprotos.h"

#include "clause/region_clause.h"

static InvClause *
region_clause(const InvSchema *schema, int column, const InvRegion *region, bool negate)
{
	InvClause *clause = inv_clause_make(INV_CLAUSE_REGION, column);

	clause->data = memcpy(palloc(sizeof(InvRegion)), region, sizeof(InvRegion));
	return inv_clause_negate_if(schema, column, clause, negate);
}

/* The bounds of centre +- radius, widened by more than the distance's rounding error. */
static void
bound_axis(double centre, double radius, double *low, double *high)
{
	double reach = radius + (fabs(centre) + radius) * 1e-12;

	*low = isfinite(reach) ? centre - reach : -get_float8_infinity();
	*high = isfinite(reach) ? centre + reach : get_float8_infinity();
}

static InvRegion
planar_region(InvOperator op, Datum value)
{
	InvRegion region;
	BOX *box = &region.boxes[0];

	memset(&region, 0, sizeof(region));
	region.nboxes = 1;
	region.shape = op == INV_OP_IN_BOX ? INV_SHAPE_BOX : INV_SHAPE_CIRCLE;
	if (op == INV_OP_IN_BOX)
		*box = *DatumGetBoxP(value);
	else
	{
		region.circle = *DatumGetCircleP(value);
		bound_axis(region.circle.center.x, region.circle.radius, &box->low.x, &box->high.x);
		bound_axis(region.circle.center.y, region.circle.radius, &box->low.y, &box->high.y);
	}
	return region;
}

InvClause *
inv_clause_within(const InvSchema *schema, int column, const Point *centre, double metres,
				  bool negate)
{
	InvRegion region;

	memset(&region, 0, sizeof(region));
	region.shape = INV_SHAPE_CAP;
	region.circle.center = *centre;
	region.circle.radius = metres;
	inv_geo_circle_init(&region.cap, centre, metres);
	region.nboxes = inv_geo_circle_boxes(&region.cap, region.boxes);
	return region_clause(schema, column, &region, negate);
}

static InvClause *
make_region(const InvSchema *schema, const InvCondition *condition)
{
	InvRegion region = planar_region(condition->op, condition->value);

	return region_clause(schema, condition->column, &region, condition->negate);
}

bool
inv_region_contains(const InvRegion *region, Point point)
{
	switch (region->shape)
	{
		case INV_SHAPE_BOX:
			return DatumGetBool(DirectFunctionCall2(on_pb, PointPGetDatum(&point),
													BoxPGetDatum(&region->boxes[0])));
		case INV_SHAPE_CIRCLE:
			return DatumGetBool(DirectFunctionCall2(pt_contained_circle, PointPGetDatum(&point),
													CirclePGetDatum(&region->circle)));
		default:
			return inv_geo_circle_contains(&region->cap, point.x, point.y);
	}
}

static bool
region_matches(InvClause *leaf, const InvColumn *column, Datum value, bool isnull)
{
	return !isnull && inv_region_contains(leaf->data, *DatumGetPointP(value));
}

static void
print_region(const InvClause *leaf, const char *name, bool nested, StringInfo out)
{
	const InvRegion *region = leaf->data;

	if (region->shape == INV_SHAPE_CAP)
	{
		appendStringInfo(out, "inverted_within(%s, ", name);
		inv_print_value(out, POINTOID, PointPGetDatum(&region->circle.center));
		appendStringInfoString(out, ", ");
		inv_print_value(out, FLOAT8OID, Float8GetDatum(region->circle.radius));
		appendStringInfoChar(out, ')');
	}
	else if (region->shape == INV_SHAPE_BOX)
	{
		appendStringInfo(out, "%s <@ box ", name);
		inv_print_value(out, BOXOID, BoxPGetDatum(&region->boxes[0]));
	}
	else
	{
		appendStringInfo(out, "%s <@ circle ", name);
		inv_print_value(out, CIRCLEOID, CirclePGetDatum(&region->circle));
	}
}

static void
identify_region(const InvClause *leaf, StringInfo out)
{
	inv_identify_bytes(out, leaf->data, sizeof(InvRegion));
}

const InvClauseOps inv_region_clause = {
	.operators = {[INV_OP_IN_BOX] = "<@", [INV_OP_IN_CIRCLE] = "<@"},
	.make = make_region,
	.matches = region_matches,
	.print = print_region,
	.identify = identify_region};
