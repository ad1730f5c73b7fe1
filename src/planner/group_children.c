/*
 * group_children.c
 *		Having each partition or inheritance child of a table aggregate its own rows.
 *
 * A child with a suitable index does that in its scan.  For any other we put together the server's
 * own nodes.  Those may return a group more than once, since the groups are combined again above.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/appendinfo.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/prep.h"
#include "optimizer/tlist.h"
#include "rewrite/rewriteManip.h"
#include "utils/array.h"
#include "utils/fmgroids.h"
#include "utils/selfuncs.h"

#include "compat.h"
#include "planner/aggregation.h"
#include "rewrite/rewrite.h"

/* The scans of the parts of one table. */
typedef struct Parts
{
	PlannerInfo *root;
	List *paths;
	int nindexed;	 /* how many are Inverted Scans */
	double ngroups;	 /* the most that one of those is expected to return */
	List **children; /* by range table index: the AppendRelInfos of a parent */
} Parts;

PathTarget *
inv_make_target(PlannerInfo *root, List *expressions)
{
	PathTarget *target = create_empty_pathtarget();

	target->exprs = expressions;
	return set_pathtarget_cost_width(root, target);
}

/* An Append takes its children's columns by their places, and is left out if it has one child. */
Path *
inv_rename_outputs(PlannerInfo *root, Path *path, PathTarget *target)
{
	Path *append =
		(Path *) create_append_path(root, fetch_upper_rel(root, UPPERREL_GROUP_AGG, NULL),
									list_make1(path), NIL, NIL, NULL, 0, false, -1);

	append->pathtarget = target;
	append->pathkeys = NIL;
	return append;
}

static Path *
project(PlannerInfo *root, RelOptInfo *rel, Path *path, List *expressions)
{
	return inv_project(root, rel, path, inv_make_target(root, expressions));
}

static List *
columns_of(Node *expressions)
{
	return list_union(
		NIL, pull_var_clause(expressions, PVC_RECURSE_AGGREGATES | PVC_INCLUDE_PLACEHOLDERS));
}

static Node *
make_unnest(Node *array, Oid element_type)
{
	FuncExpr *call = makeFuncExpr(F_UNNEST_ANYARRAY, element_type, list_make1(array),
								  exprCollation(array), exprCollation(array), COERCE_EXPLICIT_CALL);

	call->funcretset = true;
	return (Node *) call;
}

/* The child's cheapest path, without what the planner has added for the query's own target list. */
static Path *
bare_scan(const RelOptInfo *rel)
{
	Path *path = rel->cheapest_total_path;

	while (path != NULL && (IsA(path, ProjectionPath) || IsA(path, ProjectSetPath)))
		path = IsA(path, ProjectionPath) ? ((ProjectionPath *) path)->subpath
										 : ((ProjectSetPath *) path)->subpath;
	return path != NULL && path->param_info == NULL ? path : NULL;
}

/* Returns each row of the scan once for each element, with the given columns and the element. */
static Path *
join_to_elements(PlannerInfo *root, Path *scan, const InvAggregateRequest *request, List *columns)
{
	Node *unnest = make_unnest(request->array, exprType(request->element));

	columns = list_delete(columns, request->element);
	scan = project(root, request->parent, scan, list_union(columns, columns_of(request->array)));
	scan = (Path *) create_set_projection_path(
		root, request->parent, scan, inv_make_target(root, lappend(list_copy(columns), unnest)));
	return inv_rename_outputs(root, scan,
							  inv_make_target(root, lappend(columns, request->element)));
}

