/*
 * cost.c
 *		What a search of the index costs, for bitmap scans and the custom scan alike.
 */
#include "postgres.h"

#include <math.h>

#include "access/genam.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/selfuncs.h"
#include "utils/spccache.h"

#include "am/bitmap.h"
#include "am/cost.h"
#include "storage/view.h"

/* A posting, a point or a column value takes about two bytes. */
#define ENTRIES_PER_PAGE (BLCKSZ / 2.0)

/* A pending page holds a few dozen rows, each of which is tested. */
#define ROWS_PER_PENDING_PAGE 25

InvIndexCost
inv_index_cost(PlannerInfo *root, IndexOptInfo *index, List *clauses, double loop_count)
{
	InvIndexSummary summary = {.nsegments = 1};
	InvIndexCost cost = {.selectivity = 1};
	double tuples = Max(index->tuples, 1);
	double nclauses = Max(list_length(clauses), 1);
	double lead = 1;
	double entries = 0;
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

	/* The rarest clause leads.  Another reads its own entries, or a block for each of the lead's.
	 */
	foreach(cell, clauses)
		lead =
			Min(lead, clause_selectivity(root, lfirst(cell), index->rel->relid, JOIN_INNER, NULL));
	foreach(cell, clauses)
		entries += tuples *
				   Min(clause_selectivity(root, lfirst(cell), index->rel->relid, JOIN_INNER, NULL),
					   lead * 16);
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
	cost.run += entries * cpu_operator_cost / 10 +
				summary.npending_pages * ROWS_PER_PENDING_PAGE * cpu_operator_cost;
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
