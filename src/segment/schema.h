/*
 * schema.h
 *		What each column of an index is, and how its values map to keys.
 *
 * A key is an int64 that sorts as the value does.
 */
#ifndef INV_SCHEMA_H
#define INV_SCHEMA_H

#include "fmgr.h"
#include "utils/relcache.h"

#include "compat.h"
#include "gin/class.h"

/* Strategy numbers.  The first five are B-tree's.  An INV_COLUMN_GIN has its class's instead. */
typedef enum InvOperator
{
	INV_OP_LESS = 1,
	INV_OP_LESS_EQUAL,
	INV_OP_EQUAL,
	INV_OP_GREATER_EQUAL,
	INV_OP_GREATER,
	INV_OP_NOT_EQUAL,
	INV_OP_MATCH_TSQUERY, /* tsvector @@ tsquery */
	INV_OP_MATCH_QUERY,	  /* tsvector ==> inverted_query */
	INV_OP_OVERLAPS,	  /* array && array */
	INV_OP_CONTAINS,	  /* array @> array */
	INV_OP_IN_BOX,		  /* point <@ box */
	INV_OP_IN_CIRCLE,	  /* point <@ circle */
	INV_OP_CONTAINED,	  /* array <@ array */
	INV_OP_SAME_ARRAY,	  /* array = array */
	INV_OP_STARTS_WITH	  /* text ^@ text, which the planner knows by itself: it is in no family */
} InvOperator;

#define INV_NUM_OPERATORS INV_OP_STARTS_WITH

/* The one support function of a scalar class: a B-tree comparator, for each pair of types. */
#define INV_COMPARE_PROC 1

typedef enum InvColumnKind
{
	INV_COLUMN_TEXT,	/* tsvector: terms with positions */
	INV_COLUMN_ARRAY,	/* terms without positions, one for each distinct element */
	INV_COLUMN_FIXED,	/* the key follows from the value alone */
	INV_COLUMN_ORDINAL, /* the key is the value's rank in its segment's value dictionary */
	INV_COLUMN_POINT,	/* two float8 keys */
	INV_COLUMN_GIN /* terms without positions, one for each entry that its GIN class extracts */
} InvColumnKind;

typedef struct InvColumn
{
	InvColumnKind kind;
	bool is_key;		   /* false for INCLUDE */
	AttrNumber heap_attno; /* 0 for an expression */
	Oid type;			   /* base type of the values */
	int16 typlen;
	bool typbyval;
	Oid collation;
	Oid opfamily;	 /* of ours or of B-tree; InvalidOid if the column answers no operator */
	Oid input_type;	 /* the left type of its operators in that family */
	Oid compare;	 /* the INV_COMPARE_PROC that its keys agree with, or InvalidOid */
	InvGinClass gin; /* of an INV_COLUMN_GIN */

	/* A hash of what the stored order depends on.  Segments record it; see stale.h. */
	uint32 signature;
	bool is_stale; /* its stored values cannot be used; never set by inv_schema_get() */
} InvColumn;

/* No column has this signature. */
#define INV_LOST_SIGNATURE 0

typedef struct InvSchema
{
	/*
	 * The index's OID, if it has INCLUDE columns and this transaction's ALTER TABLE has redefined
	 * it while keeping its files; see inv_stale_before_write().
	 */
	Oid uncommitted_index;
	int ncolumns;
	InvColumn columns[FLEXIBLE_ARRAY_MEMBER];
} InvSchema;

/* An index's rd_amcache, which must be a single allocation. */
typedef struct InvSchemaCache
{
	InvSchema *schema; /* follows this struct */
	bool knows_stale;  /* whether is_stale has been filled */
	bool is_stale[INDEX_MAX_KEYS];
} InvSchemaCache;

static inline bool
inv_schema_has_included(const InvSchema *schema)
{
	return !schema->columns[schema->ncolumns - 1].is_key;
}

static inline bool
inv_column_has_terms(const InvColumn *column)
{
	return column->kind == INV_COLUMN_TEXT || column->kind == INV_COLUMN_ARRAY ||
		   column->kind == INV_COLUMN_GIN;
}

/* Whether the column's keys are in the order of its values' bytes, and not of its operators. */
static inline bool
inv_column_is_unordered(const InvColumn *column)
{
	return column->kind == INV_COLUMN_ORDINAL && !OidIsValid(column->compare);
}

static inline bool
inv_column_has_points(const InvColumn *column)
{
	return column->is_key && !inv_column_has_terms(column);
}

/* How many keys a document has in the column: InvField's column, and then its extras. */
#define INV_MAX_COLUMN_KEYS 4

static inline int
inv_column_nkeys(const InvColumn *column)
{
	if (column->kind == INV_COLUMN_TEXT)
		return INV_MAX_COLUMN_KEYS;
	return column->kind == INV_COLUMN_POINT ? 2 : 1;
}

/* True of a partitioned index too, which has no pages. */
extern bool inv_is_inverted_index(Relation index);

/* The error for a relation that a user has named, and that is no inverted index or is gone. */
pg_noreturn extern void inv_not_inverted(Oid relation);

/* Rejects a new index whose key columns could not be indexed. */
extern void inv_schema_check(Relation index);

/*
 * A copy in the current memory context.  Cheap: the original is cached in the relcache entry.
 * Every query of the table is planned with it, so a column whose type can no longer be compared is
 * no error here, but only where its values are compared.
 */
extern InvSchema *inv_schema_get(Relation index);
extern InvSchema *inv_schema_copy(const InvSchema *schema);

/*
 * The mapping for INV_COLUMN_FIXED.  An integer, date, time, timestamp or bool is its own key.
 * For floats, -0 has the key -1 and +0 the key 0, and every NaN has the key after infinity's.
 */
extern int64 inv_key_from_datum(Oid type, Datum value);
extern Datum inv_key_to_datum(Oid type, int64 key);

/* The key as a uint64 that sorts the same way, and back. */
static inline uint64
inv_key_to_unsigned(int64 key)
{
	return (uint64) key ^ UINT64CONST(1) << 63;
}

static inline int64
inv_key_from_unsigned(uint64 bits)
{
	return (int64) (bits ^ UINT64CONST(1) << 63);
}

/* The smallest and largest key of a type.  Every key between them converts to a Datum. */
extern void inv_key_limits(Oid type, int64 *min, int64 *max);

/* The same mapping for the coordinates of a point. */
extern int64 inv_key_from_double(double value);
extern double inv_key_to_double(int64 key);

#endif
