/*
 * estimates.c
 *		Giving the whole plan the index's own estimates of its text conditions.
 *
 * The server has no hook between handing each table its conditions and sizing it, and @@ has an
 * estimator that is not ours.  So the sizes are revised afterwards, when the first table of a query
 * level gets its paths, and those that it has by then are made again.  At that point all tables
 * have sizes, and no join or other table has been planned.  A revised estimate is left in the
 * RestrictInfo, where all later costing finds it.
 *
 * Until then the server is told that an indexed vector has no statistics.  Decompressing the list
 * of common lexemes takes longer than probing the index, and the result would be thrown away.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "utils/selfuncs.h"

#include "match/text_match.h"
#include "planner/planner.h"
#include "rewrite/rewrite.h"
#include "strategy/settings.h"

/* The revision of one query level */
typedef struct Revision
{
	PlannerInfo *root;
	RelOptInfo *rel;

	/* The last query that was worked out, as each partition has the same one. */
	Node *expression;
	InvQuery *query;
} Revision;

/* The query level that was last revised.  Revising one twice only wastes time. */
static const PlannerInfo *revised;

static get_relation_stats_hook_type previous_column_hook;
static get_index_stats_hook_type previous_expression_hook;

static bool
is_indexed_vector(const RelOptInfo *rel, Node *node)
{
	ListCell *cell;

	foreach(cell, rel->indexlist)
	{
		IndexOptInfo *index = lfirst(cell);

		for (int i = 0; inv_is_inverted(index) && i < index->nkeycolumns; i++)
			if (match_index_to_operand(node, i, index) && inv_is_text_column(index, i))
				return true;
	}
	return false;
}

static bool
is_revisable(const PlannerInfo *root, const RelOptInfo *rel)
{
	return rel != NULL && IS_SIMPLE_REL(rel) && rel->indexlist != NIL &&
		   !root->simple_rte_array[rel->relid]->inh;
}

/* A table has no rows until it has been sized. */
static bool
will_be_revised(const PlannerInfo *root, const VariableStatData *variable)
{
	return variable->vartype == TSVECTOROID && is_revisable(root, variable->rel) &&
		   variable->rel->rows == 0 && is_indexed_vector(variable->rel, variable->var);
}

static bool
withhold_column_statistics(PlannerInfo *root, RangeTblEntry *entry, AttrNumber attribute,
						   VariableStatData *variable)
{
	return (previous_column_hook != NULL &&
			previous_column_hook(root, entry, attribute, variable)) ||
		   (variable->rel != NULL && variable->rel->rtekind == RTE_RELATION &&
			will_be_revised(root, variable));
}

static bool
withhold_expression_statistics(PlannerInfo *root, Oid index, AttrNumber attribute,
							   VariableStatData *variable)
{
	return (previous_expression_hook != NULL &&
			previous_expression_hook(root, index, attribute, variable)) ||
		   will_be_revised(root, variable);
}

static bool
mentions_indexed_vector(Node *node, void *rel)
{
	return node != NULL && (is_indexed_vector(rel, node) ||
							expression_tree_walker(node, mentions_indexed_vector, rel));
}

/* A partial index whose predicate tests the vector would give a share of the wrong rows. */
static bool
find_probeable_match(const Revision *revision, Node *clause, InvTextMatch *match)
{
	ListCell *cell;

	foreach(cell, revision->rel->indexlist)
	{
		IndexOptInfo *index = lfirst(cell);

		if (inv_find_text_match(revision->root, index, clause, match) &&
			(index->indpred == NIL ||
			 (index->predOK && !mentions_indexed_vector((Node *) index->indpred, revision->rel))))
			return true;
	}
	return false;
}

/*
 * Returns -1 to leave the clause to the server.  With inverted.leakproof_match even the server's
 * statistics are kept out, since they include hidden rows.
 */
static Selectivity
estimate_clause(Revision *revision, Node *clause)
{
	InvTextMatch match;
	bool may_probe;

	if (is_notclause(clause))
	{
		Selectivity share = estimate_clause(revision, (Node *) get_notclausearg(clause));

		return share < 0 ? share : 1 - share;
	}
	if (!find_probeable_match(revision, clause, &match))
		return -1;
	may_probe = inv_may_read_all_rows(revision->root, revision->rel);
	if (!may_probe && !inv_leakproof_match)
		return -1;

	if (!equal(match.query, revision->expression))
	{
		revision->expression = match.query;
		revision->query = inv_expected_query(revision->root, &match);
	}
	if (revision->query == NULL)
		return -1;
	return may_probe ? inv_probe_share(&match, revision->query)
					 : inv_default_share(revision->query);
}

/* Takes a RestrictInfo, or an AND of them that is an arm of an OR. */
static void
revise_restriction(Revision *revision, Node *node)
{
	RestrictInfo *restriction = IsA(node, RestrictInfo) ? (RestrictInfo *) node : NULL;
	Node *parts = restriction != NULL ? (Node *) restriction->orclause : node;
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (restriction != NULL)
		restriction->norm_selec = estimate_clause(revision, (Node *) restriction->clause);
	if (parts != NULL)
		foreach(cell, castNode(BoolExpr, parts)->args)
			revise_restriction(revision, lfirst(cell));
}

