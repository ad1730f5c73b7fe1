/*
 * schema.c
 *		Classifying the columns of an index.
 */
#include "postgres.h"

#include "access/amapi.h"
#include "access/gin.h"
#include "access/htup_details.h"
#include "access/xact.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "commands/defrem.h"
#include "common/hashfn.h"
#include "compat.h"
#include "nodes/nodeFuncs.h"
#include "segment/options.h"
#include "segment/schema.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

typedef struct KnownType
{
	Oid type;
	InvColumnKind kind;
	Oid compare; /* of a fixed type: the comparator that its keys agree with */
} KnownType;

static const KnownType known_types[] = {
	{TSVECTOROID, INV_COLUMN_TEXT},
	{INT2OID, INV_COLUMN_FIXED, F_BTINT2CMP},
	{INT4OID, INV_COLUMN_FIXED, F_BTINT4CMP},
	{INT8OID, INV_COLUMN_FIXED, F_BTINT8CMP},
	{FLOAT4OID, INV_COLUMN_FIXED, F_BTFLOAT4CMP},
	{FLOAT8OID, INV_COLUMN_FIXED, F_BTFLOAT8CMP},
	{DATEOID, INV_COLUMN_FIXED, F_DATE_CMP},
	{TIMEOID, INV_COLUMN_FIXED, F_TIME_CMP},
	{TIMESTAMPOID, INV_COLUMN_FIXED, F_TIMESTAMP_CMP},
	{TIMESTAMPTZOID, INV_COLUMN_FIXED, F_TIMESTAMPTZ_CMP},
	{BOOLOID, INV_COLUMN_FIXED, F_BTBOOLCMP},
	{NUMERICOID, INV_COLUMN_ORDINAL},
	{TEXTOID, INV_COLUMN_ORDINAL},
	{VARCHAROID, INV_COLUMN_ORDINAL},
	{UUIDOID, INV_COLUMN_ORDINAL},
	{ANYENUMOID, INV_COLUMN_ORDINAL},
	{INT2ARRAYOID, INV_COLUMN_ARRAY},
	{INT4ARRAYOID, INV_COLUMN_ARRAY},
	{INT8ARRAYOID, INV_COLUMN_ARRAY},
	{TEXTARRAYOID, INV_COLUMN_ARRAY},
	{VARCHARARRAYOID, INV_COLUMN_ARRAY},
	{UUIDARRAYOID, INV_COLUMN_ARRAY},
	{POINTOID, INV_COLUMN_POINT},
};

static const KnownType *
find_known_type(Oid type)
{
	if (type_is_enum(type))
		type = ANYENUMOID;
	for (size_t i = 0; i < lengthof(known_types); i++)
	{
		if (known_types[i].type == type)
			return &known_types[i];
	}
	return NULL;
}

static void
set_opfamily(InvColumn *column, Oid opfamily, Oid input_type)
{
	column->opfamily = opfamily;
	column->input_type = input_type;
	column->compare = get_opfamily_proc(opfamily, input_type, input_type, INV_COMPARE_PROC);
}

/* B-tree's strategies and comparator have the same numbers as ours.  It only lacks <>. */
static void
borrow_btree_family(InvColumn *column)
{
	const TypeCacheEntry *type = lookup_type_cache(column->type, TYPECACHE_BTREE_OPFAMILY);

	if (OidIsValid(type->btree_opf))
		set_opfamily(column, type->btree_opf, type->btree_opintype);
}

/* Whether the type has a default B-tree class that can compare all its fields or elements. */
static bool
is_comparable(Oid type)
{
	return type != RECORDOID && OidIsValid(lookup_type_cache(type, TYPECACHE_CMP_PROC)->cmp_proc);
}

/*
 * Nothing stops a superuser from replacing a type's default class, so segments record which
 * comparator they were sorted by.  Its name survives pg_upgrade, and its OID does not.
 */
static void
borrow_key_class(InvColumn *column)
{
	const char *name;

	borrow_btree_family(column);
	name = get_func_name(column->compare);
	if (name != NULL)
		column->signature = hash_bytes((const unsigned char *) name, (int) strlen(name));
}

