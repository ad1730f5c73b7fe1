/*
 * elements_clause.h
 *		The data of a leaf for && or @> on an array, whose elements the index holds as terms.
 */
#ifndef INV_ELEMENTS_CLAUSE_H
#define INV_ELEMENTS_CLAUSE_H

#include "clause/clause.h"

typedef struct InvElements
{
	bool all;
	Datum array;
	int count;
	InvTerm *terms;
} InvElements;

#endif
