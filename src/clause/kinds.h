/*
 * kinds.h
 *		The list of the kinds of leaf clause.
 *
 * The line X(REGION, region) declares the kind INV_CLAUSE_REGION and its table of operations.  The
 * table has two halves, since this folder may not know about segments and iterators:
 *
 *	inv_region_clause	in clause/region_clause.c: make, match a row, print, identify
 *	inv_region_leaf		in strategy/region_leaf.c: estimate, choose a strategy, build an iterator
 *
 * The children of an AND or an OR are sorted by kind, in this order.
 */
#ifndef INV_KINDS_H
#define INV_KINDS_H

#define INV_LEAF_KINDS(X)                                                                          \
	X(TEXT, text)		  /* a term, an expansion or a phrase */                                   \
	X(RANGE, range)		  /* also IS [NOT] NULL on a column of any kind */                         \
	X(ELEMENTS, elements) /* an array has any or all of some elements */                           \
	X(REGION, region)	  /* a point lies in a shape */                                            \
	X(GIN, gin)			  /* an operator of a GIN operator class */                                \
	X(DEFERRED, deferred) /* for EXPLAIN only: its value is not known before execution */

#endif
