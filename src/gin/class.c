/*
 * class.c
 *		Reading a GIN operator class from the catalogs, and preparing its functions.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/gin.h"
#include "access/nbtree.h"
#include "catalog/pg_collation.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/typcache.h"

#include "gin/class.h"
#include "storage/meta.h"

StaticAssertDecl(INV_GIN_NUM_FUNCTIONS == GINNProcs, "GIN has other support functions");

bool
inv_column_has_gin_class(Relation index, int position)
{
	return OidIsValid(index_getprocid(index, (AttrNumber) (position + 1), GIN_EXTRACTVALUE_PROC));
}

/* Whether a hash of the type covers all fields of a composite, and so changes when one is added. */
static bool
hashes_fields(Oid type)
{
	Oid part;

	check_stack_depth();
	type = getBaseType(type);
	part = type_is_multirange(type) ? get_multirange_range(type)
		   : type_is_range(type)	? get_range_subtype(type)
									: get_element_type(type);
	if (OidIsValid(part))
		return hashes_fields(part);
	return lookup_type_cache(type, TYPECACHE_HASH_PROC)->hash_proc == F_HASH_RECORD;
}

/*
 * The encoding is part of what is stored, so it depends on a fixed list of comparators.  B-tree's
 * equalimage function would not do: its answer has changed between releases, and it is true for
 * bpchar, whose equal values can differ in trailing spaces.  A type may also gain a hash function,
 * as ltree has, so the index remembers the columns that were built without one.
 */
static InvGinEncoding
choose_encoding(const InvGinClass *class, const TypeCacheEntry *type, Relation index)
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
			if (compare != type->cmp_proc || !OidIsValid(class->hash) ||
				hashes_fields(class->type) || inv_meta_is_unhashed(index, class->position))
				return INV_GIN_OPAQUE;
			return INV_GIN_HASHED;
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
						   .type = entry_type,
						   .typlen = type->typlen,
						   .typbyval = type->typbyval};

	/* The entries may be text even if the column has no collation, as those of hstore are. */
	if (!OidIsValid(class->collation))
		class->collation = DEFAULT_COLLATION_OID;
	for (int number = 1; number <= GINNProcs; number++)
		functions[number] = index_getprocid(index, (AttrNumber) (position + 1), number);

	/* Unlike cmp_proc, this is still found when a composite has gained a field such as json. */
	if (!OidIsValid(functions[GIN_COMPARE_PROC]))
		functions[GIN_COMPARE_PROC] = get_opfamily_proc(type->btree_opf, type->btree_opintype,
														type->btree_opintype, BTORDER_PROC);
	class->encoding = choose_encoding(class, type, index);
}

static void
require_functions(const InvGinClass *class)
{
	const Oid *functions = class->functions;

	if (!OidIsValid(functions[GIN_COMPARE_PROC]))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
				errmsg("column %d of index \"%s\" has entries of type %s, which cannot be compared",
					   class->position + 1, get_rel_name(class->index),
					   format_type_be(class->type)),
				errdetail("The type has no default B-tree operator class."));
	if (!OidIsValid(functions[GIN_EXTRACTQUERY_PROC]) ||
		!(OidIsValid(functions[GIN_CONSISTENT_PROC]) ||
		  OidIsValid(functions[GIN_TRICONSISTENT_PROC])))
		ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
				errmsg("the operator class of column %d of index \"%s\" is incomplete",
					   class->position + 1, get_rel_name(class->index)),
				errdetail("It needs support function %d, and %d or %d.", GIN_EXTRACTQUERY_PROC,
						  GIN_CONSISTENT_PROC, GIN_TRICONSISTENT_PROC));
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

	require_functions(class);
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
