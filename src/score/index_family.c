/*
 * index_family.c
 *		Finding the indexes that correspond to that of a parent table.
 *
 * The catalogs link a partitioned index to those of the partitions.  Inheritance children have no
 * such link, so there we look for a valid inverted index with the same column or expression.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/relation.h"
#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "score/citus.h"
#include "score/index_family.h"
#include "segment/schema.h"

static Node *
without_relabeling(Node *node)
{
	while (IsA(node, RelabelType))
		node = (Node *) ((RelabelType *) node)->arg;
	return node;
}

Node *
inv_index_key(Relation index, int column)
{
	AttrNumber attno = index->rd_index->indkey.values[column];
	Form_pg_attribute attribute = TupleDescAttr(RelationGetDescr(index), column);
	int number = 0;

	if (attno != 0)
		return (Node *) makeVar(1, attno, attribute->atttypid, attribute->atttypmod,
								attribute->attcollation, 0);
	for (int i = 0; i < column; i++)
		number += index->rd_index->indkey.values[i] == 0;
	return without_relabeling(list_nth(RelationGetIndexExpressions(index), number));
}

static bool
key_is(Relation index, int column, Node *expression)
{
	AttrNumber attno = index->rd_index->indkey.values[column];

	expression = without_relabeling(expression);
	if (attno != 0)
		return IsA(expression, Var) && ((Var *) expression)->varattno == attno;
	return equal(inv_index_key(index, column), expression);
}

int
inv_index_find_key(Relation index, Node *expression)
{
	for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(index); i++)
		if (key_is(index, i, expression))
			return i;
	return -1;
}

bool
inv_own_lock_conflicts(Oid relation, LOCKMODE wanted)
{
	LOCKTAG tag;

	SET_LOCKTAG_RELATION(tag, MyDatabaseId, relation);
	for (LOCKMODE mode = AccessShareLock; mode <= MaxLockMode; mode++)
		if (DoLockModesConflict(mode, wanted) && inv_lock_held_by_me(&tag, mode))
			return true;
	return false;
}

/*
 * A conditional lock can fail just because another session is queued behind a lock that we hold.
 * We must not skip the relation then, and can take the lock without waiting.
 */
Relation
inv_open_briefly(Oid relation, bool wait)
{
	Relation opened;

	CHECK_FOR_INTERRUPTS();
	if (!ConditionalLockRelationOid(relation, AccessShareLock))
	{
		if (!wait && !inv_own_lock_conflicts(relation, AccessExclusiveLock))
			return NULL;
		LockRelationOid(relation, AccessShareLock);
	}
	opened = try_relation_open(relation, NoLock);
	if (opened == NULL)
		UnlockRelationOid(relation, AccessShareLock);
	return opened;
}

typedef struct Inheritance
{
	Oid parent;
	Oid child;
} Inheritance;

/* A child has its parent's columns under the same names, but not at the same places. */
static Node *
to_child_columns(Node *node, void *context)
{
	const Inheritance *tables = context;
	Var *var;

	if (node == NULL || !IsA(node, Var))
		return expression_tree_mutator(node, to_child_columns, context);
	var = (Var *) copyObjectImpl(node);
	if (var->varattno > 0)
		var->varattno =
			get_attnum(tables->child, get_attname(tables->parent, var->varattno, false));
	return (Node *) var;
}

/*
 * A child may have several indexes with the column.  This ranks them by how much they resemble the
 * parent's index.
 */
static int
likeness(Relation parent, List *keys, Relation child)
{
	bool same_keys = list_length(keys) == IndexRelationGetNumberOfKeyAttributes(child);

	for (int i = 0; same_keys && i < list_length(keys); i++)
		same_keys = key_is(child, i, list_nth(keys, i));
	return 2 * ((RelationGetIndexPredicate(parent) == NIL) ==
				(RelationGetIndexPredicate(child) == NIL)) +
		   same_keys;
}

static InvIndexColumn *
make_member(Oid index, int column)
{
	InvIndexColumn *member = palloc(sizeof(InvIndexColumn));

	*member = (InvIndexColumn){index, column};
	return member;
}

InvIndexColumn *
inv_index_counterpart(Relation index, int column, Oid table, bool wait)
{
	Inheritance tables = {index->rd_index->indrelid, table};
	InvColumnKind kind = inv_schema_get(index)->columns[column].kind;
	InvIndexColumn *best = NULL;
	int best_likeness = -1;
	List *keys = NIL;
	Relation child;
	ListCell *cell;

	if (table == tables.parent)
		return make_member(RelationGetRelid(index), column);
	if ((child = inv_open_briefly(table, wait)) == NULL)
		return NULL;
	for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(index); i++)
		keys = lappend(keys, to_child_columns(inv_index_key(index, i), &tables));
	Assert(keys != NIL);

	/* The server, too, leaves other sessions' temporary children out of a query. */
	foreach(cell, RELATION_IS_OTHER_TEMP(child) ? NIL : RelationGetIndexList(child))
	{
		Relation candidate = inv_open_briefly(lfirst_oid(cell), wait);
		int found;

		if (candidate == NULL)
			continue;
		if (inv_is_inverted_index(candidate) && candidate->rd_index->indisvalid &&
			(found = inv_index_find_key(candidate, list_nth(keys, column))) >= 0 &&
			inv_schema_get(candidate)->columns[found].kind == kind &&
			likeness(index, keys, candidate) > best_likeness)
		{
			best = make_member(lfirst_oid(cell), found);
			best_likeness = likeness(index, keys, candidate);
		}
		relation_close(candidate, AccessShareLock);
	}
	relation_close(child, AccessShareLock);
	return best;
}

List *
inv_index_family(Relation index, int column, bool wait)
{
	bool is_partitioned = index->rd_rel->relkind == RELKIND_PARTITIONED_INDEX;
	Oid root = is_partitioned ? RelationGetRelid(index) : index->rd_index->indrelid;
	List *members = NIL;
	ListCell *cell;

	inv_citus_reject_score(index);
	if (!has_subclass(root))
		return list_make1(make_member(RelationGetRelid(index), column));
	foreach(cell, find_all_inheritors(root, NoLock, NULL))
	{
		InvIndexColumn *member = is_partitioned
									 ? make_member(lfirst_oid(cell), column)
									 : inv_index_counterpart(index, column, lfirst_oid(cell), wait);

		if (member != NULL)
			members = lappend(members, member);
	}
	return members;
}
