/*
 * owner.c
 *		Running an index's expressions and comparators as its owner, as VACUUM does.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/guc.h"
#include "utils/rel.h"

#include "compat.h"
#include "storage/owner.h"

InvIdentity
inv_become_owner(Relation index)
{
	InvIdentity identity;

	GetUserIdAndSecContext(&identity.user, &identity.security);
	SetUserIdAndSecContext(index->rd_rel->relowner,
						   identity.security | SECURITY_RESTRICTED_OPERATION);
	identity.guc_level = NewGUCNestLevel();
	RestrictSearchPath();
	return identity;
}

void
inv_restore_identity(const InvIdentity *identity)
{
	AtEOXact_GUC(false, identity->guc_level);
	SetUserIdAndSecContext(identity->user, identity->security);
}
