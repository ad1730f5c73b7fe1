/*
 * geo.h
 *		Circles on the globe (spherical caps), for inverted_within(location, centre, metres).
 *
 * A point's x is its longitude and y its latitude, in degrees.  The Earth is a sphere of its mean
 * radius.
 */
#ifndef INV_GEO_H
#define INV_GEO_H

#include "nodes/nodes.h"
#include "utils/geo_decls.h"

typedef struct InvGeoCircle
{
	Point centre;
	double angle;	   /* the radius, in radians; at most pi */
	double cos_centre; /* of its latitude */
	double max_haversine;
} InvGeoCircle;

/* Whether the node is a call of inverted_within(). */
extern bool inv_is_within_call(Node *node);

/* Raises an error for a centre off the globe, or a radius that is negative or NaN. */
extern void inv_geo_circle_init(InvGeoCircle *circle, const Point *centre, double metres);

/* The exact test.  A location off the globe, or with a NaN, is in no circle. */
extern bool inv_geo_circle_contains(const InvGeoCircle *circle, double x, double y);

/* One or two disjoint boxes that, edges included, hold every location that passes the test. */
extern int inv_geo_circle_boxes(const InvGeoCircle *circle, BOX boxes[2]);

#endif