/* Groups by all the keys at once.  The outputs are the keys, and then the aggregates. */
static Path *
group_by_all_keys(PlannerInfo *root, Path *scan, const InvAggregateRequest *request)
{
	AggSplit split = request->partial ? AGGSPLIT_INITIAL_SERIAL : AGGSPLIT_SIMPLE;
	InvAggregateRequest plain = *request;
	AggClauseCosts costs = {0};
	List *aggregates = NIL;
	PathTarget *input;
	PathTarget *output;
	ListCell *cell;

	plain.keys = (List *) inv_without_grouping_nulls(root, (Node *) request->keys);
	foreach(cell, request->target->exprs)
		if (IsA(lfirst(cell), Aggref))
			aggregates = lappend(aggregates, lfirst(cell));
	input = inv_target_of_keys(&plain);
	output = copy_pathtarget(input);
	add_new_columns_to_pathtarget(input, columns_of((Node *) aggregates));
	add_new_columns_to_pathtarget(output, aggregates);

	if (request->array != NULL)
		scan = join_to_elements(root, scan, request, columns_of((Node *) input->exprs));
	scan = inv_project(root, request->parent, scan, set_pathtarget_cost_width(root, input));
	get_agg_clause_costs(root, split, &costs);
	return (Path *) create_agg_path(
		root, request->parent, scan, set_pathtarget_cost_width(root, output),
		plain.keys != NIL ? AGG_HASHED : AGG_PLAIN, split, request->clauses, NIL, &costs,
		estimate_num_groups(root, plain.keys, scan->rows, NULL, NULL));
}

/* Adds to the target a set-returning call that gives GROUPING() of the keys for each set in turn.
 */
static Node *
add_absences(PathTarget *target, const InvAggregateRequest *request, List *keys)
{
	int count = list_length(request->sets);
	Datum *values = palloc(count * sizeof(Datum));
	ArrayType *array;
	Node *call;

	for (int i = 0; i < count; i++)
		values[i] = inv_absent_keys(keys, list_nth_int(request->sets, i));
	array = construct_array(values, count, INT4OID, sizeof(int32), true, TYPALIGN_INT);
	call = make_unnest(
		(Node *) makeConst(INT4ARRAYOID, -1, InvalidOid, -1, PointerGetDatum(array), false, false),
		INT4OID);
	add_new_column_to_pathtarget(target, (Expr *) call);
	return call;
}

static Node *
null_if_absent(Node *key, Node *absence)
{
	CaseExpr *choice = makeNode(CaseExpr);
	CaseWhen *arm = makeNode(CaseWhen);

	arm->expr = (Expr *) makeFuncExpr(F_BOOL_INT4, BOOLOID, list_make1(absence), InvalidOid,
									  InvalidOid, COERCE_EXPLICIT_CAST);
	arm->result = (Expr *) makeNullConst(exprType(key), exprTypmod(key), exprCollation(key));
	choice->casetype = exprType(key);
	choice->casecollid = exprCollation(key);
	choice->args = list_make1(arm);
	choice->defresult = (Expr *) key;
	arm->location = choice->location = -1;
	return (Node *) choice;
}

/*
 * The server's grouping sets can give no partial aggregates, and serve only one node of a query.
 * So each group of all the keys is returned once for each set, less the keys that the set lacks.
 */
static Path *
repeat_for_sets(PlannerInfo *root, Path *groups, const InvAggregateRequest *request)
{
	PathTarget *repeated = inv_make_target(root, list_copy(groups->pathtarget->exprs));
	List *outputs = NIL;
	ListCell *cell;

	foreach(cell, request->target->exprs)
	{
		int place = foreach_current_index(cell);
		Node *output = lfirst(cell);

		if (place < list_length(request->keys))
			output = null_if_absent(list_nth(repeated->exprs, place),
									add_absences(repeated, request, list_make1_int(place)));
		else if (IsA(output, GroupingFunc))
			output = add_absences(repeated, request, inv_keys_of_grouping(request, lfirst(cell)));
		outputs = lappend(outputs, output);
	}
	groups = (Path *) create_set_projection_path(root, request->parent, groups, repeated);
	groups->rows = ((ProjectSetPath *) groups)->subpath->rows * list_length(request->sets);
	return project(root, request->parent, groups, outputs);
}

