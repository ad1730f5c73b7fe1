/*
 * region_clause.h
 *		The data of a leaf that asks whether a point lies in a box, a circle or a cap on the globe.
 */
#ifndef INV_REGION_CLAUSE_H
#define INV_REGION_CLAUSE_H

#include "utils/geo_decls.h"

#include "clause/clause.h"
#include "clause/geo.h"

typedef enum InvShape
{
	INV_SHAPE_BOX,
	INV_SHAPE_CIRCLE,
	INV_SHAPE_CAP /* inverted_within() */
} InvShape;

typedef struct InvRegion
{
	InvShape shape;
	CIRCLE circle; /* a cap's radius is in metres */
	InvGeoCircle cap;
	int nboxes;
	BOX boxes[2]; /* together they hold the shape */
} InvRegion;

extern InvClause *inv_clause_within(const InvSchema *schema, int column, const Point *centre,
									double metres, bool negate);
extern bool inv_region_contains(const InvRegion *region, Point point);

#endif
