/*
 * import.c
 *		Making an operator class of GIN or B-tree available to inverted indexes.
 *
 * The copy is an ordinary operator class with the same name and members.  So pg_dump and pg_upgrade
 * carry it over, and dependencies protect it, with no help from us.
 */
#include "postgres.h"

#include "access/gin.h"
#include "access/htup_details.h"
#include "access/nbtree.h"
#include "access/transam.h"
#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_am.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_opclass.h"
#include "commands/defrem.h"
#include "miscadmin.h"
#include "parser/parser.h"
#include "storage/lmgr.h"
#include "tcop/utility.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/syscache.h"
#include "utils/varlena.h"

#include "am/import.h"
#include "segment/schema.h"

PG_FUNCTION_INFO_V1(inverted_import_operator_class);

Form_pg_opclass
inv_read_class(Oid opclass)
{
	HeapTuple tuple = SearchSysCacheCopy1(CLAOID, ObjectIdGetDatum(opclass));

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for operator class %u", opclass);
	return (Form_pg_opclass) GETSTRUCT(tuple);
}

static Oid
class_function(Form_pg_opclass source, Oid right_type, int number)
{
	return get_opfamily_proc(source->opcfamily, source->opcintype, right_type, (int16) number);
}

static void
cannot_import(Form_pg_opclass source, const char *reason)
{
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("operator class \"%s\" cannot be imported", NameStr(source->opcname)),
			errdetail_internal("%s", reason));
}

Oid
inv_own_schema(Oid method)
{
	return get_func_namespace(
		GetSysCacheOid1(AMOID, Anum_pg_am_amhandler, ObjectIdGetDatum(method)));
}

Oid
inv_exact_default(Oid type, Oid method)
{
	Oid opclass = GetDefaultOpClass(type, method);

	return OidIsValid(opclass) && get_opclass_input_type(opclass) == type ? opclass : InvalidOid;
}

/*
 * Whether we have a default that the source must not replace.  A built-in type keeps one that it
 * has by coercion, as varchar has that of text, although btree_gin has a class for exactly that
 * type.
 */
static bool
has_default(Oid type, Oid method, Oid source)
{
	return OidIsValid(type < FirstNormalObjectId && source >= FirstNormalObjectId
						  ? GetDefaultOpClass(type, method)
						  : inv_exact_default(type, method));
}

/* The type of our class of the same name in the schema, or InvalidOid if there is none. */
static Oid
namesake_type(Form_pg_opclass source, Oid method, Oid schema)
{
	return GetSysCacheOid3(CLAAMNAMENSP, Anum_pg_opclass_opcintype, ObjectIdGetDatum(method),
						   NameGetDatum(&source->opcname), ObjectIdGetDatum(schema));
}

static void
add_operator(StringInfo members, int strategy, Oid opno)
{
	appendStringInfo(members, ", OPERATOR %d %s", strategy, format_operator_qualified(opno));
}

static void
add_function(StringInfo members, Form_pg_opclass source, Oid right_type, int number)
{
	appendStringInfo(members, ", FUNCTION %d (%s, %s) %s", number,
					 format_type_be_qualified(source->opcintype),
					 format_type_be_qualified(right_type),
					 format_procedure_qualified(class_function(source, right_type, number)));
}

static void
add_gin_members(StringInfo members, Form_pg_opclass source, const CatCList *operators)
{
	Oid type = source->opcintype;

	if (!OidIsValid(class_function(source, type, GIN_EXTRACTVALUE_PROC)) ||
		!OidIsValid(class_function(source, type, GIN_EXTRACTQUERY_PROC)))
		cannot_import(source, "It lacks an extractValue or an extractQuery function.");
	if (!OidIsValid(class_function(source, type, GIN_CONSISTENT_PROC)) &&
		!OidIsValid(class_function(source, type, GIN_TRICONSISTENT_PROC)))
		cannot_import(source, "It has neither a consistent nor a triConsistent function.");

	for (int i = 0; i < operators->n_members; i++)
	{
		Form_pg_amop member = (Form_pg_amop) GETSTRUCT(&operators->members[i]->tuple);

		add_operator(members, member->amopstrategy, member->amopopr);
	}
	for (int number = 1; number <= GINNProcs; number++)
		if (OidIsValid(class_function(source, type, number)))
			add_function(members, source, type, number);
	if (OidIsValid(source->opckeytype))
		appendStringInfo(members, ", STORAGE %s", format_type_be_qualified(source->opckeytype));
}