static void
classify_key(InvColumn *column, Relation index, int position)
{
	const KnownType *known = find_known_type(column->type);

	set_opfamily(column, index->rd_opfamily[position], index->rd_opcintype[position]);
	column->collation = index->rd_indcollation[position];
	if (inv_column_has_gin_class(index, position))
	{
		column->kind = INV_COLUMN_GIN;
		column->compare = InvalidOid;
		inv_gin_class_read(&column->gin, index, position);
		column->signature = column->gin.encoding;
		return;
	}
	if (column->input_type == ANYELEMENTOID && !OidIsValid(column->compare))
	{
		borrow_key_class(column);
		if (!OidIsValid(column->compare))
			known = NULL;
	}
	column->kind =
		known != NULL && known->compare == column->compare ? known->kind : INV_COLUMN_ORDINAL;
}

/*
 * Hashes a collation by its settings.  Its name can be altered, and pg_upgrade changes its OID and,
 * for ucs_basic, the catalog column that holds its locale.
 */
static uint32
hash_collation(Oid collation)
{
	static const AttrNumber settings[] = {Anum_pg_collation_collcollate,
										  Anum_pg_collation_colllocale, INV_COLLATION_RULES};
	HeapTuple tuple = SearchSysCache1(COLLOID, ObjectIdGetDatum(collation));
	uint32 hash;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for collation %u", collation);
	hash = ((Form_pg_collation) GETSTRUCT(tuple))->collisdeterministic;
	for (size_t i = 0; i < lengthof(settings) && settings[i] != InvalidAttrNumber; i++)
	{
		bool isnull;
		Datum setting = SysCacheGetAttr(COLLOID, tuple, settings[i], &isnull);

		if (!isnull)
			hash = hash_combine(hash, datum_image_hash(setting, false, -1));
	}
	ReleaseSysCache(tuple);
	return hash;
}

/*
 * An INCLUDE column has no operator class, and a default one could be created or dropped under an
 * existing index.  So only the types that we know are stored in their order.  Any other is stored
 * in the order of its bytes, and takes the operators of B-tree without its comparator.
 */
static void
classify_included(InvColumn *column, Relation index)
{
	const KnownType *known = find_known_type(column->type);
	Oid opclass;

	column->kind = known != NULL ? known->kind : INV_COLUMN_ORDINAL;
	if (known == NULL || inv_column_has_terms(column))
	{
		column->kind = INV_COLUMN_ORDINAL;
		if (is_comparable(column->type))
			borrow_btree_family(column);
		column->compare = InvalidOid;
		return;
	}
	opclass = GetDefaultOpClass(column->type, index->rd_rel->relam);
	if (OidIsValid(opclass))
		set_opfamily(column, get_opclass_family(opclass), get_opclass_input_type(opclass));
	if (column->kind == INV_COLUMN_ORDINAL)
		column->signature = hash_combine(
			column->compare, OidIsValid(column->collation) ? hash_collation(column->collation) : 0);
}

static Size
schema_size(int ncolumns)
{
	return offsetof(InvSchema, columns) + ncolumns * sizeof(InvColumn);
}

/*
 * The index's descriptor lacks the collation of an INCLUDE column, and has the type of a GIN
 * class's entries in place of the column's.  So the table and the index's expressions are asked.
 */
static InvSchema *
build_schema(Relation index)
{
	int ncolumns = IndexRelationGetNumberOfAttributes(index);
	InvSchema *schema = palloc0(schema_size(ncolumns));
	List *expressions = RelationGetDummyIndexExpressions(index);
	int nexpressions = 0;

	schema->ncolumns = ncolumns;
	for (int i = 0; i < ncolumns; i++)
	{
		InvColumn *column = &schema->columns[i];
		int32 typmod;

		column->is_key = i < IndexRelationGetNumberOfKeyAttributes(index);
		column->heap_attno = index->rd_index->indkey.values[i];
		if (column->heap_attno != 0)
			get_atttypetypmodcoll(index->rd_index->indrelid, column->heap_attno, &column->type,
								  &typmod, &column->collation);
		else
			column->type = exprType(list_nth(expressions, nexpressions++));
		column->type = getBaseType(column->type);
		get_typlenbyval(column->type, &column->typlen, &column->typbyval);

		if (column->is_key)
			classify_key(column, index, i);
		else
			classify_included(column, index);
		column->signature =
			Max(hash_combine(column->signature, column->kind), INV_LOST_SIGNATURE + 1);
	}
	return schema;
}

