/*
 * phrase_builder.h
 *		Putting together a phrase with tsquery's operators inside it.
 */
#ifndef INV_PHRASE_BUILDER_H
#define INV_PHRASE_BUILDER_H

#include "query/query.h"

/* Start from zeros, and add operands from left to right, each operator after its operands. */
typedef struct InvPhraseBuilder
{
	List *items;
	List *operands;
} InvPhraseBuilder;

/* Where the next operand will start. */
static inline int
inv_phrase_builder_position(const InvPhraseBuilder *builder)
{
	return list_length(builder->items);
}

extern void inv_phrase_builder_add_operand(InvPhraseBuilder *builder, InvQuery *operand);

/* The right operand, or the only one, is all that was added from start_of_right on. */
extern void inv_phrase_builder_add_operator(InvPhraseBuilder *builder, int oper, int distance,
											int start_of_right);

/* As inv_query_make_tsphrase(); also NULL if the last operator was not a phrase operator. */
extern InvQuery *inv_phrase_builder_finish(const InvPhraseBuilder *builder, int slop);

#endif
