/*
 * gin_clause.c
 *		What an operator of a GIN operator class means.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "utils/catcache.h"
#include "utils/datum.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "clause/gin_clause.h"
#include "segment/elements.h"

/* The left type need not be the class's own: intarray's has the = of anyarray. */
Oid
inv_gin_operator(const InvColumn *column, InvOperator op, Oid type)
{
	Oid opno = get_opfamily_member(column->opfamily, column->input_type, type, (int16) op);
	CatCList *members;

	if (OidIsValid(opno))
		return opno;
	members = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(column->opfamily));
	for (int i = 0; i < members->n_members; i++)
	{
		Form_pg_amop member = (Form_pg_amop) GETSTRUCT(&members->members[i]->tuple);

		if (member->amopstrategy == (int16) op && member->amoprighttype == type)
			opno = member->amopopr;
	}
	ReleaseCatCacheList(members);
	if (!OidIsValid(opno))
		elog(ERROR, "missing operator %d for type %u in operator family %u", op, type,
			 column->opfamily);
	return opno;
}

/* The actual type of a right operand that is declared as this one. */
static Oid
resolve_type(const InvColumn *column, Oid declared)
{
	Oid element = get_element_type(column->type);

	if (!IsPolymorphicType(declared))
		return declared;
	if (declared == ANYARRAYOID || declared == ANYCOMPATIBLEARRAYOID)
		return OidIsValid(element) ? column->type : get_array_type(column->type);
	return OidIsValid(element) && declared != column->input_type ? element : column->type;
}

/* The catalogs do not tell whether a function may return NULL for arguments that are not. */
static bool
is_never_null(Oid function)
{
	static const Oid functions[] = {
		F_TEXTEQ,		  F_TEXTLIKE,		F_TEXTICLIKE,		F_TEXTREGEXEQ,		F_TEXTICREGEXEQ,
		F_JSONB_CONTAINS, F_JSONB_EXISTS,	F_JSONB_EXISTS_ANY, F_JSONB_EXISTS_ALL, F_ARRAYOVERLAP,
		F_ARRAYCONTAINS,  F_ARRAYCONTAINED, F_ARRAY_EQ};

	for (size_t i = 0; i < lengthof(functions); i++)
		if (functions[i] == function)
			return true;
	return false;
}

static InvClause *
make_gin(const InvSchema *schema, const InvCondition *condition)
{
	const InvColumn *column = &schema->columns[condition->column];
	InvClause *clause = inv_clause_make(INV_CLAUSE_GIN, condition->column);
	InvGinCondition *gin = palloc0(sizeof(InvGinCondition));
	Oid type = resolve_type(column, condition->type);

	gin->condition = *condition;
	gin->condition.type = type;
	if (get_typlen(type) == -1)
		gin->condition.value = PointerGetDatum(PG_DETOAST_DATUM(condition->value));
	gin->opno = inv_gin_operator(column, condition->op, condition->type);
	gin->collation = OidIsValid(column->collation) ? column->collation : DEFAULT_COLLATION_OID;

	/* A polymorphic function learns the types of its arguments from this expression. */
	fmgr_info(get_opcode(gin->opno), &gin->function);
	fmgr_info_set_expr((Node *) make_opclause(gin->opno, BOOLOID, false,
											  (Expr *) makeVar(1, 1, column->type, -1, 0, 0),
											  (Expr *) makeVar(1, 2, type, -1, 0, 0), InvalidOid,
											  gin->collation),
					   &gin->function);
	clause->data = gin;
	if (!is_never_null(gin->function.fn_oid))
		return clause;
	gin->condition.negate = false;
	return inv_clause_negate_if(schema, condition->column, clause, condition->negate);
}

/*
 * An INV_COLUMN_ARRAY has no support functions, and no term for a NULL element.  An equal array has
 * all the other elements, and a contained one has some of them or none at all.
 */
static InvGinQuery *
array_query(const InvCondition *condition)
{
	InvGinQuery *query = palloc0(sizeof(InvGinQuery));
	InvTerm *terms;
	bool has_null;

	query->nentries = inv_array_terms(condition->value, &terms, &has_null);
	query->entries = palloc_extended(query->nentries * sizeof(InvGinEntry), MCXT_ALLOC_HUGE);
	for (int i = 0; i < query->nentries; i++)
		query->entries[i] =
			(InvGinEntry){.term = terms[i], .is_required = condition->op == INV_OP_SAME_ARRAY};
	query->mode = GIN_SEARCH_MODE_INCLUDE_EMPTY;
	query->outcome = GIN_MAYBE;
	return query;
}

const InvGinQuery *
inv_gin_clause_query(InvClause *leaf, const InvColumn *column)
{
	InvGinCondition *gin = leaf->data;

	if (gin->query == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(leaf->context);

		gin->query = column->kind == INV_COLUMN_GIN
						 ? inv_gin_query(&column->gin, gin->condition.op, gin->condition.value)
						 : array_query(&gin->condition);
		MemoryContextSwitchTo(caller);
	}
	return gin->query;
}

bool
inv_clause_has_gin_leaf(const InvClause *clause)
{
	check_stack_depth();
	for (int i = 0; i < clause->nchildren; i++)
		if (inv_clause_has_gin_leaf(clause->children[i]))
			return true;
	return clause->kind == INV_CLAUSE_GIN;
}

static bool
gin_matches(InvClause *leaf, const InvColumn *column, Datum value, bool isnull)
{
	InvGinCondition *gin = leaf->data;
	LOCAL_FCINFO(call, 2);
	Datum result;

	if (isnull)
		return false;
	InitFunctionCallInfoData(*call, &gin->function, 2, gin->collation, NULL, NULL);
	call->args[0] = (NullableDatum){value, false};
	call->args[1] = (NullableDatum){gin->condition.value, false};
	result = FunctionCallInvoke(call);
	return !call->isnull && DatumGetBool(result) != gin->condition.negate;
}

static void
print_gin(const InvClause *leaf, const char *column_name, bool nested, StringInfo out)
{
	const InvGinCondition *gin = leaf->data;

	appendStringInfo(out, "%s%s %s ", gin->condition.negate ? "NOT (" : "", column_name,
					 get_opname(gin->opno));
	inv_print_value(out, gin->condition.type, gin->condition.value);
	appendStringInfoString(out, gin->condition.negate ? ")" : "");
}

static void
identify_gin(const InvClause *leaf, StringInfo out)
{
	const InvGinCondition *gin = leaf->data;

	inv_identify_int(out, (int32) gin->opno);
	inv_identify_int(out, gin->condition.negate);
	inv_identify_values(out, gin->condition.type, &gin->condition.value, 1);
}

const InvClauseOps inv_gin_clause = {.make = make_gin,
									 .matches = gin_matches,
									 .print = print_gin,
									 .identify = identify_gin,
									 .needs_visible_row = true};
