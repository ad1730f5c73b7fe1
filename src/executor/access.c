/*
 * access.c
 *		What the user may run through an Inverted Scan, and what EXPLAIN may tell of it.
 */
#include "postgres.h"

#include "catalog/objectaccess.h"
#include "catalog/pg_proc.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"

#include "compat.h"
#include "executor/state.h"

void
inv_scan_check_execute(const InvScanState *state)
{
	ListCell *cell;

	foreach(cell, state->spec.functions)
	{
		Oid function = lfirst_oid(cell);
		AclResult result = inv_function_aclcheck(function, GetUserId(), ACL_EXECUTE);

		if (result != ACLCHECK_OK)
			aclcheck_error(result,
						   get_func_prokind(function) == PROKIND_AGGREGATE ? OBJECT_AGGREGATE
																		   : OBJECT_FUNCTION,
						   get_func_name(function));
		InvokeFunctionExecuteHook(function);
	}
}

/*
 * A value in a clause can come from any table of the statement, through a parameter.  So we check
 * every table that a view or a rule reads with its owner's rights: the user must be allowed to read
 * all of it too.
 */
bool
inv_scan_may_reveal(const InvScanState *state)
{
	ListCell *cell;

	if (state->spec.behind_barrier)
		return false;
	foreach(cell, inv_permission_checks(state->css.ss.ps.state))
	{
		const RTEPermissionInfo *check = lfirst(cell);

		if (check->requiredPerms != 0 && OidIsValid(check->checkAsUser) &&
			check->checkAsUser != GetUserId() &&
			(pg_class_aclcheck(check->relid, GetUserId(), ACL_SELECT) != ACLCHECK_OK ||
			 check_enable_rls(check->relid, InvalidOid, true) == RLS_ENABLED))
			return false;
	}
	return true;
}
