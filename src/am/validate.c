/*
 * validate.c
 *		amvalidate: whether an operator class has what the index needs, and nothing it cannot do.
 */
#include "postgres.h"

#include "access/amvalidate.h"
#include "access/gin.h"
#include "access/htup_details.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_amproc.h"
#include "catalog/pg_opclass.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/syscache.h"

#include "am/am.h"
#include "segment/schema.h"

#define STRATEGY_BIT(strategy) (UINT64CONST(1) << (strategy))
#define COMPARISONS (STRATEGY_BIT(INV_OP_GREATER + 1) - STRATEGY_BIT(INV_OP_LESS))

/* Reports a fault of the class, and returns false. */
static bool
complain(Form_pg_opclass opclass, const char *fault)
{
	ereport(INFO, (errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
				   errmsg("operator class \"%s\" of access method inverted is invalid: %s",
						  NameStr(opclass->opcname), fault)));
	return false;
}

/* Whether the index can answer this strategy for operands of these types. */
static bool
strategy_suits(int strategy, Oid left, Oid right)
{
	switch (strategy)
	{
		case INV_OP_MATCH_TSQUERY:
			return left == TSVECTOROID && right == TSQUERYOID;
		case INV_OP_MATCH_QUERY:
			return left == TSVECTOROID && right != TSQUERYOID && right != TSVECTOROID;
		case INV_OP_OVERLAPS:
		case INV_OP_CONTAINS:
		case INV_OP_CONTAINED:
		case INV_OP_SAME_ARRAY:
			return left == right && (left == ANYARRAYOID || type_is_array(left));
		case INV_OP_IN_BOX:
			return left == POINTOID && right == BOXOID;
		case INV_OP_IN_CIRCLE:
			return left == POINTOID && right == CIRCLEOID;
		default:
			return strategy >= INV_OP_LESS && strategy <= INV_OP_NOT_EQUAL && left != TSVECTOROID &&
				   left != POINTOID && left != ANYARRAYOID &&
				   (left == OIDVECTOROID || !type_is_array(left));
	}
}

static bool
validate_operator(Form_pg_opclass opclass, Form_pg_amop member, bool is_for_gin)
{
	const char *name = format_operator(member->amopopr);

	if (member->amoppurpose != AMOP_SEARCH)
		return complain(opclass, psprintf("operator %s is for ORDER BY", name));
	if (!check_amop_signature(member->amopopr, BOOLOID, member->amoplefttype,
							  member->amoprighttype))
		return complain(opclass, psprintf("operator %s has the wrong signature", name));
	if (!is_for_gin &&
		!strategy_suits(member->amopstrategy, member->amoplefttype, member->amoprighttype))
		return complain(
			opclass, psprintf("operator %s cannot have strategy %d", name, member->amopstrategy));
	return true;
}

static bool
validate_function(Form_pg_opclass opclass, Form_pg_amproc member)
{
	if (member->amprocnum == INV_COMPARE_PROC &&
		check_amproc_signature(member->amproc, INT4OID, true, 2, 2, member->amproclefttype,
							   member->amprocrighttype))
		return true;
	return complain(opclass, psprintf("support function %d, %s, is not a comparator",
									  member->amprocnum, format_procedure(member->amproc)));
}

/* A pair of scalar types needs B-tree's five comparisons and its comparator.  <> is optional. */
static bool
validate_pair(Form_pg_opclass opclass, const OpFamilyOpFuncGroup *pair)
{
	bool has_comparator = (pair->functionset & STRATEGY_BIT(INV_COMPARE_PROC)) != 0;
	uint64 comparisons = pair->operatorset & COMPARISONS;

	if (has_comparator ? comparisons == COMPARISONS : comparisons == 0)
		return true;
	return complain(opclass, psprintf("types %s and %s lack %s", format_type_be(pair->lefttype),
									  format_type_be(pair->righttype),
									  has_comparator ? "a comparison operator" : "a comparator"));
}

/* Whether the pair gives the class's own type what every column of that type needs. */
static bool
serves_class(Form_pg_opclass opclass, const OpFamilyOpFuncGroup *pair)
{
	Oid type = opclass->opcintype;

	if (pair->operatorset == 0)
		return false;
	if (pair->lefttype == ANYARRAYOID)
		return type == ANYARRAYOID || type_is_array(type);
	return pair->lefttype == type &&
		   (pair->righttype == type || (pair->operatorset & COMPARISONS) == 0);
}

static bool
has_function(Form_pg_opclass opclass, int number)
{
	return OidIsValid(get_opfamily_proc(opclass->opcfamily, opclass->opcintype, opclass->opcintype,
										(int16) number));
}

/* The functions take pointers, so their signatures are for GIN's own validation to judge. */
static bool
validate_gin_class(Form_pg_opclass opclass, const CatCList *operators)
{
	if (!has_function(opclass, GIN_EXTRACTQUERY_PROC))
		return complain(opclass, "it has no extractQuery function");
	if (!has_function(opclass, GIN_CONSISTENT_PROC) &&
		!has_function(opclass, GIN_TRICONSISTENT_PROC))
		return complain(opclass, "it has neither a consistent nor a triConsistent function");
	return operators->n_members > 0 || complain(opclass, "it has no operators");
}

static bool
validate_own_class(Form_pg_opclass opclass, CatCList *operators)
{
	CatCList *functions = SearchSysCacheList1(AMPROCNUM, ObjectIdGetDatum(opclass->opcfamily));
	List *pairs = identify_opfamily_groups(operators, functions);
	bool valid = true;
	bool served = opclass->opcintype == ANYELEMENTOID; /* it borrows the operators of B-tree */
	ListCell *cell;

	for (int i = 0; i < functions->n_members; i++)
		valid &= validate_function(opclass, (void *) GETSTRUCT(&functions->members[i]->tuple));
	foreach(cell, pairs)
	{
		valid &= validate_pair(opclass, lfirst(cell));
		served |= serves_class(opclass, lfirst(cell));
	}
	if (!served)
		valid = complain(opclass, psprintf("it has no operators for type %s",
										   format_type_be(opclass->opcintype)));
	ReleaseCatCacheList(functions);
	return valid;
}

bool
inv_validate(Oid opclass_oid)
{
	HeapTuple tuple = SearchSysCache1(CLAOID, ObjectIdGetDatum(opclass_oid));
	Form_pg_opclass opclass;
	CatCList *operators;
	bool is_for_gin;
	bool valid = true;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for operator class %u", opclass_oid);
	opclass = (Form_pg_opclass) GETSTRUCT(tuple);
	operators = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(opclass->opcfamily));
	is_for_gin = has_function(opclass, GIN_EXTRACTVALUE_PROC);

	for (int i = 0; i < operators->n_members; i++)
		valid &= validate_operator(opclass, (void *) GETSTRUCT(&operators->members[i]->tuple),
								   is_for_gin);
	valid &= is_for_gin ? validate_gin_class(opclass, operators)
						: validate_own_class(opclass, operators);

	ReleaseCatCacheList(operators);
	ReleaseSysCache(tuple);
	return valid;
}
