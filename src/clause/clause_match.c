/*
 * clause_match.c
 *		Testing a clause against the values of one row: a pending row, or one from the heap.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/fmgrprotos.h"

#include "clause/clause.h"
#include "query/phrase.h"
#include "segment/elements.h"

bool
inv_query_matches_empty(const InvQuery *query)
{
	int matching = 0;

	check_stack_depth();
	switch (query->kind)
	{
		case INV_QUERY_ALL:
			return true;
		case INV_QUERY_TSPHRASE:
			return inv_phrase_frequency(query, palloc0(query->nchildren * sizeof(InvOccurrences)),
										true) > 0;
		case INV_QUERY_NOT:
			return !inv_query_matches_empty(query->children[0]);
		case INV_QUERY_AND:
		case INV_QUERY_OR:
			for (int i = 0; i < query->nchildren; i++)
				matching += inv_query_matches_empty(query->children[i]);
			return matching >= (query->kind == INV_QUERY_AND ? query->nchildren : query->min_match);
		default:
			return false;
	}
}

bool
inv_clause_excludes_null(const InvClause *clause, int column)
{
	int excluding = 0;

	check_stack_depth();
	if (clause->kind == INV_CLAUSE_TEXT)
		return clause->column == column && !inv_query_matches_empty(clause->query);
	if (clause->kind != INV_CLAUSE_AND && clause->kind != INV_CLAUSE_OR)
		return false;
	for (int i = 0; i < clause->nchildren; i++)
		excluding += inv_clause_excludes_null(clause->children[i], column);
	return excluding >= (clause->kind == INV_CLAUSE_AND ? 1 : clause->nchildren);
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
has_elements(const InvElements *wanted, Datum array)
{
	InvTerm *terms;
	bool has_null;
	int count = inv_array_terms(array, &terms, &has_null);
	int found = 0;

	for (int i = 0, j = 0; i < count && j < wanted->count;)
	{
		int order = inv_term_compare(terms[i], wanted->terms[j]);

		found += order == 0;
		i += order <= 0;
		j += order >= 0;
	}
	return wanted->all ? found == wanted->count : found > 0;
}

static bool
matches_text(InvClause *leaf, TSVector vector)
{
	if (leaf->matcher == NULL)
	{
		MemoryContext old_context = MemoryContextSwitchTo(leaf->context);

		leaf->matcher = inv_matcher_create(leaf->query);
		MemoryContextSwitchTo(old_context);
	}
	return inv_matcher_matches(leaf->matcher, vector);
}

bool
inv_clause_matches_value(InvClause *leaf, const InvSchema *schema, Datum value, bool isnull)
{
	const InvColumn *column = &schema->columns[leaf->column];

	switch (leaf->kind)
	{
		case INV_CLAUSE_TEXT:
			return isnull ? inv_query_matches_empty(leaf->query)
						  : matches_text(leaf, (TSVector) DatumGetPointer(value));
		case INV_CLAUSE_ELEMENTS:
			return !isnull && has_elements(leaf->elements, value);
		case INV_CLAUSE_REGION:
			return !isnull && inv_region_contains(leaf->region, *DatumGetPointP(value));
		case INV_CLAUSE_RANGE:
			if (column->kind != INV_COLUMN_FIXED)
				return inv_range_matches(leaf->range, column, value, isnull);
			return isnull
					   ? leaf->keys.nulls
					   : inv_keyset_contains(&leaf->keys, inv_key_from_datum(column->type, value));
		default:
			elog(ERROR, "unexpected clause kind %d", leaf->kind);
	}
}

bool
inv_clause_matches_row(InvClause *clause, const InvSchema *schema, const Datum *values,
					   const bool *isnull)
{
	int needed = clause->kind == INV_CLAUSE_AND ? clause->nchildren : clause->min_match;

	switch (clause->kind)
	{
		case INV_CLAUSE_FALSE:
		case INV_CLAUSE_TRUE:
			return clause->kind == INV_CLAUSE_TRUE;
		case INV_CLAUSE_NOT:
			check_stack_depth();
			return !inv_clause_matches_row(clause->children[0], schema, values, isnull);
		case INV_CLAUSE_AND:
		case INV_CLAUSE_OR:
			check_stack_depth();
			for (int i = 0; needed > 0 && needed <= clause->nchildren - i; i++)
				needed -= inv_clause_matches_row(clause->children[i], schema, values, isnull);
			return needed == 0;
		default:
			return inv_clause_matches_value(clause, schema, values[clause->column],
											isnull[clause->column]);
	}
}
