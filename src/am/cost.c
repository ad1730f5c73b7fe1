/*
 * cost.c
 *		What a search of the index costs, for bitmap scans and the custom scan alike.
 */
#include "postgres.h"

#include <math.h>

#include "access/genam.h"
#include "access/sysattr.h"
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
#include "segment/schema.h"
#include "storage/view.h"

/* A posting, a point or a column value takes about two bytes. */
#define ENTRIES_PER_PAGE (BLCKSZ / 2.0)

/* An operator takes about 25 ns.  An index entry takes 1 ns, and a document's positions 50 ns. */
#define ENTRY_COST (cpu_operator_cost / 25)
#define POSITIONS_COST (2 * cpu_operator_cost)

/* A pattern's postings are collected into a set, at about 5 ns each. */
#define EXPANDED_ENTRY_COST (cpu_operator_cost / 5)

/*
 * What every search repeats, also for each outer row of a join: building its clause, finding a
 * clause or a term in a segment, and copying and testing the hundred or so rows of a pending page.
 */
#define SEARCH_COST (100 * cpu_operator_cost)
#define LOOKUP_COST (100 * cpu_operator_cost)
#define PENDING_PAGE_COST (250 * cpu_operator_cost)
#define PENDING_TERM_COST (25 * cpu_operator_cost)

void (*inv_before_cost_hook)(PlannerInfo *root, IndexOptInfo *index);

/* What a clause asks of the text columns. */
typedef struct TextSearch
{
	const IndexOptInfo *index;
	PlannerInfo *root; /* if stable expressions are worth evaluating, else NULL */
	int nterms;
	bool has_expansion;
	bool has_phrase;
} TextSearch;

static void
add_query(TextSearch *search, const InvQuery *query)
{
	check_stack_depth();
	search->nterms += query->nchildren == 0;
	search->has_expansion |= inv_query_is_expansion(query);
	search->has_phrase |= inv_query_is_phrase(query);
	for (int i = 0; i < query->nchildren; i++)
		add_query(search, query->children[i]);
}

bool
inv_is_text_operator(const IndexOptInfo *index, Oid opno)
{
	for (int i = 0; i < index->nkeycolumns; i++)
	{
		int strategy;

		if (index->opcintype[i] != TSVECTOROID)
			continue;
		strategy = get_op_opfamily_strategy(opno, index->opfamily[i]);
		if ((strategy == INV_OP_MATCH_TSQUERY || strategy == INV_OP_MATCH_QUERY) &&
			!inv_is_gin_column(index, i))
			return true;
	}
	return false;
}

static bool
add_text_search(Node *node, void *context)
{
	TextSearch *search = context;
	const Const *value;

	if (node == NULL)
		return false;
	if (!is_opclause(node) || !inv_is_text_operator(search->index, ((OpExpr *) node)->opno))
		return expression_tree_walker(node, add_text_search, context);

	value = (const Const *) get_rightop(node);
	if (search->root != NULL)
		value = (const Const *) estimate_expression_value(search->root, (Node *) value);
	if (IsA(value, Const) && !value->constisnull)
		add_query(search,
				  inv_query_from_argument(PointerGetDatum(PG_DETOAST_DATUM(value->constvalue)),
										  value->consttype == TSQUERYOID));
	else
		search->nterms++;
	return false;
}

/* Whether the clause is on a column that is only in INCLUDE, and so cannot lead. */
static bool
lacks_key(const IndexOptInfo *index, const RestrictInfo *restriction)
{
	Bitmapset *attributes = NULL;

	if (index->nkeycolumns == index->ncolumns)
		return false;
	pull_varattnos((Node *) restriction->clause, index->rel->relid, &attributes);
	for (int i = 0; i < index->nkeycolumns; i++)
		attributes =
			bms_del_member(attributes, index->indexkeys[i] - FirstLowInvalidHeapAttributeNumber);
	for (int i = index->nkeycolumns; i < index->ncolumns; i++)
		if (bms_is_member(index->indexkeys[i] - FirstLowInvalidHeapAttributeNumber, attributes))
			return true;
	return false;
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
	double lookups = clauses == NIL;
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

	/*
	 * The most selective clause leads.  Each other clause reads all its entries, or a few for each
	 * of the lead's if that is less.
	 */
	foreach(cell, clauses)
	{
		Selectivity own =
			lacks_key(index, lfirst(cell))
				? 1
				: clause_selectivity(root, lfirst(cell), (int) index->rel->relid, JOIN_INNER, NULL);

		selectivities[foreach_current_index(cell)] = own;
		lead = Min(lead, own);
	}
	foreach(cell, clauses)
	{
		TextSearch text = {index, loop_count > 1 ? root : NULL};
		double own = selectivities[foreach_current_index(cell)];

		add_text_search((Node *) lfirst_node(RestrictInfo, cell)->clause, &text);
		lookups += Max(text.nterms, 1);
		entries += tuples * Min(own, lead * 16);
		if (text.has_expansion && own > lead)
			cost.expansion += tuples * own * EXPANDED_ENTRY_COST;
		if (text.has_phrase && tuples * lead * POSITIONS_COST > 1)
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

	cost.startup = SEARCH_COST + summary.nsegments * lookups * LOOKUP_COST;
	cost.cpu = entries * ENTRY_COST + verified * POSITIONS_COST;
	cost.run +=
		cost.cpu + summary.npending_pages * (PENDING_PAGE_COST + lookups * PENDING_TERM_COST);
	return cost;
}

void
inv_cost_estimate(PlannerInfo *root, IndexPath *path, double loop_count, Cost *startup_cost,
				  Cost *total_cost, Selectivity *selectivity, double *correlation, double *pages)
{
	List *quals = get_quals_from_indexclauses(path->indexclauses);
	InvIndexCost cost;

	if (inv_before_cost_hook != NULL)
		inv_before_cost_hook(root, path->indexinfo);
	cost = inv_index_cost(root, path->indexinfo, quals, loop_count);

	*startup_cost = cost.startup + index_other_operands_eval_cost(root, quals);

	/* We cannot stop the server from making this path, so make it cost more than the B-tree's. */
	if (inv_btree_suffices(
			root, path->indexinfo,
			list_concat_unique_ptr(list_copy(quals), path->indexinfo->rel->baserestrictinfo)))
		*startup_cost += INV_FEW_ROWS * random_page_cost;
	*total_cost = *startup_cost + cost.run + cost.expansion +
				  cost.selectivity * path->indexinfo->rel->tuples * cpu_index_tuple_cost;
	*selectivity = cost.selectivity;
	*correlation = 0;
	*pages = cost.pages;
}
