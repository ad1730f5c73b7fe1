/*
 * phrase_builder.c
 *		Putting together a phrase with tsquery's operators inside it.
 */
#include "postgres.h"

#include "query/phrase_builder.h"

void
inv_shape_add_operand(InvPhraseShape *shape, InvQuery *operand)
{
	QueryItem *item = palloc0(sizeof(QueryItem));

	item->type = QI_VAL;
	shape->items = lappend(shape->items, item);
	shape->operands = lappend(shape->operands, operand);
}

void
inv_shape_add_operator(InvPhraseShape *shape, int oper, int distance, int mark)
{
	QueryItem *item = palloc0(sizeof(QueryItem));

	item->qoperator =
		(QueryOperator){.type = QI_OPR,
						.oper = (int8) oper,
						.distance = (int16) distance,
						.left = oper == OP_NOT ? 1 : inv_shape_mark(shape) - mark + 1};
	shape->items = lappend(shape->items, item);
}

InvQuery *
inv_shape_finish(const InvPhraseShape *shape, int slop)
{
	int nitems = list_length(shape->items);
	QueryItem *items = palloc(nitems * sizeof(QueryItem));

	/* A tsquery has them in just the opposite order. */
	for (int i = 0; i < nitems; i++)
		items[nitems - 1 - i] = *(QueryItem *) list_nth(shape->items, i);
	if (items[0].type != QI_OPR || items[0].qoperator.oper != OP_PHRASE)
		return NULL;
	return inv_query_make_tsphrase(
		items, nitems, inv_query_make_list(INV_QUERY_AND, shape->operands, 0)->children, slop);
}
