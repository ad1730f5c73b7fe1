/*
 * owner.h
 *		Running an index's expressions and comparators as its owner, as VACUUM does.
 */
#ifndef INV_OWNER_H
#define INV_OWNER_H

#include "utils/relcache.h"

/*
 * The caller's identity, saved so that it can be restored.  After an error, the abort restores it.
 */
typedef struct InvIdentity
{
	Oid user;
	int security;
	int guc_level;
} InvIdentity;

extern InvIdentity inv_become_owner(Relation index);

/* Also undoes any settings that the owner's functions have changed. */
extern void inv_restore_identity(const InvIdentity *identity);

#endif
