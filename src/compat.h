/*
 * compat.h
 *		Differences between PostgreSQL versions.  No other file tests PG_VERSION_NUM.
 *
 * The code is written for the newest server.  A name that an older one lacks is supplied here, and
 * where a name stayed but its meaning or arguments changed, there is an inv_ macro.  The caller
 * includes the header that declares what a macro expands to.
 */
#ifndef INV_COMPAT_H
#define INV_COMPAT_H

#if PG_VERSION_NUM < 150000
#error "inverted needs PostgreSQL 15 or later"
#endif

#if PG_VERSION_NUM >= 160000

#include "varatt.h"

#define inv_tuplesort_copy_datum(sort, value, isnull)                                              \
	tuplesort_getdatum(sort, true, true, value, isnull, NULL)
#define inv_implied_equalities(root, joined, outer, inner)                                         \
	generate_join_implied_equalities(root, joined, outer, inner, NULL)
#define inv_in_child_terms(root, node, child)                                                      \
	adjust_appendrel_attrs_multilevel(root, node, child, (child)->top_parent)
#define inv_live_tuples(table) ((table)->live_tuples)

/* From 16 on, a column is marked with the outer joins that may have made it NULL. */
#define inv_nulling_joins(column) ((column)->varnullingrels)
#define inv_set_nulling_joins(placeholder, joins) ((placeholder)->phnullingrels = (joins))
#define inv_without_nulling(node, joins) remove_nulling_relids(node, joins, NULL)
#define inv_relation_file_number(relation) ((relation)->rd_locator.relNumber)
#define inv_function_aclcheck(function, role, mode)                                                \
	object_aclcheck(ProcedureRelationId, function, role, mode)
#define inv_schema_aclcheck(schema, role, mode)                                                    \
	object_aclcheck(NamespaceRelationId, schema, role, mode)

/* A List of RTEPermissionInfo */
#define inv_permission_checks(estate) ((estate)->es_plannedstmt->permInfos)
#define inv_share_permissions(query, source) ((query)->rteperminfos = (source)->rteperminfos)
#define INV_COLLATION_RULES Anum_pg_collation_collicurules
#define inv_qualified_name(text) stringToQualifiedNameList(text, NULL)

/* From 17 on, moving a path to another partition puts copies in its table's baserestrictinfo. */
#define inv_same_restriction(a, b) ((a)->rinfo_serial == (b)->rinfo_serial)

#else

#define inv_tuplesort_copy_datum(sort, value, isnull)                                              \
	tuplesort_getdatum(sort, true, value, isnull, NULL)
#define inv_implied_equalities(root, joined, outer, inner)                                         \
	generate_join_implied_equalities(root, joined, outer, inner)
#define inv_in_child_terms(root, node, child)                                                      \
	adjust_appendrel_attrs_multilevel(root, node, (child)->relids, (child)->top_parent_relids)
#define inv_live_tuples(table) ((table)->n_live_tuples)
#define inv_nulling_joins(column) NULL
#define inv_set_nulling_joins(placeholder, joins) ((void) (joins))
#define inv_without_nulling(node, joins) (node)
#define INV_COLLATION_RULES InvalidAttrNumber
#define inv_qualified_name(text) stringToQualifiedNameList(text)
#define inv_same_restriction(a, b) ((a) == (b))
#define inv_relation_file_number(relation) ((relation)->rd_node.relNode)
#define inv_function_aclcheck(function, role, mode) pg_proc_aclcheck(function, role, mode)
#define inv_schema_aclcheck(schema, role, mode) pg_namespace_aclcheck(schema, role, mode)
#define inv_permission_checks(estate) ((estate)->es_range_table)
#define inv_share_permissions(query, source) ((void) 0)
#define RTEPermissionInfo RangeTblEntry

#define rd_locator rd_node
#define rd_firstRelfilelocatorSubid rd_firstRelfilenodeSubid
#define PGIOAlignedBlock PGAlignedBlock
#define VacuumUpdateCosts() ((void) 0)
#define object_ownercheck(catalog, relation, role)                                                 \
	(AssertMacro((catalog) == RelationRelationId), pg_class_ownercheck(relation, role))

#endif

#if PG_VERSION_NUM < 170000
#define Anum_pg_collation_colllocale Anum_pg_collation_colliculocale
#define AmAutoVacuumWorkerProcess() IsAutoVacuumWorkerProcess()
#define RestrictSearchPath() ((void) 0)
#define inv_lock_held_by_me(tag, mode) LockHeldByMe(tag, mode)
#define inv_snapshots_can_expire() (old_snapshot_threshold >= 0)
#define inv_subquery_planner(glob, query, parent, fraction)                                        \
	subquery_planner(glob, query, parent, false, fraction)

/* Before 17, a run condition is an OpExpr, and the window has those of all its functions. */
#define inv_window_run_condition(clause) ((clause)->runCondition)
#define inv_call_run_condition(call) NIL
#define inv_run_condition_bound(condition)                                                         \
	list_nth(castNode(OpExpr, condition)->args,                                                    \
			 IsA(linitial(castNode(OpExpr, condition)->args), WindowFunc) ? 1 : 0)
#else
#define inv_lock_held_by_me(tag, mode) LockHeldByMe(tag, mode, false)
#define inv_snapshots_can_expire() false
#define inv_subquery_planner(glob, query, parent, fraction)                                        \
	subquery_planner(glob, query, parent, false, fraction, NULL)
