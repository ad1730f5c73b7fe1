/*
 * row_security.c
 *		What a plan may do with, and tell of, rows that the user may not see.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/restrictinfo.h"
#include "utils/acl.h"

#include "match/conditions.h"
#include "match/text_match.h"
#include "strategy/settings.h"

static bool
has_barrier_view(const PlannerInfo *root)
{
	ListCell *cell;

	foreach(cell, root->parse->rtable)
		if (lfirst_node(RangeTblEntry, cell)->security_barrier)
			return true;
	return false;
}

bool
inv_is_behind_barrier(const PlannerInfo *root)
{
	for (; root != NULL; root = root->parent_root)
		if (root->qual_security_level > 0 || has_barrier_view(root))
			return true;
	return false;
}

/*
 * When the planner removes a table's join to itself, it keeps one entry for both, which may be one
 * that a view reads without the policies.  So every entry of the table counts.
 */
static bool
has_policies(const PlannerInfo *root, Oid table)
{
	ListCell *cell;

	foreach(cell, root->parse->rtable)
		if (lfirst_node(RangeTblEntry, cell)->relid == table &&
			lfirst_node(RangeTblEntry, cell)->securityQuals != NIL)
			return true;
	return false;
}

/* Privileges and policies are those of the table that the statement names, not of its partition. */
bool
inv_may_read_all_rows(const PlannerInfo *root, const RelOptInfo *rel)
{
	const RangeTblEntry *entry = root->simple_rte_array[rel->relid];

	for (Index number = rel->relid;
		 root->append_rel_array != NULL && root->append_rel_array[number] != NULL;)
	{
		number = root->append_rel_array[number]->parent_relid;
		if (root->simple_rte_array[number]->rtekind != RTE_RELATION)
			break;
		entry = root->simple_rte_array[number];
	}
	if (root->qual_security_level > 0 && has_policies(root, entry->relid))
		return false;
	for (const PlannerInfo *level = root; level != NULL; level = level->parent_root)
		if (has_barrier_view(level))
			return false;
	return pg_class_aclcheck(entry->relid, OidIsValid(rel->userid) ? rel->userid : GetUserId(),
							 ACL_SELECT) == ACLCHECK_OK;
}

/*
 * Whether the clause is leakproof but for text matches that the index answers.  Their queries may
 * be any expressions, since they are computed without a row of the table.
 */
static bool
leaks_only_by_matching(PlannerInfo *root, IndexOptInfo *index, Node *clause)
{
	InvTextMatch match;
	ListCell *cell;

	check_stack_depth();
	if (IsA(clause, BooleanTest))
		return leaks_only_by_matching(root, index, (Node *) ((BooleanTest *) clause)->arg);
	if (!IsA(clause, BoolExpr))
		return inv_find_text_match(root, index, clause, &match) || !contain_leaked_vars(clause);
	foreach(cell, ((BoolExpr *) clause)->args)
		if (!leaks_only_by_matching(root, index, lfirst(cell)))
			return false;
	return true;
}

/*
 * The restriction itself is not marked leakproof.  Other scans would then evaluate it on hidden
 * rows, along with an indexed expression that may raise anything.
 */
bool
inv_may_precede_policies(PlannerInfo *root, IndexOptInfo *index, RestrictInfo *restriction)
{
	return restriction_is_securely_promotable(restriction, index->rel) ||
		   (inv_leakproof_match &&
			leaks_only_by_matching(root, index, (Node *) restriction->clause));
}

/* On a row, unlike in the index, a text condition has to wait for the policies. */
List *
inv_recheck_clauses(const InvConditions *conditions, const InvScanSpec *spec, List *restrictions)
{
	List *rechecked = NIL;
	ListCell *cell;

	foreach(cell, restrictions)
	{
		RestrictInfo *restriction = lfirst_node(RestrictInfo, cell);

		if (list_member_ptr(conditions->pushed, restriction) ||
			(spec->precedes_policies &&
			 restriction->security_level < conditions->target.root->qual_security_level))
			rechecked = lappend(rechecked, restriction);
	}
	return extract_actual_clauses(rechecked, false);
}