/* Why the values of a key column could not be told apart, or NULL. */
static const char *
comparison_fault(const InvColumn *column)
{
	bool is_gin = column->kind == INV_COLUMN_GIN;
	Oid compare = is_gin ? column->gin.functions[GIN_COMPARE_PROC] : column->compare;

	if ((compare == F_BTRECORDCMP || compare == F_BTARRAYCMP) &&
		!is_comparable(is_gin ? column->gin.type : column->type))
		return "Not all of its fields or elements can be compared.";
	if (!inv_column_is_unordered(column))
		return NULL;
	return column->input_type == ANYELEMENTOID
			   ? "The type has no default B-tree operator class that can compare it."
			   : "Its operator class has neither a comparator nor an extractValue function.";
}

void
inv_schema_check(Relation index)
{
	const InvSchema *schema = inv_schema_get(index);

	for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(index); i++)
	{
		const InvColumn *column = &schema->columns[i];
		const char *fault = comparison_fault(column);

		if (fault != NULL)
			ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
					errmsg("column %d of index \"%s\" cannot have type %s", i + 1,
						   RelationGetRelationName(index), format_type_be(column->type)),
					errdetail_internal("%s", fault));
		if ((column->kind == INV_COLUMN_ARRAY || column->compare == F_BTTEXT_PATTERN_CMP ||
			 column->compare == F_BTBPCHAR_PATTERN_CMP) &&
			OidIsValid(column->collation) && !get_collation_isdeterministic(column->collation))
			ereport(
				ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("column %d of index \"%s\" cannot have a nondeterministic collation", i + 1,
					   RelationGetRelationName(index)),
				errdetail("Its operator class compares text by its bytes."),
				errhint("Use another class, such as array_ops for an array or text_ops for text."));
	}
}

bool
inv_is_inverted_index(Relation index)
{
	return index->rd_indam != NULL && index->rd_indam->amoptions == inv_options_parse;
}

void
inv_not_inverted(Oid relation)
{
	const char *name = get_rel_name(relation);

	if (name == NULL)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_TABLE),
						errmsg("relation with OID %u does not exist", relation)));
	ereport(ERROR,
			(errcode(ERRCODE_WRONG_OBJECT_TYPE), errmsg("\"%s\" is not an inverted index", name)));
}

InvSchema *
inv_schema_copy(const InvSchema *schema)
{
	return memcpy(palloc(schema_size(schema->ncolumns)), schema, schema_size(schema->ncolumns));
}

/* Catalog access can accept an invalidation, so the cache is filled only afterwards. */
static void
fill_cache(Relation index)
{
	InvSchema *schema = build_schema(index);
	Size size = schema_size(schema->ncolumns);

	if (index->rd_amcache == NULL)
	{
		InvSchemaCache *cache =
			MemoryContextAllocZero(index->rd_indexcxt, sizeof(InvSchemaCache) + size);

		cache->schema = memcpy(cache + 1, schema, size);
		index->rd_amcache = cache;
	}
	pfree(schema);
}

/* ALTER TABLE makes the catalog rows of an index anew, even when it keeps the files. */
static bool
is_redefined(Relation index)
{
	return index->rd_createSubid == InvalidSubTransactionId &&
		   TransactionIdIsCurrentTransactionId(
			   HeapTupleHeaderGetRawXmin(index->rd_indextuple->t_data));
}

InvSchema *
inv_schema_get(Relation index)
{
	InvSchema *schema;

	if (index->rd_amcache == NULL)
		fill_cache(index);
	schema = inv_schema_copy(((InvSchemaCache *) index->rd_amcache)->schema);
	if (inv_schema_has_included(schema) && is_redefined(index))
		schema->uncommitted_index = RelationGetRelid(index);
	return schema;
}
