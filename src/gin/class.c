/*
 * class.c
 *		Reading a GIN operator class from the catalogs, and preparing its functions.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/gin.h"
#include "catalog/pg_collation.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/typcache.h"

#include "gin/class.h"

StaticAssertDecl(INV_GIN_NUM_FUNCTIONS == GINNProcs, "GIN has other support functions");

bool
inv_column_has_gin_class(Relation index, int position)
{
	return OidIsValid(index_getprocid(index, (AttrNumber) (position + 1), GIN_EXTRACTVALUE_PROC));
}

/*
 * The encoding is part of what is stored, so it depends on a fixed list of comparators.  B-tree's
 * equalimage function would not do: its answer has changed between releases, and it is true for
 * bpchar, whose equal values can differ in trailing spaces.
 */
static InvGinEncoding
choose_encoding(const InvGinClass *class, const TypeCacheEntry *type)
{
	Oid compare = class->functions[GIN_COMPARE_PROC];

	switch (compare)
	{
		case F_BTINT2CMP:
		case F_BTINT4CMP:
		case F_BTINT8CMP:
		case F_GIN_COMPARE_JSONB:
		case F_GIN_CMP_TSLEXEME:
			return INV_GIN_ORDERED;
		default:
			if (compare == F_BTTEXTCMP && get_collation_isdeterministic(class->collation))
				return INV_GIN_EXACT;
			return compare == type->cmp_proc && OidIsValid(type->hash_proc) ? INV_GIN_HASHED
																			: INV_GIN_OPAQUE;
	}
}

void
inv_gin_class_read(InvGinClass *class, Relation index, int position)
{
	Oid entry_type = getBaseType(TupleDescAttr(RelationGetDescr(index), position)->atttypid);
	const TypeCacheEntry *type =
		lookup_type_cache(entry_type, TYPECACHE_EQ_OPR | TYPECACHE_CMP_PROC | TYPECACHE_HASH_PROC);
	Oid *functions = class->functions;

	*class = (InvGinClass){.index = RelationGetRelid(index),
						   .position = position,
						   .collation = index->rd_indcollation[position],
						   .hash = type->hash_proc,
						   .typlen = type->typlen,
						   .typbyval = type->typbyval};

	/* The entries may be text even if the column has no collation, as those of hstore are. */
	if (!OidIsValid(class->collation))
		class->collation = DEFAULT_COLLATION_OID;
	for (int number = 1; number <= GINNProcs; number++)
		functions[number] = index_getprocid(index, (AttrNumber) (position + 1), number);
	if (!OidIsValid(functions[GIN_COMPARE_PROC]))
		functions[GIN_COMPARE_PROC] = type->cmp_proc;

	if (!OidIsValid(functions[GIN_COMPARE_PROC]))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
				errmsg("column %d of index \"%s\" has entries of type %s, which cannot be compared",
					   position + 1, RelationGetRelationName(index), format_type_be(entry_type)),
				errdetail("The type has no default B-tree operator class."));
	if (!OidIsValid(functions[GIN_EXTRACTQUERY_PROC]) ||
		!(OidIsValid(functions[GIN_CONSISTENT_PROC]) ||
		  OidIsValid(functions[GIN_TRICONSISTENT_PROC])))
		ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
				errmsg("the operator class of column %d of index \"%s\" is incomplete",
					   position + 1, RelationGetRelationName(index)),
				errdetail("It needs support function %d, and %d or %d.", GIN_EXTRACTQUERY_PROC,
						  GIN_CONSISTENT_PROC, GIN_TRICONSISTENT_PROC));
	class->encoding = choose_encoding(class, type);
}

static bytea *
class_options(const InvGinClass *class)
{
	Relation index;
	bytea *options;

	if (!OidIsValid(class->functions[GIN_OPTIONS_PROC]))
		return NULL;
	index = RelationIdGetRelation(class->index);
	if (!RelationIsValid(index))
		elog(ERROR, "could not open index with OID %u", class->index);
	options = RelationGetIndexAttOptions(index, true)[class->position];
	RelationClose(index);
	return options;
}

InvGinSupport *
inv_gin_support(const InvGinClass *class)
{
	InvGinSupport *support = palloc0(sizeof(InvGinSupport));
	bytea *options = class_options(class);

	support->class = *class;
	for (int number = 1; number <= GINNProcs; number++)
	{
		if (!OidIsValid(class->functions[number]) || number == GIN_OPTIONS_PROC)
			continue;
		fmgr_info(class->functions[number], &support->functions[number]);
		set_fn_opclass_options(&support->functions[number], options);
	}
	if (class->encoding == INV_GIN_HASHED)
		fmgr_info(class->hash, &support->hash);
	return support;
}
