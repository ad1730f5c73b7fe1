/*
 * default_class.c
 *		Choosing the operator class of a key whose type is from another extension.
 *
 * Such a type may be newer than our extension, so we have no class for it.  The server would refuse
 * it, or worse, as with citext, take the class of text, which answers none of its operators.  So an
 * event trigger names inverted_btree_ops for it in CREATE INDEX, as the user could have done.  The
 * trigger changes no catalog, and has only the privileges of that user.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_am.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_opclass.h"
#include "commands/defrem.h"
#include "commands/event_trigger.h"
#include "commands/tablecmds.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_utilcmd.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "am/import.h"
#include "compat.h"

#define BORROWING_CLASS "inverted_btree_ops"

PG_FUNCTION_INFO_V1(inverted_choose_classes);

/* Such a class is what the user expects of the type, even if it has one of B-tree too. */
static void
demand_import(Oid type, Oid gin_class)
{
	Form_pg_opclass source = inv_read_class(gin_class);
	const char *name = quote_qualified_identifier(get_namespace_name(source->opcnamespace),
												  NameStr(source->opcname));

	ereport(
		ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
		errmsg("data type %s has no default operator class for access method \"%s\"",
			   format_type_be(type), INV_METHOD_NAME),
		errhint("A superuser can import that of GIN: SELECT inverted_import_operator_class(%s).",
				quote_literal_cstr(name)));
}

static bool
should_borrow(Oid type, Oid method)
{
	Oid own = GetDefaultOpClass(type, method);
	Oid btree = GetDefaultOpClass(type, BTREE_AM_OID);
	Oid gin = inv_exact_default(type, GIN_AM_OID);

	if (OidIsValid(own))
		return OidIsValid(btree) && get_opclass_input_type(btree) == type &&
			   get_opclass_input_type(own) != type;
	if (OidIsValid(gin))
		demand_import(type, gin);
	return OidIsValid(btree);
}

/* A statement is left as it is if its user could not name the class. */
static void
name_class(IndexElem *column, Oid method)
{
	Oid schema = inv_own_schema(method);
	MemoryContext caller;

	if (inv_schema_aclcheck(schema, GetUserId(), ACL_USAGE) != ACLCHECK_OK)
		return;

	/* The trigger's own memory is gone by the time that the statement runs. */
	caller = MemoryContextSwitchTo(GetMemoryChunkContext(column));
	column->opclass =
		list_make2(makeString(get_namespace_name(schema)), makeString(pstrdup(BORROWING_CLASS)));
	MemoryContextSwitchTo(caller);
}

/* The server runs a utility statement on a parse tree of its own, so we may change it. */
Datum
inverted_choose_classes(PG_FUNCTION_ARGS)
{
	IndexStmt *statement;
	const IndexStmt *analysed;
	Oid method;
	Oid table;

	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		elog(ERROR, "not called as an event trigger");
	statement = (IndexStmt *) ((EventTriggerData *) fcinfo->context)->parsetree;

	/* pg_upgrade keeps an index's files, so the index must get the class that it had. */
	if (!IsA(statement, IndexStmt) || strcmp(statement->accessMethod, INV_METHOD_NAME) != 0 ||
		IsBinaryUpgrade)
		PG_RETURN_VOID();

	/* The statement itself is about to make the same check, and to take the same lock. */
	table = RangeVarGetRelidExtended(statement->relation,
									 statement->concurrent ? ShareUpdateExclusiveLock : ShareLock,
									 0, RangeVarCallbackOwnsRelation, NULL);
	method = get_index_am_oid(INV_METHOD_NAME, false);
	analysed = transformIndexStmt(table, copyObjectImpl(statement), NULL);
	for (int i = 0; i < list_length(statement->indexParams); i++)
	{
		const IndexElem *column = list_nth_node(IndexElem, analysed->indexParams, i);
		Oid type = column->expr != NULL ? exprType(column->expr)
										: get_atttype(table, get_attnum(table, column->name));

		if (column->opclass == NIL && OidIsValid(type) && should_borrow(getBaseType(type), method))
			name_class(list_nth_node(IndexElem, statement->indexParams, i), method);
	}
	PG_RETURN_VOID();
}