#define inv_window_run_condition(clause) ((void) (clause), NIL)
#define inv_call_run_condition(call) ((call)->runCondition)
#define inv_run_condition_bound(condition)                                                         \
	((Node *) castNode(WindowFuncRunCondition, condition)->arg)
#define TestForOldSnapshot(snapshot, relation, page) ((void) (snapshot), (void) (page))
#endif

/*
 * From 17 on, a process that holds a lock gets another mode of it ahead of those who wait, even
 * when it only tries.  This tells whether that has happened.  Include storage/lock.h first.
 */
#if PG_VERSION_NUM < 170000
#define inv_lock_overtook(tag, mode) false
#elif defined(LOCK_H_)
static inline bool
inv_lock_overtook(const LOCKTAG *tag, LOCKMODE mode)
{
	LockData *all;
	bool found = false;

	/* Weak locks alone stay out of the shared table, so this is the usual case. */
	if (LockWaiterCount(tag) == 0)
		return false;
	all = GetLockStatusData();
	for (int i = 0; i < all->nelements && !found; i++)
		found = memcmp(&all->locks[i].locktag, tag, sizeof(LOCKTAG)) == 0 &&
				DoLockModesConflict(mode, all->locks[i].waitLockMode);
	pfree(all->locks);
	pfree(all);
	return found;
}
#endif

#if PG_VERSION_NUM >= 180000

#include "catalog/pg_collation_d.h"
#include "utils/formatting.h"

/* The caller includes these headers itself, because they bring in the planner's names. */
#define INV_EXPLAIN_FORMAT_H "commands/explain_format.h"
#define INV_EXPLAIN_STATE_H "commands/explain_state.h"

#define inv_vacuum_delay_point() vacuum_delay_point(false)
#define inv_mark_descending(clause) ((clause)->reverse_sort = true)
#define inv_add_disabled_nodes(path, input) ((path)->disabled_nodes += (input)->disabled_nodes)

#define INV_EXECUTOR_RUN_PARAMETERS QueryDesc *query, ScanDirection direction, uint64 count
#define INV_EXECUTOR_RUN_ARGUMENTS query, direction, count

/* Folds case as the text search dictionaries do. */
#define inv_dictionary_lower(text, length) str_tolower(text, length, DEFAULT_COLLATION_OID)

/* For "Index Searches" in EXPLAIN */
#define inv_count_index_search(scan)                                                               \
	((scan)->instrument != NULL ? (void) (scan)->instrument->nsearches++ : (void) 0)

/* Above GROUP BY, a Var may stand for one of these. */
#define inv_group_expressions(rte) ((rte)->groupexprs)

/* In RETURNING, OLD or NEW of a view's or a virtual column is its expression in a wrapper. */
#define inv_without_old_or_new(node)                                                               \
	(IsA(node, ReturningExpr) ? (Node *) ((ReturningExpr *) (node))->retexpr : (node))

/* A NOT NULL constraint may be NOT VALID. */
#define inv_is_not_null(descriptor, attno)                                                         \
	(TupleDescCompactAttr(descriptor, (attno) -1)->attnullability == ATTNULLABLE_VALID)

/* With grouping sets, the columns in a key are marked as ones that the grouping may make NULL. */
#define inv_without_grouping_nulls(root, key)                                                      \
	((root)->group_rtindex > 0                                                                     \
		 ? remove_nulling_relids(key, bms_make_singleton((root)->group_rtindex), NULL)             \
		 : (key))

#else

#define INV_EXPLAIN_FORMAT_H "commands/explain.h"
#define INV_EXPLAIN_STATE_H "commands/explain.h"

#define INV_EXECUTOR_RUN_PARAMETERS                                                                \
	QueryDesc *query, ScanDirection direction, uint64 count, bool once
#define INV_EXECUTOR_RUN_ARGUMENTS query, direction, count, once

#define inv_vacuum_delay_point() vacuum_delay_point()
#define inv_mark_descending(clause) ((void) 0)
#define inv_add_disabled_nodes(path, input) ((void) 0)
#define inv_dictionary_lower(text, length) lowerstr_with_len(text, length)
#define inv_count_index_search(scan) ((void) 0)
#define inv_group_expressions(rte) NIL
#define inv_without_old_or_new(node) (node)
#define inv_is_not_null(descriptor, attno) (TupleDescAttr(descriptor, (attno) -1)->attnotnull)
#define inv_without_grouping_nulls(root, key) (key)

/* From ts_locale.h, which would make ICU's headers a build dependency. */
extern char *lowerstr_with_len(const char *str, int len);

#define pg_noreturn pg_attribute_noreturn()
#define expand_generated_columns_in_expr(expression, relation, varno) (expression)

typedef int16 CompareType;
#define COMPARE_LT BTLessStrategyNumber
#define COMPARE_GT BTGreaterStrategyNumber
#define pk_cmptype pk_strategy
#define get_opfamily_member_for_cmptype(family, left, right, comparison)                           \
	get_opfamily_member(family, left, right, (int16) (comparison))

/* Before 18, the members for partitions are in the same list as the others. */
typedef struct EquivalenceMemberIterator
{
	struct List *members;
	int next;
} EquivalenceMemberIterator;

#define setup_eclass_member_iterator(iterator, eclass, child_relids)                               \
	(*(iterator) = (EquivalenceMemberIterator){(eclass)->ec_members, 0})
#define eclass_member_iterator_next(iterator)                                                      \
	((iterator)->next < list_length((iterator)->members)                                           \
		 ? list_nth((iterator)->members, (iterator)->next++)                                       \
		 : NULL)

#endif

#endif
