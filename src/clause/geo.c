/*
 * geo.c
 *		Circles on the globe, by the haversine formula.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"
#include "utils/float.h"

#include "clause/geo.h"
#include "query/symbol.h"

#define EARTH_RADIUS 6371008.8

/* In radians, about a metre: well above the formula's worst rounding, which is at the antipode. */
#define BOX_MARGIN 2e-7

#define UNKNOWN_RADIUS_SHARE 0.005
#define SMALLEST_SHARE 1e-5

static bool
is_on_globe(double x, double y)
{
	return fabs(x) <= 180 && fabs(y) <= 90;
}

/* Exactly 0 at the poles, where longitude must not matter. */
static double
cos_latitude(double y)
{
	return sin((90 - fabs(y)) * RADIANS_PER_DEGREE);
}

static double
haversine(double radians)
{
	double sine = sin(radians / 2);

	return sine * sine;
}

void
inv_geo_circle_init(InvGeoCircle *circle, const Point *centre, double metres)
{
	if (!is_on_globe(centre->x, centre->y))
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("centre (%s,%s) is not on the globe", float8out_internal(centre->x),
							   float8out_internal(centre->y)),
						errhint("Write point(longitude, latitude), with a longitude from -180 to "
								"180 and a latitude from -90 to 90.")));
	if (isnan(metres) || metres < 0)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("radius must be zero or more metres, not %s", float8out_internal(metres))));
	circle->centre = *centre;
	circle->angle = Min(metres / EARTH_RADIUS, M_PI);
	circle->cos_centre = cos_latitude(centre->y);
	circle->max_haversine = circle->angle < M_PI ? haversine(circle->angle) : INFINITY;
}

bool
inv_geo_circle_contains(const InvGeoCircle *circle, double x, double y)
{
	double across = fabs(x - circle->centre.x);
	double along = fabs(y - circle->centre.y) * RADIANS_PER_DEGREE;

	if (!is_on_globe(x, y) || along > circle->angle + BOX_MARGIN)
		return false;
	across = Min(across, 360 - across) * RADIANS_PER_DEGREE;
	return haversine(along) + circle->cos_centre * cos_latitude(y) * haversine(across) <=
		   circle->max_haversine;
}

int
inv_geo_circle_boxes(const InvGeoCircle *circle, BOX boxes[2])
{
	double angle = circle->angle + BOX_MARGIN;
	double south = circle->centre.y - angle / RADIANS_PER_DEGREE;
	double north = circle->centre.y + angle / RADIANS_PER_DEGREE;
	double half_width;
	double west;
	double east;

	/* A circle around a pole has every longitude. */
	boxes[0] = (BOX){.low = {-180, Max(south, -90)}, .high = {180, Min(north, 90)}};
	if (south <= -90 || north >= 90)
		return 1;

	half_width = (asin(Min(sin(angle) / circle->cos_centre, 1)) + BOX_MARGIN) / RADIANS_PER_DEGREE;
	west = circle->centre.x - half_width;
	east = circle->centre.x + half_width;
	if (west > -180 && east < 180)
	{
		boxes[0].low.x = west;
		boxes[0].high.x = east;
		return 1;
	}
	boxes[1] = boxes[0];
	boxes[0].high.x = east >= 180 ? east - 360 : east;
	boxes[1].low.x = west <= -180 ? west + 360 : west;
	return 2;
}

PG_FUNCTION_INFO_V1(inverted_within);
Datum
inverted_within(PG_FUNCTION_ARGS)
{
	Point *location = PG_GETARG_POINT_P(0);
	InvGeoCircle circle;

	inv_geo_circle_init(&circle, PG_GETARG_POINT_P(1), PG_GETARG_FLOAT8(2));
	PG_RETURN_BOOL(inv_geo_circle_contains(&circle, location->x, location->y));
}

bool
inv_is_within_call(Node *node)
{
	FuncExpr *call = (FuncExpr *) node;

	return IsA(node, FuncExpr) && list_length(call->args) == 3 && call->funcresulttype == BOOLOID &&
		   inv_function_has_symbol(call->funcid, "inverted_within");
}

/*
 * Points have no statistics.  The circle's share of the globe would be far too low an estimate, as
 * people search where their rows are.  We take its square root, which is still 1 for the whole
 * globe.
 */
PG_FUNCTION_INFO_V1(inverted_within_support);
Datum
inverted_within_support(PG_FUNCTION_ARGS)
{
	SupportRequestSelectivity *request = (SupportRequestSelectivity *) PG_GETARG_POINTER(0);
	Const *radius;

	if (!IsA(request, SupportRequestSelectivity))
		PG_RETURN_POINTER(NULL);
	radius = (Const *) estimate_expression_value(request->root, lthird(request->args));
	request->selectivity = UNKNOWN_RADIUS_SHARE;
	if (IsA(radius, Const) && !radius->constisnull && DatumGetFloat8(radius->constvalue) >= 0)
	{
		double angle = Min(DatumGetFloat8(radius->constvalue) / EARTH_RADIUS, M_PI);

		request->selectivity = Max(sqrt(haversine(angle)), SMALLEST_SHARE);
	}
	PG_RETURN_POINTER(request);
}
