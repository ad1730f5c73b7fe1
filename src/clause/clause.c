/*
 * clause.c
 *		Making clauses from SQL predicates, in three-valued logic.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "utils/array.h"
#include "utils/float.h"
#include "utils/lsyscache.h"

#include "clause/clause.h"
#include "segment/elements.h"

InvClause *
inv_clause_from_range(const InvSchema *schema, int column, InvRange *range)
{
	InvClause *clause = inv_clause_make(INV_CLAUSE_RANGE, column);

	clause->range = range;
	if (schema->columns[column].kind != INV_COLUMN_ORDINAL)
		clause->keys = inv_range_keys(range, &schema->columns[column], NULL);
	return clause;
}

InvClause *
inv_clause_null_test(const InvSchema *schema, int column, bool is_null)
{
	return inv_clause_from_range(schema, column, inv_range_null_test(is_null));
}

static InvClause *
and_not_null(const InvSchema *schema, int column, InvClause *clause)
{
	return inv_clause_combine(schema, INV_CLAUSE_AND,
							  list_make2(clause, inv_clause_null_test(schema, column, false)));
}

/* For a clause that no NULL satisfies. */
static InvClause *
negate_if(const InvSchema *schema, int column, InvClause *clause, bool negate)
{
	return negate ? and_not_null(schema, column, inv_clause_not(clause)) : clause;
}

InvClause *
inv_clause_from_query(int column, const InvQuery *filter)
{
	InvClause *clause;

	check_stack_depth();
	switch (filter->kind)
	{
		case INV_QUERY_NONE:
		case INV_QUERY_ALL:
			return inv_clause_constant(filter->kind == INV_QUERY_ALL);
		case INV_QUERY_NOT:
			return inv_clause_not(inv_clause_from_query(column, filter->children[0]));
		case INV_QUERY_AND:
		case INV_QUERY_OR:
			break;
		default:
			clause = inv_clause_make(INV_CLAUSE_TEXT, column);
			clause->query = filter;
			return clause;
	}

	if (filter->kind == INV_QUERY_OR && filter->min_match == 0)
		return inv_clause_constant(true);
	clause =
		inv_clause_make(filter->kind == INV_QUERY_AND ? INV_CLAUSE_AND : INV_CLAUSE_OR, column);
	clause->min_match = filter->min_match;
	clause->nchildren = filter->nchildren;
	clause->children = palloc(filter->nchildren * sizeof(InvClause *));
	for (int i = 0; i < filter->nchildren; i++)
		clause->children[i] = inv_clause_from_query(column, filter->children[i]);
	return clause;
}

static InvClause *
text_clause(const InvSchema *schema, int column, const InvQuery *query, bool negate)
{
	const InvQuery *filter = inv_query_as_filter(query);
	InvClause *clause = inv_clause_from_query(column, filter);

	if (negate)
		clause = inv_clause_not(clause);
	if (inv_query_matches_empty(filter) != negate)
		clause = and_not_null(schema, column, clause);
	return clause;
}

static InvClause *
elements_clause(const InvSchema *schema, int column, Datum array, bool all, bool negate)
{
	InvElements *elements = palloc(sizeof(InvElements));
	InvClause *clause = inv_clause_make(INV_CLAUSE_ELEMENTS, column);
	bool has_null = false;

	elements->all = all;
	elements->array = array;
	elements->count = inv_array_terms(array, &elements->terms, &has_null);
	clause->elements = elements;

	/* No array contains a NULL, and every array contains an empty one. */
	if (all ? has_null : elements->count == 0)
		clause = inv_clause_constant(false);
	else if (elements->count == 0)
		return negate ? inv_clause_constant(false) : inv_clause_null_test(schema, column, false);
	return negate_if(schema, column, clause, negate);
}

static InvClause *
region_clause(const InvSchema *schema, int column, const InvRegion *region, bool negate)
{
	InvClause *clause = inv_clause_make(INV_CLAUSE_REGION, column);

	clause->region = memcpy(palloc(sizeof(InvRegion)), region, sizeof(InvRegion));
	return negate_if(schema, column, clause, negate);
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

static InvOperator
negator(InvOperator op)
{
	static const InvOperator negators[] = {
		[INV_OP_LESS] = INV_OP_GREATER_EQUAL, [INV_OP_LESS_EQUAL] = INV_OP_GREATER,
		[INV_OP_EQUAL] = INV_OP_NOT_EQUAL,	  [INV_OP_GREATER_EQUAL] = INV_OP_LESS,
		[INV_OP_GREATER] = INV_OP_LESS_EQUAL, [INV_OP_NOT_EQUAL] = INV_OP_EQUAL};

	return negators[op];
}

static InvClause *
comparison_clause(const InvSchema *schema, int column, InvOperator op, Oid type, Datum *values,
				  int nvalues, bool negate)
{
	return inv_clause_from_range(schema, column,
								 inv_range_compare(&schema->columns[column],
												   negate ? negator(op) : op, type, values,
												   nvalues));
}

InvClause *
inv_clause_operator(const InvSchema *schema, int column, InvOperator op, Oid type, Datum value,
					bool isnull, bool negate)
{
	InvRegion region;
	Datum *values;

	if (isnull)
		return inv_clause_constant(false);

	switch (op)
	{
		case INV_OP_MATCH_TSQUERY:
			return text_clause(schema, column, inv_query_from_tsquery(DatumGetTSQuery(value)),
							   negate);
		case INV_OP_MATCH_QUERY:
			return text_clause(schema, column, inv_query_from_datum(value), negate);
		case INV_OP_OVERLAPS:
		case INV_OP_CONTAINS:
			return elements_clause(schema, column, value, op == INV_OP_CONTAINS, negate);
		case INV_OP_IN_BOX:
		case INV_OP_IN_CIRCLE:
			region = planar_region(op, value);
			return region_clause(schema, column, &region, negate);
		default:
			values = palloc(sizeof(Datum));
			values[0] = value;
			return comparison_clause(schema, column, op, type, values, 1, negate);
	}
}

InvClause *
inv_clause_list(const InvSchema *schema, int column, InvOperator op, Oid type, Datum array,
				bool isnull, bool any, bool negate)
{
	bool is_or = any != negate;
	ArrayType *list;
	Datum *values;
	bool *nulls;
	int count;
	int kept = 0;
	int16 typlen;
	bool typbyval;
	char typalign;
	List *children = NIL;

	if (isnull)
		return inv_clause_constant(false);
	list = DatumGetArrayTypeP(array);
	get_typlenbyvalalign(ARR_ELEMTYPE(list), &typlen, &typbyval, &typalign);
	deconstruct_array(list, ARR_ELEMTYPE(list), typlen, typbyval, typalign, &values, &nulls,
					  &count);

	/* A comparison with NULL is neither true nor false. */
	for (int i = 0; i < count; i++)
		if (!nulls[i])
			values[kept++] = values[i];
	if (kept < count && !is_or)
		return inv_clause_constant(false);

	if (kept > 0 && op == (any ? INV_OP_EQUAL : INV_OP_NOT_EQUAL))
		return comparison_clause(schema, column, op, type, values, kept, negate);

	for (int i = 0; i < kept; i++)
	{
		CHECK_FOR_INTERRUPTS();
		children = lappend(children,
						   inv_clause_operator(schema, column, op, type, values[i], false, negate));
	}
	return inv_clause_combine(schema, is_or ? INV_CLAUSE_OR : INV_CLAUSE_AND, children);
}
