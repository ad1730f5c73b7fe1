/*
 * cost.c
 *		What a search of the index costs, for bitmap scans and the custom scan alike.
 */
#include "postgres.h"

#include <math.h>

#include "access/genam.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
#include "utils/spccache.h"

#include "am/cost.h"
#include "query/query.h"
#include "storage/view.h"

/* A posting, a point or a column value takes about two bytes. */
#define ENTRIES_PER_PAGE (BLCKSZ / 2.0)

/* A pending page holds a few dozen rows, each of which is tested. */
#define ROWS_PER_PENDING_PAGE 25

/* An operator takes about 25 ns.  An entry takes one, and the positions of a document 50. */
#define ENTRY_COST (cpu_operator_cost / 25)
#define POSITIONS_COST (2 * cpu_operator_cost)

static bool
query_has_phrase(const InvQuery *query)
{
	check_stack_depth();
	for (int i = 0; i < query->nchildren && !inv_query_is_phrase(query); i++)
		if (query_has_phrase(query->children[i]))
			return true;
	return inv_query_is_phrase(query);
}

static bool
is_text_operator(const IndexOptInfo *index, Oid opno)
{
	for (int i = 0; i < index->nkeycolumns; i++)
		if (index->opcintype[i] == TSVECTOROID && op_in_opfamily(opno, index->opfamily[i]))
			return true;
	return false;
}

static bool
has_phrase(Node *node, void *context)
{
	const Const *value;

	if (node == NULL)
		return false;
	if (!is_opclause(node) || !is_text_operator(context, ((OpExpr *) node)->opno) ||
		!IsA(get_rightop(node), Const))
		return expression_tree_walker(node, has_phrase, context);

	value = (const Const *) get_rightop(node);
	return !value->constisnull && query_has_phrase(inv_query_from_argument(
									  PointerGetDatum(PG_DETOAST_DATUM(value->constvalue)),
									  value->consttype == TSQUERYOID));
}

InvIndexCost
inv_index_cost(PlannerInfo *root, IndexOptInfo *index, List *clauses, double loop_count)
{
	InvIndexSummary summary = {.nsegments = 1};
	InvIndexCost cost = {.selectivity = 1};
	double tuples = Max(index->tuples, 1);
	double nclauses = Max(list_length(clauses), 1);
	double lead = 1;
	double *selectivities = palloc(list_length(clauses) * sizeof(double));
	double entries = 0;
	double verified = 0;
	double random_cost;
	double sequential_cost;
	double descents;
	double streamed;
	ListCell *cell;

	if (!index->hypothetical)
	{
		Relation relation = index_open(index->indexoid, NoLock);

		inv_index_summarize(relation, &summary);
		index_close(relation, NoLock);
	}
	get_tablespace_page_costs(index->reltablespace, &random_cost, &sequential_cost);

	/* The rarest clause leads.  Another reads its entries, or some for each of the lead's. */
	foreach(cell, clauses)
	{
		Selectivity own =
			clause_selectivity(root, lfirst(cell), (int) index->rel->relid, JOIN_INNER, NULL);

		selectivities[foreach_current_index(cell)] = own;
		lead = Min(lead, own);
	}
	foreach(cell, clauses)
	{
		entries += tuples * Min(selectivities[foreach_current_index(cell)], lead * 16);
		if (tuples * lead * POSITIONS_COST > 1 &&
			has_phrase((Node *) lfirst_node(RestrictInfo, cell)->clause, index))
			verified += tuples * lead;
	}
	if (clauses == NIL)
		entries = tuples;
	cost.selectivity = clauselist_selectivity(root, add_predicate_to_index_quals(index, clauses),
											  index->rel->relid, JOIN_INNER, NULL);

	/*
	 * Each clause makes one descent that may miss the cache.  The upper levels, and the small
	 * segments, are read by every search and are charged as B-tree charges its inner pages.
	 */
	descents = Min(nclauses, Max(index->pages / 16.0, 1));
	streamed = Min(floor(entries / ENTRIES_PER_PAGE), index->pages);
	cost.pages = descents + streamed;
	cost.run = descents * random_cost + streamed * sequential_cost;
	if (loop_count > 1)
		cost.run *= index_pages_fetched(cost.pages * loop_count, index->pages, index->pages, root) /
					(cost.pages * loop_count);

	cost.startup = summary.nsegments * nclauses * 50 * cpu_operator_cost;
	cost.cpu = entries * ENTRY_COST + verified * POSITIONS_COST;
	cost.run += cost.cpu + summary.npending_pages * ROWS_PER_PENDING_PAGE * cpu_operator_cost;
	return cost;
}

void
inv_cost_estimate(PlannerInfo *root, IndexPath *path, double loop_count, Cost *startup_cost,
				  Cost *total_cost, Selectivity *selectivity, double *correlation, double *pages)
{
	List *quals = get_quals_from_indexclauses(path->indexclauses);
	InvIndexCost cost = inv_index_cost(root, path->indexinfo, quals, loop_count);

	*startup_cost = cost.startup + index_other_operands_eval_cost(root, quals);
	*total_cost = *startup_cost + cost.run +
				  cost.selectivity * path->indexinfo->rel->tuples * cpu_index_tuple_cost;
	*selectivity = cost.selectivity;
	*correlation = 0;
	*pages = cost.pages;
}
