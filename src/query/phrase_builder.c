/*
 * phrase_builder.c
 *		Putting together a phrase with tsquery's operators inside it.
 */
#include "postgres.h"

#include "query/phrase_builder.h"

void
inv_phrase_builder_add_operand(InvPhraseBuilder *builder, InvQuery *operand)
{
	QueryItem *item = palloc0(sizeof(QueryItem));

	item->type = QI_VAL;
	builder->items = lappend(builder->items, item);
	builder->operands = lappend(builder->operands, operand);
}

void
inv_phrase_builder_add_operator(InvPhraseBuilder *builder, int oper, int distance,
								int start_of_right)
{
	QueryItem *item = palloc0(sizeof(QueryItem));

	item->qoperator = (QueryOperator){
		.type = QI_OPR,
		.oper = (int8) oper,
		.distance = (int16) distance,
		.left = oper == OP_NOT ? 1 : inv_phrase_builder_position(builder) - start_of_right + 1};
	builder->items = lappend(builder->items, item);
}

InvQuery *
inv_phrase_builder_finish(const InvPhraseBuilder *builder, int slop)
{
	int nitems = list_length(builder->items);
	QueryItem *items = palloc(nitems * sizeof(QueryItem));

	/* A tsquery has them in just the opposite order. */
	for (int i = 0; i < nitems; i++)
		items[nitems - 1 - i] = *(QueryItem *) list_nth(builder->items, i);
	if (items[0].type != QI_OPR || items[0].qoperator.oper != OP_PHRASE)
		return NULL;
	return inv_query_make_tsphrase(
		items, nitems, inv_query_make_list(INV_QUERY_AND, builder->operands, 0)->children, slop);
}
