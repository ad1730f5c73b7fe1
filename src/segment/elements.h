/*
 * elements.h
 *		The terms of an array: one for each distinct element.
 */
#ifndef INV_ELEMENTS_H
#define INV_ELEMENTS_H

#include "segment/dictionary.h"

/*
 * Returns the number of terms, and the terms in dictionary order in the current memory context.
 * Two elements have the same term exactly if a deterministic collation finds them equal.  NULL
 * elements have none, and set *has_null.
 */
extern int inv_array_terms(Datum array, InvTerm **terms, bool *has_null);

/* Sorts the terms, keeps one of each, and returns their number. */
extern int inv_terms_distinct(InvTerm *terms, int count);

#endif
