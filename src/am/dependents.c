/*
 * dependents.c
 *		Keeping views and other objects that name an index working after REINDEX CONCURRENTLY.
 *
 * A stored expression holds an index's name as a regclass constant, which is its OID.  REINDEX
 * CONCURRENTLY builds a new index, gives it the old one's name and dependencies, and drops the old
 * one, but it leaves such constants alone.  So we rewrite them, in the transaction of the swap.
 *
 * The server has no hook for the swap.  It does call our ambuild for the new index, in the same
 * backend, and from then on we look at that index before each commit until it has become valid.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/indexing.h"
#include "catalog/pg_attrdef.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_policy.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_rewrite.h"
#include "catalog/pg_trigger.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "am/am.h"

/* An index that is being built concurrently, and one of its table's that it may be replacing. */
typedef struct Replacement
{
	Oid new_index;
	Oid old_index;
	NameData name; /* the old one's, before any swap */
} Replacement;

/* A catalog whose rows hold expressions. */
typedef struct ExpressionCatalog
{
	Oid oid;
	Oid oid_index;
	AttrNumber relation; /* the column for the relation that a row belongs to, if there is one */
} ExpressionCatalog;

/*
 * Index expressions, partition keys and the like are left out.  They are immutable, so they cannot
 * read an index, and what has been stored by them depends on the constant's old value.
 */
static const ExpressionCatalog catalogs[] = {
	{RewriteRelationId, RewriteOidIndexId, Anum_pg_rewrite_ev_class},
	{PolicyRelationId, PolicyOidIndexId, Anum_pg_policy_polrelid},
	{AttrDefaultRelationId, AttrDefaultOidIndexId, Anum_pg_attrdef_adrelid},
	{ConstraintRelationId, ConstraintOidIndexId, Anum_pg_constraint_conrelid},
	{TriggerRelationId, TriggerOidIndexId, Anum_pg_trigger_tgrelid},
	{ProcedureRelationId, ProcedureOidIndexId, InvalidAttrNumber},
	{TypeRelationId, TypeOidIndexId, InvalidAttrNumber},
};

/* In TopMemoryContext, since a concurrent build spans transactions. */
static List *replacements = NIL;

static bool
replace_constants(Node *node, void *context)
{
	const Replacement *replacement = context;

	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, replace_constants, context, 0);
	if (IsA(node, Const))
	{
		Const *constant = (Const *) node;

		if (constant->consttype == REGCLASSOID && !constant->constisnull &&
			DatumGetObjectId(constant->constvalue) == replacement->old_index)
			constant->constvalue = ObjectIdGetDatum(replacement->new_index);
	}
	return expression_tree_walker(node, replace_constants, context);
}

static void
rewrite_row(Relation catalog, HeapTuple row, Replacement *replacement)
{
	TupleDesc descriptor = RelationGetDescr(catalog);
	Datum *values = palloc(descriptor->natts * sizeof(Datum));
	bool *isnull = palloc(descriptor->natts * sizeof(bool));
	bool *replaced = palloc0(descriptor->natts * sizeof(bool));

	heap_deform_tuple(row, descriptor, values, isnull);
	for (int i = 0; i < descriptor->natts; i++)
	{
		Node *tree;

		if (isnull[i] || TupleDescAttr(descriptor, i)->atttypid != PG_NODE_TREEOID)
			continue;
		tree = stringToNode(TextDatumGetCString(values[i]));
		replace_constants(tree, replacement);
		values[i] = CStringGetTextDatum(nodeToString(tree));
		replaced[i] = true;
	}
	CatalogTupleUpdate(catalog, &row->t_self,
					   heap_modify_tuple(row, descriptor, values, isnull, replaced));
}

/* A copy of an object's row, or NULL.  In each of these catalogs the OID is the first column. */
static HeapTuple
fetch_row(const ExpressionCatalog *kind, Relation catalog, Oid object)
{
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple row;

	/* Some of the catalogs have no cache, and so no invalidation that would renew the snapshot. */
	InvalidateCatalogSnapshot();
	ScanKeyInit(&key, 1, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(object));
	scan = systable_beginscan(catalog, kind->oid_index, true, NULL, 1, &key);
	row = heap_copytuple(systable_getnext(scan));
	systable_endscan(scan);
	return row;
}

