/*
 * window_page.c
 *		Which of the rows of a query with window functions are wanted, and in what order.
 *
 * A query with a window is never pulled up into the one around it.  So if that one has the ORDER BY
 * and the LIMIT, as frameworks write a page, the planner makes no path that could stop early.  We
 * copy the order inwards, and have the planner expect that few rows are taken.  The outer query is
 * left as it is, so neither can change the result.
 */
#include "postgres.h"

#include "optimizer/optimizer.h"
#include "optimizer/planner.h"
#include "parser/parse_clause.h"
#include "parser/parsetree.h"

#include "rewrite/rewrite.h"
#include "rewrite/windows.h"

static bool
has_limit(const Query *query)
{
	return query->limitCount != NULL &&
		   !(IsA(query->limitCount, Const) && ((Const *) query->limitCount)->constisnull);
}

/*
 * The number of this query in the range table of the one around it, or 0 if we cannot tell.  A
 * sublink or a materialized WITH query is planned before its parent has listed its base relations.
 * One that a LATERAL subquery refers to is planned after they have been made.
 */
static int
place_in_parent(const PlannerInfo *root)
{
	const PlannerInfo *parent = root->parent_root;
	int place = 0;

	if (parent == NULL || parent->all_baserels == NULL)
		return 0;
	for (int i = 1; i < parent->simple_rel_array_size; i++)
	{
		const RelOptInfo *rel = parent->simple_rel_array[i];

		if (rel == NULL || rel->rtekind != RTE_SUBQUERY)
			continue;
		if (place > 0 || rel->reloptkind != RELOPT_BASEREL)
			return 0;
		place = i;
	}
	return place;
}

/* The leading keys of the outer ORDER BY that are outputs of this query, as keys of its own. */
static List *
outer_order(const PlannerInfo *root, int place)
{
	const PlannerInfo *parent = root->parent_root;
	List *order = NIL;
	ListCell *cell;

	foreach(cell, parent->parse->sortClause)
	{
		SortGroupClause *key = copyObject(lfirst_node(SortGroupClause, cell));
		const Var *output = (Var *) get_sortgroupclause_expr(key, parent->processed_tlist);

		if (!IsA(output, Var) || output->varno != place || output->varattno <= 0)
			break;
		key->tleSortGroupRef = assignSortGroupRef(
			get_tle_by_resno(root->processed_tlist, output->varattno), root->processed_tlist);
		order = lappend(order, key);
	}
	return order;
}

/* Whether the query around this one has a LIMIT that takes this one's first rows in some order. */
static bool
is_cut_outside(const PlannerInfo *root, List **order)
{
	int place = place_in_parent(root);
	const Query *outer = place > 0 ? root->parent_root->parse : NULL;
	List *keys;

	if (outer == NULL || !has_limit(outer) || !inv_keeps_rows(root->parent_root) ||
		outer->hasWindowFuncs || outer->setOperations != NULL ||
		inv_is_volatile(root, (Node *) root->processed_tlist))
		return false;
	if (outer->sortClause == NIL)
		return true;
	if ((keys = outer_order(root, place)) == NIL)
		return false;
	if (*order != NIL)
		return equal(linitial(*order), linitial(keys));

	/* Under this query's OFFSET, a new order would change the rows that are skipped. */
	*order = keys;
	return !limit_needed(root->parse);
}

const PlannerInfo *
inv_find_page_limit(const PlannerInfo *root, List **order)
{
	*order = root->parse->sortClause;
	if (has_limit(root->parse))
		return root;
	if (root->parse->hasWindowFuncs && inv_keeps_rows(root) && is_cut_outside(root, order))
		return root->parent_root;
	*order = root->parse->sortClause;
	return NULL;
}

InvPage
inv_describe_page(PlannerInfo *root, List *calls)
{
	InvPage page = {.wanted = inv_ranks_wanted(root, calls)};
	const PlannerInfo *limited = inv_find_page_limit(root, &page.order);
	const WindowClause *window = inv_ranking_window(root, calls);

	if (limited != NULL && (page.wanted < 1 || (limited->tuple_fraction >= 1 &&
												limited->tuple_fraction < page.wanted)))
		page.wanted = limited->tuple_fraction;
	page.scan_order = window != NULL ? window->orderClause : page.order;
	page.may_stop = page.wanted > 0 && (calls == NIL || window != NULL);
	if (window != NULL && page.order != NIL && inv_ranks_wanted(root, calls) == 0)
		page.may_stop &= equal(linitial(page.order), linitial(window->orderClause)) ||
						 list_member(calls, get_sortgroupclause_expr(linitial(page.order),
																	 root->processed_tlist));
	return page;
}

void
inv_expect_page(PlannerInfo *root, RelOptInfo *rel, const InvPage *page)
{
	root->parse->sortClause = page->order;
	root->tuple_fraction = page->wanted;
	if (page->wanted >= 1 && inv_window_calls(root) == NIL)
		root->limit_tuples = page->wanted;
	rel->consider_startup = true;
	for (int i = 1; i < root->simple_rel_array_size; i++)
		if (root->simple_rel_array[i] != NULL)
			root->simple_rel_array[i]->consider_startup = true;
}