void
inv_estimate_restriction(PlannerInfo *root, RelOptInfo *rel, RestrictInfo *restriction)
{
	revise_restriction(&(Revision){root, rel}, (Node *) restriction);
}

/* A parent's rows are the sum of its children's. */
static void
resize(PlannerInfo *root, RelOptInfo *rel)
{
	double growth = -rel->rows;

	rel->rows = clamp_row_est(
		rel->tuples * clauselist_selectivity(root, rel->baserestrictinfo, 0, JOIN_INNER, NULL));
	cost_qual_eval(&rel->baserestrictcost, rel->baserestrictinfo, root);
	growth += rel->rows;
	while (IS_OTHER_REL(rel))
	{
		bool counts_rows;

		rel = find_base_rel(root, (int) root->append_rel_array[rel->relid]->parent_relid);
		counts_rows = rel->tuples == rel->rows;
		rel->rows = clamp_row_est(rel->rows + growth);
		if (counts_rows)
			rel->tuples = rel->rows;
	}
}

/* Returns whether the size of the table, or the cost of its conditions, has been revised. */
static bool
revise_table(Revision *revision)
{
	RelOptInfo *rel = revision->rel;
	bool found = inv_charge_gin_filters(revision->root, rel);
	ListCell *cell;

	foreach(cell, rel->baserestrictinfo)
	{
		RestrictInfo *restriction = lfirst_node(RestrictInfo, cell);

		if (!mentions_indexed_vector((Node *) restriction->clause, rel))
			continue;
		revise_restriction(revision, (Node *) restriction);
		found = true;
	}
	if (found)
	{
		inv_charge_text_filters(revision->root, rel);
		resize(revision->root, rel);
	}
	return found;
}

static void
remake_sequential_paths(PlannerInfo *root, RelOptInfo *rel)
{
	int workers = inv_parallel_workers(rel);

	rel->pathlist = rel->partial_pathlist = NIL;
	add_path(rel, create_seqscan_path(root, rel, rel->lateral_relids, 0));
	if (workers > 0)
		add_partial_path(rel, create_seqscan_path(root, rel, NULL, workers));
}

static bool
is_live_table(RelOptInfo *rel)
{
	return rel != NULL && IS_SIMPLE_REL(rel) && rel->rtekind == RTE_RELATION && !is_dummy_rel(rel);
}

/* The cheapest path is picked after the hook, so a table that has one is an earlier one. */
static bool
is_first_table(const PlannerInfo *root)
{
	for (int i = 1; i < root->simple_rel_array_size; i++)
		if (is_live_table(root->simple_rel_array[i]) &&
			root->simple_rel_array[i]->cheapest_total_path != NULL)
			return false;
	return true;
}

/* Returns whether the paths that the current table has are out of date. */
static bool
revise_tables(PlannerInfo *root, RelOptInfo *current)
{
	Revision revision = {root};
	bool is_stale = false;

	for (int i = 1; i < root->simple_rel_array_size; i++)
	{
		RelOptInfo *rel = revision.rel = root->simple_rel_array[i];

		/* The cost of a parameterized path depends on the size of the table that it loops over. */
		if (is_revisable(root, rel) && inv_has_inverted_index(root, rel) && rel->rows > 0 &&
			revise_table(&revision))
			is_stale |= rel == current || current->ppilist != NIL;
	}
	if (!is_stale || !inv_may_add_scans(root, current))
		return false;
	inv_rule_out_workers(root);
	return true;
}

/* If ours is the first index that the server costs, only a sequential scan has to be made again. */
static void
revise_early(PlannerInfo *root, IndexOptInfo *index)
{
	RelOptInfo *rel = index->rel;

	if (revised == root || index != linitial(rel->indexlist) || rel->ppilist != NIL ||
		list_length(rel->pathlist) != 1 ||
		((Path *) linitial(rel->pathlist))->pathtype != T_SeqScan || !is_first_table(root))
		return;
	if (revise_tables(root, rel))
		remake_sequential_paths(root, rel);
	revised = root;
}

void
inv_prepare_estimates(RelOptInfo *rel)
{
	ListCell *cell;

	revised = NULL;
	foreach(cell, rel->indexlist)
	{
		IndexOptInfo *index = lfirst(cell);

		if (inv_is_inverted(index))
		{
			rel->indexlist = lcons(index, list_delete_cell(rel->indexlist, cell));
			return;
		}
	}
}

void
inv_revise_estimates(PlannerInfo *root, RelOptInfo *current)
{
	if (revised == root || !is_live_table(current) || !is_first_table(root))
		return;

	revised = root;
	if (!revise_tables(root, current))
		return;
	current->ppilist = NIL;
	remake_sequential_paths(root, current);
	create_index_paths(root, current);
	create_tidscan_paths(root, current);
}

void
inv_estimates_init(void)
{
	previous_column_hook = get_relation_stats_hook;
	get_relation_stats_hook = withhold_column_statistics;
	previous_expression_hook = get_index_stats_hook;
	get_index_stats_hook = withhold_expression_statistics;
	inv_before_cost_hook = revise_early;
}