/* The relation that a catalog row belongs to, or InvalidOid. */
static Oid
owning_relation(const ExpressionCatalog *kind, Relation catalog, HeapTuple row)
{
	bool isnull;

	if (row == NULL || kind->relation == InvalidAttrNumber)
		return InvalidOid;
	return DatumGetObjectId(heap_getattr(row, kind->relation, RelationGetDescr(catalog), &isnull));
}

/*
 * The lock keeps out those who would alter or drop the object, but not those who use it.  Its row
 * is read again afterwards, since it may have changed or gone while we waited.
 */
static void
rewrite_object(const ExpressionCatalog *kind, Oid object, Replacement *replacement)
{
	Relation catalog = table_open(kind->oid, RowExclusiveLock);
	Oid relation = owning_relation(kind, catalog, fetch_row(kind, catalog, object));
	HeapTuple row;

	if (OidIsValid(relation))
		LockRelationOid(relation, ShareUpdateExclusiveLock);
	else
		LockDatabaseObject(kind->oid, object, 0, ShareUpdateExclusiveLock);

	row = fetch_row(kind, catalog, object);
	if (row != NULL)
	{
		rewrite_row(catalog, row, replacement);
		if (OidIsValid(relation))
			CacheInvalidateRelcacheByRelid(relation);
		CommandCounterIncrement();
	}
	table_close(catalog, RowExclusiveLock);
}

/* The swap has already moved the dependencies to the new index. */
static void
rewrite_dependents(Replacement *replacement)
{
	Relation depend = table_open(DependRelationId, AccessShareLock);
	ScanKeyData keys[2];
	SysScanDesc scan;
	HeapTuple tuple;

	/* Long expressions are toasted, which takes a snapshot. */
	PushActiveSnapshot(GetTransactionSnapshot());
	ScanKeyInit(&keys[0], Anum_pg_depend_refclassid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(RelationRelationId));
	ScanKeyInit(&keys[1], Anum_pg_depend_refobjid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(replacement->new_index));
	scan = systable_beginscan(depend, DependReferenceIndexId, true, NULL, lengthof(keys), keys);
	while (HeapTupleIsValid(tuple = systable_getnext(scan)))
	{
		Form_pg_depend dependency = (Form_pg_depend) GETSTRUCT(tuple);

		for (size_t i = 0; i < lengthof(catalogs); i++)
		{
			if (dependency->deptype == DEPENDENCY_NORMAL && dependency->classid == catalogs[i].oid)
				rewrite_object(&catalogs[i], dependency->objid, replacement);
		}
	}
	systable_endscan(scan);
	PopActiveSnapshot();
	table_close(depend, AccessShareLock);
}

/*
 * Handles the indexes that have become valid.  One that now has the old index's name has replaced
 * it; one with a name of its own came from CREATE INDEX CONCURRENTLY, and needs nothing.
 */
static void
finish_replacements(void)
{
	ListCell *cell;

	CommandCounterIncrement();
	foreach(cell, replacements)
	{
		Replacement *replacement = lfirst(cell);

		if (!get_index_isvalid(replacement->new_index))
			continue;
		if (strcmp(get_rel_name(replacement->new_index), NameStr(replacement->name)) == 0)
			rewrite_dependents(replacement);
		replacements = foreach_delete_current(replacements, cell);
		pfree(replacement);
	}
}

static void
end_transaction(XactEvent event, void *argument)
{
	if (replacements == NIL)
		return;
	if (event == XACT_EVENT_PRE_COMMIT)
		finish_replacements();
	else if (event == XACT_EVENT_ABORT)
	{
		list_free_deep(replacements);
		replacements = NIL;
	}
}

void
inv_dependents_init(void)
{
	RegisterXactCallback(end_transaction, NULL);
}

void
inv_dependents_watch(Relation heap, Relation index)
{
	List *indexes = RelationGetIndexList(heap);
	ListCell *cell;

	foreach(cell, indexes)
	{
		const char *name = get_rel_name(lfirst_oid(cell));
		MemoryContext caller;
		Replacement *replacement;

		if (name == NULL || lfirst_oid(cell) == RelationGetRelid(index))
			continue;
		caller = MemoryContextSwitchTo(TopMemoryContext);
		replacement = palloc(sizeof(Replacement));
		replacement->new_index = RelationGetRelid(index);
		replacement->old_index = lfirst_oid(cell);
		namestrcpy(&replacement->name, name);
		replacements = lappend(replacements, replacement);
		MemoryContextSwitchTo(caller);
	}
}
