/*
 * class.h
 *		A column whose operator class is written for GIN.
 *
 * Such a class has GIN's support functions and strategies, under GIN's numbers.  It takes a value
 * apart into entries, which GIN's manual also calls keys, and each entry becomes a term.
 */
#ifndef INV_GIN_CLASS_H
#define INV_GIN_CLASS_H

#include "fmgr.h"
#include "utils/relcache.h"

/* GINNProcs.  Its header is left out, since in some versions it brings in all of the executor's. */
#define INV_GIN_NUM_FUNCTIONS 7

/*
 * How the terms that equal an entry are found.  A dictionary is in the order of bytes, whereas only
 * the class's comparator says which entries are equal.  These numbers are in a column's signature.
 */
typedef enum InvGinEncoding
{
	INV_GIN_ORDERED = 1, /* terms sort as the comparator sorts their entries */
	INV_GIN_EXACT = 2,	 /* equal entries have the same term */
	INV_GIN_HASHED = 3,	 /* equal entries have terms that start with the same hash */
	INV_GIN_OPAQUE = 4	 /* nothing is known, so every term is compared */
} InvGinEncoding;

/* What a schema keeps about the class.  It holds no pointer. */
typedef struct InvGinClass
{
	Oid index;
	int position;
	Oid collation;							  /* for the support functions; never InvalidOid */
	Oid functions[INV_GIN_NUM_FUNCTIONS + 1]; /* by support number */
	Oid hash;								  /* for INV_GIN_HASHED */
	InvGinEncoding encoding;
	Oid type; /* of an entry */
	int16 typlen;
	bool typbyval;
} InvGinClass;

/* The class's functions, ready to call.  One that the class lacks has an fn_oid of InvalidOid. */
typedef struct InvGinSupport
{
	InvGinClass class;
	FmgrInfo functions[INV_GIN_NUM_FUNCTIONS + 1];
	FmgrInfo hash;
} InvGinSupport;

/* Whether the operator class of this key column, counted from 0, is written for GIN. */
extern bool inv_column_has_gin_class(Relation index, int position);
extern void inv_gin_class_read(InvGinClass *class, Relation index, int position);

/*
 * The result is in the current memory context.  The index must be open.  Raises an error if the
 * class lacks a function that it needs.
 */
extern InvGinSupport *inv_gin_support(const InvGinClass *class);

#endif