static Path *
aggregate_without_index(PlannerInfo *root, const InvAggregateRequest *request)
{
	Path *path = bare_scan(request->parent);

	if (path == NULL || request->joined_sets != NIL || !grouping_is_hashable(request->clauses))
		return NULL;
	path = group_by_all_keys(root, path, request);
	if (list_length(request->sets) == 1 &&
		list_length(path->pathtarget->exprs) == list_length(request->target->exprs))
		return path;
	return repeat_for_sets(root, path, request);
}

/* Adds a path for each unpruned leaf below rel.  Returns false if one of them has none. */
static bool
scan_children(Parts *parts, RelOptInfo *rel, const InvAggregateRequest *request)
{
	PlannerInfo *root = parts->root;
	ListCell *cell;

	foreach(cell, parts->children[rel->relid])
	{
		AppendRelInfo *mapping = lfirst(cell);
		RelOptInfo *child = root->simple_rel_array[mapping->child_relid];
		InvAggregateRequest own = *request;
		Path *path;

		if (child == NULL || is_dummy_rel(child))
			continue;
		own.parent = child;
		own.keys = (List *) adjust_appendrel_attrs(root, (Node *) request->keys, 1, &mapping);
		own.array = adjust_appendrel_attrs(root, request->array, 1, &mapping);
		own.element = adjust_appendrel_attrs(root, request->element, 1, &mapping);
		own.target = copy_pathtarget(request->target);
		own.target->exprs =
			(List *) adjust_appendrel_attrs(root, (Node *) own.target->exprs, 1, &mapping);

		if (root->simple_rte_array[child->relid]->inh)
		{
			if (!scan_children(parts, child, &own))
				return false;
			continue;
		}
		if ((path = inv_cheapest_aggregate_path(root, child, &own)) != NULL)
		{
			parts->nindexed++;
			parts->ngroups = Max(parts->ngroups, path->rows);
		}
		else if ((path = aggregate_without_index(root, &own)) == NULL)
			return false;
		parts->paths = lappend(parts->paths, path);
	}
	return true;
}

/* A row of the empty set that adds nothing to it, so that it has a group if no child has a row. */
static Path *
empty_set_row(PlannerInfo *root, const InvAggregateRequest *request)
{
	List *values = NIL;
	ListCell *cell;

	foreach(cell, request->target->exprs)
	{
		Node *output = lfirst(cell);
		Const *value = makeNullConst(exprType(output), exprTypmod(output), exprCollation(output));

		if (IsA(output, GroupingFunc))
		{
			value->constvalue = inv_absent_keys(inv_keys_of_grouping(request, lfirst(cell)), 0);
			value->constisnull = false;
		}
		values = lappend(values, value);
	}
	return (Path *) create_group_result_path(root, request->parent, inv_make_target(root, values),
											 NIL);
}

/*
 * The paths have the table and its partitions as their parents, not the grouped relation, because
 * Append needs that to prune partitions at run time.
 */
Path *
inv_append_children(PlannerInfo *root, RelOptInfo *table, const InvAggregateRequest *request,
					bool has_empty_set, double *ngroups)
{
	Parts parts = {.root = root, .children = palloc0(root->simple_rel_array_size * sizeof(List *))};
	Path *append;
	ListCell *cell;

	foreach(cell, root->append_rel_list)
	{
		List **siblings = &parts.children[lfirst_node(AppendRelInfo, cell)->parent_relid];

		*siblings = lappend(*siblings, lfirst(cell));
	}
	if (!scan_children(&parts, table, request) || parts.nindexed == 0)
		return NULL;
	if (has_empty_set)
		parts.paths = lappend(parts.paths, empty_set_row(root, request));
	append = (Path *) create_append_path(root, table, parts.paths, NIL, NIL, NULL, 0, false, -1);
	append->pathtarget = request->target;
	*ngroups = parts.ngroups;
	return append;
}
