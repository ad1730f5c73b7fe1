/*
 * gin_clause.h
 *		The data of a leaf for an operator of a GIN operator class.
 *
 * The operator's own function says what the leaf means.  The index only narrows down the rows that
 * it has to be called for.
 */
#ifndef INV_GIN_CLAUSE_H
#define INV_GIN_CLAUSE_H

#include "clause/clause.h"
#include "gin/query.h"

/* What a leaf's iterator does with a document that only the operator can decide. */
typedef enum InvGinDoubt
{
	INV_DOUBT_IS_RECHECKED,
	INV_DOUBT_PASSES, /* see strategy/gin_postpone.h */
	INV_DOUBT_FAILS	  /* the same under a NOT, which then lets it pass */
} InvGinDoubt;

typedef struct InvGinCondition
{
	/*
	 * A negated leaf matches where the operator returns false.  The class cannot tell those rows
	 * from the ones where it returns NULL, as jsonb's @@ does, so the index is of no help.  An
	 * operator that is known never to return NULL gets a NOT above its leaf instead.
	 */
	InvCondition condition;
	Oid opno;
	FmgrInfo function;
	Oid collation;
	InvGinDoubt doubt;
	InvGinQuery *query; /* made on first use */
} InvGinCondition;

/* Whether conditions with this operator are leaves of this kind. */
static inline bool
inv_is_gin_operator(const InvColumn *column, InvOperator op)
{
	return column->kind == INV_COLUMN_GIN || op == INV_OP_CONTAINED || op == INV_OP_SAME_ARRAY;
}

/* The operator with this strategy number and right type in the column's family. */
extern Oid inv_gin_operator(const InvColumn *column, InvOperator op, Oid type);

extern bool inv_clause_has_gin_leaf(const InvClause *clause);
extern const InvGinQuery *inv_gin_clause_query(InvClause *leaf, const InvColumn *column);

#endif
