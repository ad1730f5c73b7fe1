/*
 * conditions.c
 *		Deciding which conditions go to an index.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/nbtree.h"
#include "miscadmin.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "am/cost.h"
#include "match/conditions.h"
#include "score/score_call.h"
#include "segment/stale.h"

bool inv_enable_custom_scan = true;

static bool
reads_only_heap(const Path *path)
{
	switch (nodeTag(path))
	{
		case T_ProjectionPath:
			return reads_only_heap(((const ProjectionPath *) path)->subpath);
		case T_ProjectSetPath:
			return reads_only_heap(((const ProjectSetPath *) path)->subpath);
		case T_GatherPath:
			return reads_only_heap(((const GatherPath *) path)->subpath);
		case T_GatherMergePath:
			return reads_only_heap(((const GatherMergePath *) path)->subpath);
		case T_SortPath:
		case T_IncrementalSortPath:
			return reads_only_heap(((const SortPath *) path)->subpath);
		case T_CustomPath:
			return strcmp(((const CustomPath *) path)->methods->CustomName, INV_SCAN_NAME) == 0;
		default:
			return path->pathtype == T_SeqScan || IsA(path, IndexPath) ||
				   IsA(path, BitmapHeapPath) || IsA(path, TidPath) || IsA(path, TidRangePath);
	}
}

/*
 * Another extension may keep some of a table's rows elsewhere, as TimescaleDB does for a compressed
 * chunk.  It then replaces the table's paths.  If its hook runs after ours, it treats our paths as
 * it does the server's; otherwise we notice here, by a path that does not simply read the heap.
 *
 * Only a TID scan can answer WHERE CURRENT OF, and the server does not always price others out.
 */
bool
inv_may_add_scans(const PlannerInfo *root, const RelOptInfo *rel)
{
	const RangeTblEntry *entry = root->simple_rte_array[rel->relid];
	ListCell *cell;

	if (entry->inh || entry->tablesample != NULL)
		return false;
	foreach(cell, rel->pathlist)
		if (!reads_only_heap(lfirst(cell)))
			return false;
	foreach(cell, rel->baserestrictinfo)
		if (IsA(lfirst_node(RestrictInfo, cell)->clause, CurrentOfExpr))
			return false;
	return true;
}

List *
inv_usable_indexes(PlannerInfo *root, RelOptInfo *rel)
{
	List *indexes = NIL;
	ListCell *cell;

	if (!IS_SIMPLE_REL(rel) || rel->indexlist == NIL || is_dummy_rel(rel) ||
		!inv_may_add_scans(root, rel))
		return NIL;

	foreach(cell, rel->indexlist)
	{
		IndexOptInfo *index = lfirst(cell);

		if (inv_is_inverted(index) && !index->hypothetical &&
			(index->indpred == NIL || index->predOK))
			indexes = lappend(indexes, index);
	}
	return indexes;
}

int
inv_parallel_workers(RelOptInfo *rel)
{
	if (!rel->consider_parallel || rel->lateral_relids != NULL)
		return 0;
	return compute_parallel_worker(rel, rel->pages, -1, max_parallel_workers_per_gather);
}

InvSchema *
inv_planner_schema(const IndexOptInfo *index)
{
	Relation relation = index_open(index->indexoid, NoLock);
	InvSchema *schema = inv_schema_get_readable(relation);

	index_close(relation, NoLock);
	return schema;
}

static bool
is_listed(List *restrictions, const RestrictInfo *restriction)
{
	ListCell *cell;

	foreach(cell, restrictions)
		if (inv_same_restriction(lfirst_node(RestrictInfo, cell), restriction))
			return true;
	return false;
}

InvConditions
inv_divide_conditions(PlannerInfo *root, IndexOptInfo *index, const InvSchema *schema,
					  List *restrictions)
{
	InvConditions conditions = {.target = {root, index, schema}};
	ListCell *cell;

	foreach(cell, restrictions)
	{
		RestrictInfo *restriction = lfirst_node(RestrictInfo, cell);
		List *clause_template = NIL;

		CHECK_FOR_INTERRUPTS();

		/*
		 * Two kinds of condition need no test on each row: a pseudoconstant one, which the planner
		 * checks once above the scan, and one that the predicate of a partial index implies.
		 */
		if (restriction->pseudoconstant ||
			(index->indpred != NIL && is_listed(index->rel->baserestrictinfo, restriction) &&
			 !is_listed(index->indrestrictinfo, restriction)))
			continue;

		if (inv_may_precede_policies(root, index, restriction))
			clause_template = inv_template_match(&conditions.target, restriction->clause);
		if (clause_template == NIL)
			conditions.filters = lappend(conditions.filters, restriction);
		else
		{
			conditions.pushed = lappend(conditions.pushed, restriction);
			conditions.templates = lappend(conditions.templates, clause_template);
		}
	}
	inv_add_rank_floors(&conditions);
	return conditions;
}

InvScanSpec
inv_make_spec(const InvConditions *conditions, InvScanMode mode)
{
	const InvTarget *target = &conditions->target;
	InvScanSpec spec = {.index = target->index->indexoid,
						.mode = mode,
						.column = -1,
						.behind_barrier = inv_is_behind_barrier(target->root),
						.is_child = IS_OTHER_REL(target->index->rel),
						.fraction = 1,
						.clause_template =
							inv_template_group(INV_TEMPLATE_AND, list_copy(conditions->templates)),
						.values = target->values};
	ListCell *cell;

	foreach(cell, conditions->pushed)
		spec.precedes_policies |=
			!restriction_is_securely_promotable(lfirst(cell), target->index->rel);
	inv_spec_take_over(&spec, (Node *) conditions->pushed);
	return spec;
}

bool
inv_target_can_score(const InvTarget *target, Node *node)
{
	FuncExpr *call = (FuncExpr *) node;
	int column =
		inv_is_score_call(node) ? inv_target_column(target, inv_score_call_vector(call)) : -1;
	Node *inputs;

	if (column < 0 || target->schema->columns[column].kind != INV_COLUMN_TEXT)
		return false;
	inputs = (Node *) inv_score_call_inputs(call);
	return inv_target_is_value(target, inputs) && !contain_subplans(inputs);
}

bool
inv_column_sorts_as(const InvColumn *column, Oid opfamily, Oid type, Oid collation)
{
	return OidIsValid(column->compare) && column->collation == collation &&
		   get_opfamily_proc(opfamily, type, type, BTORDER_PROC) == column->compare;
}
