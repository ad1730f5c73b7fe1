/*
 * clause.h
 *		The one tree that a query becomes: text, ranges and the rest, across all columns.
 *
 * A clause is true or it is not.  SQL's third value is dealt with as the tree is built: each
 * constructor can give either the rows where its predicate is true, or those where it is false.
 * A text leaf takes a NULL vector for an empty one, and sits beside an IS NOT NULL if that matters.
 *
 * Trees are normalized: flat, sorted, without duplicates, and with one range to a column.
 */
#ifndef INV_CLAUSE_H
#define INV_CLAUSE_H

#include "utils/geo_decls.h"

#include "clause/geo.h"
#include "clause/range.h"
#include "query/match.h"

typedef enum InvClauseKind
{
	INV_CLAUSE_FALSE,
	INV_CLAUSE_TRUE,
	INV_CLAUSE_TEXT,	 /* a term, an expansion or a phrase */
	INV_CLAUSE_RANGE,	 /* also IS [NOT] NULL on a column of any kind */
	INV_CLAUSE_ELEMENTS, /* an array has any or all of some elements */
	INV_CLAUSE_REGION,	 /* a point lies in a shape */
	INV_CLAUSE_DEFERRED, /* for EXPLAIN only: its value is not known before execution */
	INV_CLAUSE_AND,
	INV_CLAUSE_OR,
	INV_CLAUSE_NOT
} InvClauseKind;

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

typedef struct InvElements
{
	bool all;
	Datum array;
	int count;
	InvTerm *terms;
} InvElements;

typedef struct InvClause
{
	InvClauseKind kind;
	int column;
	bool moving; /* depends on a value such as now(), so the same clause will hardly recur */

	int min_match; /* of an OR; at least 1 */
	int nchildren;
	struct InvClause **children;

	const InvQuery *query;
	InvRange *range; /* NULL if keys were set for one segment, by collect/by_value.c */
	InvKeySet keys;	 /* of the range, unless the column is an INV_COLUMN_ORDINAL */
	InvElements *elements;
	InvRegion *region;
	const char *label; /* of a deferred clause */

	/* Made on first use, in context */
	MemoryContext context;
	InvMatcher *matcher;
	struct InvPattern *pattern;
	struct InvClause *approximation;
	StringInfo identity;
	struct InvProfile *profile; /* what searches have made of it; see strategy/profile.h */
} InvClause;

/* column op value.  Keeps pointers into the value. */
extern InvClause *inv_clause_operator(const InvSchema *schema, int column, InvOperator op, Oid type,
									  Datum value, bool isnull, bool negate);

/* column op ANY (array), or ALL. */
extern InvClause *inv_clause_list(const InvSchema *schema, int column, InvOperator op, Oid type,
								  Datum array, bool isnull, bool any, bool negate);

extern InvClause *inv_clause_within(const InvSchema *schema, int column, const Point *centre,
									double metres, bool negate);
extern InvClause *inv_clause_null_test(const InvSchema *schema, int column, bool is_null);
extern InvClause *inv_clause_from_range(const InvSchema *schema, int column, InvRange *range);

/* Takes NULL for an empty vector. */
extern InvClause *inv_clause_from_query(int column, const InvQuery *filter);

/* clause_tree.c */
extern InvClause *inv_clause_make(InvClauseKind kind, int column);
extern InvClause *inv_clause_constant(bool value);
extern InvClause *inv_clause_combine(const InvSchema *schema, InvClauseKind kind, List *children);
extern InvClause *inv_clause_not(InvClause *child);
extern void inv_clause_set_moving(InvClause *clause);

/* Bytes that two clauses share only if they mean the same. */
extern const StringInfoData *inv_clause_identity(InvClause *clause);

/* clause_match.c: these take detoasted values, and may leave garbage in the current context. */
extern bool inv_clause_matches_row(InvClause *clause, const InvSchema *schema, const Datum *values,
								   const bool *isnull);
extern bool inv_clause_matches_value(InvClause *leaf, const InvSchema *schema, Datum value,
									 bool isnull);
extern bool inv_region_contains(const InvRegion *region, Point point);
extern bool inv_query_matches_empty(const InvQuery *query);

/* True only if no row with a NULL in the column can match. */
extern bool inv_clause_excludes_null(const InvClause *clause, int column);

/* clause_print.c: names has the text of each column. */
extern void inv_clause_print(const InvClause *clause, const InvSchema *schema, char *const *names,
							 StringInfo out);

#endif
