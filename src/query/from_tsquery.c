/*
 * from_tsquery.c
 *		Turning a tsquery into a tree that matches exactly the vectors that @@ does.
 *
 * Above the topmost phrase operators, tsquery's logic is plain Boolean.  Below one, AND, OR and
 * NOT work on positions and have widths, so nothing there is rewritten.
 *
 * A tsquery is stored in prefix order with the right operand first.  A subtree is thus a run of
 * items, which read backwards has its operands from left to right.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "compat.h"
#include "query/query.h"

static bool
is_operator(const QueryItem *item, int oper)
{
	return item->type == QI_OPR && item->qoperator.oper == oper;
}

/*
 * The offsets of a phrase that is only "child i at offsets[i]", or NULL.
 *
 * However phrase operators nest, each operand then lies its operator's distance after the one
 * before, and every intermediate position is that of a lexeme, so none can wrap around.  Distance 0
 * is left out because @@ drops a match that ends at position 0, which binary input can produce.
 */
static int *
chain_offsets(const QueryItem *items, int nitems, int nchildren, int min_distance)
{
	int *offsets = palloc0(nchildren * sizeof(int));

	for (int i = 0; i < nitems; i++)
	{
		const QueryItem *left;

		if (items[i].type == QI_VAL)
			continue;
		if (items[i].qoperator.oper != OP_PHRASE || items[i].qoperator.distance < min_distance)
			return NULL;

		/* The right operand's run ends with its leftmost child. */
		left = &items[i + items[i].qoperator.left];
		offsets[left[-1].qoperand.valcrc] = items[i].qoperator.distance;
	}
	for (int i = 1; i < nchildren; i++)
	{
		offsets[i] += offsets[i - 1];
		if (offsets[i] >= MAXENTRYPOS)
			return NULL;
	}
	return offsets;
}

InvQuery *
inv_query_make_tsphrase(const QueryItem *items, int nitems, InvQuery **children, int slop)
{
	TSQuery builder = palloc0(COMPUTESIZE(nitems, 0));
	int nchildren = 0;
	int *offsets;
	InvQuery *query;

	SET_VARSIZE(builder, COMPUTESIZE(nitems, 0));
	builder->size = nitems;
	for (int i = nitems - 1; i >= 0; i--)
	{
		QueryItem *item = &GETQUERY(builder)[i];

		item->type = items[i].type;
		if (item->type == QI_VAL)
			item->qoperand.valcrc = nchildren++;
		else
		{
			item->qoperator = items[i].qoperator;
			if (item->qoperator.oper != OP_PHRASE)
				item->qoperator.distance = 0;
		}
	}

	offsets = chain_offsets(GETQUERY(builder), nitems, nchildren, slop > 0 ? 0 : 1);
	if (offsets != NULL)
		return inv_query_make_phrase(nchildren, children, offsets, slop);
	if (slop > 0)
		return NULL;
	query = inv_query_make(INV_QUERY_TSPHRASE, 0);
	query->tsquery = builder;
	query->nchildren = nchildren;
	query->children = children;
	return query;
}

static InvQuery *
convert_operand(TSQuery tsquery, const QueryOperand *operand)
{
	return inv_query_make_term(operand->prefix ? INV_QUERY_PREFIX : INV_QUERY_TERM,
							   (InvTerm){GETOPERAND(tsquery) + operand->distance, operand->length},
							   operand->weight);
}

static InvQuery *
convert_phrase(TSQuery tsquery, const QueryItem *root)
{
	const QueryItem *last = root;
	InvQuery **children;
	int nchildren = 0;

	while (last->type == QI_OPR)
		last += is_operator(last, OP_NOT) ? 1 : last->qoperator.left;
	children = palloc((last - root + 1) * sizeof(InvQuery *));
	for (const QueryItem *item = last; item > root; item--)
		if (item->type == QI_VAL)
			children[nchildren++] = convert_operand(tsquery, &item->qoperand);
	return inv_query_make_tsphrase(root, (int) (last - root + 1), children, 0);
}

static InvQuery *
convert(TSQuery tsquery, QueryItem *item)
{
	List *operands;
	int oper;

	if (item->type == QI_VAL)
		return convert_operand(tsquery, &item->qoperand);

	check_stack_depth();
	oper = (uint8) item->qoperator.oper;
	if (oper == OP_PHRASE)
		return convert_phrase(tsquery, item);
	if (oper == OP_NOT)
		return inv_query_make_not(convert(tsquery, item + 1));

	/* A long AND or OR is a deep tree, which is taken apart without recursion. */
	operands = list_make1(item);
	for (int i = 0; i < list_length(operands); i++)
	{
		CHECK_FOR_INTERRUPTS();
		for (item = list_nth(operands, i); is_operator(item, oper); item++)
			operands = lappend(operands, item + item->qoperator.left);
		lfirst(list_nth_cell(operands, i)) = convert(tsquery, item);
	}
	return inv_query_make_list(oper == OP_AND ? INV_QUERY_AND : INV_QUERY_OR, operands, 1);
}

InvQuery *
inv_query_from_tsquery(TSQuery tsquery)
{
	if (tsquery->size == 0)
		return inv_query_make_empty();
	return inv_query_canonical(convert(tsquery, GETQUERY(tsquery)));
}
