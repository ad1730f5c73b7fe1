/*
 * phrase_builder.h
 *		Putting together a phrase with tsquery's operators inside it.
 */
#ifndef INV_PHRASE_BUILDER_H
#define INV_PHRASE_BUILDER_H

#include "query/query.h"

/* Start from zeros, and add operands from left to right, each operator after its operands. */
typedef struct InvPhraseShape
{
	List *items;
	List *operands;
} InvPhraseShape;

/* Where the next operand will start. */
static inline int
inv_shape_mark(const InvPhraseShape *shape)
{
	return list_length(shape->items);
}

extern void inv_shape_add_operand(InvPhraseShape *shape, InvQuery *operand);

/* The right operand, or the only one, is all that was added since the mark. */
extern void inv_shape_add_operator(InvPhraseShape *shape, int oper, int distance, int mark);

/* As inv_query_make_tsphrase(); also NULL if the last operator was not a phrase operator. */
extern InvQuery *inv_shape_finish(const InvPhraseShape *shape, int slop);

#endif