/* A B-tree family may serve other types too.  We take the comparisons of the class's own type. */
static void
add_btree_members(StringInfo members, Form_pg_opclass source, const CatCList *operators)
{
	if (!OidIsValid(class_function(source, source->opcintype, BTORDER_PROC)))
		cannot_import(source, "It has no comparison function.");
	for (int i = 0; i < operators->n_members; i++)
	{
		Form_pg_amop member = (Form_pg_amop) GETSTRUCT(&operators->members[i]->tuple);

		if (member->amoplefttype != source->opcintype ||
			!OidIsValid(class_function(source, member->amoprighttype, BTORDER_PROC)))
			continue;
		add_operator(members, member->amopstrategy, member->amopopr);
		if (member->amopstrategy != BTEqualStrategyNumber)
			continue;
		add_function(members, source, member->amoprighttype, BTORDER_PROC);
		if (OidIsValid(get_negator(member->amopopr)))
			add_operator(members, INV_OP_NOT_EQUAL, get_negator(member->amopopr));
	}
}

static char *
list_members(Form_pg_opclass source)
{
	CatCList *operators = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(source->opcfamily));
	StringInfoData members;

	initStringInfo(&members);
	if (source->opcmethod == GIN_AM_OID)
		add_gin_members(&members, source, operators);
	else
		add_btree_members(&members, source, operators);
	ReleaseCatCacheList(operators);
	if (strstr(members.data, ", OPERATOR ") == NULL)
		cannot_import(source, "It has no operators.");
	return members.data + strlen(", ");
}

/*
 * The copy gets a family of its own.  A family of the class's name would be joined if there was
 * one, as there is for array_ops.
 */
static List *
create_family(Form_pg_opclass source, Oid method, Oid schema)
{
	CreateOpFamilyStmt *family = makeNode(CreateOpFamilyStmt);
	char *name = NameStr(source->opcname);

	for (int i = 1; SearchSysCacheExists3(OPFAMILYAMNAMENSP, ObjectIdGetDatum(method),
										  CStringGetDatum(name), ObjectIdGetDatum(schema));
		 i++)
		name = makeObjectName(NameStr(source->opcname), NULL, psprintf("%d", i));
	family->opfamilyname = list_make2(makeString(get_namespace_name(schema)), makeString(name));
	family->amname = INV_METHOD_NAME;
	DefineOpFamily(family);
	CommandCounterIncrement();
	return family->opfamilyname;
}

/* Returns false if there is a class of that name for the type already. */
static bool
import_class(Oid opclass)
{
	Oid method = get_index_am_oid(INV_METHOD_NAME, false);
	Form_pg_opclass source = inv_read_class(opclass);
	Oid schema = source->opcnamespace == PG_CATALOG_NAMESPACE ? inv_own_schema(method)
															  : source->opcnamespace;
	CreateOpClassStmt *statement;
	Oid namesake;
	char *text;

	/* A concurrent import of the same class waits here, and then finds the copy. */
	LockDatabaseObject(OperatorClassRelationId, opclass, 0, ShareUpdateExclusiveLock);
	namesake = namesake_type(source, method, schema);
	if (namesake == source->opcintype ||
		namesake_type(source, method, inv_own_schema(method)) == source->opcintype)
		return false;
	if (OidIsValid(namesake))
		cannot_import(source,
					  psprintf("Access method inverted has a class of that name for type %s.",
							   format_type_be(namesake)));

	text =
		psprintf("CREATE OPERATOR CLASS %s FOR TYPE %s USING " INV_METHOD_NAME " AS %s",
				 quote_qualified_identifier(get_namespace_name(schema), NameStr(source->opcname)),
				 format_type_be_qualified(source->opcintype), list_members(source));
	statement = castNode(CreateOpClassStmt,
						 linitial_node(RawStmt, raw_parser(text, RAW_PARSE_DEFAULT))->stmt);
	statement->isDefault = source->opcdefault && !has_default(source->opcintype, method, opclass);
	statement->opfamilyname = create_family(source, method, schema);
	DefineOpClass(statement);
	CommandCounterIncrement();
	return true;
}

Datum
inverted_import_operator_class(PG_FUNCTION_ARGS)
{
	List *name = textToQualifiedNameList(PG_GETARG_TEXT_PP(0));
	const char *method_name = text_to_cstring(PG_GETARG_TEXT_PP(1));
	Oid method = get_index_am_oid(method_name, false);

	PreventCommandIfReadOnly("inverted_import_operator_class()");
	if (!superuser())
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("must be superuser to import an operator class"));
	if (method != GIN_AM_OID && method != BTREE_AM_OID)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("operator classes of access method \"%s\" cannot be imported", method_name),
				errhint("Those of gin and btree can."));
	PG_RETURN_BOOL(import_class(get_opclass_oid(method, name, false)));
}
