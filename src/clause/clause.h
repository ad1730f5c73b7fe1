/*
 * clause.h
 *		The one tree that a query becomes: text, ranges and the rest, across all columns.
 *
 * A clause is either true or false for a row.  SQL's NULL is dealt with as the tree is built: each
 * constructor can give either the rows where its predicate is true, or those where it is false.  A
 * text leaf treats a NULL vector as an empty one, and gets an IS NOT NULL beside it where that
 * would change the result.
 *
 * Trees are normalized: flat, sorted, without duplicates, and with one range to a column.
 */
#ifndef INV_CLAUSE_H
#define INV_CLAUSE_H

#include "clause/kinds.h"
#include "clause/range.h"
#include "query/match.h"

#define DECLARE_CLAUSE_KIND(KIND, kind) INV_CLAUSE_##KIND,

typedef enum InvClauseKind
{
	INV_CLAUSE_FALSE,
	INV_CLAUSE_TRUE,
	INV_LEAF_KINDS(DECLARE_CLAUSE_KIND) /* the leaves */
	INV_CLAUSE_AND,
	INV_CLAUSE_OR,
	INV_CLAUSE_NOT
} InvClauseKind;

#define INV_NUM_CLAUSE_KINDS (INV_CLAUSE_NOT + 1)

typedef struct InvClause
{
	InvClauseKind kind;
	int column;
	bool moving; /* depends on a value such as now(), so the same clause will hardly recur */

	int min_match; /* of an OR; at least 1 */
	int nchildren;
	struct InvClause **children;

	/*
	 * Text and range leaves have fields of their own, since code in other folders reads them.
	 * Other kinds keep theirs in data.
	 */
	const InvQuery *query;
	InvRange *range; /* NULL if keys were set for one segment, by collect/by_value.c */
	InvKeySet keys;	 /* of the range, unless the column is an INV_COLUMN_ORDINAL */
	void *data;		 /* of any other leaf */

	/* Made on first use, in context */
	MemoryContext context;
	InvMatcher *matcher;
	struct InvPattern *pattern;
	struct InvClause *approximation;
	StringInfo identity;
} InvClause;

/* A condition of SQL: column op value, or with negate, NOT that.  The value is not NULL. */
typedef struct InvCondition
{
	int column;
	InvOperator op;
	Oid type;
	Datum value;
	bool negate;
} InvCondition;

/* What a kind of leaf means, apart from any segment; see kinds.h. */
typedef struct InvClauseOps
{
	/* The symbol of each operator that this kind answers, by strategy number */
	const char *operators[INV_NUM_OPERATORS + 1];

	/*
	 * Makes the clause for a condition with one of those operators.  It may point into the value.
	 */
	InvClause *(*make)(const InvSchema *schema, const InvCondition *condition);

	/* Takes a detoasted value, and may leave garbage in the current memory context. */
	bool (*matches)(InvClause *leaf, const InvColumn *column, Datum value, bool isnull);

	/*
	 * Prints the leaf.  With nested it has siblings, so an AND or OR inside it needs parentheses.
	 */
	void (*print)(const InvClause *leaf, const char *column_name, bool nested, StringInfo out);

	/* Appends bytes that two leaves share only if they mean the same; the cache hashes them. */
	void (*identify)(const InvClause *leaf, StringInfo out);

	/* Whether matches() runs a user's function, which must not see a row that the user cannot. */
	bool needs_visible_row;
} InvClauseOps;

#define DECLARE_CLAUSE_OPS(KIND, kind) extern const InvClauseOps inv_##kind##_clause;
INV_LEAF_KINDS(DECLARE_CLAUSE_OPS)

/* By kind; NULL for one that is no leaf. */
extern const InvClauseOps *const inv_clause_ops[INV_NUM_CLAUSE_KINDS];

/* The name of the operator with this strategy number and right type. */
extern const char *inv_operator_symbol(const InvColumn *column, InvOperator op, Oid type);

/* column op value.  Keeps pointers into the value. */
extern InvClause *inv_clause_operator(const InvSchema *schema, int column, InvOperator op, Oid type,
									  Datum value, bool isnull, bool negate);

/* column op ANY (array), or ALL. */
extern InvClause *inv_clause_list(const InvSchema *schema, int column, InvOperator op, Oid type,
								  Datum array, bool isnull, bool any, bool negate);

/*
 * With negate, turns the clause for a condition into that for its negation, which also excludes the
 * rows where the column is NULL.  The given clause must not match those rows either.
 */
extern InvClause *inv_clause_negate_if(const InvSchema *schema, int column, InvClause *clause,
									   bool negate);

/* range_clause.c */
extern InvClause *inv_clause_null_test(const InvSchema *schema, int column, bool is_null);
extern InvClause *inv_clause_from_range(const InvSchema *schema, int column, InvRange *range);

/* column op each of the values: = any of them, or <> all.  Other operators take one value. */
extern InvClause *inv_clause_comparison(const InvSchema *schema, int column, InvOperator op,
										Oid type, Datum *values, int nvalues, bool negate);

/* text_clause.c: the clause treats a NULL vector as an empty one. */
extern InvClause *inv_clause_from_query(int column, const InvQuery *filter);
extern bool inv_query_matches_empty(const InvQuery *query);

/* deferred_clause.c */
extern InvClause *inv_clause_deferred(int column, char *label);

/* clause_tree.c */
extern InvClause *inv_clause_make(InvClauseKind kind, int column);
extern InvClause *inv_clause_constant(bool value);
extern InvClause *inv_clause_combine(const InvSchema *schema, InvClauseKind kind, List *children);
extern InvClause *inv_clause_not(InvClause *child);
extern void inv_clause_set_moving(InvClause *clause);

/* Bytes that two clauses share only if they mean the same. */
extern const StringInfoData *inv_clause_identity(InvClause *clause);
extern void inv_identify_int(StringInfo out, int32 value);
extern void inv_identify_bytes(StringInfo out, const void *data, Size size);
extern void inv_identify_values(StringInfo out, Oid type, const Datum *values, int count);

/* clause_match.c: these take detoasted values, and may leave garbage in the current context. */
extern bool inv_clause_matches_value(InvClause *leaf, const InvSchema *schema, Datum value,
									 bool isnull);

/* INV_MAYBE if the row is not known to be visible, and a leaf that needs a visible row decides. */
extern InvVerdict inv_clause_test_row(InvClause *clause, const InvSchema *schema,
									  const Datum *values, const bool *isnull, bool is_visible);

/* True only if no row with a NULL in the column can match. */
extern bool inv_clause_excludes_null(const InvClause *clause, int column);

/* clause_print.c: names has the text of each column. */
extern void inv_clause_print(const InvClause *clause, const InvSchema *schema, char *const *names,
							 StringInfo out);

/* A value as an SQL literal. */
extern void inv_print_value(StringInfo out, Oid type, Datum value);

/* Longer lists are printed with an ellipsis. */
#define INV_MAX_LISTED 16

#endif
